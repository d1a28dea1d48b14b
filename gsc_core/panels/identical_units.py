"""Units that are identical in every period, which is nearly always a slip in the data."""

import pickle
import warnings
from collections import defaultdict
from typing import Any

import pandas as pd

from gsc_core.errors import GSCWarning, listing
from gsc_core.geometry.stacks import Array
from gsc_core.panels.labels import unit_name


def identical(points: Array) -> list[list[int]]:
    """The groups of equal rows in units × periods. One period usually tells all units apart.

    A single period, as of a constant covariate, is no evidence of a slip.
    """
    groups = [list(range(len(points)))] * (points.shape[1] > 1)
    for period in reversed(range(points.shape[1])):
        alike = defaultdict(list)
        for number, group in enumerate(groups):
            for unit in group:
                alike[number, _content(points[unit, period], points.dtype == object)].append(unit)
        if not (groups := [group for group in alike.values() if len(group) > 1]):
            break
    return sorted(groups)


def _content(point: Any, is_object: bool) -> Any:
    if not is_object:
        return (point + 0.0).tobytes()  # the sum makes −0 into 0
    try:
        return pickle.dumps(point)
    except (pickle.PickleError, TypeError, AttributeError, RecursionError):
        return id(point)


def describe_identical(names: list[list[str]]) -> str:
    shown = [" and ".join(one) if len(one) == 2 else listing(one, limit=5) for one in names]
    more = f"; and {len(shown) - 5:,} more groups" * (len(shown) > 5)
    return f"These units are identical in every period: {'; '.join(shown[:5])}{more}."


def warn_of_identical(units: pd.Index, groups: list[list[int]]) -> None:
    if groups:
        remedy = "Check that one is not a copy of another, and if it is, leave it out."
        names = [[unit_name(units, unit) for unit in group] for group in groups]
        warnings.warn(f"{describe_identical(names)} {remedy}", GSCWarning, stacklevel=3)
