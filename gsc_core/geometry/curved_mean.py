"""Fréchet means from `log`, `exp` and `inner`, by gradient descent."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gsc_core.errors import ConvergenceError
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import Array, repeat, scaled
from gsc_core.geometry.tangents import is_rounding, norms_of, safe_step

GOAL = 1e-13  # the gradient's length, over the points' spread
TOLERANCE = 1e-9  # accepted where the space's own rounding stops progress short of the goal
MAX_STEPS = 300


@dataclass(frozen=True, eq=False)
class Samples:
    """The weighted points of N means, in one stack that skips those with zero weight.

    `sizes` says how many belong to each mean. They follow each other in the order of the means.
    """

    points: Array
    weights: Array
    sizes: Array

    @classmethod
    def of(cls, points: Array, weights: Array) -> "Samples":
        """From points that are donors × N, and weights by donor or by donor and mean."""
        weights = np.broadcast_to(weights.T, points.shape[1::-1])
        means, donors = np.nonzero(weights)
        return cls(points[donors, means], weights[means, donors], np.bincount(means))

    @cached_property
    def firsts(self) -> Array:
        return np.cumsum(self.sizes) - self.sizes

    def each(self, values: Array) -> Array:
        """For each point, the value of its mean."""
        return np.repeat(values, self.sizes, axis=0)

    def only(self, wanted: Array) -> "Samples":
        """Those of the means that a mask selects."""
        if wanted.all():
            return self
        kept = self.each(wanted)
        return Samples(self.points[kept], self.weights[kept], self.sizes[wanted])

    def average(self, values: Array) -> Array:
        """For each mean, the weighted sum of its points' values."""
        return np.add.reduceat(scaled(values, self.weights), self.firsts)

    def largest(self, values: Array) -> Array:
        """For each mean, the position of its point with the largest value."""
        top = values == self.each(np.maximum.reduceat(values, self.firsts))
        return np.flatnonzero(top)[np.cumsum(top)[self.firsts] - top[self.firsts]]


def find_means(space: Geometry, samples: Samples, guess: Array | None = None) -> Array:
    """The means, looked for from `guess` or else from each one's heaviest point."""
    means, several = samples.points[samples.largest(samples.weights)], samples.sizes > 1
    if not several.any():
        return means
    samples, starts = samples.only(several), (means if guess is None else guess)[several]
    found, vectors, norms = _descend(space, samples, starts)
    for at in np.flatnonzero(_may_be_local(space, samples, found, vectors, norms)):
        found[at] = _best_mean(space, samples.only(np.arange(len(found)) == at))
    means[several] = found
    return means


def _descend(space: Geometry, samples: Samples, start: Array) -> tuple[Array, Array, Array]:
    """Descend until Σ w_j log(y_j) = 0. Gives the means, and the points' logs and distances."""

    def survey(base: Array, some: Samples) -> tuple[Array, Array, Array, Array, Array]:
        bases = some.each(base)
        vectors = space.log(bases, some.points)
        [norms], pull = norms_of(space, bases, vectors[None]), some.average(vectors)
        [size] = norms_of(space, base, pull[None])
        return vectors, norms, pull, size, np.sqrt(some.average(norms**2))

    mean, step = start.copy(), np.ones(len(start))
    vectors, norms, pull, size, spread = survey(mean, samples)
    vectors = vectors.copy()
    for _ in range(MAX_STEPS):
        if not (live := (size > GOAL * spread) & (step > 1e-4)).any():
            break
        trial, some = space.exp(mean[live], scaled(pull[live], step[live])), samples.only(live)
        new_vectors, new_norms, new_pull, new_size, new_spread = survey(trial, some)
        # Near the mean the spread changes by less than its rounding, but the gradient does not.
        change = new_spread / spread[live] - 1
        better = (change < -1e-6) | ((change < 1e-3) & (new_size < size[live]))
        # The share of the slope that this step used up gives the length of the next.
        back = space.inner(trial, new_pull, space.log(trial, mean[live]))
        spent = 1 + back / (step[live] * size[live] ** 2)
        secant = np.minimum(step[live] / np.clip(spent, 0.25, 4), 16)
        step[live] = np.where(better, secant, step[live] / 4)
        moved = live.copy()
        moved[live] = better
        mean[moved], pull[moved] = trial[better], new_pull[better]
        size[moved], spread[moved] = new_size[better], new_spread[better]
        old, new = samples.each(moved), some.each(better)
        vectors[old], norms[old] = new_vectors[new], new_norms[new]
        step[live & ~moved & is_rounding(mean, pull)] = 0
    if not ((size <= TOLERANCE * spread) | is_rounding(mean, pull)).all():
        raise ConvergenceError(
            f"The Fréchet mean in the space {space.name!r} stopped with a gradient of "
            f"{size.max():.1e}. The points may be too spread out to have one mean; "
            "drop the most distant donors."
        )
    return mean, vectors, norms


def _may_be_local(
    space: Geometry, samples: Samples, means: Array, vectors: Array, norms: Array
) -> Array:
    """Where descent may have found a local minimum only: on a sphere, beyond a hemisphere.

    The sign of it is that the farthest point has a short cut to its own mirror image.
    """
    far = samples.largest(norms)
    vectors, norms = vectors[far], norms[far]
    across = space.distance(samples.points[far], space.exp(means, -vectors))
    return (across < 1.999 * norms) & (norms > safe_step(means, vectors[None], norms[None]))


def _best_mean(space: Geometry, sample: Samples) -> Array:
    """The best of the minima that descent finds from each of one mean's points."""
    points, size = sample.points, len(sample.points)
    copies = Samples(repeat(points, size), repeat(sample.weights, size), np.full(size, size))
    # Points on one great circle would keep descent on it, where it may find a saddle.
    nudge = "perturb" in space.own
    starts = space.perturb(points, 1e-2, np.random.default_rng(0)) if nudge else points
    means, _, norms = _descend(space, copies, starts)
    spreads = np.sqrt(copies.average(norms**2))
    best = int(spreads.argmin())
    apart = space.distance(repeat(means[[best]], size), means) > 1e-4 * norms.max()
    if (apart & (spreads < (1 + 1e-10) * spreads[best])).any():
        raise ConvergenceError(
            f"These points of the space {space.name!r} are so spread out that they have "
            "several Fréchet means. Drop the most distant donors."
        )
    return means[best]
