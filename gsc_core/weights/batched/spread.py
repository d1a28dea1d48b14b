"""Newton's method on the dual, for problems in which many donors get weight.

Those have a ridge, or fit exactly in many ways, where the weights of least norm are the limit of
a vanishing ridge. With A an orthonormal basis of the rows' coordinates and a constant, the weights
are max(0, Aλ), and λ has only as many entries as A has columns.
"""

import numpy as np

from gsc_core.geometry.stacks import Array, lengths
from gsc_core.weights.batched.problems import Problems, dots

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
    totals, give = np.zeros((2, len(allowed), basis.shape[1]))
    totals[:, :-1] = (problems.targets - centre) @ right[real].T / values[real]
    totals[:, -1] = even[0]
    ridge = np.zeros(len(allowed)) if problems.ridge is None else problems.ridge
    give[:, :-1] = ridge[:, None] / values[real] ** 2
    weights, sure = _maximise(basis, totals, give, allowed)
    weights /= weights.sum(axis=1, keepdims=True)

    residuals = problems.residuals(weights)
    nearest = np.where(allowed, problems.separations, np.inf).min(axis=1)
    if problems.ridge is None:
        return weights, sure & (lengths(residuals) <= 1e-10 * np.sqrt(nearest))
    gradient = 2 * (problems.products(residuals) + ridge[:, None] * weights)
    gap = dots(weights, gradient) - np.where(allowed, gradient, np.inf).min(axis=1)
    return weights, sure & (gap <= 1e-9 * np.minimum(nearest, ridge))


def _maximise(basis: Array, totals: Array, give: Array, allowed: Array) -> tuple[Array, Array]:
    """Maximise λ·totals - |max(0, Aλ)|²/2 - λ·(give·λ)/2 over the allowed rows of A."""
    size = basis.shape[1]
    first, second = np.triu_indices(size)
    outer, square = basis[:, first] * basis[:, second], np.zeros((size, size), dtype=int)
    square[first, second] = square[second, first] = np.arange(len(first))
    found, sure = np.zeros(allowed.shape), np.zeros(len(allowed), dtype=bool)
    live: Array = np.arange(len(allowed))
    dual: Array = np.zeros(totals.shape)
    dual[:, -1] = totals[:, -1]

    def survey(dual: Array, which: Array) -> tuple[Array, Array]:
        weights = np.maximum(dual @ basis.T, 0) * allowed[which]
        return weights, dots(dual, 2 * totals[which] - give[which] * dual) - dots(weights, weights)

    weights, value = survey(dual, live)
    for _ in range(STEPS):
        shortfall = totals[live] - weights @ basis - give[live] * dual
        done = lengths(shortfall) < 1e-14
        found[live[done]], sure[live[done]] = weights[done], True
        if done.all():
            break
        live, dual, weights, value, shortfall = (
            one[~done] for one in (live, dual, weights, value, shortfall)
        )
        hessian = ((weights > 0) @ outer).take(square, axis=1)
        np.einsum("bkk->bk", hessian)[...] += give[live] + 1e-13
        step = np.linalg.solve(hessian, shortfall[..., None])[..., 0]
        trying = np.arange(len(live))
        for length in 0.25 ** np.arange(25):
            trial = dual[trying] + length * step[trying]
            new_weights, new_value = survey(trial, live[trying])
            better = new_value >= value[trying] - 1e-13 * abs(value[trying])
            moved, trying = trying[better], trying[~better]
            dual[moved], weights[moved] = trial[better], new_weights[better]
            value[moved] = new_value[better]
            if not len(trying):
                break
    return found, sure
