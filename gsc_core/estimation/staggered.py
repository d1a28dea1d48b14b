"""Several treated units, each with its own start: their fits, and their place in event time."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gsc_core.errors import GSCWarning, count, listing
from gsc_core.estimation.covariates import align
from gsc_core.estimation.design import design, require_balance
from gsc_core.estimation.donor_pools import Turn, turns
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.refits import Paths, named
from gsc_core.estimation.study import Study
from gsc_core.estimation.workers import run_all
from gsc_core.geometry.stacks import Array, flatten, lengths, merge, split
from gsc_core.panels.data import PanelData
from gsc_core.panels.labels import natural, text
from gsc_core.panels.periods import calendar_positions
from gsc_core.panels.timeline import GIVEN


@dataclass(frozen=True, eq=False)
class Stage:
    """The fits of units that share a start and a pool, for as long as that pool lasts.

    Attributes:
        periods: those that the fits speak for. A unit's first stage has all before the start too.
        times: the event times of all the periods of its study.
    """

    fits: list[Fitted]
    periods: Array
    times: Array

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
class Rollout:
    """The treated units' stages, by start and then by name.

    Attributes:
        units: the treated units and their donors, in an order that only their outcomes decide.
    """

    stages: list[Stage]
    units: Array

    @cached_property
    def fits(self) -> list[Fitted]:
        """Each treated unit's first."""
        fits = [one for stage in self.stages if stage.opens for one in stage.fits]
        names = self.first.study.panel.units
        return sorted(fits, key=lambda one: (one.study.start, natural(names[one.study.treated])))

    @property
    def first(self) -> Fitted:
        """All fits share its settings."""
        return self.stages[0].fits[0]

    @cached_property
    def donors(self) -> Array:
        """The units that serve in any pool."""
        return np.unique(np.concatenate([stage.study.donors for stage in self.stages]))

    @property
    def pooled_alike(self) -> bool:
        """Whether all treated units draw on the same donors in any one period."""
        pools = {(one.study.stop, frozenset(one.study.donors.tolist())) for one in self.stages}
        return len(pools) == len({stop for stop, _ in pools})

    @cached_property
    def events(self) -> tuple[Array, Array]:
        """All times since treatment, and the number of units seen at each."""
        times = [np.repeat(one.times[one.periods], len(one.fits)) for one in self.stages]
        return np.unique(np.concatenate(times), return_counts=True)

    def averages(self, effects: Iterable[Array]) -> Array:
        """The mean at each event time, and last that over all treated periods.

        `effects` has units × periods × K for each stage.
        """
        times, seen = self.events
        totals = np.zeros((0, 0))
        for stage, effect in zip(self.stages, effects, strict=True):
            totals = totals if totals.size else np.zeros((len(times), effect.shape[2]))
            rows = np.searchsorted(times, stage.times[stage.periods])
            totals[rows] += effect.sum(axis=0)[stage.periods]
        overall = totals[times >= 0].sum(axis=0) / seen[times >= 0].sum()
        return np.vstack([totals / seen[:, None], overall])


def roll_out(
    panel: PanelData,
    starts: Mapping[Any, Any],
    donors: Any,
    covariates: Any,
    eta: Any,
    n_jobs: int,
    **method: Any,
) -> Rollout:
    """Fit each treated unit on each of its pools."""
    plan = turns(panel, starts, donors, count("anticipation", method["anticipation"], least=0))
    units = np.unique(np.concatenate([np.append(turn.units, turn.donors) for turn in plan]))
    base, studies = _base(panel, plan[0], method), []
    for turn in plan:
        pre = turn.start - base.anticipation
        with named(f"For {text(panel.units[turn.units[0]])}"):
            aligned = align(covariates, eta, panel, units, pre, turn.donors)
        study = replace(base.trained_on(np.arange(pre)), start=turn.start, stop=turn.stop)
        study = replace(study, donors=turn.donors, covariates=aligned)
        studies += [replace(study, treated=unit) for unit in turn.units]
    estimates = run_all(_estimate, studies, n_jobs, "treated units")
    fits, calendar = map(Fitted, studies, estimates), _calendar(panel)
    stages = [
        Stage(
            [next(fits) for _ in turn.units],
            np.arange(0 if turn.since == turn.start else turn.since, turn.stop),
            calendar[: turn.stop] - calendar[turn.start],
        )
        for turn in plan
    ]
    return Rollout(stages, _in_order(base, units))


def _base(panel: PanelData, turn: Turn, method: dict[str, Any]) -> Study:
    """The earliest study. Its donors are checked already, and some may be treated after it."""
    unit, start = panel.units[turn.units[0]], panel.times[turn.start]
    with named(f"For {text(unit)}"):
        pool = panel.units[turn.donors[:1]]
        study = design(replace(panel, starts={}), unit, start, donors=pool, **method)
    return replace(study, panel=panel)


def _estimate(study: Study) -> Any:
    with named(f"For {text(study.panel.units[study.treated])}"):
        require_balance(study)
        return study.estimate()


def _calendar(panel: PanelData) -> Array:
    """Each period's place in time, so that a missing one leaves a gap."""
    line = panel.timeline
    if (places := calendar_positions(line)) is not None:
        return places
    steps = np.diff(np.array(line.marks, dtype=float))
    if line.scheme != GIVEN and not np.allclose(steps, steps[0], rtol=1e-6, atol=0):
        warnings.warn(
            f"The periods {listing(map(text, panel.times), limit=4)} have no regular step, so "
            "event time counts the periods of the panel, however far apart they lie.",
            GSCWarning,
            stacklevel=4,
        )
    return np.arange(len(panel.times))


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


def unit_effects(study: Study, units: Sequence[int] | Array, paths: Paths) -> Array:
    """Units × periods × K: the signed difference in a flat space, else the distance."""
    if study.panel.geometry.flat:
        return split(flatten(merge(study.outcomes[units] - paths.synthetic)), len(units))
    return paths.distances[..., None]


def shown(effects: Array) -> Array:
    """A number keeps its sign, and a vector is shown by its length."""
    return effects[:, 0] if effects.shape[1] == 1 else lengths(effects)
