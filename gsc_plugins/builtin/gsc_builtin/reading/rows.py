"""A long table's rows with their units and periods."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading.layout import Columns
from gsc_core.errors import DataError, argument, listing
from gsc_core.internals import Array, cell_name, reserve, text


@dataclass(frozen=True)
class History:
    """All the table's periods, kept or not, and by unit the position of the `first` treated one."""

    periods: pd.Index
    first: pd.Series


@dataclass(frozen=True)
class Rows:
    """Rows with the codes of their units and periods. `word` is what their source calls a row."""

    columns: Columns
    unit: Array
    time: Array
    units: pd.Index
    times: pd.Index
    word: str
    history: History | None = None

    @property
    def chosen(self) -> Array:
        """Which rows are read. The others are there to show that their unit and period exist."""
        chosen = self.columns.chosen
        return np.ones(len(self.unit), dtype=bool) if chosen is None else chosen.to_numpy()

    def keep(self, rows: Any = None, units: Any = None, times: Any = None) -> "Rows":
        """Those that a mask keeps. A label stays without its rows, so that their lack is seen."""
        kept = self
        if units is not None and not units.all():
            rows, codes = units[self.unit], np.cumsum(units) - 1
            kept = replace(self, unit=codes[self.unit], units=self.units[units])
        elif times is not None and not times.all():
            rows, codes = times[self.time], np.cumsum(times) - 1
            kept = replace(self, time=codes[self.time], times=self.times[times])
        if rows is None or rows.all():
            return kept
        columns = kept.columns.take(rows)
        return replace(kept, columns=columns, unit=kept.unit[rows], time=kept.time[rows])

    def name(self, cell: int) -> str:
        unit, time = divmod(int(cell), len(self.times))
        if self.columns.time is None:
            return f"({text(self.units[unit])})"
        return cell_name(self.units[unit], self.times[time])

    def where(self, row: int) -> str:
        cell = self.unit[row] * len(self.times) + self.time[row]
        return f"{self.word} {self.columns.unit.index[row]} {self.name(cell)}"

    def cell(self) -> Array:
        cell = self.unit * len(self.times)
        cell += self.time
        return cell

    def places(self, by_time: bool = True) -> Array:
        """A code that rows share if they agree in unit, index and period."""
        places = self.cell() if by_time else self.unit
        for column in self.columns.index:
            codes, labels = pd.factorize(column, use_na_sentinel=False)
            places = pd.factorize(places * len(labels) + codes)[0]
        return places

    def reserve(self, max_gb: float) -> None:
        """Refuse units and periods that span too many cells, before memory is spent on them."""
        shape, names = (len(self.units), len(self.times)), (self.units.name, self.times.name)
        question = f"Are {names[0]!r} and {names[1]!r} the right columns? "
        reserve(shape, max_gb, question)
        if shape[0] * shape[1] > max(2 * 10**6, 200 * len(self.unit)):
            raise DataError(
                f"There are {shape[0]:,} units and {shape[1]:,} periods, but only "
                f"{len(self.unit):,} rows. {question}For dates of events, give "
                f"{argument(every='month')}."
            )


def require_labels(column: pd.Series, codes: Array, word: str, hint: str = "") -> None:
    if codes.min(initial=0) < 0:
        lines = column.index[codes < 0].unique()
        raise DataError(
            f"The column {column.name!r} is empty in {word} {listing(lines[:10], len(lines))}. "
            f"Fill it in, or leave out those rows with {argument(incomplete='drop-rows')}.{hint}"
        )
