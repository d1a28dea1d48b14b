"""From a user's arguments to a fit."""

from collections.abc import Container, Iterable, Sequence
from typing import Any

import numpy as np

from gsc_core.arrays import Array, nonnegative
from gsc_core.covariates import align
from gsc_core.errors import DataError, listing
from gsc_core.estimators.augmented import Augmented
from gsc_core.estimators.did import DiD
from gsc_core.estimators.plain import Plain
from gsc_core.labels import find_unit, several, text
from gsc_core.panel import Panel
from gsc_core.periods import find_period
from gsc_core.result import Fit
from gsc_core.solver import as_solver
from gsc_core.study import Study
from gsc_core.summary import describe_dominance

DROWNED = 1e9  # the most that a covariate may outweigh the outcome: weights err by 1e-2 at 1e11


def fit(
    panel: Panel,
    treated: Any,
    start: Any,
    *,
    donors: Iterable[Any] | None = None,
    covariates: Panel | Sequence[Panel] = (),
    eta: float | Sequence[float] = 1.0,
    solver: Any = "auto",
    penalty: float = 0.0,
    estimator: Augmented | DiD | None = None,
) -> Fit:
    """Fit a geodesic synthetic control.

    The weights minimise Q(w), the mean over pre-treatment periods of the squared distance
    between the treated unit and the donors' weighted Fréchet mean.

    Args:
        panel: the outcomes.
        treated: the treated unit.
        start: the first treated period.
        donors: the untreated units to draw on; by default all others that are never treated.
        covariates: panels, in any spaces, to balance too. Each has all the pre-treatment
            periods, or a single period if it is constant.
        eta: the covariates' factor in Q: one number, or one for each.
        solver: a solver or its name. "auto" takes the best that the spaces allow.
        penalty: the factor on Σ w_j Q(donor j alone), which favours near donors.
        estimator: None for the paper's method, `Augmented()` or `DiD()`.
    """
    study = design(panel, treated, start, donors, covariates, eta, solver, penalty, estimator)
    return run(study)


def run(study: Study) -> Fit:
    require_balance(study)
    return Fit(study, study.estimate())


def require_balance(study: Study) -> None:
    for block, ratio in study.dominance:
        if ratio > DROWNED:
            raise DataError(
                f"{describe_dominance(block, ratio)} As it is, the outcome would be lost in "
                "rounding. Lower eta, or rescale the covariate."
            )


def design(
    panel: Panel,
    treated: Any,
    start: Any,
    donors: Iterable[Any] | None,
    covariates: Any,
    eta: Any,
    solver: Any,
    penalty: float,
    estimator: Any,
) -> Study:
    require_panel(panel)
    if not (estimator is None or isinstance(estimator, Augmented | DiD)):
        raise DataError(f"estimator must be None, gsc.Augmented() or gsc.DiD(), not {estimator!r}.")
    unit, first = find_unit(panel.units, treated), find_start(panel, start)
    recorded = {find_unit(panel.units, one): since for one, since in panel.starts.items()}
    if unit in recorded and find_period(panel.times, recorded[unit]) < first:
        raise DataError(
            f"The treatment column has {text(panel.units[unit])} treated from "
            f"{text(recorded[unit])}, before the start {text(start)}. Start no later, or read the "
            "panel without that column."
        )
    pool = _donor_pool(panel, unit, donors, list(recorded))
    return Study(
        panel=panel,
        treated=unit,
        donors=pool,
        train=np.arange(first),
        start=first,
        stop=len(panel.times),
        covariates=align(covariates, eta, panel, np.append(unit, pool), first),
        solver=None if isinstance(solver, str) and solver == "auto" else as_solver(solver),
        penalty=nonnegative("penalty", penalty),
        estimator=estimator or Plain(),
    )


def require_panel(panel: Any) -> None:
    if not isinstance(panel, Panel):
        raise DataError(f"Pass a Panel, not a {type(panel).__name__}. See gsc.read_panel.")


def find_start(panel: Panel, start: Any) -> int:
    first = find_period(panel.times, start, "start")
    if first < 2:
        raise DataError(
            f"A start in {text(start)} leaves {first} pre-treatment period{'s' * (first != 1)} "
            f"(the panel begins in {text(panel.times[0])}), and at least two are needed."
        )
    return first


def require_untreated(panel: Panel, donors: Iterable[int], ever: Container[int]) -> None:
    if both := [text(panel.units[unit]) for unit in donors if unit in ever]:
        raise DataError(
            f"Donors must never be treated, but these are: {listing(both)}. Leave them out, "
            "or end the panel before their starts with until."
        )


def _donor_pool(panel: Panel, treated: int, donors: Iterable[Any] | None, ever: list[int]) -> Array:
    if donors is None:
        free = np.ones(len(panel.units), dtype=bool)
        free[[treated, *ever]] = False
        pool = np.flatnonzero(free)
    else:
        pool = np.array([find_unit(panel.units, unit) for unit in several(donors)], dtype=int)
        if treated in pool:
            raise DataError(f"The treated unit {text(panel.units[treated])} cannot be a donor.")
        require_untreated(panel, pool, ever)
        if repeated := np.flatnonzero(np.bincount(pool) > 1).tolist():
            raise DataError(f"These donors are listed twice: {listing(panel.units[repeated])}.")
    if not len(pool):
        raise DataError(
            f"The donor pool for {text(panel.units[treated])} is empty. "
            "At least one untreated unit is needed."
        )
    return pool
