"""Placebos for several treated units: their starts, assigned at random among all the units."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from gsc_core.estimation.design import Cohort, Design
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.refits import Paths
from gsc_core.estimation.study import Study
from gsc_core.estimation.workers import run_all
from gsc_core.geometry.stacks import Array, flatten, lengths, merge, split
from gsc_core.inference.placebo_fits import each_unit


@dataclass(frozen=True, eq=False)
class Assignments:
    """Other assignments than the real one. Each row says who takes the part of each unit.

    Attributes:
        complete: whether they are all that there are.
        seed: that of the draws, if they came from one.
    """

    design: Design
    orders: list[Array]
    complete: bool
    seed: int | None
    n_jobs: int

    @classmethod
    def of(
        cls, design: Design, draws: int, rng: np.random.Generator | int, n_jobs: int
    ) -> "Assignments":
        """All the other assignments if `draws` suffices, and else random ones."""
        roles, seed = _roles(design), rng if isinstance(rng, int) else None
        places, generator = np.concatenate(roles), np.random.default_rng(rng)
        total = math.factorial(len(places)) // math.prod(math.factorial(len(one)) for one in roles)
        if complete := total - 1 <= draws:
            orders = _all_orders(roles)
        else:
            orders = [generator.permutation(design.units) for _ in range(draws)]
        takers = np.full((len(orders), places.max() + 1), -1)
        takers[:, places] = np.reshape(orders, (len(orders), len(places)))
        return cls(design, list(takers), complete, seed, n_jobs)

    @property
    def first(self) -> Fitted:
        return self.design.first

    @cached_property
    def averages(self) -> Array:
        """Assignments × event times, and last the average over all treated periods."""
        work = partial(_placebo_averages, self.design)
        return np.array(run_all(work, self.orders, self.n_jobs, "placebo draws"))


def _roles(design: Design) -> list[Array]:
    """The units grouped by role, so that a swap within a group changes nothing."""
    member = np.zeros((design.units.max() + 1, len(design.cohorts)), dtype=np.int8)
    for column, cohort in zip(member.T, design.cohorts, strict=True):
        column[cohort.study.donors], column[cohort.units] = 1, 2
    groups: dict[bytes, list[int]] = {}
    for unit in design.units:
        groups.setdefault(member[unit].tobytes(), []).append(unit)
    return [np.array(group) for group in groups.values()]


def _all_orders(roles: list[Array]) -> list[Array]:
    units = np.concatenate(roles).tolist()
    heads: list[tuple[int, ...]] = [()]
    for role in roles:
        heads = [
            head + more
            for head in heads
            for more in combinations([unit for unit in units if unit not in head], len(role))
        ]
    return [np.array(head) for head in heads[1:]]


def _placebo_averages(design: Design, taker: Array) -> Array:
    return event_averages(design, (_placebo_effects(one, taker) for one in design.cohorts))


def _placebo_effects(cohort: Cohort, taker: Array) -> Array:
    units = taker[cohort.units]
    study = replace(cohort.study, treated=units[0], donors=taker[cohort.study.donors])
    return unit_effects(study, units, each_unit(study, units, "placebo", 1).paths)


def event_averages(design: Design, effects: Iterable[Array]) -> Array:
    """The mean effect at each event time, and last that over all treated periods.

    `effects` has units × periods × K for each cohort.
    """
    times, seen = design.events
    totals = np.zeros((0, 0))
    for cohort, effect in zip(design.cohorts, effects, strict=True):
        totals = totals if totals.size else np.zeros((len(times), effect.shape[2]))
        rows = np.searchsorted(times, cohort.times[cohort.periods])
        totals[rows] += effect.sum(axis=0)[cohort.periods]
    overall = totals[times >= 0].sum(axis=0) / seen[times >= 0].sum()
    return as_numbers(np.vstack([totals / seen[:, None], overall]))


def unit_effects(study: Study, units: Array, paths: Paths) -> Array:
    """Units × periods × K: the signed difference in a flat space, else the distance."""
    if study.panel.geometry.flat:
        return split(flatten(merge(study.outcomes[units] - paths.synthetic)), len(units))
    return paths.distances[..., None]


def as_numbers(effects: Array) -> Array:
    """A number keeps its sign, and a vector is shown by its length."""
    return effects[:, 0] if effects.shape[1] == 1 else lengths(effects)
