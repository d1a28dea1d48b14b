"""Ridge bias correction (Ben-Michael, Feller and Rothstein 2021; Okano and Kurisu 2026)."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gsc_core.errors import DataError, nonnegative
from gsc_core.estimation.batch import Batch, Frame, Pool, frame_of
from gsc_core.estimation.correction import Correction
from gsc_core.estimation.estimator import Estimate, Estimator
from gsc_core.estimation.extrapolation import move, projected, require_vectors
from gsc_core.estimation.plain import Plain
from gsc_core.estimation.refits import Refit, each_batch
from gsc_core.estimation.study import Block, Study
from gsc_core.geometry.curved import logs, orthonormal
from gsc_core.geometry.stacks import Array, combine, flatten
from gsc_core.panels.data import PanelData
from gsc_core.panels.labels import text
from gsc_core.weights.objective import FlatTerm

RIDGES = np.logspace(2, -8, 51)  # as multiples of the largest eigenvalue of XXᵀ

# Placebos are studies of the same units and periods, so one forecast serves them all.
_FORECASTS: WeakKeyDictionary[PanelData, dict[Any, tuple[float, float]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Augmented(Estimator):
    """Correct the plain weights w to w + (XXᵀ + ridge·I)⁻¹Xe, which may be negative.

    X holds the donors' pre-treatment coordinates, centred over donors, and e is the plain fit's
    residual. A curved space uses its tangent spaces at the plain synthetic control.

    Args:
        ridge: in squared units of distance, summed over periods. By default it is the value
            that best predicts each pre-treatment period from the others. "forecast" takes that
            which best predicts the last ones from the earlier ones, for the donors too.
    """

    name = "augmented"

    ridge: float | str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.ridge, str):
            if self.ridge != "forecast":
                raise DataError(f"ridge must be a number or 'forecast', not {self.ridge!r}.")
        elif self.ridge is not None:
            nonnegative("ridge", self.ridge)

    @property
    def periods_alike(self) -> bool:
        return self.ridge != "forecast"

    def __call__(self, study: Study) -> Estimate:
        blocks = list(study.blocks())
        for block in blocks:
            require_vectors(block.panel.space, "Augmented")
        plain = Plain()(study)
        gaps = [_gaps(block, plain.weights) for block in blocks]
        rows = _rows(study, gaps)
        correction, periods = Correction.of_one(rows, plain.weights), len(study.train)
        if self.ridge is None:
            details = _choose_ridge(study, gaps, correction.top[0] * periods * RIDGES)
        elif isinstance(self.ridge, str):
            multiple, share = _forecast(study)
            details = {"ridge": multiple * correction.top[0] * periods, "forecast_error": share}
        else:
            details = {"ridge": self.ridge}
        ridge = details["ridge"]
        weights = correction.corrected(np.array([ridge / periods]))[0]
        change, geometry, outcomes = weights - plain.weights, study.panel.geometry, study.outcomes
        donors = outcomes[study.donors]
        vectors = (
            donors - plain.synthetic if geometry.flat else logs(geometry, plain.synthetic, donors)
        )
        synthetic, projection = move(study, plain.synthetic, combine(change, vectors))
        details |= {
            "ridge": float(ridge),
            "negative_weight": float(np.maximum(-weights, 0).sum()),
            "weight_change": float(np.linalg.norm(change)),
            "projection": projection,
        }
        return replace(
            plain,
            weights=weights,
            synthetic=synthetic,
            distances=study.distances(synthetic, outcomes[study.treated]),
            imbalance=float(np.sum((weights @ rows[:, gaps[0][0].size :]) ** 2)),
            details=details,
        )

    def shares_work(self, pool: Pool) -> bool:
        return pool.flat

    def together(self, batch: Batch) -> Array:
        correction = _corrections(batch, batch.pool.once(frame_of))
        if self.ridge is None:
            ridges = correction.top * RIDGES[_least(_validate_together(batch, correction))]
        elif isinstance(self.ridge, str):
            ridges = correction.top * _forecasts(batch)
        else:
            ridges = np.full(len(batch.treated), self.ridge / len(batch.study.train))
        return projected(batch.study, batch.means(correction.corrected(ridges)))


def _gaps(block: Block, weights: Array) -> Array:
    """Each donor minus the treated unit, in orthonormal coordinates: donors × periods × K."""
    geometry, array = block.panel.geometry, block.panel.outcomes
    donors, target = block.of_donors(array), array[block.treated, block.periods]
    if geometry.flat:
        return flatten(donors - target, 2)
    mean = geometry.mean(donors, weights)
    frame = orthonormal(
        geometry, mean, logs(geometry, mean, np.concatenate([target[None], donors]))
    )
    return frame[1:] - frame[0]


def _rows(study: Study, gaps: list[Array], without: int | None = None) -> Array:
    """The flat problem with these gaps, perhaps without one training period."""
    parts = []
    for block, gap in zip(study.blocks(), gaps, strict=True):
        kept = gap if without is None else gap[:, block.dates != study.train[without]]
        if kept.shape[1]:
            parts.append(flatten(kept) * np.sqrt(block.factor * gap.shape[1] / kept.shape[1]))
    return np.hstack(parts)


def _corrections(batch: Batch, frame: Frame, start: Array | None = None) -> Correction:
    weights = batch.solve(frame, start=start)
    return Correction(frame.rows, frame.rows[batch.treated], batch.allowed, weights)


def _choose_ridge(study: Study, gaps: list[Array], ridges: Array) -> dict[str, float]:
    """Leave out each training period in turn, refitting the plain weights too."""
    periods = len(study.train)
    _require_two_periods(study)
    errors, scaled = np.zeros(len(ridges) + 1), ridges[None] / (periods - 1)
    for period in range(periods):
        rows, held = _rows(study, gaps, without=period), gaps[0][:, period]
        fold = Correction.of_one(rows, study.solve([FlatTerm(rows)])[0].weights)
        errors += fold.errors(scaled, held, np.zeros_like(held[:1]))[0] / periods
    best = _least(errors[:-1])
    return {
        "ridge": float(ridges[best]),
        "validation_error": float(np.sqrt(errors[best])),
        "plain_validation_error": float(np.sqrt(errors[-1])),
    }


def _validate_together(batch: Batch, whole: Correction) -> Array:
    """For each refit, a multiple of the errors that `_choose_ridge` compares."""
    study, ridges = batch.study, whole.top[:, None] * RIDGES
    _require_two_periods(study)
    periods, folds = len(study.train), batch.pool.once(_folds)
    rows, (_, *covariates) = batch.pool.once(frame_of).rows, study.blocks()
    if not covariates and study.outcomes[0, 0].size == 1 and periods <= len(rows):
        # Each period is one coordinate, so the whole fit's spectrum serves all the folds.
        misses = [batch.solve(frame, start=whole.weights) @ rows for frame, _ in folds]
        return whole.held_out_errors(ridges, np.stack(misses, 1) - rows[batch.treated, None])
    errors, ridges = np.zeros(ridges.shape), ridges * periods / (periods - 1)
    for frame, held in folds:
        fold = _corrections(batch, frame, whole.weights)
        errors += fold.errors(ridges, held, held[batch.treated])[:, :-1]
    return errors


def _folds(study: Study) -> list[tuple[Frame, Array]]:
    """For each training period, the units' coordinates without it, and in it."""
    parts = [flatten(block.of_donors(block.panel.outcomes), 2) for block in study.blocks()]
    return [
        (Frame.of([_rows(study, parts, without=period)]), Frame.of([parts[0][:, period]]).rows)
        for period in range(len(study.train))
    ]


def _forecasts(batch: Batch) -> list[float]:
    """Each refit's multiple, which depends on its units and not on which of them is treated."""
    units = batch.allowed.copy()
    units[np.arange(len(units)), batch.treated] = True
    keys = [row.tobytes() for row in units]
    places = {key: at for at, key in enumerate(keys)}
    found = {key: _forecast(batch.alone(at))[0] for key, at in places.items()}
    return [found[key] for key in keys]


def _forecast(study: Study) -> tuple[float, float]:
    """The best of `RIDGES` for predicting the last training periods, and its error over plain's.

    Every unit is predicted from all the others. They count alike, through a geometric mean.
    """
    _require_two_periods(study)
    units, ahead = np.sort(study.units), min(study.stop - study.start, len(study.train) // 2)
    method = ahead, study.penalty, study.solver, *study.covariates
    key, known = (
        (units.tobytes(), study.train.tobytes(), *method),
        _FORECASTS.setdefault(study.panel, {}),
    )
    if key not in known:
        earlier = study.trained_on(study.train[:-ahead])
        earlier, later = replace(earlier, donors=units), study.train[-ahead:]
        names = map(text, study.panel.units[units])
        refits = [
            Refit(f"In choosing the ridge, the forecast for {name}", treated=unit)
            for unit, name in zip(units.tolist(), names, strict=True)
        ]
        together = partial(_forecast_errors_together, tuple(later))
        squares = np.vstack(each_batch(earlier, refits, together, partial(_forecast_errors, later)))
        floor = 1e-12 * np.median(squares[:, -1]) + np.finfo(float).tiny
        errors = np.exp(np.log(squares + floor).mean(axis=0) / 2)
        best = _least(errors[:-1])
        known[key] = float(RIDGES[best]), float(errors[best] / errors[-1])
    return known[key]


def _forecast_errors(periods: Array, study: Study) -> Array:
    """The squared error in these later periods for each of `RIDGES`, and last for none."""
    weights = study.solve(study.terms())[0].weights
    rows = _rows(study, [_gaps(block, weights) for block in study.blocks()])
    later = flatten(_gaps(next(study.trained_on(periods).blocks()), weights))
    fit = Correction.of_one(rows, weights)
    return fit.errors(fit.top[:, None] * RIDGES, later, np.zeros_like(later[:1]))


def _forecast_errors_together(periods: tuple[int, ...], batch: Batch) -> Array:
    fits, later = _corrections(batch, batch.pool.once(frame_of)), batch.pool.once(_later, periods)
    return fits.errors(fits.top[:, None] * RIDGES, later, later[batch.treated])


def _later(study: Study, periods: tuple[int, ...]) -> Array:
    return Frame.of([flatten(study.outcomes[study.donors][:, periods])]).rows


def _least(errors: Array) -> Array:
    """Along the last axis. Of ridges that tie, the largest extrapolates least."""
    return np.argmax(errors <= errors.min(axis=-1, keepdims=True) * (1 + 1e-9), axis=-1)


def _require_two_periods(study: Study) -> None:
    if len(study.train) < 2:
        raise DataError(
            "Choosing the ridge needs two or more training periods. Give Augmented a ridge, "
            "or a later train_end."
        )
