"""A table's cells as numbers, by the conventions of its file and the marks that the user gave."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading.file import Source
from gsc_builtin.reading.header import fold
from gsc_builtin.reading.layout import Columns
from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.numerals import (
    has_thousands,
    is_missing,
    narrow,
    parse_numbers,
    within_bound,
)
from gsc_core.errors import DataError, argument, listing
from gsc_core.internals import Array, factorize, number, several, text

LARGEST = 1e100
_STATUS = {"true": 1, "false": 0, "yes": 1, "no": 0}
Where = Callable[[int], str] | None


class NumberParser:
    """Reads columns of one source. `where` names a row by its position, for errors."""

    def __init__(self, source: Source, settings: Mapping[str, Any]) -> None:
        self.source, self.settings = source, settings
        self.flags: dict[Any, dict[str, int]] = {}  # by column, as it was last read

    def numbers(self, column: pd.Series, where: Where = None) -> Array:
        """Values or weights, with NaN for gaps."""
        values, self.flags[column.name] = self.read(column, where)
        if not self.settings["transform"]:
            self._require_ordinary_size(column, values, where)
        return values

    def _require_ordinary_size(self, column: pd.Series, values: Array, where: Where) -> None:
        """Beyond these sizes, the squares of distances overflow or vanish."""
        high, low = np.fmax.reduce(values, initial=0), np.fmin.reduce(values, initial=0)
        size = max(high, -low)
        alone = several(self.settings["value"]) == [column.name]  # among others, it may be a tail
        if LARGEST < size < np.inf or (alone and 0 < size < 1 / LARGEST):
            row = int(np.argmax(abs(values) == size))
            place = where(row) if where else f"{self.source.row} {column.index[row]}"
            mark = argument(missing=[float(values[row])])
            too, gap = ("large", f" If it marks a gap, give {mark}.") if size > 1 else ("small", "")
            raise DataError(
                f"The column {column.name!r} reaches {values[row]:g}, in {place}, which is too "
                f"{too} to work with. Give it in other units.{gap}"
            )

    def read(self, column: pd.Series, where: Where = None) -> tuple[Array, dict[str, int]]:
        """The numbers, and how often each letter stood after one."""
        marks = several(self.settings["missing"])
        return self._parse(column, where, marks, self.settings["recode"])

    def status(self, column: pd.Series, where: Where = None) -> Array:
        """A treatment column, in which true and yes are 1."""
        if column.dtype.kind in "biuf":
            return self._parse(column, where)[0]
        codes, words = pd.factorize(column, use_na_sentinel=False)
        status = pd.Series([_STATUS.get(fold(word), word) for word in words], dtype=object)
        return self._parse(status.take(codes).set_axis(column.index).rename(column.name), where)[0]

    def tidy(self, columns: Columns) -> Columns:
        """Periods and index spelled as plain numbers, and a 1 for each value that is counted."""
        time = columns.time if self.settings["date_format"] else self._labels(columns.time)
        columns = replace(columns, time=time, index=list(map(self._labels, columns.index)))
        if self.settings["combine"] == "count":
            return replace(columns, value=list(map(self._ones, columns.value)))
        return columns

    def note_flags(self, left_out: LeftOut) -> None:
        counts = sum(map(Counter, self.flags.values()), Counter[str]())
        shown = listing(f"{flag} ({count:,})" for flag, count in counts.most_common())
        note = (
            f"Letters after {counts.total():,} of the numbers are taken for flags and set aside: "
            f"{shown}. See the publisher's legend; b often marks a break in the series."
        )
        left_out.add("flags", dict(counts.most_common()), note)

    def _parse(
        self, column: pd.Series, where: Where, missing: Any = None, recode: Any = None
    ) -> tuple[Array, dict[str, int]]:
        source = self.source
        where = where or (lambda row: f"{source.row} {column.index[row]}")
        others = (source.whole.iloc[:, at] for at in range(source.frame.shape[1]))
        decimal = self.settings["decimal"]
        if self.settings["wide"] and column.name == "value":  # many columns, stacked
            column = column.rename(None)
        return parse_numbers(column, decimal, source.sep, where, others, missing, recode)

    def _labels(self, column: Any) -> Any:
        """In a grid or among periods, 1,000 is read by the same rules as it is among the values."""
        if column is None or column.dtype.kind != "O":
            return column
        cells = column.dropna().unique().tolist()
        if wide := {x: narrow(x) for x in cells if isinstance(x, str) and _is_full_width(x)}:
            column = column.astype(object).replace(wide)
        if not has_thousands(cells):
            return column
        values = pd.Series(self._parse(column, None)[0], column.index)
        # Codes such as 1.1 and 1.100 are two labels, though one number.
        same = values.nunique() == len(factorize(column, verbatim=True)[1])
        return values.rename(column.name) if same else column

    def _ones(self, column: pd.Series) -> pd.Series:
        codes, cells = pd.factorize(column)
        marks = several(self.settings["missing"])
        ones = np.array([np.nan if is_missing(x, marks) else 1 for x in [*cells, None]])
        return pd.Series(ones[codes], column.index, name=column.name)


def recoding(given: Any) -> dict[Any, float]:
    """`recode` as a mapping. It may also be words such as "<1=0.5"."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        pairs = [text(word).rpartition("=")[::2] for word in several(given)]
    found = {mark: value for mark, one in pairs if (value := number(one)) is not None}
    if "" in found or any(mark not in found or found[mark] != number(one) for mark, one in pairs):
        raise DataError(
            f"{argument(recode=...)} gives each mark one number, as in "
            f"{argument(recode={'<1': 0.5})}, unlike {given!r}."
        )
    for mark, value in found.items():
        # Whoever gives <1% the number 0.5 means half a percent.
        if "%" in text(mark) and (near := within_bound(mark)) and abs(value) > 10 * abs(near):
            raise DataError(
                f"Percentages are read as fractions, so {value:g} for {mark!r} would be "
                f"{100 * value:g}%. Give {argument(recode={mark: value / 100})} in its place."
            )
    return found


def _is_full_width(cell: str) -> bool:
    """Whether a label is written in full-width digits and signs, and is no word."""
    return not cell.isascii() and narrow(cell).isascii() and any("０" <= x <= "９" for x in cell)
