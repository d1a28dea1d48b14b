"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.arrays import Array
from gsc_core.errors import DataError

_MISSING = {"", ".", "..", "...", "-", "–", "—", ":", "na", "n/a", "#n/a", "nan", "null", "none"}
_CURRENCY = "$€£¥"
_DRESSED = re.compile(rf"([-+]?)[{_CURRENCY}]? ?([-+]?)(.*?) ?([%{_CURRENCY}]?)")


def _grammar(decimal: str) -> re.Pattern[str]:
    point, group = re.escape(decimal), "[ '’" + ".,".replace(decimal, "") + "]"
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+|[1-9]\d?(,\d\d)+,\d{{3}})"
    return re.compile(rf"({whole}({point}\d*)?|{point}\d+)(e[-+]?\d+)?")


_GRAMMARS = {decimal: _grammar(decimal) for decimal in ".,"}


def _read(cell: Any, decimal: str) -> float | None:
    """A cell's number under one convention: NaN if it is missing, None if it is no number."""
    if not isinstance(cell, str):
        return (
            float(cell)
            if isinstance(cell, int | float | np.number) or hasattr(cell, "is_finite")
            else None
        )
    spelling = " ".join(cell.replace("−", "-").casefold().split())
    if spelling in _MISSING:
        return np.nan
    if spelling.lstrip("+-") in ("inf", "infinity"):
        return float(spelling)
    if spelling[0] + spelling[-1] == "()":
        spelling = "-" + spelling[1:-1]
    match = _DRESSED.fullmatch(spelling)
    if not (match and _GRAMMARS[decimal].fullmatch(match[3])) or (match[1] and match[2]):
        return None
    digits = re.sub(rf"[^\de+\-{decimal}]", "", match[3]).replace(decimal, ".")
    return float(match[1] + match[2] + digits) / (100 if match[4] == "%" else 1)


def parse_numbers(
    column: pd.Series,
    decimal: str | None,
    sep: str | None,
    where: Callable[[int], str],
    neighbours: Iterable[pd.Series] = (),
) -> Array:
    """A column as floats, with NaN for missing values.

    Where 1,234 could be either number, `decimal` decides, then the `neighbours` in the table.
    """
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    codes, cells = pd.factorize(column.astype(object))
    readings = _readings(cells.tolist(), decimal, sep)
    valid = {mark: values for mark, values in readings.items() if None not in values}

    def culprit(at: int) -> str:
        row = where(int(np.argmax(codes == at)))
        return f"The column {column.name!r} has {cells[at]!r} in {row}"

    if not valid:
        mark = min(readings, key=lambda mark: readings[mark].count(None))
        raise DataError(
            f"{culprit(readings[mark].index(None))}, which is not a number with {mark!r} as its "
            "decimal mark. Mend it, or give decimal."
        )
    if len(valid) == 2 and not np.array_equal(valid["."], valid[","], equal_nan=True):
        differs = ~np.isclose(valid["."], valid[","], rtol=0, atol=0, equal_nan=True)
        marks = {_evidence(other, sep) for other in neighbours} - {None}
        valid = {mark: values for mark, values in valid.items() if marks == {mark}}
        if not valid:
            raise DataError(
                f"{culprit(int(differs.argmax()))}, where the mark may set off decimals or "
                "thousands. Give decimal='.' or decimal=','."
            )
    return np.append(np.array(next(iter(valid.values())), dtype=float), np.nan)[codes]


def _readings(cells: list[Any], decimal: str | None, sep: str | None) -> dict[str, list[Any]]:
    """The cells under each decimal mark that is in question."""
    if decimal == "." or (decimal is None and sep != ";"):
        try:
            if not any("_" in cell for cell in cells):
                return {".": list(map(float, cells))}
        except (TypeError, ValueError):
            pass
        # A point sets off thousands only where commas set off decimals.
        if not any("," in str(cell) or str(cell).count(".") > 1 for cell in cells):
            decimal = "."
    return {mark: [_read(cell, mark) for cell in cells] for mark in decimal or ".,"}


def _evidence(column: pd.Series, sep: str | None) -> str | None:
    """The decimal mark of another column, if only one makes numbers of it."""
    cells = column.dropna().unique().tolist()
    valid = [mark for mark in ".," if all(_read(cell, mark) is not None for cell in cells)]
    return valid[0] if len(valid) == 1 else None
