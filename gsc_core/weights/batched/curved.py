"""Gauss–Newton for many problems, along the path that `GaussNewton` takes for each alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gsc_core.geometry.curved import logs, orthonormal
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import EPSILON, Array, flatten, lengths, merge, split
from gsc_core.weights.batched.flat import flat_weights
from gsc_core.weights.batched.problems import Problems, apply, dots, mix
from gsc_core.weights.gauss_newton import AIM, FLATTER, ROUNDING, GaussNewton
from gsc_core.weights.model import on_plateau
from gsc_core.weights.scales import scale_of, stretches_of

STEPS = 30


@dataclass(eq=False)
class Terms:
    """One term of Q for each problem: `points` are units × periods, `treated` their positions."""

    space: Geometry | None
    points: Array
    treated: Array
    factor: float

    def __post_init__(self) -> None:
        self.targets = self.points[self.treated]
        self.guess: Array | None = None
        sizes = self.targets if self.space is None else np.minimum(abs(self.targets), 1)
        self.noise = EPSILON * np.sqrt(self.factor) * lengths(sizes)
        self.tiled = np.concatenate([self.points] * len(self.treated), axis=1)

    def linearize(self, some: Array, weights: Array | None) -> Array:
        """Problems × units × K. Each problem's periods are more entries of the space's batch."""
        space, targets = self.space, merge(self.targets[some])
        points = self.tiled[:, : len(targets)]
        if space is None:
            rows = points - targets
        elif weights is None:
            rows = orthonormal(space, targets, logs(space, targets, points))
        else:
            spread = np.repeat(weights.T, self.points.shape[1], axis=1)
            guess = None if self.guess is None else merge(self.guess[some])
            mean, residual, derivatives = space.linearize(points, spread, targets, guess)
            self.guess = self.targets.copy() if self.guess is None else self.guess
            self.guess[some], rows = split(mean, len(some)), derivatives - residual
        rows = flatten(rows).reshape(len(points), len(some), -1).swapaxes(0, 1)
        return np.multiply(rows, np.sqrt(self.factor), order="C")


def curved_weights(terms: Sequence[Terms], allowed: Array, penalty: float) -> tuple[Array, Array]:
    """The weights, and whether each problem's are certified.

    A problem is given up as soon as a full step does not serve, as at a kink, or if it ends on a
    plateau. Those call for a line search or for restarts.
    """
    live: Array = np.arange(len(allowed))
    parts = [term.linearize(live, None) for term in terms]
    squares = [np.einsum("bjk,bjk->bj", part, part) for part in parts]
    separations, noise = sum(squares[1:], squares[0]), np.sum([one.noise for one in terms], axis=0)
    costs, stretches, scales = penalty * separations, np.ones(allowed.shape), np.zeros(len(live))
    for at, donors in enumerate(allowed):
        stretches[at, donors] = stretches_of(separations[at, donors], noise[at])
        whole = scale_of(separations[at, donors], noise[at])
        scales[at] = min(scale_of(squares[0][at, donors], terms[0].noise[at]) or whole, whole)

    found, sure = np.zeros(allowed.shape), np.zeros(len(live), dtype=bool)
    rows, weights = np.concatenate(parts, axis=2), None
    value = gap = np.full(len(live), np.inf)
    gradient = np.zeros(allowed.shape)
    for _ in range(STEPS):
        origin, charges = np.zeros_like(rows[:, 0]), costs[live] if penalty else None
        model = Problems(rows, origin, allowed[live], noise[live], costs=charges)
        target, good = flat_weights(model, weights)
        target[~good] = allowed[live[~good]] / allowed[live[~good]].sum(axis=1, keepdims=True)
        rows = np.concatenate([term.linearize(live, target) for term in terms], axis=2)
        residual = mix(target, rows)
        new_value = dots(residual, residual) + dots(target, costs[live])
        new_gradient = 2 * apply(rows, residual) + costs[live]
        new_gradient -= dots(target, new_gradient)[:, None]
        new_gap = np.where(allowed[live], -new_gradient / stretches[live], 0).max(axis=1)
        if weights is not None:
            change, rounding = new_value - value, ROUNDING * scales[live]
            good &= (change < -rounding) | ((change <= rounding) & (new_gap < gap))
            slopes = dots(gradient, target - weights), dots(new_gradient, target - weights)
            good &= slopes[1] <= FLATTER * abs(slopes[0])
        done = good & (new_gap <= AIM * GaussNewton.tolerance * scales[live])
        for at in np.flatnonzero(done):
            found[live[at]] = target[at]
            sure[live[at]] = not on_plateau(rows[at, allowed[live[at]]], new_value[at])
        if not (going := good & ~done).any():
            break
        live, rows, weights = live[going], rows[going], target[going]
        value, gradient, gap = new_value[going], new_gradient[going], new_gap[going]
    return found, sure
