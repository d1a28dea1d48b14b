"""Placebos for several treated units: their starts, assigned at random among all the units."""

import math
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import combinations

import numpy as np

from gsc_core.errors import argument, seed_or_generator
from gsc_core.estimation.design import Cohort, Design
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.gaps import fill
from gsc_core.estimation.refits import Paths
from gsc_core.estimation.study import Study
from gsc_core.estimation.workers import listening, run_all
from gsc_core.geometry.stacks import Array, flatten, lengths, merge, split
from gsc_core.inference.placebo_fits import each_unit

LONG = 20  # seconds of draws, beyond which to say first how long they will take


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
        rng = seed_or_generator(rng)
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
        work = partial(
            _placebo_averages, self.design, [self._study(one) for one in self.design.cohorts]
        )
        if len(self.orders) > 1:
            self._announce(work)
        return np.array(run_all(work, self.orders, self.n_jobs, "placebo draws"))

    def _announce(self, work: Callable[[Array], Array]) -> None:
        """Time one draw. This is no warning, since it depends on the machine and not the data."""
        with listening():
            began = time.perf_counter()
            work(self.orders[0])
        seconds = (time.perf_counter() - began) * len(self.orders)
        if seconds > LONG:
            about = f"{seconds / 60:.0f} minutes" if seconds > 100 else f"{seconds:.0f} seconds"
            print(
                f"gsc: The {len(self.orders):,} placebo draws will take about {about}"
                f"{' on one worker' * (self.n_jobs != 1)}. The effect and its interval need "
                f"none, and {argument(draws=0)} skips them.",
                file=sys.stderr,
                flush=True,
            )

    def _study(self, cohort: Cohort) -> Study:
        """Any unit may be drawn as a donor, so all must have their missing cells filled."""
        study = cohort.study
        others = np.setdiff1d(self.design.units, study.donors)
        return replace(study, panel=fill(study.panel, others, study.donors, {}), filling=None)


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


def _placebo_averages(design: Design, studies: list[Study], taker: Array) -> Array:
    def effects(cohort: Cohort, study: Study) -> Array:
        units = taker[cohort.units]
        study = replace(study, treated=units[0], donors=taker[study.donors])
        return unit_effects(study, units, each_unit(study, units, "placebo", 1).paths)

    return event_averages(design, map(effects, design.cohorts, studies))


def event_averages(design: Design, effects: Iterable[Array]) -> Array:
    """The mean effect at each event time, and last that over all treated periods.

    `effects` has units × periods × K for each cohort. Where no unit is observed the mean is NaN.
    """
    times = design.events[0]
    totals, cells = np.zeros((0, 0)), np.zeros(len(times))
    for cohort, effect in zip(design.cohorts, effects, strict=True):
        totals = totals if totals.size else np.zeros((len(times), effect.shape[2]))
        rows = np.searchsorted(times, cohort.times[cohort.periods])
        totals[rows] += np.nansum(effect, axis=0)[cohort.periods]
        cells[rows] += np.sum(~np.isnan(effect[..., 0]), axis=0)[cohort.periods]
    totals = np.vstack([totals, totals[times >= 0].sum(axis=0)])
    cells = np.append(cells, cells[times >= 0].sum())
    return as_numbers(totals / np.where(cells > 0, cells, np.nan)[:, None])


def unit_effects(study: Study, units: Array, paths: Paths) -> Array:
    """Units × periods × K: the signed difference in a flat space, else the distance."""
    if not study.panel.geometry.flat:
        return paths.distances[..., None]
    differences = split(flatten(merge(study.outcomes[units] - paths.synthetic)), len(units))
    differences[np.isnan(paths.distances)] = np.nan
    return differences


def as_numbers(effects: Array) -> Array:
    """A number keeps its sign, and a vector is shown by its length."""
    return effects[:, 0] if effects.shape[1] == 1 else lengths(effects)
