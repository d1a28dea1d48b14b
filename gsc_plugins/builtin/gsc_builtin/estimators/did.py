"""Geodesic synthetic difference-in-differences, after Arkhangelsky et al. (2021)."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

import gsc_core as gsc
from gsc_builtin.estimators.extrapolation import (
    as_rows,
    baselines,
    departures,
    drift,
    move,
    projection_diagnostics,
    way_back,
)
from gsc_core import toolkit
from gsc_core.toolkit import Array, Batch, Diagnostic, Estimates

TIME_RIDGE = 1e-6  # of the noise: only enough to break ties

Moved = tuple[Array, Callable[[int], dict[str, float]]]  # the paths, and a fit's details of them


@dataclass(frozen=True)
class DiD:
    """Match changes, not levels, and weight the periods as well as the donors.

    The counterfactual is the treated unit's time-weighted pre-treatment mean, moved as the
    synthetic control moved from its own such mean.

    Parameters
    ----------
    transport : {"parallel", "optimal"}
        How it is moved. "parallel" carries the control's change over as a vector, which for
        distributions adds quantile functions. "optimal" applies the space's own map, which for
        distributions composes them.

    Raises
    ------
    DataError
        If `transport` is neither.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> panel = gsc.Panel([[11, 12, 14, 20], [1, 2, 4, 5], [3, 4, 6, 7]], "euclidean")
    >>> gsc.fit(panel, treated=0, start=3, estimator=gsc.DiD()).distances.round(6).tolist()
    [0.0, 0.0, 0.0, 5.0]
    """

    name = "did"
    spaces = "vectors"
    uses_covariates = uses_solver = True
    periods_alike = mean_of_donors = False
    transport: str = "parallel"

    def __post_init__(self) -> None:
        toolkit.choose("transport", self.transport, ["parallel", "optimal"])

    @gsc.hookimpl
    def estimate_many(self, batch: Batch) -> Estimates:
        train, paths = batch.train, departures(batch)
        variance = _noise_variance(batch, paths)
        ridge = np.sqrt(batch.treated_periods) * variance
        rows = as_rows(paths[:, train]) / np.sqrt(len(train))
        solutions = batch.solve([rows, *batch.variables[1:]], ridge=ridge)
        time_weights = _time_weights(batch, paths, variance)
        moving = _by_optimal_map if self.transport == "optimal" else _by_vectors
        synthetic, more = moving(batch, batch.mean(solutions.weights), time_weights)

        def details(at: int) -> dict[str, Any]:
            periods = map(toolkit.label_text, batch.times[train])
            return {
                "time_weights": dict(zip(periods, time_weights[at].tolist(), strict=True)),
                "regularization": float(np.sqrt(ridge[at])),
                **more(at),
            }

        return Estimates(synthetic, solutions.weights, details, solutions)

    @gsc.hookimpl
    def describe(self, details: Mapping[str, Any]) -> str:
        heaviest = sorted(details["time_weights"].items(), key=lambda item: -item[1])[:15]
        listed = ", ".join(f"{period} ({w:.3f})" for period, w in heaviest if w >= 5e-4)
        return (
            "By difference-in-differences, the match is of changes, not levels. Changes are "
            f"measured from a weighted mean of pre-treatment periods, chiefly {listed}."
        )

    @gsc.hookimpl
    def diagnose(self, details: Mapping[str, Any]) -> list[Diagnostic]:
        found = projection_diagnostics(details)
        if clipped := details.get("clipped"):
            message = (
                "Part of the treated unit lies beyond its synthetic control before the start, "
                "where the optimal map is not defined, and was moved to the edge. That alone "
                f"changes it by a distance of {clipped:.3g}, which counts as effect."
            )
            remedy = "Compare the default transport, which needs no overlap."
            found.append(Diagnostic("clipped", {"distance": clipped}, remedy, message))
        return found


def _by_vectors(batch: Batch, control: Array, time_weights: Array) -> Moved:
    synthetic, projection = move(batch, *drift(batch, control, time_weights))
    return synthetic, lambda at: {"projection": projection(at)}


def _by_optimal_map(batch: Batch, control: Array, time_weights: Array) -> Moved:
    space, (own, theirs) = batch.operations, baselines(batch, control, time_weights)

    def details(at: int) -> dict[str, float]:
        unmoved = space.optimal_map(theirs[[at]], theirs[[at]], own[[at]])
        return {"projection": 0.0, "clipped": way_back(batch, space.distance(unmoved, own[[at]]))}

    return space.optimal_map(theirs, control, own), details


def _noise_variance(batch: Batch, paths: Array) -> Array:
    """For each fit, the variance of its donors' changes from one training period to the next."""
    changes = np.diff(paths[:, batch.train], axis=1)
    sizes = batch.allowed.sum(axis=1) * changes.shape[1]
    if not changes.shape[1]:  # a backtest of a short history: all donors then count alike
        return np.zeros(len(batch))
    changes -= np.median(changes[batch.allowed.any(axis=0)], axis=(0, 1))  # to keep the digits
    sums = batch.allowed @ changes.sum(axis=1)
    squares = batch.allowed @ (changes**2).sum(axis=(1, 2)) - (sums**2).sum(axis=1) / sizes
    return np.maximum(squares, 0) / np.maximum(sizes - 1, 1)


def _time_weights(batch: Batch, paths: Array, variance: Array) -> Array:
    """Fits × training periods: weights under which the donors look as they do in the others.

    The target takes in all periods held out of training, treated or not, so that split conformal
    inference handles calibration and treated periods alike.
    """
    fits, periods, held_out = len(batch), len(batch.train), batch.held_out
    if not len(held_out):
        return np.full((fits, periods), 1 / periods)
    gaps = paths[:, batch.train] - paths[:, held_out].mean(axis=1, keepdims=True)
    gaps -= np.median(gaps[batch.allowed.any(axis=0)], axis=0)
    # Each fit's problem needs only the covariance of these gaps among its donors.
    shares = batch.allowed / batch.allowed.sum(axis=1, keepdims=True)
    means = (shares @ as_rows(gaps)).reshape(fits, periods, -1)
    gram = (shares @ as_rows(gaps @ gaps.mT)).reshape(fits, periods, periods)
    rounding = 1e-14 * np.einsum("btt->bt", gram) + np.finfo(float).tiny
    gram -= means @ means.mT
    np.einsum("btt->bt", gram)[...] += TIME_RIDGE**2 * variance[:, None] + rounding
    roots, blurred = _roots(gram, rounding)
    # A single fit can afford to factor the gaps themselves, which is exact.
    for at in np.flatnonzero(blurred | (fits == 1)):
        own = gaps[batch.allowed[at]]
        rows = as_rows((own - own.mean(axis=0)).swapaxes(0, 1)) / np.sqrt(len(own))
        ridge = TIME_RIDGE * np.sqrt(variance[at]) * np.eye(periods)
        roots[at] = np.transpose(np.linalg.qr(np.vstack([rows.T, ridge]), mode="r"))
    return toolkit.simplex_weights(roots)


def _roots(gram: Array, rounding: Array) -> tuple[Array, Array]:
    """Cholesky factors, and for which of them rounding would have a say in the weights.

    That is so where the matrix is a small difference of large ones, or where periods nearly tie.
    """
    diagonal, roots = np.einsum("btt->bt", gram), np.zeros_like(gram)
    precise = (rounding <= 1e-11 * diagonal).all(axis=1)
    with suppress(np.linalg.LinAlgError):
        roots[precise] = np.linalg.cholesky(gram[precise])
    return roots, (np.einsum("btt->bt", roots) ** 2 <= 1e-6 * diagonal).any(axis=1)
