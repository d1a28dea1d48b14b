"""`fit_staggered`: several treated units, each against its own synthetic control."""

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import GSCWarning, count
from gsc_core.estimation.arguments import calendar_of, fit_design, settings
from gsc_core.estimation.design import Design
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.donor_pools import find_starts
from gsc_core.estimation.fit import Fit
from gsc_core.estimation.fit_diagnostics import fit_diagnostics
from gsc_core.estimation.missing import (
    filled_cells,
    left_out,
    treated_left_out,
)
from gsc_core.estimation.result import snapshot
from gsc_core.estimation.schedule import Schedule
from gsc_core.estimation.strict_json import FORMAT, strict
from gsc_core.geometry.stacks import Array
from gsc_core.inference.randomization import Assignments, as_numbers, event_averages, unit_effects
from gsc_core.inference.ranks import Inference, rank_p_value
from gsc_core.panels.labels import flat_table, text
from gsc_core.panels.panel import Panel, data_of


@dataclass(frozen=True, eq=False, repr=False)
class StaggeredFit(Inference[Assignments]):
    """The result of `fit_staggered`. `effects` gives its pooled effect an interval.

    Attributes
    ----------
    averaged : str
        "signed" if effects are averaged with their signs, so that opposite ones cancel; "sizes" if
        distances are. A signed average of vectors is shown by its length.
    effect : float
        Over all treated units and treated periods.
    by_unit : DataFrame
        `start`, the root mean squared distance `pre`, and the average `effect`.
    fits : dict of Fit
        Each treated unit's own. It ends when the first of its donors is treated.
    """

    averaged: str
    effect: float
    by_unit: pd.DataFrame
    fits: dict[Any, Fit]

    @property
    def p_value(self) -> float | None:
        """That of `effect` among the placebo draws; None without draws."""
        return float(self._p_values[-1]) if self._basis.orders else None

    @property
    def p_value_error(self) -> float | None:
        """Its Monte Carlo standard error, which is 0 if every assignment was used."""
        if (p := self.p_value) is None:
            return None
        return 0.0 if self._basis.complete else math.sqrt(p * (1 - p) / len(self._basis.orders))

    @cached_property
    def by_event_time(self) -> pd.DataFrame:
        """By periods since the start, the number of `units` and their average `effect`; with
        draws, its `p_value` and the range of 90% of the placebos."""
        design = self._basis.design
        times, seen = design.events
        columns = {"units": seen, "effect": _averages(design)[:-1]}
        if self._basis.orders:
            low, high = pd.DataFrame(self._basis.averages[:, :-1]).quantile([0.05, 0.95]).to_numpy()
            columns |= {"placebo_low": low, "placebo_high": high, "p_value": self._p_values[:-1]}
        return pd.DataFrame(columns, pd.Index(times, name="time"))

    @cached_property
    def _p_values(self) -> Array:
        design = self._basis.design
        sizes = abs(self._basis.averages), abs(_averages(design))
        return rank_p_value(*sizes, design.first.study.resolution)

    @property
    def weights(self) -> pd.DataFrame:
        """Donors × treated units, and the period `since` which the weights hold. A donor outside
        the pool is NaN."""
        design = self._basis.design
        panel = design.first.study.panel
        columns = {
            (panel.units[one.study.treated], cohort.study.times[cohort.since]): one.weights
            for cohort in design.cohorts
            for one in cohort.fits
        }
        table = pd.DataFrame(columns, panel.units[design.donors])
        return table.rename_axis(columns=["treated", "since"])

    @property
    def filled(self) -> pd.DataFrame:
        """The donors' cells that were missing and filled: `unit`, `period` and `weight`, which is
        the mean over the treated units that use the period."""
        return filled_cells(self._basis.design)

    @property
    def left_out(self) -> pd.DataFrame:
        """The units with too little to go on: `unit`, its `role`, the `treated` unit whose fit it
        concerns, and the `reason`."""
        return left_out(self._basis.design)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """Those of each treated unit's own fit. `values["treated"]` says whose, among several."""
        return fit_diagnostics(self._basis.design)

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's own types, with each treated unit's own fit."""
        record: dict[str, Any] = {"format": FORMAT} | super().to_dict()
        for cohort in self._basis.design.cohorts:
            units, since = cohort.study.panel.units, text(cohort.study.times[cohort.since])
            for one in () if cohort.opens else cohort.fits:
                own = record["fits"][text(units[one.study.treated])]
                own.setdefault("later_weights", {})[since] = strict(one.weights)
        draws = {
            name: getattr(self, name) for name in ("p_value", "p_value_error", "by_event_time")
        }
        gaps = {"filled": self.filled, "left_out": self.left_out}
        gaps = {name: table for name, table in gaps.items() if len(table)}
        return record | strict(draws | {"seed": self._basis.seed} | gaps)

    def to_frame(self) -> pd.DataFrame:
        """A row for each treated unit and period: `event_time`, `distance` and `effect`."""
        design, frames = self._basis.design, {}
        panel = design.schedule.panel
        for unit, (periods, times, distances, effects) in _by_unit(design).items():
            columns = {"distance": distances, "event_time": times, "effect": as_numbers(effects)}
            frames[panel.units[unit]] = pd.DataFrame(columns, panel.times[periods])
        names = [panel.units.name or "unit", panel.times.name or "period"]
        return flat_table(pd.concat(frames, names=names))


def fit_staggered(
    panel: Panel,
    starts: Mapping[Any, Any] | None = None,
    *,
    donors: Iterable[Any] | Mapping[Any, Any] | None = None,
    covariates: Panel | Sequence[Panel] = (),
    eta: float | str | Sequence[float | str] = 1.0,
    solver: Any = "auto",
    penalty: float = 0.0,
    estimator: Any = None,
    anticipation: int = 0,
    end: Any = None,
    draws: int = 199,
    rng: np.random.Generator | int = 0,
    n_jobs: int = 1,
) -> StaggeredFit:
    """Fit each treated unit on untreated ones, and average by time since treatment.

    Parameters
    ----------
    panel : Panel
        The outcomes.
    starts : mapping, optional
        Each treated unit's first treated period; by default from the panel's treatment column.
        A unit with too little to go on is left out, and listed in the result's `left_out`.
    donors : iterable of labels, "not-yet-treated" or mapping, optional
        Units that are never treated, by default all of them. "not-yet-treated" adds each treated
        unit for the periods before its own start and its `anticipation`. A mapping gives each
        treated unit one of those.
    covariates, eta, solver, penalty, estimator, anticipation
        As in `fit`.
    end : label or mapping, optional
        The last treated period of all units, or of some by unit. The treatment is also off where
        the panel's treatment column has returned to 0. Those periods are shown apart, by `effects`.
    draws : int, default 199
        The number of placebo assignments, each of which refits every treated unit. If no more
        than that exist, each is used once. `effects` needs none, so with one worker the refits
        wait until their results are asked for.
    rng : numpy.random.Generator or int, default 0
        A generator or a seed for the draws.
    n_jobs : int, default 1
        The number of workers.

    Returns
    -------
    StaggeredFit
        Each unit's fit, and their average. Pass it to `effects` for the event study.

    Raises
    ------
    DataError
        If no unit is treated, a unit or period is unknown, or no donor is left.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> paths = [[2, 3, 6, 7], [2, 3, 5, 9], [1, 2, 3, 4], [3, 4, 7, 8]]
    >>> panel = gsc.Panel(paths, "euclidean", ["a", "b", "c", "d"])
    >>> study = gsc.fit_staggered(panel, {"a": 2, "b": 3})
    >>> study.by_unit["effect"].round(2).to_dict()
    {'a': 1.0, 'b': 3.0}
    """
    given = snapshot(dict(locals()))
    data, draws = data_of(panel), count("draws", draws, least=0)
    shared = settings(solver, penalty, estimator)
    treated = find_starts(data, dict(data.starts if starts is None else starts))
    schedule = Schedule.of(data, treated, end, anticipation)
    design = fit_design(schedule, donors, covariates, eta, shared, n_jobs, calendar_of(data))
    for one in treated_left_out(design):
        warnings.warn(f"{one.message} {one.remedy}", GSCWarning, stacklevel=2)
    assignments = Assignments.of(design, draws, rng, n_jobs)
    if n_jobs != 1:
        _ = assignments.averages  # now, while the caller's cluster is sure to be there
    return replace(staggered_fit(assignments, panel), _arguments=given)


def staggered_fit(assignments: Assignments, panel: Panel) -> StaggeredFit:
    """The public result for a fitted design."""
    design, data = assignments.design, data_of(panel)
    fits, units = design.fits, panel.units[design.treated]
    own = [
        effects[one.study.start :].mean(axis=0)
        for one, (*_, effects) in zip(fits, _by_unit(design).values(), strict=True)
    ]
    complete = bool(data.seen[np.append(design.donors, design.treated)].all())
    columns = {"start": design.starts, "pre": [one.before for one in fits]}
    return StaggeredFit(
        assignments,
        exact=design.pooled_alike and complete,
        smallest_p=1 / (len(assignments.orders) + 1),
        averaged="signed" if data.geometry.flat else "sizes",
        effect=float(_averages(design)[-1]),
        by_unit=pd.DataFrame(columns | {"effect": as_numbers(np.array(own))}, units),
        fits={
            panel.units[unit]: Fit(one.first, panel, one) for unit, one in design.by_unit().items()
        },
    )


def _averages(design: Design) -> Array:
    effects = (unit_effects(one.study, one.units, one.paths) for one in design.cohorts)
    return event_averages(design, effects)


def _by_unit(design: Design) -> dict[int, list[Array]]:
    """Each treated unit's periods, event times, distances and effects, joined over its cohorts."""
    pieces: dict[int, list[tuple[Array, ...]]] = {one.study.treated: [] for one in design.fits}
    for cohort in design.cohorts:
        paths, at = cohort.paths, cohort.periods
        effects = unit_effects(cohort.study, cohort.units, paths)
        for unit, distances, effect in zip(cohort.units, paths.distances, effects, strict=True):
            pieces[unit].append((cohort.kept[at], cohort.times[at], distances[at], effect[at]))
    return {unit: [*map(np.concatenate, zip(*own, strict=True))] for unit, own in pieces.items()}
