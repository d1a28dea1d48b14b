"""Placebos for several treated units: their starts, dealt out at random among all the units."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from gsc_core.estimation.design import Cohort, Design
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.staggered import shown, unit_effects
from gsc_core.estimation.workers import run_all
from gsc_core.geometry.stacks import Array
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
        parts, seed = _parts(design), rng if isinstance(rng, int) else None
        places, generator = np.concatenate(parts), np.random.default_rng(rng)
        total = math.factorial(len(places)) // math.prod(math.factorial(len(one)) for one in parts)
        if complete := total - 1 <= draws:
            orders = _all_orders(parts)
        else:
            orders = [generator.permutation(design.units) for _ in range(draws)]
        takers = np.full((len(orders), places.max() + 1), -1)
        takers[:, places] = np.reshape(orders, (len(orders), len(places)))
        return cls(design, list(takers), complete, seed, n_jobs)

    @property
    def rollout(self) -> Design:
        return self.design

    @property
    def first(self) -> Fitted:
        return self.design.first

    @cached_property
    def averages(self) -> Array:
        """Assignments × event times, and last the average over all treated periods."""
        work = partial(_averages, self.design)
        return np.array(run_all(work, self.orders, self.n_jobs, "placebo draws"))


def _parts(design: Design) -> list[Array]:
    """The units in groups, within which a swap changes nothing. Names decide no order here."""
    member = np.zeros((design.units.max() + 1, len(design.cohorts)), dtype=np.int8)
    for column, cohort in zip(member.T, design.cohorts, strict=True):
        column[cohort.study.donors], column[cohort.units] = 1, 2
    groups: dict[bytes, list[int]] = {}
    for unit in design.units:
        groups.setdefault(member[unit].tobytes(), []).append(unit)
    return [np.array(group) for group in groups.values()]


def _all_orders(parts: list[Array]) -> list[Array]:
    units = np.concatenate(parts).tolist()
    heads: list[tuple[int, ...]] = [()]
    for part in parts:
        heads = [
            head + more
            for head in heads
            for more in combinations([unit for unit in units if unit not in head], len(part))
        ]
    return [np.array(head) for head in heads[1:]]


def _averages(design: Design, taker: Array) -> Array:
    return shown(design.averages(_effects(cohort, taker) for cohort in design.cohorts))


def _effects(cohort: Cohort, taker: Array) -> Array:
    units = taker[cohort.units]
    study = replace(cohort.study, treated=units[0], donors=taker[cohort.study.donors])
    return unit_effects(study, units, each_unit(study, units, "placebo", 1).paths)
