"""The weighted Fréchet mean on the sphere, and its derivative in the weights.

`points` is donors × periods × coordinates, and `weights` is donors × periods or donors × 1.
"""

import numpy as np

import gsc_core as gsc
from gsc_core.toolkit import Array, simplex_weights
from gsc_plugin_sphere import geometry

NEWTON_STEPS = 12
TOLERANCE = 1e-13  # the gradient's length, over the points' spread
ROUNDING = 2e-15


class Expansion:
    """Half the weighted sum of squared distances, to second order about `centre`.

    Each point's Hessian is 1 along the direction to it and θ cot θ across it.
    """

    def __init__(self, centre: Array, points: Array, weights: Array) -> None:
        self.centre, self.weights = centre, weights
        self.directions, self.angles = geometry.bearings(centre, points)
        self.pull = np.einsum("jn,jnk->nk", weights * self.angles, self.directions)

    @property
    def settled(self) -> Array:
        spread = (self.weights * self.angles).sum(axis=0)
        return geometry.norm(self.pull) <= TOLERANCE * spread + ROUNDING

    def hessian(self) -> tuple[Array, Array]:
        """`(a, U)` for each period, where the Hessian on the tangent space is aI + UᵀU."""
        angles = self.angles + 1e-300
        across = angles / np.tan(angles)
        along = np.sqrt(self.weights * np.maximum(1 - across, 0))
        return (self.weights * across).sum(axis=0), (along[..., None] * self.directions).swapaxes(
            0, 1
        )

    def solve(self, vectors: Array) -> Array:
        """H⁻¹ times tangent vectors (any number × periods × coordinates)."""
        level, spokes = self.hessian()
        level, right = level[:, None, None], vectors.transpose(1, 2, 0)
        donors, size = spokes.shape[1:]
        if size <= donors:
            normal = (1 - level) * self.centre[:, :, None] * self.centre[:, None, :]
            matrix = spokes.mT @ spokes + level * np.eye(size) + normal
            many = len(vectors) > size
            solved = np.linalg.inv(matrix) @ right if many else np.linalg.solve(matrix, right)
            return solved.transpose(2, 0, 1)
        # Woodbury's identity, since a density may have thousands of coordinates.
        small = np.linalg.solve(spokes @ spokes.mT + level * np.eye(donors), spokes @ right)
        return ((right - spokes.mT @ small) / level).transpose(2, 0, 1)


def find_mean(points: Array, weights: Array, guess: Array | None = None) -> tuple[Expansion, bool]:
    """The expansion about the mean, and whether the mean is sure to be the only one."""
    points, weights = _in_use(points, weights)
    if guess is None:
        guess = np.einsum("jn,jnk->nk", weights, points)
        guess = geometry.unit(np.where(geometry.norm(guess)[:, None] > 1e-8, guess, points[0]))
    found = _newton(guess, points, weights)
    # Within an open hemisphere the one stationary point is the minimum (Buss and Fillmore 2001).
    sure = found.settled & (found.angles.max(axis=0) < np.pi / 2)
    if sure.all():
        return found, True
    centre, unique = found.centre.copy(), True
    for period in np.flatnonzero(~sure):
        shares = np.broadcast_to(weights, points.shape[:2])[:, period]
        used = points[shares > 0, period]
        pole = _hemisphere(used)
        if pole is None or not (found.settled[period] and centre[period] @ pole > 0):
            starts = list(used) if pole is None else [pole]
            centre[period] = _search(used[:, None], shares[shares > 0, None], starts)
        unique &= pole is not None
    return Expansion(centre, points, weights), unique


def _in_use(points: Array, weights: Array) -> tuple[Array, Array]:
    """The points that have weight. A period with fewer than another repeats its first."""
    if weights.ndim == 1:
        used = np.flatnonzero(weights)
        return points[used], weights[used, None]
    size, periods = np.count_nonzero(weights, axis=0).max(), np.arange(weights.shape[1])
    used = np.argsort(weights == 0, axis=0, kind="stable")[:size]
    weights = weights[used, periods]
    return points[np.where(weights > 0, used, used[0]), periods], weights


def _newton(start: Array, points: Array, weights: Array) -> Expansion:
    here = Expansion(start, points, weights)
    for _ in range(NEWTON_STEPS):
        if here.settled.all():
            break
        try:
            step = here.solve(here.pull[None])[0]
        except np.linalg.LinAlgError:
            break
        here = Expansion(geometry.exp(here.centre, step), points, weights)
    return here


def _hemisphere(points: Array) -> Array | None:
    """The pole of an open hemisphere that holds the points: toward their hull's nearest point."""
    nearest = simplex_weights(points[None])[0] @ points
    return geometry.unit(nearest) if geometry.norm(nearest) > 1e-8 else None


def _search(points: Array, weights: Array, starts: list[Array]) -> Array:
    """The best of pymanopt's trust-region runs for one period, refined by Newton steps."""
    import pymanopt

    sphere = pymanopt.manifolds.Sphere(points.shape[-1])

    @pymanopt.function.numpy(sphere)
    def cost(centre: Array) -> float:
        return float(weights[:, 0] @ geometry.angle(centre, points[:, 0]) ** 2 / 2)

    @pymanopt.function.numpy(sphere)
    def gradient(centre: Array) -> Array:
        return -Expansion(centre[None], points, weights).pull[0]

    @pymanopt.function.numpy(sphere)
    def hessian(centre: Array, vector: Array) -> Array:
        level, spokes = Expansion(centre[None], points, weights).hessian()
        return level[0] * vector + spokes[0].T @ (spokes[0] @ vector)

    problem = pymanopt.Problem(
        sphere, cost, riemannian_gradient=gradient, riemannian_hessian=hessian
    )
    optimizer = pymanopt.optimizers.TrustRegions(verbosity=0, min_gradient_norm=1e-8)
    # A start on a point, or opposite one, may sit on a kink or a saddle.
    nudge = 1e-3 * np.cos(np.arange(points.shape[-1]) + 1.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        ends = [optimizer.run(problem, initial_point=geometry.unit(x + nudge)) for x in starts]
    best = min(ends, key=lambda end: cost(end.point)).point
    refined = _newton(best[None], points, weights)
    if not (refined.settled[0] and cost(refined.centre[0]) <= cost(best) + 1e-12):
        raise gsc.ConvergenceError(
            "The points are so spread over the sphere that their Fréchet mean did not settle. "
            "Drop the most distant donors."
        )
    return refined.centre[0]
