"""The non-negative weights of least norm under linear constraints, by Newton's method on the dual.

With A an orthonormal basis of the constraints, the weights are max(0, origin + Aλ), and λ has only
as many entries as A has columns. So the work hardly grows with the number of donors in use.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gsc_core.geometry.stacks import Array, lengths
from gsc_core.weights.batched.problems import dots

GOAL = 1e-14  # the length of the error in the constraints
DAMPING = 1e-13  # since the donors in use may not span all directions
ROUNDING = 1e-14  # of the squared weights


class _Iterate(NamedTuple):
    """Where each problem stands. λ is not kept, as it can be so large as to cost the scores digits.

    Attributes:
        scores: origin + Aλ.
        totals: the wanted totals, less the errors that soft constraints allow at this λ.
        shortfall: what the weights lack of those totals, which is the dual's gradient.
        squares: the sum of the squared weights.
    """

    scores: Array
    totals: Array
    shortfall: Array
    squares: Array

    @classmethod
    def at(cls, basis: Array, scores: Array, totals: Array) -> "_Iterate":
        weights = np.maximum(scores, 0)
        return cls(scores, totals, totals - weights @ basis, dots(weights, weights))

    def only(self, some: Array) -> "_Iterate":
        return _Iterate(*(part[some] for part in self))


def nearest_weights(
    basis: Array, totals: Array, origin: Array, steps: int, softness: Array | None = None
) -> tuple[Array, Array]:
    """For each row of `totals`, the w ≥ 0 nearest to `origin` for which w @ basis = totals.

    An origin of -inf bars a donor. A constraint with a positive `softness` need not hold: its
    squared error over its softness is added to the squared distance.

    Returns the weights, and the length of the error that is left in each problem's equations.
    """
    softness = np.zeros(totals.shape) if softness is None else softness
    hessians = _hessians(basis, len(totals))
    found, errors = np.zeros(origin.shape), np.zeros(len(totals))
    live: Array = np.arange(len(totals))
    start = np.where(softness > 0, 0, totals - np.maximum(origin, 0) @ basis)
    here = _Iterate.at(basis, origin + start @ basis.T, totals)
    for left in range(steps, -1, -1):
        error = lengths(here.shortfall)
        if (done := (error < GOAL) | (left == 0)).any():
            found[live[done]], errors[live[done]] = np.maximum(here.scores[done], 0), error[done]
            if done.all():
                break
            live, here, softness = live[~done], here.only(~done), softness[~done]
        hessian = hessians(here.scores > 0)
        np.einsum("bkk->bk", hessian)[...] += softness + DAMPING
        step = np.linalg.solve(hessian, here.shortfall[..., None])[..., 0]
        here = _line_search(basis, here, step, softness)
    return found, errors


def _line_search(
    basis: Array, here: _Iterate, step: Array, softness: Array, tries: int = 30
) -> _Iterate:
    """The end of each step, which is quartered until the dual rises along it."""
    scores = step @ basis.T
    scores += here.scores
    there = _Iterate.at(basis, scores, here.totals - softness * step)
    rise = dots(step, here.totals + there.totals) + here.squares - there.squares
    # Near the top the value changes by less than its rounding, but the slope does not.
    rounding = ROUNDING * (here.squares + dots(abs(step), abs(here.totals)))
    gentle = dots(step, there.shortfall) > -0.5 * dots(step, here.shortfall)
    if tries and (long := rise < np.where(gentle, -rounding, rounding)).any():
        shorter = _line_search(basis, here.only(long), step[long] / 4, softness[long], tries - 1)
        for part, replacement in zip(there, shorter, strict=True):
            part[long] = replacement
    return there


def _hessians(basis: Array, problems: int) -> Callable[[Array], Array]:
    """A function from the donors that each problem uses to AᵀA over those donors."""
    size = basis.shape[1]
    if problems < size:
        return lambda used: (basis.T * used[:, None]) @ basis
    # For many problems it pays to multiply each donor's entries once.
    first, second = np.triu_indices(size)
    products, square = basis[:, first] * basis[:, second], np.zeros((size, size), dtype=int)
    square[first, second] = square[second, first] = np.arange(len(first))
    return lambda used: (used @ products).take(square, axis=1)
