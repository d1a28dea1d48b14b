"""From a user's arguments to a fit."""

from collections.abc import Container, Iterable, Sequence
from typing import Any

import numpy as np

from gsc_core.errors import DataError, count, listing, nonnegative
from gsc_core.estimation.covariates import Covariate, align
from gsc_core.estimation.estimator import Estimator
from gsc_core.estimation.fit import Fit
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.plain import Plain
from gsc_core.estimation.study import Study
from gsc_core.geometry.stacks import Array
from gsc_core.panels.data import PanelData
from gsc_core.panels.labels import find_unit, several, text
from gsc_core.panels.panel import Panel, data_of
from gsc_core.panels.periods import find_period
from gsc_core.weights.solver import as_solver

DROWNED = 1e9  # the most that a covariate may outweigh the outcome: weights err by 1e-2 at 1e11


def fit(
    panel: Panel,
    treated: Any,
    start: Any,
    *,
    donors: Iterable[Any] | None = None,
    covariates: Panel | Sequence[Panel] = (),
    eta: float | str | Sequence[float | str] = 1.0,
    solver: Any = "auto",
    penalty: float = 0.0,
    estimator: Estimator | None = None,
    anticipation: int = 0,
) -> Fit:
    """Fit a geodesic synthetic control.

    The weights minimise Q(w), the mean over pre-treatment periods of the squared distance
    between the treated unit and the donors' weighted Fréchet mean.

    Args:
        panel: the outcomes.
        treated: the treated unit.
        start: the first treated period.
        donors: the untreated units to draw on; by default all others that are never treated.
        covariates: panels, in any spaces, to match too. Each uses the pre-treatment periods
            that it has.
        eta: the covariates' factor in Q, or one for each. With "auto" they together count as much
            as the outcome, in equal shares, whatever their units.
        solver: a solver or its name. "auto" takes the best that the spaces allow.
        penalty: the factor on Σ w_j Q(donor j alone), which favours near donors.
        estimator: None for the paper's method, `Augmented()` or `DiD()`.
        anticipation: the number of periods before the start that may already feel the treatment.
            They are left out of the fit, of calibration and of the effect.
    """
    method = {"solver": solver, "penalty": penalty, "estimator": estimator}
    chosen: dict[str, Any] = {"donors": donors, "covariates": covariates, "eta": eta}
    chosen["anticipation"] = anticipation
    return Fit(run(design(data_of(panel), treated, start, **chosen, **method)), panel)


def run(study: Study) -> Fitted:
    require_balance(study)
    return Fitted.of(study)


def describe_dominance(study: Study, covariate: Covariate, ratio: float) -> str:
    eta = covariate.eta_on(study.train)
    return (
        f"The squared distances of the covariate {covariate.name}, times its eta, are "
        f"{ratio:.1g} times the outcome's. An eta of {eta / ratio:.1g} would give the two an "
        "equal say" + ("." if covariate.share else ", and eta='auto' finds one whatever the units.")
    )


def require_balance(study: Study) -> None:
    for covariate, ratio in study.dominance:
        if ratio > DROWNED:
            raise DataError(
                f"{describe_dominance(study, covariate, ratio)} As it is, the outcome would be "
                "lost in rounding. Lower eta, or rescale the covariate."
            )


def design(
    panel: PanelData,
    treated: Any,
    start: Any,
    *,
    donors: Iterable[Any] | None,
    solver: Any,
    penalty: float,
    estimator: Any,
    covariates: Any = (),
    eta: Any = 1.0,
    anticipation: int = 0,
) -> Study:
    if not (estimator is None or isinstance(estimator, Estimator)):
        raise DataError(f"estimator must be None, gsc.Augmented() or gsc.DiD(), not {estimator!r}.")
    if panel.observed is not None:
        raise DataError("A fit needs a panel without missing cells. Leave out units or periods.")
    unit, first = panel.unit_position(treated), find_start(panel, start)
    pre = first - count("anticipation", anticipation, least=0)
    if pre < 2:
        raise DataError(
            f"An anticipation of {anticipation} leaves fewer than two of the {first} periods "
            f"before {text(start)} to fit on. Choose {first - 2} or less."
        )
    recorded = {find_unit(panel.units, one): since for one, since in panel.starts.items()}
    if unit in recorded and find_period(panel.times, recorded[unit]) < pre:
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
        train=np.arange(pre),
        start=first,
        stop=len(panel.times),
        covariates=align(covariates, eta, panel, np.append(unit, pool), pre, pool),
        solver=None if isinstance(solver, str) and solver == "auto" else as_solver(solver),
        penalty=nonnegative("penalty", penalty),
        estimator=estimator or Plain(),
        anticipation=first - pre,
    )


def find_start(panel: PanelData, start: Any) -> int:
    # A year among years needs no calendar, which takes longer to work out than a small fit.
    plain = panel.times.dtype.kind == "i" and isinstance(start, int) and start in panel.times
    first = find_period(panel.times if plain else panel.timeline, start, "start")
    if first < 2:
        raise DataError(
            f"A start in {text(start)} leaves {first} pre-treatment period{'s' * (first != 1)} "
            f"(the panel begins in {text(panel.times[0])}), and at least two are needed."
        )
    return first


def check_pool(panel: PanelData, pool: Array, ever: Container[int]) -> None:
    if both := [text(panel.units[unit]) for unit in pool if unit in ever]:
        raise DataError(
            f"Donors must never be treated, but these are: {listing(both)}. Leave them out, "
            "or end the panel before their starts with until."
        )
    if repeated := np.flatnonzero(np.bincount(pool) > 1).tolist():
        raise DataError(f"These donors are listed twice: {listing(panel.units[repeated])}.")


def _donor_pool(
    panel: PanelData, treated: int, donors: Iterable[Any] | None, ever: list[int]
) -> Array:
    if donors is None:
        free = np.ones(len(panel.units), dtype=bool)
        free[[treated, *ever]] = False
        pool = np.flatnonzero(free)
    else:
        pool = np.array([panel.unit_position(unit) for unit in several(donors)], dtype=int)
        if treated in pool:
            raise DataError(f"The treated unit {text(panel.units[treated])} cannot be a donor.")
        check_pool(panel, pool, ever)
    if not len(pool):
        raise DataError(
            f"The donor pool for {text(panel.units[treated])} is empty. "
            "At least one untreated unit is needed."
        )
    return pool
