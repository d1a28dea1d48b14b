"""Labels of units and parts: their text, their order, and finding one as a user spells it."""

import datetime
import numbers
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, listing, suggest


def text(label: Any) -> str:
    """A label as it is shown, and as a key in JSON."""
    if isinstance(label, datetime.datetime) and label.time() == datetime.time():
        return label.date().isoformat()
    return str(label)


def number(label: Any) -> float | None:
    """The finite number that a label is or spells, if any."""
    if isinstance(label, str):
        label = label.strip().replace(",", ".")
        if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", label):
            return None
    elif not isinstance(label, numbers.Real):
        return None
    return float(label) if np.isfinite(float(label)) else None


def unit_name(units: pd.Index, at: int) -> str:
    """A unit as a sentence names it: a bare number gets its column's name, as in fips 2."""
    bare = number(units[at]) is not None
    return f"{text(units.name or 'unit')} {text(units[at])}" if bare else text(units[at])


def natural(label: Any) -> tuple[Any, ...]:
    """A sort key that puts numbers first, and t2 before t10."""
    if (value := number(label)) is not None:
        return (0, value, text(label))
    pieces = re.split(r"(\d+)", text(label).casefold())
    return (1, [int(piece) if i % 2 else piece for i, piece in enumerate(pieces)], text(label))


def as_index(labels: Iterable[Any] | None, size: int, kind: str) -> pd.Index:
    """`size` distinct labels; 0, 1, ... by default."""
    if labels is None:
        return pd.Index(np.arange(size))
    index = labels if isinstance(labels, pd.Index) else pd.Index(list(labels), tupleize_cols=False)
    if len(index) != size:
        raise DataError(f"There are {size} {kind}s in the values, but {len(index)} labels.")
    if index.hasnans:
        raise DataError(f"The label of a {kind} is missing.")
    if not index.is_unique:
        raise DataError(f"These {kind}s are repeated: {listing(index[index.duplicated()])}.")
    return index


def position(labels: pd.Index, wanted: Any) -> int | None:
    """Where a label stands: as it is, as text, or as the same number (2 for 2.0)."""
    if labels.dtype.kind in "iufO" and isinstance(wanted, str | numbers.Real):
        exact = labels.get_loc(wanted) if wanted in labels else None
        if isinstance(exact, numbers.Integral):
            return int(exact)
    for same in (lambda label: text(label).strip(), number):
        key = same(wanted)
        found = [i for i, label in enumerate(labels) if key is not None and same(label) == key]
        if len(found) == 1:
            return found[0]
    return None


def find_unit(units: pd.Index, wanted: Any, where: str = "the panel") -> int:
    found = position(units, wanted)
    if found is None:
        hint = suggest(text(wanted), [text(unit) for unit in units])
        raise DataError(f"There is no unit {text(wanted)!r} in {where}. {hint}")
    return found


def several(value: Any) -> list[Any]:
    """One label or many, as a list."""
    if value is None:
        return []
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def factorize(column: pd.Series, ordered: bool = True) -> tuple[Any, pd.Index]:
    """Each row's code (-1 if it is empty), and the labels, in an order that rows cannot change.

    Text becomes numbers only where nothing is lost, so 2.0 is 2 but 02 stays as it is.
    """
    codes, found = pd.factorize(column)
    recode, labels = pd.factorize(pd.Series(_tidy(found.tolist()), dtype=object))
    order = np.arange(len(labels))
    if ordered:
        order = np.array(sorted(order, key=lambda i: natural(labels[i])), dtype=int)
        recode = np.append(np.argsort(order), -1)[recode]
    index = pd.Index(list(labels[order]), name=column.name, tupleize_cols=False)
    return np.append(recode, -1)[codes], index


def _tidy(labels: list[Any]) -> list[Any]:
    labels = [" ".join(one.split()) or None if isinstance(one, str) else one for one in labels]
    present = [label for label in labels if label is not None]
    whole = r"-?(0|[1-9]\d{0,17})(\.0+)?"
    if all(re.fullmatch(whole, str(label)) for label in present):
        return [None if label is None else int(str(label).split(".")[0]) for label in labels]
    if all(isinstance(label, str) for label in present):
        values = {label: number(label) for label in present}
        plain = all(re.fullmatch(r"-?(0|[1-9]\d*)([.,]\d+)?([eE][-+]?\d+)?", x) for x in values)
        if plain and len(set(values.values())) == len(values) and any(map(_fractional, values)):
            return [values.get(label) for label in labels]
    return labels


def _fractional(spelling: str) -> bool:
    return "." in spelling or "," in spelling
