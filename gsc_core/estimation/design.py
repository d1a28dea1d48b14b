"""The design of a study: for each treated unit, which periods train it and which are evaluated.

One treated unit is the case of one cohort with one fit, so every tool can work on a `Design`.
"""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, argument, listing
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.refits import Paths
from gsc_core.estimation.schedule import LeftOut, Schedule
from gsc_core.estimation.study import Study
from gsc_core.geometry.stacks import Array
from gsc_core.panels.labels import natural, position, text
from gsc_core.panels.periods import period_position

DROWNED = 1e9  # the most that a covariate may outweigh the outcome: weights err by 1e-2 at 1e11


@dataclass(frozen=True, eq=False)
class Cohort:
    """The fits of treated units that share a start, a donor pool and their periods.

    When a donor leaves the pool, the same units are fitted anew, as another cohort.

    Attributes:
        periods: those that the fits speak for. A unit's first cohort has all before the start too.
        times: the event times of all the periods of its study.
        kept: where those periods stand in the whole panel.
        unit_weights: how much each of its units counts in a mean; None if all count alike.
    """

    fits: list[Fitted]
    periods: Array
    times: Array
    kept: Array
    unit_weights: Array | None = None

    @property
    def sizes(self) -> Array:
        """`unit_weights`, as an array even if all count alike."""
        return np.ones(len(self.fits)) if self.unit_weights is None else self.unit_weights

    @property
    def study(self) -> Study:
        """The first unit's. The others' differ only in the unit."""
        return self.fits[0].study

    @property
    def since(self) -> int:
        """The first of its periods that is treated."""
        return max(self.study.start, int(self.periods[0]))

    @property
    def opens(self) -> bool:
        """Whether it is its units' first."""
        return bool(self.periods[0] == 0)

    @property
    def units(self) -> Array:
        return np.array([one.study.treated for one in self.fits])

    @property
    def paths(self) -> Paths:
        return Paths.joined(Paths.of(one.estimate) for one in self.fits)


@dataclass(frozen=True, eq=False)
class Design:
    """The cohorts of all treated units, by start and then by name.

    Attributes:
        carryover: those that evaluate the periods in which the treatment is off again.
    """

    schedule: Schedule
    cohorts: list[Cohort]
    carryover: list[Cohort] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)

    @classmethod
    def of(cls, fitted: Fitted) -> "Design":
        """That of a single fit."""
        study, periods = fitted.study, np.arange(fitted.study.stop)
        schedule = Schedule(study.panel, {study.treated: study.start}, study.anticipation)
        return cls(schedule, [Cohort([fitted], periods, periods - study.start, periods)])

    @cached_property
    def after_end(self) -> "Design | None":
        """The carry-over, as a design of its own."""
        return Design(self.schedule, self.carryover) if self.carryover else None

    def holding(self, period: Any) -> "Design":
        """The carry-over if it has this period, and else the design itself."""
        if period is None or self.after_end is None:
            return self
        at = period_position(self.schedule.panel.times, period)
        later = any(at in cohort.kept[cohort.since :] for cohort in self.carryover)
        return self.after_end if later else self

    @property
    def every_cohort(self) -> list[Cohort]:
        return self.cohorts + self.carryover

    def weighted(self, unit_weights: Any) -> "Design":
        """The same fits, with each treated unit counting by its entry in a Series or mapping."""
        if unit_weights is None:
            return self
        sizes = _sizes(self.schedule.panel.units, self.treated, unit_weights)
        cohorts, carryover = (
            [replace(one, unit_weights=sizes[one.units]) for one in some]
            for some in (self.cohorts, self.carryover)
        )
        return replace(self, cohorts=cohorts, carryover=carryover)

    @property
    def unit_weights(self) -> pd.Series | None:
        """By treated unit; None if all count alike."""
        if self.cohorts[0].unit_weights is None:
            return None
        sizes = np.zeros(len(self.schedule.panel.units))
        for cohort in self.cohorts:
            sizes[cohort.units] = cohort.sizes
        names = self.schedule.panel.units[self.treated]
        return pd.Series(sizes[self.treated], names, name="unit_weight")

    def by_unit(self) -> dict[int, "Design"]:
        """Each treated unit's part, for as long as its first pool lasts."""
        found = {unit: Design(self.schedule, []) for unit in self.treated}
        for cohort in (one for one in self.every_cohort if one.opens):
            for fitted in cohort.fits:
                own = found[fitted.study.treated]
                # A unit's first cohort is its effect's, and any second its carry-over's.
                into = own.carryover if own.cohorts else own.cohorts
                into.append(replace(cohort, fits=[fitted]))
        for one in self.left_out:
            if one.treated in found:
                found[one.treated].left_out.append(one)
        return found

    @property
    def treated(self) -> list[int]:
        """The units of `fits`."""
        return [one.study.treated for one in self.fits]

    @property
    def starts(self) -> pd.Index:
        """The first treated period of each of those, whether or not it is observed."""
        return self.schedule.panel.times[[self.schedule.starts[unit] for unit in self.treated]]

    @property
    def single(self) -> bool:
        """Whether it is one unit on one pool, as the result of `fit` is."""
        return len(self.cohorts) == len(self.cohorts[0].fits) == 1

    @cached_property
    def units(self) -> Array:
        """The treated units and their donors, in an order that only their outcomes decide."""
        return _in_order(self.first.study, np.union1d(self.donors, self.treated))

    @cached_property
    def fits(self) -> list[Fitted]:
        """Each treated unit's first."""
        opening = (cohort for cohort in self.cohorts if cohort.opens)
        fits = {one.study.treated: one for cohort in opening for one in cohort.fits}
        return [fits[unit] for unit in self.schedule.starts if unit in fits]

    @property
    def first(self) -> Fitted:
        """All fits share its settings."""
        return self.cohorts[0].fits[0]

    @cached_property
    def donors(self) -> Array:
        """The units that serve in any pool."""
        return np.unique(np.concatenate([cohort.study.donors for cohort in self.cohorts]))

    @property
    def pooled_alike(self) -> bool:
        """Whether all treated units draw on the same donors in any one period."""
        pools = {(one.study.stop, frozenset(one.study.donors.tolist())) for one in self.cohorts}
        return len(pools) == len({stop for stop, _ in pools})

    @cached_property
    def events(self) -> tuple[Array, Array]:
        """All times since treatment, and the number of units seen at each."""
        times = [np.repeat(one.times[one.periods], len(one.fits)) for one in self.cohorts]
        return np.unique(np.concatenate(times), return_counts=True)

    @cached_property
    def event_sizes(self) -> Array:
        """For each of those times, the sum of its units' weights."""
        times = np.concatenate([one.times[one.periods] for one in self.cohorts])
        sizes = np.concatenate([np.full(len(one.periods), one.sizes.sum()) for one in self.cohorts])
        return np.bincount(np.searchsorted(self.events[0], times), sizes)


def _sizes(units: pd.Index, treated: list[int], given: Any) -> Array:
    """An entry for each unit of the panel, which is positive for the treated."""
    name = argument(unit_weights=...)
    if not isinstance(given, Mapping | pd.Series):
        raise DataError(
            f"{name} must be a Series or mapping by unit, not a {type(given).__name__}."
        )
    sizes = np.full(len(units), np.nan)
    for label, size in given.items():
        if (unit := position(units, label)) in treated:
            if not np.isnan(sizes[unit]):
                raise DataError(f"{name} has {text(label)} twice. Give one number for each unit.")
            sizes[unit] = size if isinstance(size, numbers.Real) else np.nan
    if odd := [text(units[unit]) for unit in treated if not 0 < sizes[unit] < np.inf]:
        raise DataError(f"{name} needs a positive number for {listing(odd)}.")
    return sizes


def _in_order(study: Study, units: Array) -> Array:
    """By how far they move from one period to the next. Names only break ties."""
    names = study.panel.units[units].tolist()
    units = units[sorted(range(len(units)), key=lambda at: natural(names[at]))]
    outcomes, steps = study.panel.outcomes, []
    for period in range(1, outcomes.shape[1]):
        steps.append(study.distances(outcomes[units, period - 1], outcomes[units, period]))
        if len(np.unique(steps[-1])) == len(units):
            break
    return units[np.lexsort(steps[::-1])]


def run(study: Study) -> Fitted:
    """Fit the study, unless a covariate would drown its outcome."""
    for covariate, ratio in study.dominance:
        if ratio > DROWNED:
            eta = covariate.eta_on(study.train)
            auto = f", and {argument(eta='auto')} finds one whatever the units"
            raise DataError(
                f"The squared distances of the covariate {covariate.name}, times its eta, are "
                f"{ratio:.1g} times the outcome's. An eta of {eta / ratio:.1g} would give the two "
                f"an equal say{auto * (not covariate.share)}. As it is, the outcome would be lost "
                "in rounding. Lower eta, or rescale the covariate."
            )
    return Fitted.of(study)
