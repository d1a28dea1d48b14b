"""General versions for a space with `log`, `exp` and `inner`."""

from dataclasses import dataclass

import numpy as np

from gsc_core.errors import ConvergenceError, argument
from gsc_core.geometry.curved_mean import Samples, find_means
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import Array, flatten, scaled
from gsc_core.geometry.tangents import (
    NEGLIGIBLE,
    extend_basis,
    is_rounding,
    logs,
    norms_of,
    safe_step,
)
from gsc_core.hooks import hookimpl

TRANSPORT_TOLERANCE = 1e-7  # of the vector's length
RUNGS = (1, 2, 4, 8, 16, 32, 64, 128)


@dataclass(eq=False)
class Curved:
    space: Geometry

    @hookimpl
    def geodesic(self, a: Array, b: Array, t: float) -> Array:
        return self.space.exp(a, t * self.space.log(a, b))

    @hookimpl
    def frechet_mean(self, points: Array, weights: Array) -> Array:
        return find_means(self.space, Samples.of(points, weights))

    @hookimpl
    def linearize(
        self, points: Array, weights: Array, target: Array, guess: Array | None
    ) -> tuple[Array, Array, Array]:
        """dm/dw_j = H⁻¹ log_m(y_j), with H the Hessian of Σ w_j d²(·, y_j) / 2."""
        space, samples = self.space, Samples.of(points, weights)
        own = "frechet_mean" in space.own
        mean = space.mean(points, weights) if own else find_means(space, samples, guess)
        vectors = logs(space, mean, np.concatenate([target[None], points]))
        weights = weights.reshape(len(points), -1)
        if (curvature := space.constant_curvature) is not None:
            frame = flatten(vectors, 2)
            if not space.orthonormal or frame.shape[2] > len(frame):
                frame = extend_basis(space, mean, vectors[:0], vectors)[1]
            inverse = np.linalg.inv(_constant_hessian(curvature, frame[1:], weights))
            return mean, frame[0], (frame[1:].swapaxes(0, 1) @ inverse).swapaxes(0, 1)
        basis, frame = extend_basis(space, mean, vectors[:0], vectors)
        norms = np.linalg.norm(frame, axis=-1)
        spread, short = (norms[1:] * (weights > 0)).max(axis=0), safe_step(mean, vectors, norms)
        # H departs from the identity by the square of the spread.
        if (bent := (spread > short / 10) & (samples.sizes > 1)).any():
            step = np.maximum(1e-3 * spread, short)[bent]
            hessian = self._hessian(mean[bent], basis[:, bent], step, samples.only(bent))
            frame = np.pad(frame, [(0, 0), (0, 0), (0, hessian.shape[1] - frame.shape[2])])
            inverse = np.linalg.pinv(hessian, NEGLIGIBLE)
            frame[1:, bent] = (frame[1:, bent].swapaxes(0, 1) @ inverse).swapaxes(0, 1)
        return mean, frame[0], frame[1:]

    def _hessian(self, mean: Array, basis: Array, step: Array, samples: Samples) -> Array:
        """H, as N matrices, on the least extension of the basis that it maps to itself."""
        blocks, done = [], 0
        while done < len(basis):
            fresh, done = basis[done:], len(basis)
            images = [self._image(mean, direction, step, samples) for direction in fresh]
            basis, block = extend_basis(self.space, mean, basis, np.array(images))
            blocks.append(block)
            if (flatten(basis, 2).any(axis=2).sum(axis=0) > basis[0, 0].size).any():
                raise ConvergenceError(
                    f"The log of the space {self.space.name!r} is too inexact at these points to "
                    f"be differentiated. Use {argument(solver='derivative-free')}."
                )
        rows = [np.pad(block, [(0, 0), (0, 0), (0, done - block.shape[2])]) for block in blocks]
        return np.concatenate(rows).swapaxes(0, 1)

    def _image(self, mean: Array, direction: Array, step: Array, samples: Samples) -> Array:
        """H times one direction at each mean, by differences of fourth order.

        Σ w_j log(y_j) vanishes at the mean, so its values nearby can be compared without
        transporting them.
        """
        nearby = (self.space.exp(mean, scaled(direction, k * step)) for k in (-2, -1, 1, 2))
        far_back, back, ahead, far_ahead = (
            samples.average(self.space.log(samples.each(base), samples.points)) for base in nearby
        )
        return scaled(8 * (back - ahead) - (far_back - far_ahead), 1 / (12 * step))

    @hookimpl
    def transport(self, point: Array, other: Array, vector: Array) -> Array:
        """Pole ladders with ever more rungs, extrapolated until they agree.

        One rung is exact in a symmetric space. Elsewhere the error is a series in 1 / rungs that
        begins with the square.
        """
        space, live = self.space, np.arange(len(point))
        norms = norms_of(space, point, vector[None])
        # Transport is linear, so the ladder may carry a multiple: short, but clear of rounding.
        short = safe_step(point, vector[None], norms)
        factors = np.clip(short / np.where(norms[0] > 0, norms[0], 1), 1e-2, 1e4)
        vector, allowed = scaled(vector, factors), TRANSPORT_TOLERANCE * factors * norms[0]
        carried = self._ladder(point, other, vector, RUNGS[0])
        coarse = [carried.copy()]
        for rungs in RUNGS[1:]:
            fine = [self._ladder(point[live], other[live], vector[live], rungs)]
            for power, earlier in enumerate(coarse, start=2):
                fine.append(fine[-1] + (fine[-1] - earlier) / (2**power - 1))
            carried[live], change = fine[-1], fine[-1] - coarse[-1]
            moving = norms_of(space, other[live], change[None])[0] > allowed[live]
            moving &= ~is_rounding(other[live], change / rungs**2)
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


def _constant_hessian(curvature: float, logs: Array, weights: Array) -> Array:
    """H, as N matrices, from the donors' logs in orthonormal coordinates.

    Each donor's part is 1 along its log. Across it, at the distance r under the curvature κ, it
    is θ cot θ with θ = r√κ, or θ coth θ if κ is negative.
    """
    squares = np.einsum("jnk,jnk->jn", logs, logs) + 1e-300
    angles = np.sqrt(abs(curvature) * squares) + 1e-300
    across = angles / (np.tan(angles) if curvature > 0 else np.tanh(angles))
    along = (weights * (1 - across) / squares)[..., None] * logs
    level = (weights * across).sum(axis=0)[:, None, None] * np.eye(logs.shape[2])
    return level + along.transpose(1, 2, 0) @ logs.swapaxes(0, 1)
