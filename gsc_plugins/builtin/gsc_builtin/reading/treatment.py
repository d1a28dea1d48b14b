"""The treatment column: in which cells it is on, and when each unit's treatment starts."""

from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.rows import Rows
from gsc_core.errors import DataError, argument, listing
from gsc_core.geometry.stacks import Array
from gsc_core.panels.data import PanelData
from gsc_core.panels.labels import text


def by_cell(rows: Rows, status: Array) -> Array:
    """Units × periods: 1 or 0 from each row's `status`, and NaN where no row has one.

    Rows that `where` passes over count too, unless it is they that make a cell's rows differ.
    """
    cell, size = rows.cell(), len(rows.units) * len(rows.times)
    for used in (np.ones_like(rows.chosen), rows.chosen):
        cells = np.full(size, np.nan)
        cells[cell[used]] = status[used]
        odd = np.flatnonzero(used & (~np.isin(status, (0, 1)) | (cells[cell] != status)))
        if not len(odd):
            return cells.reshape(len(rows.units), -1)
    raise DataError(
        f"{_title(rows)} must be 0 or 1, the same in all rows of a cell, but is not in "
        f"{listing(map(rows.where, odd[:10]), len(odd))}."
    )


def starts(rows: Rows, status: Array) -> dict[Any, Any]:
    """Each treated unit's first treated period, from a column that turns from 0 to 1."""
    begun = np.maximum.accumulate(status == 1, axis=1)
    if len(ended := np.flatnonzero(begun & (status == 0))):
        raise DataError(
            f"{_title(rows)} goes back to 0 in {listing(map(rows.name, ended[:10]), len(ended))}. "
            "A treatment must last; end the panel earlier, or leave out those units."
        )
    if len(unknown := np.flatnonzero(np.isnan(status) & np.diff(begun, append=begun[:, -1:]))):
        raise DataError(
            f"{_title(rows)} has no row for {listing(map(rows.name, unknown))}, so the start may "
            "be there or a period later. Add the row."
        )
    return {rows.units[u]: rows.times[row.argmax()] for u, row in enumerate(begun) if row.any()}


def require_starts(rows: Rows) -> None:
    """Refuse to go without the period in which a unit starts, as the next would take its place."""
    first, kept = _places(rows)
    lost = first[(first > kept[0]) & (first < kept[-1]) & ~first.isin(kept)]
    if len(lost) and rows.history is not None:
        names = list(map(text, lost.index))
        periods = listing(map(text, rows.history.periods[np.unique(lost)]))
        raise DataError(
            f"The treatment of {listing(names)} starts in {periods}, which is left out, so the "
            f"time since the start would be miscounted. Keep that period, or give "
            f"{argument(exclude=names)}."
        )


def note_earlier_treatment(rows: Rows, panel: PanelData, left_out: LeftOut) -> None:
    """A unit whose treatment was over before the first period kept passes for an untreated one."""
    first, kept = _places(rows)
    earlier = first.index[first < kept[0]]
    names = [text(unit) for unit in earlier if panel.starts.get(unit) != panel.times[0]]
    note = (
        f"These units were treated before {text(panel.times[0])}, the first period kept, but now "
        f"count as not yet treated: {listing(names)}. If the effect may last, give "
        f"{argument(exclude=names)}."
    )
    left_out.add("treated_earlier", names, note)


def _places(rows: Rows) -> tuple[pd.Series, Array]:
    """Among all the table's periods, where these units start and where these periods lie."""
    if rows.history is None or (kept := rows.history.periods.get_indexer(rows.times)).min() < 0:
        return pd.Series(dtype=int), np.zeros(1)
    return rows.history.first[rows.history.first.index.isin(rows.units)], kept


def _title(rows: Rows) -> str:
    return f"The treatment column {getattr(rows.columns.treatment, 'name', '')!r}"
