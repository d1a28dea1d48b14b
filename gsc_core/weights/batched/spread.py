"""Problems in which many donors get weight, put in the form that `dual_newton` solves.

Those have a ridge, or fit exactly in many ways, where the weights of least norm are the limit of
a vanishing ridge. The constraints are the rows' coordinates, which a ridge softens, and the sum.
"""

import numpy as np

from gsc_core.geometry.stacks import Array, lengths
from gsc_core.weights.batched.problems import Problems, dots
from gsc_core.weights.dual_newton import GOAL, nearest_weights

WIDEST = 80  # coordinates; the work grows with their square
STEPS = 40


def spread_weights(problems: Problems) -> tuple[Array, Array]:
    """For shared rows and no costs: the weights, and whether each problem's are certified."""
    rows, allowed = problems.rows, problems.allowed
    centre = rows.mean(axis=0)
    left, values, right = np.linalg.svd(rows - centre, full_matrices=False)
    blur = 1e-14 * values[0] + np.sqrt(len(rows)) * problems.noise.max()
    real = values > blur
    # The ordinary solver must decide whether a faint direction is more than rounding.
    if not real.any() or values[real][-1] < 1e5 * blur:
        return np.zeros(allowed.shape), np.zeros(len(allowed), dtype=bool)
    even = np.full(len(rows), len(rows) ** -0.5)
    basis = np.column_stack([left[:, real], even])
    totals, softness = np.zeros((2, len(allowed), basis.shape[1]))
    totals[:, :-1] = (problems.targets - centre) @ right[real].T / values[real]
    totals[:, -1] = even[0]
    ridge = np.zeros(len(allowed)) if problems.ridge is None else problems.ridge
    softness[:, :-1] = ridge[:, None] / values[real] ** 2
    weights, errors = nearest_weights(basis, totals, np.where(allowed, 0, -np.inf), STEPS, softness)
    sure = errors < GOAL
    weights /= weights.sum(axis=1, keepdims=True)

    residuals = problems.residuals(weights)
    nearest = np.where(allowed, problems.separations, np.inf).min(axis=1)
    if problems.ridge is None:
        return weights, sure & (lengths(residuals) <= 1e-10 * np.sqrt(nearest))
    gradient = 2 * (problems.products(residuals) + ridge[:, None] * weights)
    gap = dots(weights, gradient) - np.where(allowed, gradient, np.inf).min(axis=1)
    return weights, sure & (gap <= 1e-9 * np.minimum(nearest, ridge))
