"""Labels of units and parts: their text, their order, and finding one as a user spells it."""

import datetime
import math
import numbers
import re
import unicodedata
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, GSCWarning, listing, suggest

_NUMBER = re.compile(r"[-+]?(\d+(?:[.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_THOUSAND = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_TYPOGRAPHY = str.maketrans("‘’ʼ`“”‐‑–—−", "''''\"\"-----")


def text(label: Any) -> str:
    """A label as it is shown, and as a key in JSON."""
    if isinstance(label, datetime.datetime) and label.time() == datetime.time():
        return label.date().isoformat()
    return str(label)


def number(label: Any) -> float | None:
    """The finite number that a label is or spells, if any. 1,000 could be either of two."""
    if isinstance(label, str):
        label = label.strip()
        if not _NUMBER.fullmatch(label) or _THOUSAND.fullmatch(label):
            return None
        label = label.replace(",", ".")
    elif not isinstance(label, numbers.Real):
        return None
    return float(label) if math.isfinite(float(label)) else None


def _exact_number(label: Any) -> float | None:
    """`number`, unless a float is too short to tell the label from its neighbours."""
    value = number(label)
    return value if value is not None and abs(value) < 2**53 else None


def plain(label: Any) -> str:
    """A label's text without stray spaces, and with its accents stored one way."""
    return unicodedata.normalize("NFC", " ".join(text(label).split()))


def unit_name(units: pd.Index, at: int) -> str:
    """A unit as a sentence names it: a bare number gets its column's name, as in fips 2."""
    bare = number(units[at]) is not None
    return f"{text(units.name or 'unit')} {text(units[at])}" if bare else text(units[at])


def natural(label: Any) -> tuple[Any, ...]:
    """A sort key that puts numbers first, and t2 before t10."""
    if (value := number(label)) is not None:
        return (0, value, text(label))
    pieces = re.split(r"(\d{1,99})", text(label).casefold())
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


def free_names(names: Iterable[Any], taken: Iterable[Any]) -> list[Any]:
    """A user's names for columns. One that is taken, or repeated, gains a `_` at its end."""
    free: list[Any] = []
    used = set(taken)
    for name in names:
        while name is not None and (name in used or name in free):
            name = f"{name}_"
        free.append(name)
    return free


def flat_table(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its index as columns, whose names give way to the table's own."""
    names = free_names(table.index.names, table.columns)
    return table.rename_axis(names).reset_index(allow_duplicates=True)


def position(labels: pd.Index, wanted: Any) -> int | None:
    """Where a label stands: as it is, as text, or as the same number (2 for 2.0)."""
    if labels.dtype.kind in "iufO" and isinstance(wanted, str | numbers.Real):
        exact = labels.get_loc(wanted) if wanted in labels else None
        if isinstance(exact, numbers.Integral):
            return int(exact)
    for same in (plain, _exact_number):
        if same is _exact_number and _is_a_list(labels, wanted):
            break
        key = same(wanted)
        found = [i for i, label in enumerate(labels) if key is not None and same(label) == key]
        if len(found) == 1:
            return found[0]
    return None


def _is_a_list(labels: pd.Index, wanted: Any) -> bool:
    """Beside the labels 1 and 2, the text 1,2 is not the label 1.2."""
    parts = wanted.split(",") if isinstance(wanted, str) else []
    return len(parts) == 2 and all(position(labels, part) is not None for part in parts)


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


def factorize(column: pd.Series, verbatim: bool = False) -> tuple[Any, pd.Index]:
    """Each row's code (-1 if it is empty), and the labels, in an order that rows cannot change.

    Unless `verbatim`, text becomes numbers where nothing is lost: 2.0 is 2, but 02 stays.
    """
    codes, found = _distinct(column)
    if found.dtype.kind in "iuf":
        labels = _tidy_numbers(found.to_numpy())
        order = np.argsort(labels)
        recode = np.argsort(order)
    else:
        tidy = _tidy(found.tolist(), verbatim)
        recode, labels = pd.factorize(np.fromiter(tidy, object, len(tidy)))
        order = np.array(sorted(range(len(labels)), key=lambda i: natural(labels[i])), dtype=int)
        recode = np.append(np.argsort(order), -1)[recode]
    index = pd.Index(labels[order].tolist(), name=column.name, tupleize_cols=False)
    return np.append(recode, -1)[codes], index


def warn_of_lookalikes(labels: pd.Index) -> None:
    """A slip in one row makes a new label, which a network would take for a new node."""
    if labels.dtype.kind != "O":
        return
    seen: dict[Any, Any] = {}
    pairs = []
    for label in labels:
        key = _exact_number(label)
        first = seen.setdefault(
            text(label).casefold().translate(_TYPOGRAPHY) if key is None else key, label
        )
        if first != label:
            pairs.append(f"{first!r} and {label!r}")
    if pairs:
        warnings.warn(
            f"These labels look alike, but are kept apart: {listing(pairs, limit=5)}. If they "
            "name the same thing, spell it one way.",
            GSCWarning,
            stacklevel=2,
        )


def _distinct(column: pd.Series) -> tuple[Any, pd.Index]:
    """`pd.factorize`, which a sorted column of numbers needs only for the first row of each run."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf" and len(column):
        values = column.to_numpy()
        changes = np.append(True, values[1:] != values[:-1])
        if np.count_nonzero(changes) < len(values) / 4:
            starts = np.flatnonzero(changes)
            codes, found = pd.factorize(column.iloc[starts])
            return np.repeat(codes, np.diff(starts, append=len(values))), found
    return pd.factorize(column)


def _tidy_numbers(values: Any) -> Any:
    if values.dtype.kind != "f":
        return values
    if ((values == np.round(values)) & (abs(values) < np.float64(2**63))).all():
        return values.astype(np.int64)
    # By way of its shortest spelling, Stata's float 2012.1 does not become 2012.0999755859375.
    return values if values.dtype.itemsize == 8 else values.astype(str).astype(float)


def _tidy(labels: list[Any], verbatim: bool) -> list[Any]:
    if any(isinstance(label, str) for label in labels):
        # Among text, the number 2 and the text 2 are one label, as they are in a spreadsheet.
        labels = [plain(label) or None for label in labels]
    if verbatim:
        return labels
    present = [label for label in labels if label is not None]
    if all(re.fullmatch(r"-?(0|[1-9]\d{0,17})([.,]0{1,2}|\.0+)?", str(x)) for x in present):
        return [None if x is None else int(re.split("[.,]", str(x))[0]) for x in labels]
    if all(isinstance(label, str) for label in present):
        values = {label: number(label) for label in present}
        distinct = len(set(values.values()) - {None}) == len(values)
        padded = any(re.match(r"[-+]?0\d", label) for label in values)
        if distinct and not padded and any(re.search("[.,]", label) for label in values):
            return [values.get(label) for label in labels]
    return labels
