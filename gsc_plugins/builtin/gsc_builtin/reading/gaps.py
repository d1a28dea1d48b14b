"""Gaps: leaving out the units, periods or records that the user allows, until none remain."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gsc_builtin.reading.cells import Needs
from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.points import Builder
from gsc_builtin.reading.rows import Rows
from gsc_core.errors import listing
from gsc_core.geometry.stacks import Array
from gsc_core.panels.data import PanelData
from gsc_core.panels.labels import position, text
from gsc_core.panels.records import Gaps

MODES = ["error", "drop", "drop-periods", "drop-rows"]


@dataclass
class Attempt:
    """The panel that is left once gaps are dropped. If there is none, `gaps` and `why` say why.

    Attributes:
        units: those that were dropped, each with the period of a gap.
    """

    rows: Rows
    panel: PanelData | None = None
    units: dict[str, str] = field(default_factory=dict)
    periods: list[str] = field(default_factory=list)
    records: int = 0
    gaps: Gaps | None = None
    why: str = ""


@dataclass(frozen=True)
class GapHandler:
    """Builds a panel, again and again with less, until it has no gaps."""

    builder: Builder
    settings: Mapping[str, Any]
    needs: Needs

    def attempt(self, rows: Rows, modes: Collection[str], **changes: Any) -> Attempt:
        attempt = Attempt(rows)
        while True:
            try:
                attempt.panel = self.builder.panel(attempt.rows, {**self.settings, **changes})
                return attempt
            except Gaps as gaps:
                attempt.gaps = gaps.with_traceback(None)  # which would keep large arrays alive
                if not self._drop(attempt, gaps, modes):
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
