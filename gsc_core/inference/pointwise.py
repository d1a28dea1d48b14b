"""Prediction regions, p-values and confidence sets, period by period (the paper's 4.1)."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.arrays import Array, repeat, stack
from gsc_core.display import Section, counted, figure, fraction, percent, span
from gsc_core.errors import DataError, choose
from gsc_core.estimators.did import DiD
from gsc_core.inference.ranks import (
    Inference,
    check_alpha,
    conformal_rank,
    order_statistic,
    rank_p_value,
    training_periods,
)
from gsc_core.labels import text
from gsc_core.parallel import run_all
from gsc_core.periods import find_period
from gsc_core.result import Fit, require_fit
from gsc_core.space import Geodesic, Space
from gsc_core.study import Estimate, Study
from gsc_core.summary import held_out_covariates

METHODS = ("split", "jackknife+")


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """A prediction region for the untreated outcome. Ask `point in region`.

    Under the split method it is the closed ball of `radius` about `center`. Under jackknife+ it
    holds the points that lie in enough of the leave-one-out balls, and those two only sketch it.
    """

    center: Any
    radius: float
    _space: Space
    _centers: Array
    _radii: Array
    _needed: int

    def __contains__(self, point: Any) -> bool:
        space, points = self._space._admit(stack([point, *self._centers]), lambda i: "The point")
        distances = space._ops.distance(repeat(points[:1], len(self._centers)), points[1:])
        return bool(np.sum(distances <= self._radii) >= self._needed)

    def __repr__(self) -> str:
        return f"Region(radius={self.radius:.6g})"


@dataclass(frozen=True, eq=False)
class EffectSet:
    """The geodesics from a point of the region to the observed outcome. Ask `geodesic in it`."""

    region: Region
    _observed: Any
    _resolution: float

    def __contains__(self, effect: Any) -> bool:
        if not isinstance(effect, Geodesic):
            raise DataError("An effect set holds geodesics, such as fit.effect(period).")
        distance = self.region._space.distance
        rounding = self._resolution + distance(self._observed, self._observed)
        return distance(effect.end, self._observed) <= rounding and effect.start in self.region


@dataclass(frozen=True, eq=False, repr=False)
class Conformal(Inference):
    """The result of `conformal`.

    Attributes:
        table: by treated period, the effect's size, its interval and its p-value.
        radius: the calibrated prediction error; infinite if the periods are too few.
        scores: the held-out pre-treatment errors.
        weights: the weights behind `table["effect"]`.
        note: why the interval is infinite, and which level can be reached; else None.
        warnings: reasons for care, such as signs that the guarantee's condition fails.
    """

    method: str
    alpha: float
    train_end: Any
    radius: float
    table: pd.DataFrame
    scores: pd.Series
    weights: pd.Series
    note: str | None
    warnings: list[str]
    _fit: Fit
    _centers: list[Array]

    def region(self, period: Any) -> Region:
        """Where the outcome would have been without treatment."""
        study = self._fit._study
        at = find_period(self._fit._times, period)
        if at < study.start:
            raise DataError(f"Regions are for the treated periods, {span(self.table.index)}.")
        centers = study.points(stack([path[at - study.start] for path in self._centers]))
        needed = len(self.scores) + 1 - conformal_rank(len(self.scores), self.alpha)
        radii = self.scores.to_numpy() + study.resolution
        center = self._fit.synthetic[period]
        return Region(center, self.radius, self._fit.space, centers, radii, needed)

    def effect_set(self, period: Any) -> EffectSet:
        """The confidence set for the geodesic effect."""
        fit = self._fit
        return EffectSet(self.region(period), fit.observed[period], fit._study.resolution)

    def _sections(self) -> list[Section]:
        level, calibration = percent(1 - self.alpha), span(self.scores.index)
        periods = counted(len(self.scores), "period")
        if self.method == "split":
            words = (
                f"The weights are fitted again on {span(self._fit._times[self._fit._study.train])} "
                f"alone, and their errors in the {periods} held out ({calibration}) calibrate the "
                "uncertainty. These effects come from those training weights, so they differ from "
                f"the full fit's. The {level} radius is {figure(self.radius)}"
            )
            meaning = ": at that level, the untreated outcome lies this near to the synthetic one."
            words += "." if self.note else meaning
        else:
            words = (
                f"Each of the {periods} before treatment ({calibration}) is left out in turn, and "
                "the errors of those refits calibrate the uncertainty. The effects are the full "
                f"fit's. The {level} quantile of the errors is {figure(self.radius)}."
            )
        table = self.table.assign(
            p_value=[fraction(p, self.smallest_p) for p in self.table.p_value]
        )
        care = [f"Take care: {warning}" for warning in self.warnings]
        parts = [words, table, *([self.note] if self.note else []), self._claims(), *care]
        return [
            Section(f"Size of the effect, with {level} intervals ({self.method} conformal)", parts)
        ]


def conformal(
    fit: Fit, alpha: float = 0.1, train_end: Any = None, method: str = "split", *, n_jobs: int = 1
) -> Conformal:
    """Calibrate the effect's uncertainty on held-out pre-treatment errors.

    Args:
        fit: the fit, whose donors, covariates, solver and estimator every refit keeps.
        alpha: one minus the level.
        train_end: the last period that trains the weights; by default 40% of those before start.
        method: "split", as in the paper, or "jackknife+", where every period calibrates.
        n_jobs: the number of workers for jackknife+.
    """
    study = require_fit(fit, "Conformal inference")
    choose("method", method, METHODS)
    check_alpha(alpha)
    start = study.start
    if method == "split":
        first = training_periods(study, train_end)
        trained = study.trained_on(np.arange(first))
        fit = Fit(trained, trained.estimate())
        refits, scores = [fit._estimate], fit._estimate.distances[first:start]
        train_end = study.panel.times[first - 1]
    elif train_end is not None:
        raise DataError("jackknife+ has no training split. Leave out train_end.")
    else:
        first, refits = 0, run_all(partial(_without, study), range(start), n_jobs, "jackknife+")
        scores = np.array([refit.distances[t] for t, refit in enumerate(refits)])

    # One formula serves both methods: the split is the case where all refits are the same.
    rank, errors = conformal_rank(len(scores), alpha), scores[:, None]
    distances = np.array([refit.distances[start:] for refit in refits])
    lower = -order_statistic(errors - distances, rank)
    columns = {
        "effect": fit._estimate.distances[start:],
        "lower": np.where(lower > study.resolution, lower, 0.0),
        "upper": order_statistic(distances + errors, rank),
        "p_value": rank_p_value(errors, distances, study.resolution),
    }
    return Conformal(
        null="the treatment had no effect in that period.",
        guarantee=_guarantee(study, method, alpha),
        exact=method == "split",
        smallest_p=1 / (len(scores) + 1),
        method=method,
        alpha=float(alpha),
        train_end=train_end,
        radius=float(order_statistic(scores, rank)),
        table=pd.DataFrame(columns, fit._times[start:]),
        scores=pd.Series(scores.copy(), fit._times[first:start], name="score"),
        weights=fit.weights,
        note=_too_few(len(scores), alpha, method) if rank > len(scores) else None,
        warnings=_drift(scores, study.resolution) + held_out_covariates(fit._study),
        _fit=fit,
        _centers=[refit.synthetic[start:] for refit in refits],
    )


def _without(study: Study, period: int) -> Estimate:
    try:
        return study.trained_on(np.delete(study.train, period)).estimate()
    except DataError as error:
        raise DataError(f"Without {text(study.panel.times[period])}: {error}") from error


def _guarantee(study: Study, method: str, alpha: float) -> str:
    if method == "split":
        return (
            f"The guarantee is exact: coverage is at least {percent(1 - alpha)} if, without "
            "treatment, the errors in calibration and treated periods are exchangeable."
        )
    bound = percent(max(0, 1 - 2 * alpha))
    caveat = " That bound is not proven for DiD." * isinstance(study.estimator, DiD)
    return (
        f"The guarantee is approximate: coverage is usually near {percent(1 - alpha)}, and at "
        f"least {bound} if, without treatment, the periods are exchangeable.{caveat}"
    )


def _drift(scores: Array, resolution: float) -> list[str]:
    """A one-sided Mann–Kendall test, at about 1%, for errors that grow with time."""
    size, steps = len(scores), np.triu(scores - scores[:, None])
    rises = np.sign(steps[abs(steps) > resolution]).sum()
    if rises - 1 <= 2.33 * math.sqrt(size * (size - 1) * (2 * size + 5) / 18):
        return []
    return [
        "The held-out errors already grow with time before treatment, which speaks against "
        "exchangeability. If that drift went on, the intervals are too narrow and their "
        "p-values too small."
    ]


def _too_few(scores: int, alpha: float, method: str) -> str:
    needed = math.ceil(1 / check_alpha(alpha)) - 1
    more = " An earlier train_end, or the method jackknife+, gives more." * (method == "split")
    return (
        f"The interval is infinite because a level of {percent(1 - alpha)} needs {needed} "
        f"calibration periods, and there are {scores}. The highest level that can be reached is "
        f"{percent(scores / (scores + 1))} (alpha = 1/{scores + 1}).{more}"
    )
