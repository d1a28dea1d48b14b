"""General versions for a space with `log`, `exp` and `inner`.

Lengths and angles are always the space's own. As plain arrays, tangent vectors of one length can
differ in size by many powers of ten, as they do at an ill-conditioned covariance matrix.
"""

from dataclasses import dataclass

import numpy as np

from gsc_core.errors import ConvergenceError, argument
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import Array, combine, flatten, lengths, merge, repeat, scaled, split
from gsc_core.hooks import hookimpl

MEAN_GOAL = 1e-13  # the gradient's length, over the points' spread
MEAN_TOLERANCE = 1e-9  # accepted where the space's own rounding stops progress short of the goal
MAX_STEPS = 300
NEGLIGIBLE = 1e-7  # a direction this much shorter than the longest is rounding error
TRANSPORT_TOLERANCE = 1e-7  # of the vector's length
RUNGS = (1, 2, 4, 8, 16, 32, 64, 128)


def logs(space: Geometry, base: Array, points: Array) -> Array:
    """log at each of N base points of every donor's point: donors × N × vector."""
    return split(space.log(repeat(base, len(points)), merge(points)), len(points))


def orthonormal(space: Geometry, base: Array, vectors: Array) -> Array:
    """Coordinates (donors × N × K) whose dot products are the tangent vectors' inner products."""
    if space.orthonormal:
        return flatten(vectors, 2)
    return _extend(space, base, vectors[:0], vectors)[1]


def _inners(space: Geometry, base: Array, u: Array, v: Array) -> Array:
    """Inner products, donors × N. `v` may lack the donors' axis."""
    products = space.inner(repeat(base, len(u)), merge(u), merge(np.broadcast_to(v, u.shape)))
    return split(products, len(u))


def _norms(space: Geometry, base: Array, vectors: Array) -> Array:
    return np.sqrt(np.maximum(_inners(space, base, vectors, vectors), 0))


def _extend(space: Geometry, base: Array, basis: Array, vectors: Array) -> tuple[Array, Array]:
    """Grow orthonormal bases (K × N × vector) to span the vectors, and give their coordinates.

    This is Gram–Schmidt, the longest remainder first. A basis that needs fewer directions than
    the others is filled up with zeros.
    """
    norms = _norms(space, base, vectors)
    # Vectors that dwarf the others are shortened first, or those would pass for rounding error.
    near = np.maximum(np.sort(norms, axis=0)[:3][-1], _grain(base, vectors, norms))
    shrink = np.divide(1e3 * near, norms, out=np.ones(norms.shape), where=norms > 1e3 * near)
    rest = split(scaled(merge(vectors), merge(shrink)), len(vectors))
    least, directions, columns = NEGLIGIBLE * (shrink * norms).max(axis=0), list(basis), []

    def remove(direction: Array) -> None:
        along = _inners(space, base, rest, direction)
        rest[...] -= along.reshape(*along.shape, *[1] * (rest.ndim - 2)) * direction
        columns.append(along / shrink)

    for direction in basis:
        remove(direction)
    for _ in range(min(len(vectors), vectors[0, 0].size)):
        norms = _norms(space, base, rest)
        longest = norms.max(axis=0)
        if not (longest > least).any():
            break
        direction = rest[norms.argmax(axis=0), np.arange(len(base))]
        directions.append(scaled(direction, 1 / np.where(longest > least, longest, np.inf)))
        remove(directions[-1])
    coordinates = np.stack(columns or [np.zeros(vectors.shape[:2])], axis=-1)
    return np.reshape(directions, (-1, *vectors.shape[1:])), coordinates


def _sizes(points: Array) -> Array:
    """The magnitude of each point's numbers, to which its rounding error is proportional."""
    return np.zeros(len(points)) if points.dtype == object else lengths(points)


def _is_rounding(base: Array, vector: Array) -> Array:
    return lengths(vector) <= 1e-14 * _sizes(base)


def _grain(base: Array, vectors: Array, norms: Array) -> Array:
    """A distance at each base point that is too long for rounding to blur, and yet short."""
    entries = split(lengths(merge(vectors)), len(vectors)).max(axis=0)
    unit = np.divide(norms.max(axis=0), entries, out=np.zeros(len(base)), where=entries > 0)
    return np.minimum(1e-4 * _sizes(base) * unit, 1e-3)


@dataclass(eq=False)
class Curved:
    space: Geometry

    @hookimpl
    def geodesic(self, a: Array, b: Array, t: float) -> Array:
        return self.space.exp(a, t * self.space.log(a, b))

    @hookimpl
    def frechet_mean(self, points: Array, weights: Array) -> Array:
        used = np.flatnonzero(weights)
        return self._mean(points[used], weights[used], points[np.argmax(weights)])

    def _mean(self, points: Array, weights: Array, start: Array) -> Array:
        mean, vectors = self._descend(points, weights, start)
        for i in np.flatnonzero(self._scattered(mean, points, vectors)):
            mean[i] = self._best_mean(points[:, i], weights)
        return mean

    def _descend(self, points: Array, weights: Array, start: Array) -> tuple[Array, Array]:
        """Gradient descent until Σ w_j log(y_j) = 0. Gives the means, and the logs at them."""
        space, mean = self.space, start.copy()

        def survey(base: Array, others: Array) -> tuple[Array, Array, Array, Array]:
            vectors = logs(space, base, others)
            pull = combine(weights, vectors)
            norms = _norms(space, base, np.concatenate([pull[None], vectors]))
            return vectors, pull, norms[0], np.sqrt(weights @ norms[1:] ** 2)

        vectors, pull, size, spread = survey(mean, points)
        step = np.ones(len(mean))
        for _ in range(MAX_STEPS):
            live = np.flatnonzero((size > MEAN_GOAL * spread) & (step > 1e-4))
            if not len(live):
                break
            trial = space.exp(mean[live], scaled(pull[live], step[live]))
            new_vectors, new_pull, new_size, new_spread = survey(trial, points[:, live])
            # Near the mean the spread changes by less than its rounding, but the gradient does not.
            change = new_spread / spread[live] - 1
            better = (change < -1e-6) | ((change < 1e-3) & (new_size < size[live]))
            # The share of the slope that this step used up gives the length of the next.
            back = space.inner(trial, new_pull, space.log(trial, mean[live]))
            spent = 1 + back / (step[live] * size[live] ** 2)
            secant = np.minimum(step[live] / np.clip(spent, 0.25, 4), 16)
            step[live] = np.where(better, secant, step[live] / 4)
            moved = live[better]
            mean[moved], vectors[:, moved] = trial[better], new_vectors[:, better]
            pull[moved], size[moved] = new_pull[better], new_size[better]
            spread[moved] = new_spread[better]
            stalled = live[~better]
            step[stalled[_is_rounding(mean[stalled], pull[stalled])]] = 0
        if not ((size <= MEAN_TOLERANCE * spread) | _is_rounding(mean, pull)).all():
            raise ConvergenceError(
                f"The Fréchet mean in the space {space.name!r} stopped with a gradient of "
                f"{size.max():.1e}. The points may be too spread out to have one mean; "
                "drop the most distant donors."
            )
        return mean, vectors

    def _scattered(self, mean: Array, points: Array, vectors: Array) -> Array:
        """Where descent may have found a local minimum only: on a sphere, beyond a hemisphere.

        The sign of it is that the farthest point has a short cut to its own mirror image.
        """
        norms = _norms(self.space, mean, vectors)
        far = norms.argmax(axis=0), np.arange(len(mean))
        across = self.space.distance(points[far], self.space.exp(mean, -vectors[far]))
        return (across < 1.999 * norms[far]) & (norms[far] > _grain(mean, vectors, norms))

    def _best_mean(self, points: Array, weights: Array) -> Array:
        """The best of the minima that descent finds from each of one period's points."""
        space, others = self.space, np.repeat(points[:, None], len(points), axis=1)
        # Points on one great circle would keep descent on it, where it may find a saddle.
        nudge = "perturb" in space.own
        starts = space.perturb(points, 1e-2, np.random.default_rng(0)) if nudge else points
        means, vectors = self._descend(others, weights, starts)
        norms = _norms(space, means, vectors)
        spreads = np.sqrt(weights @ norms**2)
        best = int(spreads.argmin())
        apart = space.distance(repeat(means[[best]], len(means)), means) > 1e-4 * norms.max()
        if (apart & (spreads < (1 + 1e-10) * spreads[best])).any():
            raise ConvergenceError(
                f"These points of the space {space.name!r} are so spread out that they have "
                "several Fréchet means. Drop the most distant donors."
            )
        return means[best]

    @hookimpl
    def linearize(
        self, points: Array, weights: Array, target: Array, guess: Array | None
    ) -> tuple[Array, Array, Array]:
        """dm/dw_j = H⁻¹ log_m(y_j), with H the Hessian of Σ w_j d²(·, y_j) / 2."""
        space, used = self.space, np.flatnonzero(weights)
        if guess is None or len(used) == 1 or "frechet_mean" in space.own:
            mean = space.mean(points, weights)
        else:
            mean = self._mean(points[used], weights[used], guess)
        vectors = logs(space, mean, np.concatenate([target[None], points]))
        basis, frame = _extend(space, mean, vectors[:0], vectors)
        norms = np.linalg.norm(frame, axis=-1)
        spread, grain = norms[1 + used].max(axis=0), _grain(mean, vectors, norms)
        # H departs from the identity by the square of the spread.
        bent = np.flatnonzero(spread > grain / 10)
        if len(used) > 1 and len(bent):
            step = np.maximum(1e-3 * spread, grain)[bent]
            near = points[used][:, bent]
            hessian = self._hessian(mean[bent], basis[:, bent], step, near, weights[used])
            frame = np.pad(frame, [(0, 0), (0, 0), (0, hessian.shape[1] - frame.shape[2])])
            inverse = np.linalg.pinv(hessian, NEGLIGIBLE)
            frame[1:, bent] = np.einsum("jnk,nkl->jnl", frame[1:, bent], inverse)
        return mean, frame[0], frame[1:]

    def _hessian(
        self, mean: Array, basis: Array, step: Array, points: Array, weights: Array
    ) -> Array:
        """H, as N matrices, on the least extension of the basis that it maps to itself."""
        blocks, done = [], 0
        while done < len(basis):
            fresh, done = basis[done:], len(basis)
            images = [self._image(mean, direction, step, points, weights) for direction in fresh]
            basis, block = _extend(self.space, mean, basis, np.array(images))
            blocks.append(block)
            if (flatten(basis, 2).any(axis=2).sum(axis=0) > basis[0, 0].size).any():
                raise ConvergenceError(
                    f"The log of the space {self.space.name!r} is too inexact at these points to "
                    f"be differentiated. Use {argument(solver='derivative-free')}."
                )
        rows = [np.pad(block, [(0, 0), (0, 0), (0, done - block.shape[2])]) for block in blocks]
        return np.concatenate(rows).swapaxes(0, 1)

    def _image(
        self, mean: Array, direction: Array, step: Array, points: Array, weights: Array
    ) -> Array:
        """H times one direction at each mean, by differences of fourth order.

        Σ w_j log(y_j) vanishes at the mean, so its values nearby can be compared without
        transporting them.
        """
        moves = np.concatenate([scaled(direction, k * step) for k in (-2, -1, 1, 2)])
        nearby = self.space.exp(repeat(mean, 4), moves)
        pulls = combine(weights, logs(self.space, nearby, np.concatenate([points] * 4, axis=1)))
        far_back, back, ahead, far_ahead = split(pulls, 4)
        return scaled(8 * (back - ahead) - (far_back - far_ahead), 1 / (12 * step))

    @hookimpl
    def transport(self, point: Array, other: Array, vector: Array) -> Array:
        """Pole ladders with ever more rungs, extrapolated until they agree.

        One rung is exact in a symmetric space. Elsewhere the error is a series in 1 / rungs that
        begins with the square.
        """
        space, live = self.space, np.arange(len(point))
        norms = _norms(space, point, vector[None])
        # Transport is linear, so the ladder may carry a multiple: short, but clear of rounding.
        grain = _grain(point, vector[None], norms)
        factors = np.clip(grain / np.where(norms[0] > 0, norms[0], 1), 1e-2, 1e4)
        vector, allowed = scaled(vector, factors), TRANSPORT_TOLERANCE * factors * norms[0]
        carried = self._ladder(point, other, vector, RUNGS[0])
        coarse = [carried.copy()]
        for rungs in RUNGS[1:]:
            fine = [self._ladder(point[live], other[live], vector[live], rungs)]
            for power, earlier in enumerate(coarse, start=2):
                fine.append(fine[-1] + (fine[-1] - earlier) / (2**power - 1))
            carried[live], change = fine[-1], fine[-1] - coarse[-1]
            moving = _norms(space, other[live], change[None])[0] > allowed[live]
            moving &= ~_is_rounding(other[live], change / rungs**2)
            live, coarse = live[moving], [estimate[moving] for estimate in fine]
            if not len(live):
                return scaled(carried, (norms[0] > 0) / factors)
        raise ConvergenceError(
            f"Parallel transport in the space {space.name!r} did not settle in {RUNGS[-1]} steps. "
            "Drop the most distant donors, or give the space a transport hook."
        )

    def _ladder(self, point: Array, other: Array, vector: Array, rungs: int) -> Array:
        """Reflect the vector's tip through the midpoint of each stretch of the geodesic."""
        space = self.space
        way, tip = space.log(point, other), space.exp(point, vector / rungs)
        for rung in range(rungs):
            middle = space.exp(point, (rung + 0.5) / rungs * way)
            tip = space.exp(middle, -space.log(middle, tip))
        return (-1) ** rungs * rungs * space.log(other, tip)
