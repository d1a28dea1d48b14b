"""`conformal`: which errors calibrate the regions of `pointwise`, and the result."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, choose
from gsc_core.estimation.fit import Fit, require_fit
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.refits import Paths, Refit, refit
from gsc_core.estimation.result import Worded
from gsc_core.geometry.measures import DISTANCE, Measure
from gsc_core.geometry.stacks import Array
from gsc_core.inference import donors, pointwise
from gsc_core.inference.placebo_fits import backtests, every_unit
from gsc_core.inference.ranks import Inference, check_alpha, training_periods, treated_position
from gsc_core.inference.regions import EffectSet, Region
from gsc_core.panels.labels import text

METHODS = ("split", "jackknife+", "placebo")


class Calibration(NamedTuple):
    """The fit whose effects are shown, the refits behind the scores, and the labelled scores."""

    fitted: Fitted
    paths: Paths
    scores: pd.Series | pd.DataFrame

    @property
    def by_period(self) -> Array:
        """Scores × treated periods."""
        study, scores = self.fitted.study, pd.DataFrame(self.scores).to_numpy()
        return np.broadcast_to(scores, (len(scores), study.stop - study.start))


@dataclass(frozen=True, eq=False, repr=False)
class Conformal(Inference[Calibration]):
    """The result of `conformal`.

    Attributes:
        table: by treated period, the effect's size, its interval and its p-value.
        radius: the calibrated prediction error; infinite if the scores are too few. Under the
            method "placebo" each period has its own, in the table, and this is the largest.
        scores: the held-out pre-treatment errors. Under "placebo", donors × treated periods:
            their errors on the treated unit's scale.
        weights: the weights behind `table["effect"]`.
        note: why the interval is infinite, and which level can be reached; else None.
        warnings: reasons for care, such as signs that the guarantee's condition fails.
    """

    method: str
    alpha: float
    train_end: Any
    radius: float
    table: pd.DataFrame
    scores: pd.Series | pd.DataFrame
    weights: pd.Series
    note = Worded[str | None]()
    warnings = Worded[list[str]]()

    def region(self, period: Any) -> Region:
        """Where the outcome would have been without treatment."""
        fitted, paths, _ = self._basis
        study, at = fitted.study, treated_position(fitted.study, period)
        scores = self._basis.by_period[:, at - study.start]
        holds = partial(pointwise.in_region, scores=scores + study.resolution, alpha=self.alpha)
        centers, radius = study.points(paths.synthetic[:, at]), pointwise.radius(scores, self.alpha)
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

    Args:
        fit: the fit, whose donors, covariates, solver and estimator every refit keeps.
        alpha: one minus the level.
        train_end: the last period that trains the weights; by default 40% of those before start.
        method: "split", as in the paper; "jackknife+", where every earlier period calibrates;
            or "placebo", where the donors do, which holds better when errors persist.
        n_jobs: the number of workers for the refits.
    """
    fitted = require_fit(fit, "Conformal inference")
    choose("method", method, METHODS)
    check_alpha(alpha)
    if method == "split":
        size = training_periods(fitted.study, train_end)
        basis, train_end = _split(fitted, size), fitted.study.times[size - 1]
    elif train_end is not None:
        raise DataError(f"The method {method} has no training split. Leave out train_end.")
    else:
        basis = (_placebo if method == "placebo" else _jackknife)(fitted, n_jobs)
    study, scores = basis.fitted.study, basis.by_period
    distances = basis.paths.distances[:, study.start :]
    lower, upper = pointwise.size_interval(distances, scores, alpha)
    columns = {
        "effect": basis.fitted.estimate.distances[study.start :],
        "lower": np.where(lower > study.resolution, lower, 0.0),
        "upper": upper,
        "p_value": pointwise.p_values(distances, scores, study.resolution),
    }
    radii = pointwise.radius(scores, alpha)
    columns |= {"radius": radii} if method == "placebo" else {}
    return Conformal(
        basis,
        exact=method == "split",
        smallest_p=1 / (len(scores) + 1),
        method=method,
        alpha=float(alpha),
        train_end=train_end,
        radius=float(radii.max()),
        table=pd.DataFrame(columns, study.times[study.start :]),
        scores=basis.scores.copy(),
        weights=basis.fitted.weights,
    )


def _split(fitted: Fitted, size: int) -> Calibration:
    trained = Fitted.of(fitted.study.trained_on(np.arange(size)))
    estimate, held_out = trained.estimate, slice(size, trained.study.pre)
    scores = pd.Series(estimate.distances[held_out], trained.study.times[held_out], name="score")
    return Calibration(trained, Paths.of(estimate), scores)


def _jackknife(fitted: Fitted, n_jobs: int) -> Calibration:
    study = fitted.study
    times = study.times[: study.pre]
    refits = [
        Refit(f"Without {text(period)}", train=np.delete(study.train, t))
        for t, period in enumerate(times)
    ]
    paths = refit(study, refits, "jackknife+", n_jobs)
    return Calibration(fitted, paths, pd.Series(paths.distances.diagonal(), times, name="score"))


def _placebo(fitted: Fitted, n_jobs: int) -> Calibration:
    study, trials = fitted.study, every_unit(fitted, n_jobs)
    sigma = donors.scales(backtests(fitted, n_jobs).typical(Measure(DISTANCE, None)))
    errors = trials.paths.distances[1:, study.start :] * (sigma[0] / sigma[1:, None])
    scores = pd.DataFrame(errors, study.panel.units[trials.units[1:]], study.times[study.start :])
    return Calibration(fitted, Paths.of(fitted.estimate), scores)


def drifts(scores: Array, resolution: float) -> bool:
    """A one-sided Mann–Kendall test, at about 1%, for errors that grow with time."""
    size, steps = len(scores), np.triu(scores - scores[:, None])
    rises = np.sign(steps[abs(steps) > resolution]).sum()
    return bool(rises - 1 > 2.33 * math.sqrt(size * (size - 1) * (2 * size + 5) / 18))
