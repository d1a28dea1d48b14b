"""`--variant`: from a few words to a row of the robustness table."""

from typing import Any

import pandas as pd

from gsc_builtin.cli.arguments import literal
from gsc_core.errors import DataError
from gsc_core.internals import NOT_YET, position

_UNITS = ("exclude", "donors")
_NUMBERS = ("penalty", "eta", "anticipation")


def read_variants(groups: list[list[str]], units: pd.Index) -> dict[str, dict[str, Any]]:
    """The argument `variants`. Each group of words is a name, and then KEY=VALUE pairs."""
    variants = {}
    for name, *pairs in groups:
        if "=" in name or not pairs or not all("=" in pair for pair in pairs):
            raise DataError(
                "Give --variant a name and then what it changes, as in --variant far "
                "exclude=Nevada,Utah. Put a name that has spaces in quotes."
            )
        if name in variants:
            raise DataError(f"Two of --variant are called {name!r}. Give each its own name.")
        variants[name] = _changes(pairs, units)
    return variants


def _changes(pairs: list[str], units: pd.Index) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for key, value in (pair.split("=", 1) for pair in pairs):
        if key in _UNITS and value != NOT_YET:
            # A unit's own name may hold a comma.
            one_unit = position(units, value) is not None
            changes.setdefault(key, []).extend([value] if one_unit else value.split(","))
        elif key in changes:
            raise DataError(f"One --variant has {key} twice. Give --variant once for each value.")
        elif key == "covariates":
            if value != "none":
                raise DataError("A --variant can only drop the covariates, with covariates=none.")
            changes[key] = []
        else:
            changes[key] = literal(value) if key in _NUMBERS else value
    return changes
