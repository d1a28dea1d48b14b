"""General versions for a space with `log`, `exp` and `inner`."""

from dataclasses import dataclass

import numpy as np

from gsc_core.arrays import Array, combine, flatten, lengths, merge, repeat, scaled, split
from gsc_core.errors import ConvergenceError
from gsc_core.geometry.dispatch import Dispatch, side_by_side
from gsc_core.hooks import hookimpl

MEAN_GOAL = 1e-13  # the gradient's length, over the points' spread
MEAN_TOLERANCE = 1e-9  # accepted where the space's own rounding stops progress short of the goal
MAX_STEPS = 300
NEGLIGIBLE = 1e-7  # a direction this much shorter than the longest is rounding error
RUNGS = 8


def logs(space: Dispatch, base: Array, points: Array) -> Array:
    """log at each of N base points of every donor's point: donors × N × vector."""
    return split(space.log(repeat(base, len(points)), merge(points)), len(points))


def orthonormal(space: Dispatch, base: Array, vectors: Array) -> Array:
    """Coordinates (donors × N × K) whose dot products are the tangent vectors' inner products."""
    if space.orthonormal:
        return flatten(vectors, 2)
    frames = []
    for i in range(len(base)):
        basis = _new_directions(flatten(vectors[:, i]))
        root = _metric_root(space, base[i : i + 1], basis.reshape(-1, *vectors.shape[2:]))
        frames.append(flatten(vectors[:, i]) @ basis.T @ root)
    return side_by_side(frames)


def _new_directions(rows: Array, known: Array | None = None) -> Array:
    """A basis, orthonormal as plain arrays, of what the rows add to the `known` basis."""
    size = lengths(rows).max()
    if known is not None:
        rows = rows - rows @ known.T @ known
    _, values, directions = np.linalg.svd(rows, full_matrices=False)
    return directions[values > NEGLIGIBLE * size]


def _metric_root(space: Dispatch, base: Array, basis: Array) -> Array:
    """A matrix that takes coefficients on `basis` to orthonormal coordinates."""
    size = len(basis)
    if not size:
        return np.zeros((0, 0))
    rows, columns = np.triu_indices(size)
    gram = np.zeros((size, size))
    gram[columns, rows] = space.inner(repeat(base, len(rows)), basis[rows], basis[columns])
    values, vectors = np.linalg.eigh(gram)
    return vectors * np.sqrt(np.maximum(values, 0))


@dataclass(eq=False)
class Curved:
    space: Dispatch

    @hookimpl
    def geodesic(self, a: Array, b: Array, t: float) -> Array:
        return self.space.exp(a, t * self.space.log(a, b))

    @hookimpl
    def frechet_mean(self, points: Array, weights: Array) -> Array:
        return self._descend(points, weights, points[np.argmax(weights)])

    def _descend(self, points: Array, weights: Array, start: Array) -> Array:
        """Gradient descent until Σ w_j log(y_j) = 0, with a secant estimate of each step."""
        space, mean = self.space, start.copy()
        vectors = logs(space, mean, points)
        spread = weights @ split(self._norm(repeat(mean, len(points)), merge(vectors)), len(points))
        pull = combine(weights, vectors)
        size, step = self._norm(mean, pull), np.ones(len(mean))
        for _ in range(MAX_STEPS):
            live = np.flatnonzero((size > MEAN_GOAL * spread) & (step > 1e-4))
            if not len(live):
                break
            trial = space.exp(mean[live], scaled(pull[live], step[live]))
            new = combine(weights, logs(space, trial, points[:, live]))
            new_size = self._norm(trial, new)
            old = flatten(pull[live])
            spent = (old * (old - flatten(new))).sum(axis=1) / (old * old).sum(axis=1)
            better = new_size < size[live]
            secant = np.minimum(step[live] / np.clip(spent, 0.25, 4), 4)
            step[live] = np.where(better, secant, step[live] / 4)
            moved = live[better]
            mean[moved], pull[moved], size[moved] = trial[better], new[better], new_size[better]
        rounding = 0 if mean.dtype == object else 1e-14 * lengths(mean)
        if not (size <= MEAN_TOLERANCE * spread + rounding).all():
            raise ConvergenceError(
                f"The Fréchet mean in the space {space.name!r} stopped with a gradient of "
                f"{size.max():.1e}. The points may be too spread out to have one mean; "
                "drop the most distant donors."
            )
        return mean

    def _norm(self, base: Array, vectors: Array) -> Array:
        return np.sqrt(np.maximum(self.space.inner(base, vectors, vectors), 0))

    @hookimpl
    def linearize(
        self, points: Array, weights: Array, target: Array, guess: Array | None
    ) -> tuple[Array, Array, Array]:
        """dm/dw_j = H⁻¹ log_m(y_j), with H the Hessian of Σ w_j d²(·, y_j) / 2."""
        used = np.flatnonzero(weights)
        if guess is None or len(used) == 1 or "frechet_mean" in self.space.own:
            mean = self.space.mean(points, weights)
        else:
            mean = self._descend(points[used], weights[used], guess)
        vectors = logs(self.space, mean, np.concatenate([target[None], points]))
        frames = side_by_side(
            [
                self._frame(mean[i : i + 1], vectors[:, i], points[used, i], weights[used])
                for i in range(len(mean))
            ]
        )
        return mean, frames[0], frames[1:]

    def _frame(self, mean: Array, vectors: Array, points: Array, weights: Array) -> Array:
        """One period's residual and derivatives, in the least subspace that H maps to itself."""
        shape, rows = vectors.shape[1:], flatten(vectors)
        basis = fresh = _new_directions(rows)
        if not len(basis):
            return np.zeros((len(rows), 0))
        step = 3e-3 * lengths(rows).max()
        images = np.zeros((0, rows.shape[1]))
        while len(fresh):
            image = self._hessian(mean, step * fresh.reshape(-1, *shape), points, weights) / step
            images = np.vstack([images, image])
            fresh = _new_directions(image, basis)[: rows.shape[1] - len(basis)]
            basis = np.vstack([basis, fresh])
        coefficients = rows @ basis.T
        coefficients[1:] = coefficients[1:] @ np.linalg.pinv(images @ basis.T, NEGLIGIBLE)
        return coefficients @ _metric_root(self.space, mean, basis.reshape(-1, *shape))

    def _hessian(self, mean: Array, steps: Array, points: Array, weights: Array) -> Array:
        """H times each step, by differences of fourth order.

        Σ w_j log(y_j) vanishes at the mean, so its values nearby can be compared without
        transporting them.
        """
        moves = np.concatenate([k * steps for k in (-2, -1, 1, 2)])
        nearby = self.space.exp(repeat(mean, len(moves)), moves)
        others = np.repeat(points[:, None], len(moves), axis=1)
        pulls = split(flatten(combine(weights, logs(self.space, nearby, others))), 4)
        return combine(np.array([-1, 8, -8, 1]) / 12, pulls)

    @hookimpl
    def transport(self, point: Array, other: Array, vector: Array) -> Array:
        """Pole ladder: reflect through the midpoint of each rung. Exact in a symmetric space."""
        space, shrink = self.space, 0.01
        vector, here = shrink * vector, point
        for rung in range(1, RUNGS + 1):
            middle = space.geodesic(point, other, (rung - 0.5) / RUNGS)
            there = other if rung == RUNGS else space.geodesic(point, other, rung / RUNGS)
            mirrored = space.exp(middle, -space.log(middle, space.exp(here, vector)))
            vector, here = -space.log(there, mirrored), there
        return vector / shrink
