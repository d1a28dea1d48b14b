"""Numbers as people and spreadsheets write them."""

import contextlib
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, argument, listing
from gsc_core.internals import Array, number, text

MOST_MARKS = 6  # more words than this among the numbers are hardly marks for gaps
_MISSING = {"", ".", "..", "...", "-", "–", "—", ":", "na", "n/a", "#n/a", "nan", "null", "none"}
_MISSING |= {"…", "n.a.", "n.a", "(na)", "(d)", "(l)", "(nm)", "(s)", "(t)", "(x)"}
_MISSING |= {"missing", "suppressed", "unreliable", "withheld", "not available", "not applicable"}
_BOUND = re.compile(r"([<≤])=? ?(.+)|[>≥]=? ?(.+)|(.+?) ?\+")
_NARROW = {0xFF01 + i: 0x21 + i for i in range(94)} | str.maketrans("−￥", "-¥")
# Eurostat's letters, such as p for provisional. They come in this order, and bn is a billion.
_LETTERS = r"(?=.)(?!bn$)b?c?d?e?f?i?n?p?r?s?u?v?z?"
_FLAGGED = re.compile(rf"(.*\d) ({_LETTERS}|\(Unreliable\))|(:) ?(@?[a-zA-Z]{{1,4}})")
_CURRENCY = "$€£¥"
_DRESSED = re.compile(rf"([-+]?)[{_CURRENCY}]? ?([-+]?)(.*?) ?([%{_CURRENCY}]?)")


def _grammar(decimal: str) -> re.Pattern[str]:
    point, group = re.escape(decimal), "[ '’" + ".,".replace(decimal, "") + "]"
    lakhs = r"|[1-9]\d?(,\d\d)+,\d{3}" if decimal == "." else ""
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+{lakhs})"
    return re.compile(rf"({whole}({point}\d*)?|{point}\d+)(e[-+]?\d+)?")


_GRAMMARS = {decimal: _grammar(decimal) for decimal in ".,"}
_GROUPED = re.compile(r"\s*[-+]?[1-9]\d{0,2}([.,'’\s]\d{3})+([.,]\d+)?\s*")


def narrow(cell: str) -> str:
    """Text with plain digits and signs for full-width ones, and without stray spaces."""
    return " ".join(cell.translate(_NARROW).split())


def _flagged(cell: str) -> tuple[str, str]:
    """A cell's number or mark, and the letters that follow it."""
    match = _FLAGGED.fullmatch(spelling := narrow(cell))
    return (match[1] or match[3], match[2] or match[4]) if match else (spelling, "")


def is_missing(cell: Any, marks: Collection[Any] = ()) -> bool:
    """Whether a cell is a usual mark for a gap, or one of the user's."""
    if not isinstance(cell, str):
        return bool(pd.isna(cell)) or any(number(mark) == cell for mark in marks)
    spelling = _flagged(cell)[0].casefold()
    value = number(spelling)
    return spelling in _MISSING or any(
        narrow(str(mark)).casefold() == spelling or (value is not None and number(mark) == value)
        for mark in marks
    )


def is_number(cell: Any) -> bool:
    """Whether a cell can be read as a number, or as a gap."""
    return bool(_marks([cell]))


def within_bound(cell: Any, decimals: str = ".,") -> float | None:
    """If a cell is a bound such as <1 or 250,000+, a number that it allows."""
    match = _BOUND.fullmatch(narrow(cell)) if isinstance(cell, str) else None
    for decimal in decimals:
        if match and (bound := _read(match[match.lastindex or 0], decimal)) is not None:
            return None if np.isnan(bound) else bound / 2 if match[1] and bound > 0 else bound
    return None


def _read(cell: Any, decimal: str) -> float | None:
    """A cell's number under one convention: NaN if it is missing, None if it is no number."""
    if not isinstance(cell, str):
        return (
            float(cell)
            if isinstance(cell, int | float | np.number) or hasattr(cell, "is_finite")
            else None
        )
    spelling = _flagged(cell)[0].casefold()
    if spelling in _MISSING:
        return np.nan
    if re.fullmatch("[-+]?inf(inity)?", spelling):
        return float(spelling)
    if spelling[0] + spelling[-1] == "()":
        spelling = "-" + spelling[1:-1]
    match = _DRESSED.fullmatch(spelling)
    if not (match and _GRAMMARS[decimal].fullmatch(match[3])) or (match[1] and match[2]):
        return None
    digits = re.sub(rf"[^\de+\-{decimal}]", "", match[3]).replace(decimal, ".")
    return float(match[1] + match[2] + digits) / (100 if match[4] == "%" else 1)


class NotNumeric(DataError):
    """A column holds words and no numbers at all, so it is the wrong column."""


def _not_a_number(
    culprit: str, cells: list[Any], readings: dict[str, list[Any]], missing: Collection[Any] | None
) -> DataError:
    """Words are offered as marks for gaps only if they are few, and stand among numbers."""
    found = [set(values) - {None} for values in zip(*readings.values(), strict=True)]
    words = [str(cell).strip() for cell, values in zip(cells, found, strict=True) if not values]
    opening, words = f"{culprit}, which is not a number", list(dict.fromkeys(words))
    if missing is None:
        return DataError(f"{opening}. Mend it.")
    marks = "".join(sorted(readings, key=lambda mark: readings[mark].count(None))) + ".,"
    if bounds := {word: x for word in words if (x := within_bound(word, marks)) is not None}:
        return DataError(
            f"{opening}. A bound is no gap, so give each a number of your choice, as in "
            f"{argument(recode=bounds)}."
        )
    if all(np.isnan(value) for values in found for value in values):
        return NotNumeric(f"{opening}, and it has no numbers at all. Name a column of numbers.")
    if len(words) > MOST_MARKS:
        return DataError(f"{opening}. Nor are {listing(map(repr, words[1:]))}. Mend them.")
    offer = argument(missing=words)
    if len(words) == 1:
        return DataError(f"{opening}. Mend it, or if it marks a gap, give {offer}.")
    others = listing(map(repr, words[1:]))
    return DataError(
        f"{opening}. It also has {others}. Mend them, or if all mark gaps, give {offer}."
    )


def parse_numbers(
    column: pd.Series,
    decimal: str | None,
    sep: str | None,
    where: Callable[[int], str],
    neighbours: Iterable[pd.Series] = (),
    missing: Collection[Any] | None = (),
    recode: Mapping[Any, float] | None = None,
) -> tuple[Array, dict[str, int]]:
    """A column as floats, with NaN for `missing` values, and how often each flag was set aside.

    `missing` is None for a column that takes no such marks.
    Where 1,234 could be either number, `decimal` decides, then the `neighbours` in the table.
    """
    if column.dtype.kind in "biuf":
        values = column.to_numpy(dtype=float, na_value=np.nan)
        recoded = values
        for mark, new in (recode or {}).items():
            recoded = np.where(_is_any(values, [mark], column.dtype), new, recoded)
        return _without(recoded, missing or (), column.dtype), {}
    codes, distinct = pd.factorize(column.astype(object))
    cells = distinct.tolist()
    chosen_numbers = _recoded(cells, recode or {})
    cells = [chosen_numbers.get(at, cell) for at, cell in enumerate(cells)] if recode else cells
    if missing:
        cells = ["" if is_missing(cell, missing) else cell for cell in cells]
    readings = _readings(cells, decimal, sep)
    valid = {mark: values for mark, values in readings.items() if None not in values}

    def culprit(at: int) -> str:
        row = where(int(np.argmax(codes == at)))
        owner = "The table" if column.name is None else f"The column {column.name!r}"
        return f"{owner} has {cells[at]!r} in {row}"

    if not valid:
        mark = min(readings, key=lambda mark: readings[mark].count(None))
        at = readings[mark].index(None)
        if all(_read(cells[at], other) is None for other in ".,"):
            raise _not_a_number(culprit(at), cells, readings, missing)
        raise DataError(
            f"{culprit(at)}, which is not a number with {mark!r} as its decimal mark. "
            f"Mend it, or give {argument(decimal=...)}."
        )
    if len(valid) == 2 and not np.array_equal(valid["."], valid[","], equal_nan=True):
        differs = ~np.isclose(valid["."], valid[","], rtol=0, atol=0, equal_nan=True)
        commas = any("," in narrow(str(cell)) for cell in cells)
        chosen = _settle({_evidence(other) for other in neighbours} - {None}, commas, sep)
        if chosen is None:
            raise DataError(
                f"{culprit(int(differs.argmax()))}, where the mark may set off decimals or "
                f"thousands. Give {argument(decimal='.')} or {argument(decimal=',')}."
            )
        valid = {chosen: valid[chosen]}
    values = np.array(next(iter(valid.values())), dtype=float)
    percent = np.array([isinstance(x, str) and ("%" in x or "％" in x) for x in cells], dtype=bool)
    bare = ~percent & (abs(values) > 0)
    bare[list(chosen_numbers)] = False
    if percent.any() and bare.any():
        raise DataError(
            f"{culprit(int(bare.argmax()))}, among percentages such as "
            f"{cells[int(percent.argmax())]!r}. Give every number a % sign, or none."
        )
    values = _without(values, missing or (), values.dtype)
    return np.append(values, np.nan)[codes], _flags(cells, values, codes)


def _recoded(cells: list[Any], recode: Mapping[Any, float]) -> dict[int, float]:
    """The numbers that the user gave to some of these cells, by position."""
    if not recode:
        return {}

    def key(cell: Any) -> Any:
        return narrow(text(cell)) if (value := number(cell)) is None else value

    numbers = {key(mark): value for mark, value in recode.items()}
    return {at: numbers[one] for at, one in enumerate(map(key, cells)) if one in numbers}


def _without(values: Array, missing: Collection[Any], stored: Any) -> Array:
    """NaN for the codes that mark a gap."""
    for mark in (one for one in missing if isinstance(one, str) and "," in one):
        parts = [code for part in mark.split(",") if (code := number(part))]
        if len(parts) > 1 and np.isin(parts, values).any() and number(mark) not in values:
            offer = argument(missing=mark.split(","))
            raise DataError(f"No value is {mark!r}. If that is a list, give {offer} in its place.")
    return np.where(_is_any(values, missing, stored), np.nan, values) if missing else values


def _is_any(values: Array, marks: Collection[Any], stored: Any) -> Array:
    """Which values are among the marks that are numbers, which a short float has rounded too."""
    codes = np.array([code for mark in marks if (code := number(mark)) is not None])
    if stored.kind == "f":
        with np.errstate(over="ignore"):
            codes = codes.astype(getattr(stored, "numpy_dtype", stored))
    return np.isin(values, codes)


def _flags(cells: list[Any], values: Array, codes: Array) -> dict[str, int]:
    found: Counter[str] = Counter()
    lettered = [at for at, x in enumerate(cells) if isinstance(x, str) and not x[-1:].isdigit()]
    counts = np.bincount(codes + 1)[1:] if lettered else codes
    for at in lettered:
        if not np.isnan(values[at]) and (flag := _flagged(cells[at])[1]):
            found[flag] += int(counts[at])
    return dict(found)


def has_thousands(cells: list[Any]) -> bool:
    """Whether labels are all numbers, some with a mark that may set off thousands."""
    grouped = any(isinstance(cell, str) and _GROUPED.fullmatch(cell) for cell in cells)
    return grouped and bool(_marks(cells))


def _readings(cells: list[Any], decimal: str | None, sep: str | None) -> dict[str, list[Any]]:
    """The cells under each decimal mark that is in question."""
    spellings = [cell for cell in cells if isinstance(cell, str)]
    joined = " ".join(spellings).replace("，", ",").replace("．", ".")
    if decimal is None and "," not in joined:
        points = "." in joined and (sep != "," or any(one.count(".") > 1 for one in spellings))
        decimal = None if points else "."
    # One cell usually rules out a mark, and `float` is far faster than the grammar.
    marks = decimal or _marks(cells[:50]) or ".,"
    bare = not any(odd in joined for odd in "_.,".replace(marks, ""))
    if len(marks) == 1 and bare and len(spellings) == len(cells):
        with contextlib.suppress(ValueError):
            pointed = cells if marks == "." else [cell.replace(",", ".") for cell in cells]
            return {marks: list(map(float, pointed))}
    return {mark: [_read(cell, mark) for cell in cells] for mark in marks}


def _marks(cells: list[Any]) -> str:
    """The decimal marks under which all the cells are numbers."""
    return "".join(mark for mark in ".," if all(_read(cell, mark) is not None for cell in cells))


def _evidence(column: pd.Series) -> str | None:
    """The decimal mark of another column, if only one makes numbers of it."""
    marks = _marks(column.dropna().unique().tolist()) if column.dtype.kind == "O" else ""
    return marks if len(marks) == 1 else None


def _settle(evidence: set[str | None], commas: bool, sep: str | None) -> str | None:
    """The mark of a column of numbers like 1,234 or 1.234, from what the rest of the table uses."""
    if sep != ";" and not commas:  # a point is a decimal point, unless something speaks against it
        return None if "," in evidence else "."
    # Semicolons suggest decimal commas, and a neighbour's 1.5 may be a code.
    if len(evidence) != 1 or (sep == ";" and commas and evidence == {"."}):
        return None
    return evidence.pop()
