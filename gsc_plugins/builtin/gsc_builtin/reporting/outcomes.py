"""The observed and the synthetic object over time. For several treated units, their means."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gsc_core.internals import Array, Design, Fit, design_of, has_parts, named, parts_table, stack

EVENT_TIME = "periods since treatment began"


class Calendar(NamedTuple):
    """All periods that a plot spans, whether or not they are observed or evaluated.

    Attributes:
        start: the position of the first treated one.
        anticipation: how many before it count as neither untreated nor treated.
        off: by period, whether the treatment is off again; None if it never is.
    """

    periods: pd.Index
    start: int
    anticipation: int
    off: Array | None = None

    @classmethod
    def by_period(cls, design: Design, carryover: bool = False) -> "Calendar":
        """That of one treated unit. With `carryover`, it goes on after the treatment's end."""
        schedule, cohorts = design.schedule, design.every_cohort if carryover else design.cohorts
        unit, anticipation = design.treated[0], schedule.anticipation
        start = schedule.starts[unit]
        first = max(0, min(cohorts[0].kept[0], start - anticipation))
        shown = slice(first, max(one.kept[-1] for one in cohorts) + 1)
        off = schedule.off[unit][shown] if unit in schedule.off else None
        return cls(schedule.panel.times[shown], start - first, anticipation, off)

    @classmethod
    def by_event_time(cls, design: Design, times: pd.Index) -> "Calendar":
        anticipation = design.schedule.anticipation
        first = min(times[0], -anticipation - 1)
        return cls(pd.RangeIndex(first, times[-1] + 1, name=EVENT_TIME), -first, anticipation)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """A pair of points for each time.

    Attributes:
        pooled: whether the points are Fréchet means over a staggered study, by event time.
        start: the position of the first treated time.
        units: how many treated units stand behind each time.
    """

    design: Design
    pooled: bool
    times: pd.Index
    start: int
    observed: Array
    synthetic: Array
    units: Array

    @property
    def name(self) -> str:
        fits = self.design.fits
        return fits[0].name if len(fits) == 1 else "Mean of the treated units"

    @property
    def calendar(self) -> Calendar:
        if self.pooled:
            return Calendar.by_event_time(self.design, self.times)
        return Calendar.by_period(self.design)

    @cached_property
    def table(self) -> pd.DataFrame:
        """As `fit.direction()`. It is empty in a space that names no parts."""
        if not has_parts(self.design.first):
            return pd.DataFrame()
        geometry = self.design.first.study.panel.geometry
        return parts_table(geometry, self.times, self.observed, self.synthetic)

    @cached_property
    def distances(self) -> Array:
        if not self.pooled:
            return self.design.first.estimate.distances
        return self.design.first.study.panel.geometry.distance(self.observed, self.synthetic)

    @property
    def largest(self) -> int:
        """The treated time with the largest effect, of those that have the most units."""
        units, distances = self.units[self.start :], self.distances[self.start :]
        return self.start + int(np.argmax(np.where(units == units.max(), distances, -1)))


def outcomes_of(fit: Any, unit_weights: Any = None, period: Any = None) -> Outcomes:
    """For one treated unit, a `period` of the carry-over gives the carry-over's."""
    design = design_of(fit, "This plot", unit_weights)
    if isinstance(fit, Fit):
        design = design.holding(period)
        return design.first.kept("outcomes", lambda: _own(design))
    sizes = np.concatenate([cohort.sizes for cohort in design.cohorts])
    return design.first.kept(("mean outcomes", sizes.tobytes()), lambda: _means(design))


def _own(design: Design) -> Outcomes:
    fitted, study = design.first, design.first.study
    points, units = (fitted.observed, fitted.synthetic), np.ones(study.stop, dtype=int)
    return Outcomes(design, False, study.times, study.start, *points, units)


def _means(design: Design) -> Outcomes:
    observed, synthetic, sizes = defaultdict(list), defaultdict(list), defaultdict(list)
    for cohort in design.cohorts:
        for fitted, size in zip(cohort.fits, cohort.sizes, strict=True):
            for period, time in zip(cohort.periods, cohort.times[cohort.periods], strict=True):
                observed[time].append(fitted.observed[period])
                synthetic[time].append(fitted.synthetic[period])
                sizes[time].append(size)
    times, geometry = sorted(observed), design.first.study.panel.geometry

    def mean(points: list[Any], time: int) -> Any:
        with named(f"For the treated units' mean at time {time}"):
            return geometry.mean(stack(points)[:, None], np.divide(sizes[time], sum(sizes[time])))[
                0
            ]

    return Outcomes(
        design,
        True,
        pd.Index(times, name=EVENT_TIME),
        int(np.searchsorted(times, 0)),
        stack([mean(observed[time], time) for time in times]),
        stack([mean(synthetic[time], time) for time in times]),
        np.array([len(observed[time]) for time in times]),
    )
