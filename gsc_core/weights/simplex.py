"""Exact least squares on the simplex, with the solution of least norm where many are optimal.

With one row of D for each donor, min |wD|² over the simplex is the non-negative least squares
min |uD|² + (1 - Σu)², with w = u / Σu. Rows are scaled to one length first, so that neither the
unit of measure nor a far-off donor costs precision.
"""

from contextlib import suppress

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import brentq

from gsc_core.errors import ConvergenceError
from gsc_core.geometry.stacks import Array, lengths
from gsc_core.weights.dual_newton import nearest_weights
from gsc_core.weights.nnls import nnls, reach_last_axis
from gsc_core.weights.scales import far_distance

SMALL_POOL = 48  # up to here, one solve over all donors beats a growing working set
BATCH = 32  # the fewest donors that join the working set at a time
WELL_CONDITIONED = 1e-4  # above this reciprocal condition number, a Gram matrix loses nothing
ROUNDING = 1e-11
NEAR = 100  # times the typical distance: up to here, ties are broken without magnifying
ROUNDS = 8
STEPS = 500


def least_squares(rows: Array, costs: Array | None = None, noise: float = 0) -> tuple[Array, bool]:
    """Minimise |w @ rows|² + w @ costs. Returns the weights and whether no others are optimal.

    `noise` is the length of the rounding error in a row. Rows that are dependent up to that
    error count as dependent.
    """
    if costs is not None and np.ptp(costs) > 0:
        rows = _with_costs(rows, costs, noise)
    scaled = _Scaled(rows, noise)
    weights, tight, independent = scaled.minimize()
    unique = True
    if not independent:
        weights, unique = scaled.break_ties(weights, tight)
    return scaled.tidy(weights), unique


def _with_costs(rows: Array, costs: Array, noise: float) -> Array:
    """Rows with one more column, whose square has the costs' gradient at the optimum.

    The column √(μ/2)·c adds μ(w·c)c to the gradient, so μ(w·c) = 1 is wanted, and that product
    rises with μ. On the simplex a constant may be added to c, which keeps it positive.
    """
    extra = costs - costs.min()
    costs = extra + min(np.median(extra[extra > 0]), far_distance(np.sqrt(costs), noise) ** 2)
    wider = np.column_stack([rows, costs])

    def excess(log_mu: float) -> float:
        wider[:, -1] = np.sqrt(np.exp(log_mu) / 2) * costs
        return log_mu + np.log(_Scaled(wider, noise).minimize()[0] @ costs)

    excess(brentq(excess, -np.log(costs.max()) - 1, -np.log(costs.min()) + 1, xtol=1e-14))
    return wider


class _Scaled:
    """The problem in the variables v_j = u_j · sizes_j, where every row has length at most one."""

    def __init__(self, rows: Array, noise: float) -> None:
        self.rows, self.norms = rows, lengths(rows)
        ordered = np.sort(self.norms)
        self.typical = min(ordered[len(ordered) // 2], far_distance(ordered, noise))
        # A row that is all but zero has no direction worth magnifying.
        floor = min(max(1e-3 * self.typical, 1e8 * noise), ordered[-1]) or ordered[-1] or 1.0
        self.sizes = np.maximum(self.norms, floor)
        self.pull = max(ordered[0], floor) / self.sizes
        self.noise = noise

    def design(self, donors: Array) -> Array:
        return np.column_stack([self.rows[donors] / self.sizes[donors, None], self.pull[donors]])

    def minimize(self) -> tuple[Array, Array, bool]:
        """Optimal weights, the donors that could share them, and whether those are independent."""
        size = len(self.rows)
        small = size <= SMALL_POOL
        working = np.arange(size) if small else np.argsort(self.norms)[:BATCH]
        best = np.inf
        while True:
            block = self.rows if small else self.rows[working]
            v, independent = self._solve(block, working)
            u = v / self.sizes[working]
            if small and independent:
                return u / u.sum(), working, True
            residual, slack = u @ block, 1 - self.pull[working] @ v
            slopes = self.rows @ residual / self.sizes - self.pull * slack
            slopes[working[v > 0]] = 0
            outside = np.ones(size, dtype=bool)
            outside[working] = False
            descending = np.flatnonzero(outside & (slopes < -1e-15))
            value = residual @ residual + slack**2
            if not len(descending) or value >= best:
                break
            best, kept = value, working[v > 0]
            working = np.append(
                kept, descending[np.argsort(slopes[descending])[: max(BATCH, len(kept))]]
            )
        weights = np.zeros(size)
        weights[working] = u / u.sum()
        tight = np.flatnonzero(slopes <= 1e-9 + 10 * self.noise / self.sizes.min())
        return weights, tight, independent and not outside[tight].any()

    def _solve(self, block: Array, donors: Array) -> tuple[Array, bool]:
        """Non-negative least squares on these donors, reduced to a square system."""
        sizes, pull = self.sizes[donors], self.pull[donors]
        if len(block) <= block.shape[1] + 1:
            gram = block @ block.T / (sizes[:, None] * sizes) + pull[:, None] * pull
            limit = max(WELL_CONDITIONED, 100 * self.noise / sizes.min())
            with suppress(np.linalg.LinAlgError):
                # Not SciPy's: its BLAS has threads of its own, which would fight NumPy's.
                root = np.linalg.cholesky(gram).T
                if lapack.dtrcon(root)[0] > limit:
                    return nnls(root, lapack.dtrtrs(root, pull, trans=1)[0]), True
        system = np.vstack([self.design(donors), np.zeros(block.shape[1] + 1)]).T
        system[-1, -1] = 1
        if len(system) > len(donors) + 1:
            system = np.asarray(np.linalg.qr(system, mode="r"))
        return nnls(system[:, :-1], system[:, -1]), False

    def break_ties(self, weights: Array, tight: Array) -> tuple[Array, bool]:
        """The least-norm weights with the same fit as these, and whether they are the only ones."""
        sizes = self.sizes[tight]
        blur = ROUNDING + 2 * self.noise * np.sqrt(np.sum(sizes**-2.0))
        # Without the donors that can have no weight, the search for the least norm is well posed.
        tight = tight[_sharers(self.design(tight), self.tidy(weights)[tight] > 0, blur)]
        left, values, _ = np.linalg.svd(self.design(tight), full_matrices=False)
        rank = max(1, np.count_nonzero(values > blur))
        if rank == len(tight):
            return weights, True
        least = np.zeros(len(weights))
        least[tight] = _least_norm(left[:, :rank], self.sizes[tight], weights[tight], self.typical)
        return least, False

    def tidy(self, weights: Array) -> Array:
        """Make exact zeros of the weights that are rounding error."""
        dust = (weights < ROUNDING) & (weights * self.norms <= ROUNDING * self.typical)
        weights = np.where(dust, 0, weights)
        return weights / weights.sum()


def _sharers(design: Array, used: Array, blur: float) -> Array:
    """Which donors have weight in some mix that fits as that of the `used` ones does.

    Those in the span of the used ones can take weight from them. Any others can do so only as a
    group whose departures from that span cancel. Each such group widens the span.
    """
    while True:
        _, values, span = np.linalg.svd(design[used], full_matrices=False)
        span = span[values > blur]
        departures = design - design @ span.T @ span
        used = used | (lengths(departures) <= blur)
        if used.all():
            return used
        rest = departures[~used]
        mix, _ = reach_last_axis(np.column_stack([rest, np.ones(len(rest))]))
        if np.linalg.norm(mix @ rest) > blur:
            return used
        parts = mix * lengths(rest)
        used[~used] = parts >= min(blur, parts.max())


def _least_norm(span: Array, sizes: Array, weights: Array, typical: float) -> Array:
    """The shortest w ≥ 0 for which w·sizes agrees with weights·sizes along `span`.

    A far donor's weight is too small to be found beside the others, so it is magnified. That
    overstates its part in the norm, which is undone by measuring from the last round's answer.
    Where far donors can stand in for each other the rounds do not settle, and nothing is magnified.
    """
    zoom = np.maximum(sizes / max(NEAR * typical, sizes.min()), 1)
    if zoom.max() > 1:
        basis, found = np.linalg.qr(span * (sizes / zoom)[:, None])[0], np.zeros(len(sizes))
        for _ in range(ROUNDS):
            last, found = found, _nearest(basis, weights * zoom, found * (1 - zoom**-2))
            if abs(found - last).max() < 1e-13:
                return found / zoom
    return _nearest(np.linalg.qr(span * sizes[:, None])[0], weights, np.zeros(len(sizes)))


def _nearest(basis: Array, weights: Array, origin: Array) -> Array:
    """The w ≥ 0 nearest to `origin` that agrees with `weights` along an orthonormal basis."""
    [found], [error] = nearest_weights(basis, (weights @ basis)[None], origin[None], STEPS)
    if not error <= 1e-10:
        raise ConvergenceError(
            "Many weights fit equally well, and the search for those of least norm failed. "
            "Remove near-duplicate donors, or set a small penalty."
        )
    return found
