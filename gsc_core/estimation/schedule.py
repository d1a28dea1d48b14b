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
        stops: for a unit whose start is backdated, the period at which its placebo must stop.
    """

    panel: PanelData
    starts: dict[int, int]
    anticipation: int = 0
    off: dict[int, Array] = field(default_factory=dict)
    stops: dict[int, int] = field(default_factory=dict)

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
        plans: list[Plan] = []
        later: list[Plan] = []
        left_out: list[LeftOut] = []
        for one in (part for whole in comparisons for part in self._alike(whole)):
            on, off = self.on(one.units[0]), self.off.get(one.units[0])
            donors, unusable = self._donors(one, on)
            if plan := self._plan(one, donors, on):
                plans.append(plan)
                left_out += unusable
            if off is not None:
                # The carry-over keeps the effect's donors, so that the two can be compared.
                donors = donors if plan else self._donors(one, off)[0]
                later += filter(None, [self._plan(one, donors, off)])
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

    def _counted(self, one: Comparison, evaluated: Array) -> Array:
        """By period, whether the units are observed in it, and untreated or `evaluated`."""
        periods = np.arange(len(evaluated))
        wanted = ((periods < one.start) | evaluated) & (periods < one.stop)
        return self.panel.seen[one.units[0]] & wanted

    def _donors(self, one: Comparison, evaluated: Array) -> tuple[Array, list[LeftOut]]:
        """Those that are observed in enough of the units' periods, and the others."""
        seen = self.panel.seen[one.donors] & self._counted(one, evaluated)
        trained = seen[:, : max(one.start - self.anticipation, 0)].sum(axis=1) >= FEWEST_PERIODS
        usable = trained & seen[:, one.since :].any(axis=1)
        return one.donors[usable], [
            LeftOut(int(one.donors[at]), unit, UNEVALUATED if trained[at] else UNTRAINED)
            for unit in one.units
            for at in np.flatnonzero(~usable)
        ]

    def _plan(self, one: Comparison, donors: Array, evaluated: Array) -> Plan | None:
        """None if there is no period in which the units can be compared with a donor."""
        kept = self._counted(one, evaluated) & self.panel.seen[donors].any(axis=0)
        return Plan(one, donors, np.flatnonzero(kept)) if kept[one.since :].any() else None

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
