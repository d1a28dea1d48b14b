"""Geodesic synthetic difference-in-differences, after Arkhangelsky et al. (2021)."""

from dataclasses import dataclass

import numpy as np

from gsc_core.errors import DataError
from gsc_core.estimation.batch import Batch, Frame, Pool, coordinates
from gsc_core.estimation.estimator import Estimate, Estimator
from gsc_core.estimation.extrapolation import move, projected, require_vectors
from gsc_core.estimation.study import Study
from gsc_core.geometry.curved import orthonormal
from gsc_core.geometry.stacks import Array, combine, flatten, lengths, merge, repeat, split
from gsc_core.panels.labels import text
from gsc_core.weights.batched.flat import flat_weights
from gsc_core.weights.batched.problems import Problems, mix
from gsc_core.weights.objective import FlatTerm
from gsc_core.weights.simplex import least_squares

TIME_RIDGE = 1e-6  # of the noise: only enough to break ties


@dataclass(frozen=True)
class DiD(Estimator):
    """Match changes, not levels, and weight the periods as well as the donors.

    The counterfactual is the treated unit's time-weighted pre-treatment mean, moved as the
    synthetic control moved from its own such mean.
    """

    name = "did"

    @property
    def periods_alike(self) -> bool:
        return False

    def __call__(self, study: Study) -> Estimate:
        require_vectors(study.panel.space, "DiD")
        train = study.train
        _require_changes(len(train), len(study.donors))
        paths = _paths(study)
        changes = merge(np.diff(paths[1:, train], axis=1))
        sigma = np.sqrt(changes.var(axis=0, ddof=1).sum())
        zeta = (study.stop - study.start) ** 0.25 * sigma
        _, *covariates = study.blocks()
        terms = [block.term() for block in covariates]
        fit = FlatTerm.between(paths[1:, train], paths[0, train], 1 / len(train))
        solution, solver = study.solve([fit, FlatTerm(zeta * np.eye(len(study.donors))), *terms])
        time_weights = _time_weights(study, paths[1:], sigma)

        geometry, observed = study.panel.geometry, study.outcomes[study.treated]
        control = study.mean(solution.weights)
        own, theirs = (
            repeat(_over_time(study, path[None], time_weights), study.stop)
            for path in (observed, control)
        )
        drift = (
            control - theirs
            if geometry.flat
            else geometry.transport(theirs, own, geometry.log(theirs, control))
        )
        synthetic, projection = move(study, own, drift)
        periods = map(text, study.panel.times[train])
        details = {
            "time_weights": dict(zip(periods, time_weights.tolist(), strict=True)),
            "regularization": float(zeta),
            "projection": projection,
        }
        imbalance = sum(term.value(solution.weights) for term in terms)
        distances = study.distances(synthetic, observed)
        return Estimate(
            solution.weights, solution, solver, synthetic, distances, imbalance, details
        )

    def shares_work(self, pool: Pool) -> bool:
        return pool.flat

    def together(self, batch: Batch) -> Array:
        study, counts = batch.study, batch.allowed.sum(axis=1)
        _require_changes(len(study.train), counts.min())
        paths, frame = batch.pool.once(_shared)
        changes = np.diff(paths[:, study.train], axis=1)
        changes -= np.median(merge(changes), axis=0)
        sums, sizes = batch.allowed @ changes.sum(axis=1), counts * changes.shape[1]
        squares = batch.allowed @ lengths(changes) ** 2 - lengths(sums) ** 2 / sizes
        variance = np.maximum(squares, 0) / (sizes - 1)
        control = batch.means(batch.solve(frame, np.sqrt(study.stop - study.start) * variance))
        gaps = (batch.outcomes[batch.treated] - control)[:, study.train]
        level = mix(_time_weights_together(batch, paths, variance), flatten(gaps, 2))
        return projected(study, control + level.reshape(control[:, :1].shape))


def _require_changes(periods: int, donors: int) -> None:
    if (periods - 1) * donors < 2:
        raise DataError(
            "DiD measures the noise in the donors' changes between training periods, and "
            "there are fewer than two such changes. Add periods or donors, or give a later "
            "train_end."
        )


def _shared(study: Study) -> tuple[Array, Frame]:
    paths, (_, *covariates) = _paths(study)[1:], study.blocks()
    own = flatten(paths[:, study.train]) / np.sqrt(len(study.train))
    return paths, Frame.of([own, *map(coordinates, covariates)])


def _over_time(study: Study, paths: Array, weights: Array) -> Array:
    """Each unit's mean over the training periods."""
    geometry, periods = study.panel.geometry, np.swapaxes(paths[:, study.train], 0, 1)
    return combine(weights, periods) if geometry.flat else geometry.mean(periods, weights)


def _paths(study: Study) -> Array:
    """Each unit's departures from its own mean, the treated unit first: units × periods × K.

    Removing the means is what the intercepts do. In a curved space the departures are tangent
    vectors, carried to the treated unit's mean so that they can be compared.
    """
    geometry, outcomes = study.panel.geometry, study.outcomes[study.units]
    means = _over_time(study, outcomes, np.full(len(study.train), 1 / len(study.train)))
    if geometry.flat:
        return flatten(outcomes - means[:, None], 2)
    origins = np.repeat(means, study.stop, axis=0)
    departures = geometry.log(origins, merge(outcomes))
    carried = geometry.transport(origins, repeat(means[:1], len(origins)), departures)
    return split(orthonormal(geometry, means[:1], carried[:, None])[:, 0], len(outcomes))


def _time_weights(study: Study, donors: Array, sigma: float) -> Array:
    """Weights on the training periods under which the donors look as they do in the others.

    The target takes in all periods held out of training, treated or not, so that split conformal
    inference handles calibration and treated periods alike.
    """
    size = len(study.train)
    held_out = np.setdiff1d(study.periods, study.train)
    if not len(held_out):
        return np.full(size, 1 / size)
    periods = np.swapaxes(donors - donors.mean(axis=0), 0, 1)
    rows = flatten(periods[study.train] - periods[held_out].mean(axis=0)) / np.sqrt(len(donors))
    return least_squares(np.hstack([rows, TIME_RIDGE * sigma * np.eye(size)]))[0]


def _time_weights_together(batch: Batch, paths: Array, variance: Array) -> Array:
    """`_time_weights` for each refit, from the second moments of its donors' paths."""
    study, count = batch.study, len(variance)
    size, held_out = len(study.train), np.setdiff1d(study.periods, study.train)
    if not len(held_out):
        return np.full((count, size), 1 / size)
    gaps = paths[:, study.train] - paths[:, held_out].mean(axis=1, keepdims=True)
    gaps -= np.median(gaps, axis=0)
    shares = batch.allowed / batch.allowed.sum(axis=1, keepdims=True)
    means = (shares @ flatten(gaps)).reshape(count, size, -1)
    gram = (shares @ flatten(gaps @ gaps.mT)).reshape(count, size, size)
    rounding = 1e-14 * np.einsum("btt->bt", gram) + np.finfo(float).tiny
    gram -= means @ means.mT
    np.einsum("btt->bt", gram)[...] += TIME_RIDGE**2 * variance[:, None] + rounding
    every, zeros = np.ones((count, size), dtype=bool), np.zeros((count, size))
    weights, sure = flat_weights(Problems(np.linalg.cholesky(gram), zeros, every, zeros[:, 0]))
    sure &= (rounding <= 1e-11 * np.einsum("btt->bt", gram)).all(axis=1)
    for at in np.flatnonzero(~sure):
        weights[at] = _time_weights(study, paths[batch.allowed[at]], np.sqrt(variance[at]))
    return weights
