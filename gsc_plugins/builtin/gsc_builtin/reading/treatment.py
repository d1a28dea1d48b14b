"""The treatment column: in which cells it is on, and when each unit's treatment starts."""

from typing import Any, cast

import numpy as np
import pandas as pd

from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.parsing import NumberParser
from gsc_builtin.reading.rows import Rows
from gsc_core.errors import DataError, argument, listing
from gsc_core.internals import (
    DAY,
    SHOWN,
    Array,
    Gaps,
    PanelData,
    calendar_positions,
    text,
    timeline_of,
)


def switched_on(rows: Rows, parser: NumberParser, observed: Array) -> Array:
    """Units × periods: where the treatment is on. A cell that does not say keeps the last state.

    An observed cell must say, unless it has no row and the state is the same on both sides of it.
    """
    status = _by_cell(rows, parser)
    earlier, later = _neighbours(status)
    has_rows = np.bincount(rows.cell()[rows.chosen], minlength=status.size) > 0
    unknown = (np.isnan(status) & observed).ravel()
    if len(cells := np.flatnonzero(unknown & has_rows)):
        lines = np.flatnonzero(np.isin(rows.cell(), cells))
        names = listing(map(rows.where, lines[:SHOWN]), len(lines))
        raise Gaps(f"{_title(rows)} must be 0 or 1, but is empty in {names}.", cells)
    if len(cells := np.flatnonzero(unknown & (earlier != later).ravel())):
        names = listing(map(rows.name, cells[:SHOWN]), len(cells))
        raise Gaps(f"{_title(rows)} has no row for {names}, and may switch there or later.", cells)
    return earlier == 1


def starts(rows: Rows, on: Array) -> dict[Any, Any]:
    """Each treated unit's first treated period."""
    return {rows.units[at]: rows.times[on[at].argmax()] for at in np.flatnonzero(on.any(axis=1))}


def note_uncertain_starts(rows: Rows, parser: NumberParser, left_out: LeftOut) -> None:
    """Where a unit's state is unknown just before it is first seen treated, it may start sooner."""
    status = _by_cell(rows, parser)
    first = (status == 1).argmax(axis=1)
    was_off = ((status == 0) & (np.arange(status.shape[1]) < first[:, None])).any(axis=1)
    unknown = np.isnan(status[np.arange(len(first)), first - 1]) | _follow_holes(rows)[first]
    units = np.flatnonzero(was_off & unknown)
    names = [rows.name(unit * len(rows.times) + first[unit]) for unit in units]
    note = (
        f"{_title(rows)} is not known for the period before these starts, which may have come "
        f"sooner: {listing(names, limit=5)}. The time since the start is counted from them."
    )
    left_out.add("uncertain_starts", names, note)


def _follow_holes(rows: Rows) -> Array:
    """Which periods follow one that the table's calendar passes over, other than a weekend."""
    periods = rows.times if rows.history is None else rows.history.periods
    line = timeline_of(periods)
    if (steps := calendar_positions(line)) is None or len(steps) < 3:
        return np.zeros(len(rows.times), dtype=bool)
    is_daily = line.dated and line.extents[0].length == DAY
    usual = 3 if is_daily else np.median(np.diff(steps))
    return (np.diff(steps, prepend=0) > usual)[periods.get_indexer(rows.times)]


def _by_cell(rows: Rows, parser: NumberParser) -> Array:
    """Units × periods: 1 or 0, and NaN where no row says.

    Rows that `where` passes over count too, unless it is they that make a cell's rows differ.
    """
    status = parser.status(cast(pd.Series, rows.columns.treatment), rows.where)
    cell, known = rows.cell(), ~np.isnan(status)
    for used in (known, known & rows.chosen):
        cells = np.full(len(rows.units) * len(rows.times), np.nan)
        cells[cell[used]] = status[used]
        odd = np.flatnonzero(used & (~np.isin(status, (0, 1)) | (cells[cell] != status)))
        if not len(odd):
            return cells.reshape(len(rows.units), -1)
    raise DataError(
        f"{_title(rows)} must be 0 or 1, the same in all rows of a cell, but is not in "
        f"{listing(map(rows.where, odd[:10]), len(odd))}."
    )


def _neighbours(status: Array) -> tuple[Array, Array]:
    """The last known state at each cell, which is 0 before the first, and the next known one."""
    frame = pd.DataFrame(status.T)
    earlier = frame.ffill().fillna(0)
    return earlier.to_numpy().T, frame.bfill().fillna(earlier).to_numpy().T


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
