"""For each treated unit, the periods that train its weights and those that are evaluated.

A study keeps those periods alone. So every method sees untreated periods and then evaluated ones,
whatever the unit lacks and however often its treatment stops.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from gsc_core.errors import DataError, argument, count
from gsc_core.estimation.donor_pools import Comparison
from gsc_core.geometry.stacks import Array
from gsc_core.panels.data import PanelData
from gsc_core.panels.labels import text
from gsc_core.panels.periods import find_last_period

FEWEST_PERIODS = 2  # to fit on
UNTRAINED = "fewer than two observed periods to fit on"
UNEVALUATED = "no observed period among the treated ones"
UNMATCHED = "no donor observed in enough of its periods"


class LeftOut(NamedTuple):
    """A unit with too little to go on: a treated one, or a donor of the unit `treated`."""

    unit: int
    treated: int
    reason: str


class Plan(NamedTuple):
    """A comparison, the donors that it can use, and the periods of the panel that it keeps."""

    comparison: Comparison
    donors: Array
    periods: Array


@dataclass(frozen=True, eq=False)
class Schedule:
    """Units and periods are positions in the whole panel.

    Attributes:
        starts: each treated unit's first treated period, by start and then by name.
        off: for a unit whose treatment stops, by period: True where it is off again.
    """

    panel: PanelData
    starts: dict[int, int]
    anticipation: int = 0
    off: dict[int, Array] = field(default_factory=dict)

    @classmethod
    def of(
        cls, panel: PanelData, starts: dict[int, int], end: Any, anticipation: int
    ) -> "Schedule":
        """Treatment is off after `end`, and where the treatment column has returned to 0."""
        anticipation = count("anticipation", anticipation, least=0)
        if end is None and panel.treatment is None:
            return cls(panel, starts, anticipation)
        periods, ends, off = np.arange(len(panel.times)), _ends(panel, starts, end), {}
        for unit in starts:
            own = periods > ends.get(unit, len(periods))
            if panel.treatment is not None:
                own |= np.logical_or.accumulate(panel.treatment[unit]) & ~panel.treatment[unit]
            if own.any():
                off[unit] = own
        return cls(panel, starts, anticipation, off)

    def on(self, unit: int) -> Array:
        """By period, whether the unit is treated."""
        started = np.arange(len(self.panel.times)) >= self.starts[unit]
        return started & ~self.off[unit] if unit in self.off else started

    def times(self, unit: int, calendar: Array) -> Array:
        """By period, the time since the start, or while it is off, since it was last on."""
        origin = np.full(len(calendar), self.starts[unit])
        if unit in self.off:
            latest = np.maximum.accumulate(np.arange(len(calendar)) * self.on(unit))
            origin = np.where(self.off[unit], latest, origin)
        return calendar - calendar[origin]

    def plans(self, comparisons: list[Comparison]) -> tuple[list[Plan], list[Plan], list[LeftOut]]:
        """Those for the effect and those for the carry-over, and who is left out of the first."""
        complete = self.panel.observed is None and not self.off
        if complete and comparisons[0].start - self.anticipation >= FEWEST_PERIODS:
            return [Plan(one, one.donors, np.arange(one.stop)) for one in comparisons], [], []
        plans, later = [], []
        left_out: list[LeftOut] = []
        for one in (part for whole in comparisons for part in self._alike(whole)):
            if plan := self._plan(one, self.on(one.units[0]), left_out):
                plans.append(plan)
            if one.units[0] in self.off and (plan := self._plan(one, self.off[one.units[0]], [])):
                later.append(plan)
        fitted = {unit for plan in plans for unit in plan.comparison.units}
        compared = {unit for one in comparisons for unit in one.units}
        unfitted = [unit for unit in self.starts if unit in compared - fitted]
        return (
            plans,
            [plan for plan in later if plan.comparison.units[0] in fitted],
            [LeftOut(unit, unit, self._reason(unit)) for unit in unfitted]
            + list(dict.fromkeys(left_out)),
        )

    def _alike(self, comparison: Comparison) -> Iterator[Comparison]:
        """The comparison, split into units that are observed and treated in the same periods."""
        groups: dict[bytes, list[int]] = {}
        for unit in comparison.units:
            pattern = self.panel.seen[unit].tobytes() + self.on(unit).tobytes()
            groups.setdefault(pattern, []).append(unit)
        return (comparison._replace(units=units) for units in groups.values())

    def _plan(self, one: Comparison, evaluated: Array, left_out: list[LeftOut]) -> Plan | None:
        """None if too little is observed. Donors that cannot be used are added to `left_out`."""
        seen, periods = self.panel.seen, np.arange(len(evaluated))
        kept = seen[one.units[0]] & ((periods < one.start) | evaluated) & (periods < one.stop)
        training, wanted = periods < one.start - self.anticipation, periods >= one.since
        trained = np.sum(seen[one.donors] & kept & training, axis=1) >= FEWEST_PERIODS
        usable = trained & np.any(seen[one.donors] & kept & wanted, axis=1)
        if not usable.any():
            return None
        left_out += [
            LeftOut(int(one.donors[at]), unit, UNEVALUATED if trained[at] else UNTRAINED)
            for unit in one.units
            for at in np.flatnonzero(~usable)
        ]
        donors = one.donors[usable]
        return Plan(one, donors, np.flatnonzero(kept & seen[donors].any(axis=0)))

    def _reason(self, unit: int) -> str:
        seen = self.panel.seen[unit]
        if seen[: max(self.starts[unit] - self.anticipation, 0)].sum() < FEWEST_PERIODS:
            return UNTRAINED
        return UNMATCHED if (seen & self.on(unit)).any() else UNEVALUATED


def _ends(panel: PanelData, starts: dict[int, int], end: Any) -> dict[int, int]:
    """The last treated period of each unit that has one: `end` is a period, or a mapping."""
    if hasattr(end, "items"):
        given: Mapping[int, Any] = {panel.unit_position(unit): last for unit, last in end.items()}
    else:
        given = dict.fromkeys(starts, end)
    ends = {}
    for unit, last in given.items():
        name = text(panel.units[unit])
        if unit not in starts:
            raise DataError(f"{argument(end=...)} names {name}, which is not treated.")
        if last is None:
            continue
        ends[unit] = find_last_period(panel.timeline, last, "end")
        if ends[unit] < starts[unit]:
            raise DataError(
                f"{argument(end=last)} comes before the start of {name}, "
                f"{text(panel.times[starts[unit]])}. It is the last treated period."
            )
    return ends
