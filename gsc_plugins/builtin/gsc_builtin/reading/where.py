"""`where`: the rows in which columns have given values."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading.numerals import narrow
from gsc_core.errors import DataError, GSCWarning, argument, listing, suggest
from gsc_core.internals import (
    Array,
    between,
    bounds,
    factorize,
    finite,
    number,
    plain,
    position,
    read_timeline,
    several,
    text,
)


def conditions(where: Any) -> dict[Any, Any]:
    """`where` as a mapping. It may also be words such as "sex=F", and then a column may recur."""
    if where is None or isinstance(where, Mapping):
        return dict(where or {})
    found: dict[Any, Any] = {}
    for word in several(where):
        column, equals, value = word.partition("=") if isinstance(word, str) else ("", "", "")
        if not equals:
            raise DataError(
                f"{argument(where=...)} takes columns with their values, as in "
                f"{argument(where={'sex': 'F'})}, not {word!r}."
            )
        found[column] = [*several(found[column]), value] if column in found else value
    return found


def matching(column: pd.Series, wanted: Any) -> Array:
    """Which rows have the value, one of a list, or one in a range such as "0..100"."""
    codes, labels = factorize(column)
    kept = np.zeros(len(labels) + 1, dtype=bool)  # the last is for empty cells
    if isinstance(wanted, range):
        kept[:-1] = [
            (x := number(one)) is not None and x % 1 == 0 and int(x) in wanted for one in labels
        ]
    else:
        for one in [None] if wanted is None else several(wanted):
            # A decimal comma is lost in the labels, which are numbers by now.
            as_written = isinstance(one, str) and "," in one and labels.dtype.kind == "f"
            if as_written and len(rows := np.flatnonzero(column.astype(object) == one)):
                kept[codes[rows[0]]] = True
            else:
                kept[_places(labels, one)] = True
        _warn_of_near_misses(labels, kept[:-1])
    return kept[codes]


def _warn_of_near_misses(labels: pd.Index, kept: Array) -> None:
    """A slip of the keyboard in one row would lose it, or its unit, unseen."""
    if labels.dtype.kind != "O":
        return
    keys = pd.Index([narrow(text(label)).casefold().rstrip(".") for label in labels])
    if len(near := labels[keys.isin(keys[kept]) & ~kept]):
        warnings.warn(
            f"In {labels.name!r}, {argument(where=...)} leaves out "
            f"{listing(map(repr, near))}, much like what it "
            "keeps. If they mean the same, list them too.",
            GSCWarning,
            stacklevel=2,
        )


def require_rows(rows: Array, where: dict[Any, Any]) -> None:
    if not rows.any():
        raise DataError(
            f"No row is left by {argument(where=where)}. Leave out one of the conditions."
        )


def _places(labels: pd.Index, wanted: Any) -> list[int]:
    if not pd.api.types.is_scalar(wanted):
        raise DataError(
            f"For {labels.name!r}, {argument(where=...)} takes values or ranges, not {wanted!r}."
        )
    if pd.isna(wanted) or wanted == "":
        return [len(labels)]
    if (at := position(labels, wanted)) is not None:
        return [at]
    spelling = plain(wanted)
    if len(same := [i for i, x in enumerate(labels) if plain(x).lower() == spelling.lower()]) == 1:
        return same
    if "," in spelling:
        try:
            return [at for part in spelling.split(",") if part for at in _places(labels, part)]
        except DataError:
            pass  # the comma may be the label's own
    elif ".." in spelling and (within := _within(labels, *map(str.strip, spelling.split("..", 1)))):
        return within
    names = [text(label) for label in labels]
    hint = f"It has {listing(names)}." if ".." in spelling else suggest(spelling, names)
    raise DataError(
        f"The column {labels.name!r} never has {spelling!r}, given as {argument(where=...)}. {hint}"
    )


def _within(labels: pd.Index, first: str, last: str) -> list[int]:
    """Both ends count, and either may be left open. A group such as 15-19 must lie inside."""
    low, high = number(first) if first else -np.inf, number(last) if last else np.inf
    found = {at: ends for at, label in enumerate(labels) if (ends := bounds(label))}
    if found and low is not None and high is not None:
        closed = {at: finite(ends) for at, ends in found.items()}
        inside = [at for at, ends in closed.items() if low <= ends[0] and ends[1] <= high]
        # An open group counts as its one number, unless it takes in a label that lies outside.
        others = [closed[at] for at in closed.keys() - inside]
        return [
            at
            for at in inside
            if found[at] == closed[at]
            or not any(found[at][0] <= a and b <= found[at][1] for a, b in others)
        ]
    try:
        return list(np.flatnonzero(between(read_timeline(labels), first or None, last or None)))
    except DataError:
        return []
