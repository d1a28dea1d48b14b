"""From a user's arguments to a fitted design."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from gsc_core.errors import DataError, GSCWarning, listing, nonnegative
from gsc_core.estimation.calibration import calibrated
from gsc_core.estimation.design import Cohort, Design, run
from gsc_core.estimation.donor_pools import comparisons
from gsc_core.estimation.estimator import as_estimator
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.refits import named
from gsc_core.estimation.schedule import LeftOut, Plan, Schedule
from gsc_core.estimation.studies import Studies
from gsc_core.estimation.study import Counterfactual, Study
from gsc_core.estimation.workers import run_all
from gsc_core.geometry.stacks import Array
from gsc_core.panels.data import PanelData
from gsc_core.panels.labels import text
from gsc_core.panels.periods import calendar_positions
from gsc_core.panels.timeline import GIVEN
from gsc_core.weights.solver import as_solver


def settings(solver: Any, penalty: float, estimator: Any) -> dict[str, Any]:
    """The fields that all studies of a design share, checked."""
    return {
        "solver": None if isinstance(solver, str) and solver == "auto" else as_solver(solver),
        "penalty": nonnegative("penalty", penalty),
        "estimator": as_estimator(estimator),
    }


def fit_design(
    schedule: Schedule,
    donors: Any,
    covariates: Any,
    eta: Any,
    shared: dict[str, Any],
    n_jobs: int = 1,
    calendar: Array | None = None,
) -> Design:
    """Fit each treated unit on each of its pools.

    `shared` comes from `settings`. Event time follows the `calendar`, or else counts the periods
    of the panel.
    """
    panel = schedule.panel
    compared = comparisons(panel, schedule.starts, donors, schedule.anticipation)
    plans, later, left_out = schedule.plans(compared)
    if not plans:
        raise DataError(_nothing_to_fit(panel, left_out))
    panel = calibrated(panel, plans[0].donors, plans[0].comparison.start - schedule.anticipation)
    maker = Studies(
        panel, covariates, eta, shared, schedule.anticipation, _all_units([*plans, *later])
    )
    if len(schedule.starts) == 1:
        fits = iter([run(one) for plan in plans + later for one in maker.of(plan)])
    else:
        studies = []
        for plan in plans + later:
            with named(f"For {text(panel.units[plan.comparison.units[0]])}"):
                studies += maker.of(plan)
        fits = map(Fitted, studies, run_all(_estimate, studies, n_jobs, "treated units"))
    calendar = np.arange(len(panel.times)) if calendar is None else calendar

    cohorts = [list(_cohorts(schedule, some, fits, calendar)) for some in (plans, later)]
    return Design(schedule, cohorts[0], cohorts[1], left_out)


def _cohorts(
    schedule: Schedule, plans: list[Plan], fits: Iterator[Fitted], calendar: Array
) -> Iterator[Cohort]:
    opened: set[int] = set()
    for (units, _, _, since, _), _, kept in plans:
        periods = np.arange(kept.searchsorted(since) if units[0] in opened else 0, len(kept))
        times = schedule.times(units[0], calendar)[kept]
        yield Cohort([next(fits) for _ in units], periods, times, kept)
        opened.add(units[0])


def _all_units(plans: list[Plan]) -> Array:
    units = [part for plan in plans for part in (plan.comparison.units, plan.donors)]
    return np.flatnonzero(np.bincount(np.concatenate(units)))


def _nothing_to_fit(panel: PanelData, left_out: list[LeftOut]) -> str:
    own = [f"{text(panel.units[one.unit])} has {one.reason}" for one in left_out]
    return (
        f"There is too little to go on: {listing(own, limit=3)}. A unit needs two observed periods "
        "before its treatment and one during it, and a donor that is observed in as many of those."
    )


def _estimate(study: Study) -> Counterfactual:
    with named(f"For {text(study.panel.units[study.treated])}"):
        return run(study).estimate


def calendar_of(panel: PanelData) -> Array:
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
            stacklevel=3,
        )
    return np.arange(len(panel.times))
