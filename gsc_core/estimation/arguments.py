"""From a user's arguments to a fitted design."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from gsc_core.errors import DataError, GSCWarning, count, listing, nonnegative
from gsc_core.estimation.calibration import calibrated
from gsc_core.estimation.covariates import align, as_regressor
from gsc_core.estimation.design import Cohort, Design, run
from gsc_core.estimation.donor_pools import Comparison, comparisons
from gsc_core.estimation.estimator import as_estimator
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.refits import named
from gsc_core.estimation.study import Counterfactual, Study
from gsc_core.estimation.workers import run_all
from gsc_core.geometry.stacks import Array
from gsc_core.panels.data import PanelData
from gsc_core.panels.labels import text
from gsc_core.panels.periods import calendar_positions
from gsc_core.panels.timeline import GIVEN
from gsc_core.weights.solver import as_solver


def settings(solver: Any, penalty: float, estimator: Any, anticipation: int) -> dict[str, Any]:
    """The fields that all studies of a design share, checked."""
    return {
        "solver": None if isinstance(solver, str) and solver == "auto" else as_solver(solver),
        "penalty": nonnegative("penalty", penalty),
        "estimator": as_estimator(estimator),
        "anticipation": count("anticipation", anticipation, least=0),
    }


def fit_design(
    panel: PanelData,
    treated: dict[int, int],
    donors: Any,
    covariates: Any,
    eta: Any,
    shared: dict[str, Any],
    n_jobs: int = 1,
    calendar: Array | None = None,
) -> Design:
    """Fit each treated unit on each of its pools.

    `treated` maps units to starts, as positions, and `shared` comes from `settings`. Event time
    follows the `calendar`, or else counts the periods of the panel.
    """
    if panel.observed is not None:
        raise DataError("A fit needs a panel without missing cells. Leave out units or periods.")
    plan = comparisons(panel, treated, donors, shared["anticipation"])
    units = np.concatenate([part for one in plan for part in (one.units, one.donors)])
    units = np.flatnonzero(np.bincount(units))

    first = min(plan, key=lambda one: one.start)
    panel = calibrated(panel, first.donors, first.start - shared["anticipation"])

    def studies(one: Comparison) -> list[Study]:
        pre = one.start - shared["anticipation"]
        aligned = align(covariates, eta, panel, units, pre, one.donors)
        if shared["estimator"].adjusts_for_covariates:
            used = np.append(one.units, one.donors)
            aligned = [as_regressor(covariate, panel, used, one.stop) for covariate in aligned]
        train = np.arange(pre)
        study = Study(
            panel, one.units[0], one.donors, train, one.start, one.stop, aligned, **shared
        )
        return [study, *(replace(study, treated=unit) for unit in one.units[1:])]

    if len(treated) == len(plan) == 1:
        fits = iter([run(studies(plan[0])[0])])
    else:
        every = []
        for one in plan:
            with named(f"For {text(panel.units[one.units[0]])}"):
                every += studies(one)
        fits = map(Fitted, every, run_all(_estimate, every, n_jobs, "treated units"))
    calendar = np.arange(len(panel.times)) if calendar is None else calendar
    cohorts = [
        Cohort(
            [next(fits) for _ in one.units],
            np.arange(0 if one.since == one.start else one.since, one.stop),
            calendar[: one.stop] - calendar[one.start],
        )
        for one in plan
    ]
    return Design(cohorts)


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
