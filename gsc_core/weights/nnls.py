"""Non-negative least squares whose answer is checked.

Where columns tie, as they do for counts of rare events, SciPy's `nnls` can return a point that is
not optimal, without a word.
"""

from contextlib import suppress

import numpy as np
from scipy import optimize

from gsc_core.errors import ConvergenceError
from gsc_core.geometry.stacks import Array, lengths

ROUNDING = 1e-14  # of the terms that make up the residual
TOLERANCE = 1e-12


def nnls(matrix: Array, target: Array) -> Array:
    """The x ≥ 0 that minimises |matrix @ x - target|, checked by the conditions for an optimum."""
    sizes = lengths(matrix.T)
    sizes[sizes == 0] = 1
    with suppress(RuntimeError):  # too many steps
        x = optimize.nnls(matrix, target, maxiter=50 * len(sizes) + 100)[0]
        slopes = (matrix @ x - target) @ matrix / sizes
        worst = np.where(x > 0, abs(slopes), -slopes).max()
        if worst <= TOLERANCE * (np.sqrt(target @ target) + x @ sizes):
            return x
    return lawson_hanson(matrix / sizes, target) / sizes


def lawson_hanson(matrix: Array, target: Array) -> Array:
    """The active-set method for columns of length one, with every subproblem solved afresh.

    A column enters only if its slope is more than rounding, so those in use stay independent.
    """
    x, refused = np.zeros(matrix.shape[1]), np.zeros(matrix.shape[1], dtype=bool)
    for _ in range(50 * len(x) + 100):
        slopes = np.where((x > 0) | refused, 0, (matrix @ x - target) @ matrix)
        entering = slopes.argmin()
        if slopes[entering] >= -ROUNDING * (np.sqrt(target @ target) + x.sum()):
            return x
        used = np.append(np.flatnonzero(x), entering)
        best = np.linalg.lstsq(matrix[:, used], target)[0]
        if best[-1] <= 0:  # which only rounding can cause
            refused[entering] = True
            continue
        while (negative := best < 0).any():
            room = x[used[negative]] / (x[used] - best)[negative]
            x[used] = np.maximum(x[used] + room.min() * (best - x[used]), 0)
            x[used[negative][room.argmin()]] = 0
            used = used[x[used] > 0]
            best = np.linalg.lstsq(matrix[:, used], target)[0]
        x[used], refused[:] = best, False
    raise ConvergenceError(
        "Non-negative least squares did not settle. Remove near-duplicate donors, or set a small "
        "penalty."
    )


def reach_last_axis(rows: Array) -> tuple[Array, Array]:
    """The non-negative mix of the rows that is nearest to (0, ..., 0, 1), and its residual."""
    target = np.zeros(rows.shape[1])
    target[-1] = 1
    mix = nnls(rows.T, target)
    return mix, mix @ rows - target
