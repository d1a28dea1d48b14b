"""The affine-invariant and Bures–Wasserstein metrics: means by Newton's method."""

from typing import Any, ClassVar

import numpy as np

import gsc_core as gsc
from gsc_core.toolkit import Array, argument
from gsc_plugin_spd import scales
from gsc_plugin_spd.matrices import Matrices, symmetric_noise
from gsc_plugin_spd.tangents import AffineTangents, BuresTangents, Survey

GOAL = 1e-12  # the gradient's length, over the points' spread
TOLERANCE = 1e-9  # accepted where rounding stops progress short of the goal
MAX_STEPS = 200


class Curved(Matrices):
    orthonormal = True
    tangents: ClassVar[Any]

    def _factors(self, point: Array) -> Array:
        return np.linalg.cholesky(self.shrunk(point))

    @gsc.hookimpl
    def distance(self, a: Array, b: Array) -> Array:
        return np.linalg.norm(self.log(a, b), axis=-1) * (a != b).any(axis=(-2, -1))

    @gsc.hookimpl
    def log(self, point: Array, other: Array) -> Array:
        return self.tangents(self.shrunk(point)).survey(self._factors(other)).logs

    @gsc.hookimpl
    def exp(self, point: Array, vector: Array) -> Array:
        return self.unshrunk(self.tangents(self.shrunk(point)).exp(vector))

    @gsc.hookimpl
    def frechet_mean(self, points: Array, weights: Array) -> Array:
        return self.unshrunk(self._mean(points, weights, None)[0])

    @gsc.hookimpl
    def linearize(
        self, points: Array, weights: Array, target: Array, guess: Array | None
    ) -> tuple[Array, Array, Array]:
        used = weights > 0
        mean, survey = self._mean(points[used], weights[used], guess)
        rest = self._factors(np.concatenate([target[None], points[~used]]))
        others = self.tangents(mean).survey(rest).logs
        logs = np.empty((len(points), *others.shape[1:]))
        logs[used], logs[~used] = survey.logs, others[1:]
        survey.solve(weights[used], logs, np.arange(len(mean)))
        return self.unshrunk(mean), others[0], logs

    def _mean(self, points: Array, weights: Array, guess: Array | None) -> tuple[Array, Survey]:
        """The shrunk mean in each period. A step is kept if it shortens the gradient."""
        factors = self._factors(points)
        start = np.tensordot(weights, points, 1) if guess is None or len(points) == 1 else guess
        mean = self.shrunk(start).copy()
        here = self.tangents(mean)
        survey, steps = here.survey(factors), np.ones(len(mean))
        for _ in range(MAX_STEPS):
            pull = np.tensordot(weights, survey.logs, 1)
            size = np.linalg.norm(pull, axis=-1)
            spread = weights @ np.linalg.norm(survey.logs, axis=-1)
            accepted = size <= TOLERANCE * spread + here.rounding()
            live = (size > GOAL * spread) & (steps > np.where(accepted, 0.9, 1e-6))
            if len(points) == 1 or not live.any():
                break
            moves = pull * live[:, None]
            survey.solve(weights, moves[None], np.flatnonzero(live))
            trial = np.where(live[:, None, None], here.exp(steps[:, None] * moves), mean)
            there = self.tangents(trial)
            seen = there.survey(factors)
            worse = live & (np.linalg.norm(np.tensordot(weights, seen.logs, 1), axis=-1) >= size)
            steps = np.where(worse, steps / 4, np.where(live, np.minimum(2 * steps, 1), steps))
            if worse.any():
                trial[worse] = mean[worse]
                there = self.tangents(trial)
                seen = there.survey(factors)
            mean, here, survey = trial, there, seen
        if not (accepted.all() or len(points) == 1):
            raise gsc.ConvergenceError(
                f"The mean of the matrices stopped with a gradient of {size.max():.1e}. They may "
                f"be nearly singular: give {argument('space', shrinkage=0.01)} or so, or use "
                f"{argument('space', metric='log-euclidean')}."
            )
        return mean, survey

    @gsc.hookimpl
    def perturb(self, point: Array, scale: float, rng: np.random.Generator) -> Array:
        return self.exp(point, symmetric_noise(rng, scale, len(point), point.shape[-1]))


class AffineInvariant(Curved):
    """|log(A^(-1/2) B A^(-1/2))|."""

    tangents = AffineTangents

    @gsc.hookimpl
    def transport(self, point: Array, other: Array, vector: Array) -> Array:
        return AffineTangents(self.shrunk(point)).transport(self.shrunk(other), vector)


class BuresWasserstein(Curved):
    """The 2-Wasserstein distance between centred Gaussians with these covariances."""

    tangents = BuresTangents

    @gsc.hookimpl
    def check_point(self, point: Array) -> Array:
        point = super().check_point(point)
        values = np.linalg.eigvalsh(self.shrunk(point))
        variances = scales.variances(self.shrunk(point))
        blurred = variances.min(axis=1) < 1e-11 * variances.max(axis=1)
        if (blurred | (values[:, 0] <= scales.SINGULAR * values[:, -1])).any():
            raise gsc.DataError(
                "The variances are so unequal that this metric would lose the small ones in "
                "rounding. Put the variables in comparable units, or use "
                f"{argument('space', metric='affine-invariant')}."
            )
        return point
