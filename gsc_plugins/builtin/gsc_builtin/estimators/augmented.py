"""Ridge bias correction (Ben-Michael, Feller and Rothstein 2021; Okano and Kurisu 2026)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import gsc_core as gsc
from gsc_builtin.estimators.correction import Correction
from gsc_builtin.estimators.extrapolation import as_rows, move, projection_diagnostics
from gsc_core import toolkit
from gsc_core.toolkit import Array, Batch, Diagnostic, Estimates, Operations, compact_rows

RIDGES = np.logspace(2, -8, 51)  # as multiples of the largest eigenvalue of XXᵀ
FAR = 1.0  # the sum of negative weights beyond which to say so
OVERFIT = 3  # the error in periods left out as a multiple of that in periods fitted, likewise


@dataclass(frozen=True)
class Augmented:
    """Correct the plain weights w to w + (XXᵀ + ridge·I)⁻¹Xe, which may be negative.

    X holds the donors' pre-treatment coordinates, centred over donors, and e is the plain fit's
    residual. A curved space uses its tangent spaces at the plain synthetic control.

    Parameters
    ----------
    ridge : float or "forecast", optional
        In squared units of distance, summed over periods. By default it is the value that best
        predicts each pre-treatment period from the others. "forecast" takes that which best
        predicts the last ones from the earlier ones, for the donors too.

    Raises
    ------
    DataError
        If the ridge is negative, or another word.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> panel = gsc.Panel([[3, 6, 12], [1, 2, 3], [2, 4, 6]], "euclidean")
    >>> gsc.fit(panel, 0, 2, estimator=gsc.Augmented(ridge=0)).weights.round(6).tolist()
    [-1.0, 2.0]
    """

    name = "augmented"
    spaces = "vectors"
    uses_covariates = uses_solver = True
    mean_of_donors = False
    ridge: float | str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.ridge, str):
            if self.ridge != "forecast":
                raise gsc.DataError(f"ridge must be a number or 'forecast', not {self.ridge!r}.")
        elif self.ridge is not None:
            toolkit.nonnegative("ridge", self.ridge)

    @property
    def periods_alike(self) -> bool:
        return self.ridge != "forecast"

    @gsc.hookimpl
    def estimate_many(self, batch: Batch) -> Estimates:
        plain = batch.solve()
        parts = _coordinates(batch, plain.weights)
        correction = _correction(batch, _rows(batch, parts), plain.weights)
        ridges, errors = self._ridges(batch, parts, correction)
        weights = correction.corrected(ridges / len(batch.train))

        space, change, control = (
            batch.operations,
            weights - plain.weights,
            batch.mean(plain.weights),
        )
        if space.flat:
            step = batch.mean(weights) - control
        else:
            step = np.tensordot(change, space.log(control, batch.outcomes), axes=1)
        synthetic, projection = move(batch, control, step)

        def details(at: int) -> dict[str, float]:
            return {
                "ridge": float(ridges[at]),
                **{name: float(values[at]) for name, values in errors.items()},
                "negative_weight": float(np.maximum(-weights[at], 0).sum()),
                "weight_change": float(np.linalg.norm(change[at])),
                "projection": projection(at),
            }

        return Estimates(synthetic, weights, details, plain)

    def _ridges(
        self, batch: Batch, parts: list[Array], correction: Correction
    ) -> tuple[Array, dict[str, Array]]:
        """Each fit's ridge, and the errors by which it was chosen."""
        periods, fits = len(batch.train), np.arange(len(batch))
        if not (self.ridge is None or isinstance(self.ridge, str)):
            return np.full(len(batch), float(self.ridge)), {}
        if periods < 2:  # a backtest of a short history: the largest ridge extrapolates least
            return correction.top * RIDGES[0], {}
        if self.ridge is None:
            errors = np.sqrt(_validation_errors(batch, parts, correction))
        else:
            horizon = min(batch.treated_periods, periods // 2)
            errors = batch.backtest(_squared_forecast_errors, _geometric_mean, horizon)
        # Of ridges that tie, the largest extrapolates least.
        least = errors[:, :-1].min(axis=1, keepdims=True)
        best = np.argmax(errors[:, :-1] <= least * (1 + 1e-9), axis=1)
        chosen, plain = errors[fits, best], errors[:, -1]
        if self.ridge is None:
            shown = {"validation_error": chosen, "plain_validation_error": plain}
        else:
            shown = {"forecast_error": chosen / plain}
        return correction.top * periods * RIDGES[best], shown

    @gsc.hookimpl
    def describe(self, details: Mapping[str, Any]) -> str:
        words = (
            f"These weights are augmented, with a ridge of {details['ridge']:.3g}. They "
            f"extrapolate: the negative ones sum to -{details['negative_weight']:.3f}."
        )
        if "validation_error" in details:
            words += (
                " Leaving out one period at a time, the typical error is "
                f"{details['validation_error']:.3g}, against "
                f"{details['plain_validation_error']:.3g} without augmentation."
            )
        if "forecast_error" in details:
            words += (
                " That ridge predicts all units' last periods before the start best, with "
                f"{details['forecast_error']:.2f} times the error of no augmentation."
            )
        return words

    @gsc.hookimpl
    def diagnose(self, details: Mapping[str, Any], error: float) -> list[Diagnostic]:
        found, negative = [], details["negative_weight"]
        forecast = toolkit.argument(ridge="forecast")
        if negative > FAR:
            message = f"The weights extrapolate far: the negative ones sum to -{negative:.2f}."
            remedy = "Check a backdated fit, and try a larger ridge."
            if "validation_error" in details:
                remedy = (
                    "Leaving out single periods favours a small ridge when outcomes change slowly, "
                    f"so try {forecast}."
                )
            found.append(Diagnostic("extrapolates", {"negative_weight": negative}, remedy, message))
        if (held_out := details.get("validation_error", 0)) > OVERFIT * error:
            message = (
                f"The ridge is so small that the pre-treatment distance, {error:.3g}, understates "
                f"the error, which is {held_out:.3g} in periods left out. Placebos in space divide "
                "by that distance, and would rank each unit's ridge more than its effect."
            )
            remedy = f"Give them all one ridge, or use {forecast}."
            found.append(
                Diagnostic("overfit", {"error": error, "held_out": held_out}, remedy, message)
            )
        return found + projection_diagnostics(details)


def _linearized(space: Operations, values: Array, weights: Array) -> Array:
    """Orthonormal coordinates, units × periods × K. In a curved space they are those of the tangent
    spaces at the mean under the weights, of which there is then a single row."""
    if space.flat:
        return values.reshape(*values.shape[:2], -1)
    mean = space.mean(values, weights[0])
    return space.coordinates(mean, space.log(mean, values))


def _coordinates(batch: Batch, weights: Array) -> list[Array]:
    return [_linearized(one.operations, one.values, weights) for one in batch.variables]


def _rows(batch: Batch, parts: list[Array], without: int | None = None) -> Array:
    """The variables' coordinates as one row for each unit, perhaps without one period."""
    rows = []
    for variable, part in zip(batch.variables, parts, strict=True):
        kept = part if without is None else part[:, variable.dates != without]
        if kept.shape[1]:
            rows.append(as_rows(kept) * np.sqrt(variable.factor * part.shape[1] / kept.shape[1]))
    return np.hstack(rows)


def _correction(batch: Batch, rows: Array, weights: Array) -> Correction:
    rows = compact_rows(rows)
    return Correction(rows, rows[batch.treated], batch.allowed, weights)


def _validation_errors(batch: Batch, parts: list[Array], whole: Correction) -> Array:
    """The mean squared error in a training period that is left out, of the plain weights too.

    There is a row for each fit, with a column for each of `RIDGES` and a last for no correction.
    """
    ridges, periods = whole.top[:, None] * RIDGES, len(batch.train)
    folds = (_rows(batch, parts, without=period) for period in batch.train)
    fits = ((rows, batch.solve([rows], start=whole.weights).weights) for rows in folds)
    if len(parts) == 1 and parts[0].shape[2] == 1 and periods <= batch.allowed.sum(axis=1).min():
        # Each period is one coordinate, so the whole fit's spectrum serves all the folds.
        rows = compact_rows(_rows(batch, parts))
        misses = np.stack([weights @ rows - rows[batch.treated] for _, weights in fits], axis=1)
        plain = np.einsum("btt,btt->b", misses, misses)
        return np.column_stack([whole.held_out_errors(ridges, misses), plain])
    errors = np.zeros((len(batch), len(RIDGES) + 1))
    for period, (rows, weights) in enumerate(fits):
        held_out, fold = compact_rows(parts[0][:, period]), _correction(batch, rows, weights)
        errors += fold.errors(ridges * periods / (periods - 1), held_out, held_out[batch.treated])
    return errors / periods


def _geometric_mean(squares: Array) -> Array:
    """Of all the units' errors, so that they count alike."""
    floor = 1e-12 * np.median(squares[:, -1]) + np.finfo(float).tiny
    return np.exp(np.log(squares + floor).mean(axis=0) / 2)


def _squared_forecast_errors(batch: Batch) -> Array:
    """In the periods held out, with the columns of `_validation_errors`."""
    weights = batch.solve().weights
    correction = _correction(batch, _rows(batch, _coordinates(batch, weights)), weights)
    later = _linearized(batch.operations, batch.outcomes[:, batch.held_out], weights)
    later = compact_rows(as_rows(later))
    return correction.errors(correction.top[:, None] * RIDGES, later, later[batch.treated])
