"""Columns that have both codes and labels, as Stata, SPSS and R keep them."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from gsc_builtin.reading.header import fold
from gsc_core.errors import DataError, GSCWarning, listing
from gsc_core.internals import plain, read_timeline


def with_labels(
    frame: pd.DataFrame, labels: Mapping[Any, Mapping[Any, str]], wanted: Mapping[Any, str]
) -> pd.DataFrame:
    """Labels name units, periods and parts. A factor, which has no codes, only gains its order."""
    roles = {fold(name): role for name, role in wanted.items()}
    # Where no value column is named, any other column may be one.
    spare = "other" if "value" in roles.values() else "treatment"
    frame = frame.copy(deep=False)
    for name, column in frame.items():
        role = roles.get(fold(name), spare)
        if isinstance(column.dtype, pd.CategoricalDtype):
            frame[name] = _in_order(column, role)
        elif labels.get(name) and role != "treatment":
            frame[name] = _labelled(column, labels[name], role)
    return frame


def _labelled(column: pd.Series, labels: Mapping[Any, str], role: str) -> pd.Series:
    codes = sorted(column.dropna().unique().tolist())
    used = {code: labels[code] for code in codes if code in labels}
    if role not in ("value", "weight"):
        if len(set(map(plain, used.values())) - {""}) < len(codes):
            return column
        return _in_order(column.map(used).astype(pd.CategoricalDtype([*used.values()])), role)
    if used and column.dtype.kind in "iuf":
        shown = listing(f"{code:.15g} ({label})" for code, label in used.items())
        warnings.warn(
            f"The column {column.name!r} is read as numbers, with its labelled codes {shown}. "
            "Remove the rows of any code that stands for a missing value.",
            GSCWarning,
            stacklevel=2,
        )
    return column


def _in_order(column: pd.Series, role: str) -> pd.Series:
    """Ordered by the codes, unless `encode` or `factor` has numbered dates by the alphabet."""
    names = [str(name) for name in column.cat.remove_unused_categories().cat.categories]
    alphabetical = names in (sorted(names), sorted(names, key=str.casefold))
    if role == "time" and alphabetical and not column.cat.ordered:
        try:
            read_timeline(names)
        except DataError:
            warnings.warn(
                f"The periods in {column.name!r} are taken in the order of their codes, which is "
                f"that of the alphabet: {listing(names)}. If time runs otherwise, recode them.",
                GSCWarning,
                stacklevel=2,
            )
        else:
            return column
    return column.cat.as_ordered()
