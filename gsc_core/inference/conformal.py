"""`conformal`: which errors calibrate the regions of `pointwise`, and the result."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, argument, choose
from gsc_core.estimation.design import Design
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.fit import Fit, require_fit
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.refits import Paths, Refit, refit
from gsc_core.estimation.result import Worded
from gsc_core.geometry.measures import DISTANCE, Measure
from gsc_core.geometry.stacks import Array, repeat
from gsc_core.inference import pointwise
from gsc_core.inference.diagnostics import conformal_diagnostics
from gsc_core.inference.donors import Interval
from gsc_core.inference.evidence import placebo_errors
from gsc_core.inference.ranks import (
    Inference,
    check_alpha,
    reaches,
    training_periods,
    treated_position,
)
from gsc_core.inference.regions import EffectSet, Region
from gsc_core.inference.too_wide import REMEDY
from gsc_core.panels.labels import text

METHODS = ("split", "jackknife+", "placebo")


class Calibration(NamedTuple):
    """The fit whose effects are shown, the refits behind the scores, and what the scores give.

    Attributes:
        interval, radii: by treated period.
    """

    fitted: Fitted
    paths: Paths
    scores: pd.Series | pd.DataFrame
    interval: Interval
    radii: Array
    smallest_p: float


@dataclass(frozen=True, eq=False, repr=False)
class Conformal(Inference[Calibration]):
    """The result of `conformal`.

    Attributes
    ----------
    table : DataFrame
        By treated period, the effect's size, its interval and its p-value.
    radius : float
        The calibrated prediction error; infinite if the scores are too few. Under the method
        "placebo" each period has its own, in the table, and this is the largest.
    scores : Series or DataFrame
        The held-out pre-treatment errors. Under "placebo", donors × treated periods: the errors of
        those that calibrate, on the treated unit's scale.
    weights : Series
        The weights behind `table["effect"]`.
    note : str or None
        Why the interval is infinite, and which level can be reached; else None.
    """

    method: str
    alpha: float
    train_end: Any
    radius: float
    table: pd.DataFrame
    scores: pd.Series | pd.DataFrame
    weights: pd.Series
    note = Worded[str | None]()

    @property
    def diagnostics(self) -> list[Diagnostic]:
        study = self._basis.fitted.study
        found = list(conformal_diagnostics(study, self.method, self.scores.to_numpy()))
        return found + _holds_every_unit(self._basis.fitted, self._basis.radii)

    def region(self, period: Any) -> Region:
        """Where the outcome would have been without treatment."""
        fitted, paths, radii = self._basis.fitted, self._basis.paths, self._basis.radii
        study, at = fitted.study, treated_position(fitted.study, period)
        centers, radius = study.points(paths.synthetic[:, at]), radii[at - study.start]

        def holds(distances: Array) -> bool:
            if self.method != "jackknife+":
                return bool(distances[0] <= radius + study.resolution)
            scores = self._basis.scores.to_numpy() + study.resolution
            return pointwise.in_region(distances, scores, self.alpha)

        return Region(fitted.synthetic[at], float(radius), study.panel.space, centers, holds)

    def effect_set(self, period: Any) -> EffectSet:
        """The confidence set for the geodesic effect."""
        fitted = self._basis.fitted
        study, observed = fitted.study, fitted.observed[treated_position(fitted.study, period)]
        return EffectSet(self.region(period), study.panel.space, observed, study.resolution)


def conformal(
    fit: Fit, alpha: float = 0.1, train_end: Any = None, method: str = "split", *, n_jobs: int = 1
) -> Conformal:
    """Calibrate the effect's uncertainty on errors that the weights were not fitted to.

    Parameters
    ----------
    fit : Fit
        Every refit keeps its donors, covariates, solver and estimator.
    alpha : float, default 0.1
        One minus the level.
    train_end : period, optional
        The last period that trains the split's weights; by default 40% of those before the start.
    method : {"split", "jackknife+", "placebo"}
        "split" is the paper's. Under "jackknife+" every earlier period calibrates. Under
        "placebo" the donors do, as in `effects`, which holds better when errors persist.
    n_jobs : int, default 1
        The number of workers for the refits.

    Returns
    -------
    Conformal
        `table` has the effect's size by period, with its interval and p-value. `region` and
        `effect_set` give the sets for one period.

    Raises
    ------
    DataError
        If `train_end` leaves no period for calibration, or the method has no training split.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("function", effect=2.0, rng=0)
    >>> fit = gsc.fit(study.panel, study.treated, study.start)
    >>> result = gsc.conformal(fit, method="placebo")
    >>> fit.observed[study.start] in result.region(study.start)
    False
    """
    fitted = require_fit(fit, "Conformal inference")
    choose("method", method, METHODS)
    check_alpha(alpha)
    if method == "split":
        size = training_periods(fitted.study, train_end)
        basis, train_end = _split(fitted, size, alpha), fitted.study.times[size - 1]
    elif train_end is not None:
        raise DataError(
            f"The method {method} has no training split. Leave out {argument(train_end=...)}."
        )
    else:
        basis = (_placebo if method == "placebo" else _jackknife)(fitted, alpha, n_jobs)
    study, (effect, lower, upper, p_value) = basis.fitted.study, basis.interval
    lower = np.where(lower > study.resolution, lower, 0.0)
    columns = {"effect": effect, "lower": lower, "upper": upper, "p_value": p_value}
    columns |= {"radius": basis.radii} if method == "placebo" else {}
    return Conformal(
        basis,
        exact=method == "split",
        smallest_p=basis.smallest_p,
        method=method,
        alpha=float(alpha),
        train_end=train_end,
        radius=float(basis.radii.max()),
        table=pd.DataFrame(columns, study.times[study.start :]),
        scores=basis.scores.copy(),
        weights=basis.fitted.weights,
    )


def _holds_every_unit(fitted: Fitted, radii: Array) -> list[Diagnostic]:
    """Whether a region is so large that it holds all that any unit ever showed."""
    study, widest = fitted.study, int(np.argmax(radii))
    if not np.isfinite(radii[widest]):
        return []
    centre, farthest = fitted.estimate.synthetic[[study.start + widest]], 0.0
    for outcomes in (study.outcomes[unit] for unit in study.units):
        farthest = max(farthest, study.distances(outcomes, repeat(centre, len(outcomes))).max())
        if farthest >= radii[widest]:
            return []
    period = text(study.times[study.start + widest])
    values = {"period": period, "radius": float(radii[widest]), "farthest": float(farthest)}
    return [Diagnostic("region_too_wide", values, REMEDY)]


def _split(fitted: Fitted, size: int, alpha: float) -> Calibration:
    trained = Fitted.of(fitted.study.trained_on(np.arange(size)))
    estimate, held_out = trained.estimate, slice(size, trained.study.pre)
    scores = pd.Series(estimate.distances[held_out], trained.study.times[held_out], name="score")
    return _on_periods(trained, Paths.of(estimate), scores, alpha)


def _jackknife(fitted: Fitted, alpha: float, n_jobs: int) -> Calibration:
    study = fitted.study
    times = study.times[: study.pre]
    refits = [
        Refit(f"Without {text(period)}", train=np.delete(study.train, t))
        for t, period in enumerate(times)
    ]
    paths = refit(study, refits, "jackknife+", n_jobs)
    scores = pd.Series(paths.distances.diagonal(), times, name="score")
    return _on_periods(fitted, paths, scores, alpha)


def _on_periods(fitted: Fitted, paths: Paths, scores: pd.Series, alpha: float) -> Calibration:
    """Errors before the start calibrate all treated periods alike."""
    study, column = fitted.study, scores.to_numpy()[:, None]
    distances, effect = paths.distances[:, study.start :], fitted.estimate.distances[study.start :]
    p_values = pointwise.p_values(distances, column, study.resolution)
    interval = Interval(effect, *pointwise.size_interval(distances, column, alpha), p_values)
    radii = np.full(len(effect), pointwise.radius(column, alpha)[0])
    return Calibration(fitted, paths, scores, interval, radii, 1 / (len(scores) + 1))


def _placebo(fitted: Fitted, alpha: float, n_jobs: int) -> Calibration:
    study = fitted.study
    (errors,) = placebo_errors(Design.of(fitted), Measure(DISTANCE, None), n_jobs)
    reference = errors.scores(alpha, signed=False).by_period()
    donors, times = study.panel.units[errors.units[1:]], study.times[study.start :]
    scores = pd.DataFrame(reference.sigma * reference.scores, donors, times).dropna(how="all")
    radii = reference._replace(effect=np.zeros(len(times))).interval(alpha).upper
    by_student = len(scores) > 0 and not reaches(len(scores), alpha)
    smallest_p = 0.0 if by_student else 1 / (len(scores) + 1)
    paths = Paths.of(fitted.estimate)
    return Calibration(fitted, paths, scores, reference.interval(alpha), radii, smallest_p)
