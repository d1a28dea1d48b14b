"""Gaps: leaving out the cells, units, periods or records that the user allows."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gsc_builtin.reading.cells import Needs
from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.points import Builder
from gsc_builtin.reading.rows import Rows
from gsc_core.errors import listing
from gsc_core.internals import Array, Gaps, PanelData, position, text

MODES = ["error", "drop", "drop-periods", "drop-rows", "keep"]


@dataclass
class Attempt:
    """The panel that is left once gaps are dropped. If there is none, `gaps` and `why` say why.

    Attributes:
        units: those that were dropped, each with the period of a gap.
        observed: units × periods, False in the cells that are kept as gaps.
    """

    rows: Rows
    panel: PanelData | None = None
    units: dict[str, str] = field(default_factory=dict)
    periods: list[str] = field(default_factory=list)
    records: int = 0
    observed: Array | None = None
    gaps: Gaps | None = None
    why: str = ""


@dataclass(frozen=True)
class GapHandler:
    """Builds a panel, again and again with less, until it has no gaps."""

    builder: Builder
    settings: Mapping[str, Any]
    needs: Needs

    def attempt(self, rows: Rows, modes: Collection[str], **changes: Any) -> Attempt:
        attempt, settings = Attempt(rows), {**self.settings, **changes}
        while True:
            try:
                attempt.panel = self.builder.panel(attempt.rows, settings, attempt.observed)
                return attempt
            except Gaps as gaps:
                attempt.gaps = gaps.with_traceback(None)  # which would keep large arrays alive
                goes_on = (
                    self._keep(attempt, gaps)
                    if "keep" in modes
                    else self._drop(attempt, gaps, modes)
                )
                if not goes_on:
                    return attempt

    def without_empty_periods(self, rows: Rows) -> Rows:
        """A period in which no unit has a value is then no gap, but no period at all."""
        if not rows.columns.value:
            return rows
        filled = np.bincount(rows.time[self.builder.present(rows)], minlength=len(rows.times)) > 0
        if self.settings["absent"] is not None:
            filled |= np.bincount(rows.time, minlength=len(rows.times)) == 0
        return rows.keep(times=filled) if filled.any() else rows

    def note(self, rows: Rows, done: Attempt, left_out: LeftOut) -> None:
        """Say what was dropped from these rows."""
        note = f"Dropped for their gaps: {listing(done.units)}.{self.lost_treated(rows, done)}"
        left_out.add("dropped", list(done.units), note)
        left_out.add("gaps", done.units)
        left_out.add("periods", done.periods, f"Periods dropped for gaps: {listing(done.periods)}.")
        note = f"Rows dropped for their gaps: {done.records:,} of {self.builder.count(rows):,}."
        left_out.add("rows", done.records, note)
        if done.observed is not None:
            self._note_kept(done.rows, done.observed, left_out)

    def _note_kept(self, rows: Rows, observed: Array, left_out: LeftOut) -> None:
        count = int((~observed).sum())
        note = f"Cells kept as gaps: {count:,} of {observed.size:,}."
        left_out.add("cells", count, note, warn=False)
        cell = rows.cell()
        unread = rows.keep(rows=rows.chosen & ~observed.ravel()[cell])
        begun = np.unique(unread.cell()[self.builder.present(unread)])
        names = listing(map(rows.name, begun[:5]), len(begun))
        lacking = "a part or their treatment" if rows.columns.treatment is not None else "a part"
        note = f"These cells have values, but lack {lacking}, so they are gaps as a whole: {names}."
        left_out.add("part_filled", len(begun), note)

    def treated(self, rows: Rows) -> list[int]:
        """The units that the study cannot do without."""
        return [at for one in self.needs.treated if (at := position(rows.units, one)) is not None]

    def lost_treated(self, rows: Rows, done: Attempt) -> str:
        """A sentence on the dropped units that a treatment column marks."""
        if rows.columns.treatment is None or not done.units:
            return ""
        marked = np.unique(rows.unit[self.builder.parser.status(rows.columns.treatment) > 0])
        lost = [name for name in map(text, rows.units[marked]) if name in done.units]
        return f" Treated units have gaps: {listing(lost)}." if lost else ""

    def _keep(self, attempt: Attempt, gaps: Gaps) -> bool:
        """Mark the cells as unobserved. A sample or a mean only loses its incomplete records."""
        rows, cells = attempt.rows, gaps.cells
        if len(gaps.rows) and not rows.columns.index and self.settings["combine"] in (None, "mean"):
            cell, sound = rows.cell(), _without(len(rows.unit), gaps.rows)
            cells = np.setdiff1d(cells, cell[sound])
            lost = ~sound & ~np.isin(cell, cells)
            attempt.records += self.builder.count(rows, lost)
            attempt.rows = rows.keep(rows=~lost)
        if len(cells):
            if attempt.observed is None:
                attempt.observed = np.ones((len(rows.units), len(rows.times)), dtype=bool)
            attempt.observed.flat[cells] = False
            if not attempt.observed.any():
                attempt.why = "Every cell has a gap, so none would be left."
                return False
        return bool(len(cells)) or attempt.rows is not rows

    def _drop(self, attempt: Attempt, gaps: Gaps, modes: Collection[str]) -> bool:
        rows = attempt.rows
        unit, time = np.divmod(gaps.cells, len(rows.times))
        if "drop-rows" in modes and 0 < len(gaps.rows) < len(rows.unit):
            attempt.records += self.builder.count(rows, gaps.rows)
            attempt.rows = rows.keep(rows=_without(len(rows.unit), gaps.rows))
        elif "drop-periods" in modes:
            if not (kept := _without(len(rows.times), time)).any():
                attempt.why = "Every period has gaps, so dropping them would leave none."
                return False
            attempt.periods += map(text, rows.times[~kept])
            attempt.rows = rows.keep(times=kept)
        elif "drop" in modes:
            kept = _without(len(rows.units), unit)
            if hit := [at for at in self.treated(rows) if not kept[at]]:
                periods = listing(map(text, rows.times[time[unit == hit[0]]]), limit=5)
                attempt.why = f"The treated unit {text(rows.units[hit[0]])} has a gap in {periods}."
            elif not kept.any():
                attempt.why = "Every unit has gaps, so dropping them would leave none."
            if attempt.why:
                return False
            lost, first = np.unique(unit, return_index=True)
            pairs = zip(rows.units[lost], rows.times[time[first]], strict=True)
            attempt.units |= {text(name): text(period) for name, period in pairs}
            attempt.rows = rows.keep(units=kept)
        return attempt.rows is not rows


def _without(size: int, places: Array) -> Array:
    kept = np.ones(size, dtype=bool)
    kept[places] = False
    return kept
