"""The weight problem of a flat space as a quadratic programme (the paper's S.1)."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import Array, Solution, WeightProblem
from gsc_plugin_cvxpy.bounds import Box, checked

_SETTINGS: dict[str, dict[str, Any]] = {
    "osqp": {"eps_abs": 1e-10, "eps_rel": 1e-10, "max_iter": 200_000, "polishing": True},
    "clarabel": {"tol_gap_abs": 1e-13, "tol_gap_rel": 1e-13, "tol_feas": 1e-12},
}


class Cvxpy:
    """Weights from OSQP or Clarabel, within bounds.

    Args:
        backend: "osqp", as in the paper, or "clarabel".
        lower, upper: one bound for every donor's weight, or a dict by unit.
    """

    def __init__(self, backend: str = "osqp", lower: Any = 0.0, upper: Any = 1.0) -> None:
        toolkit.choose("backend", backend, _SETTINGS)
        self.backend = backend
        self.lower, self.upper = checked("lower", lower), checked("upper", upper)

    @gsc.hookimpl
    def solve_weights(self, problem: WeightProblem) -> Solution:
        if not problem.flat:
            raise gsc.DataError(
                "The solver 'cvxpy' needs the outcome and every covariate in a flat space. Use "
                "solver='auto', or a flat metric."
            )
        box, rows = Box.of(self.lower, self.upper, problem), problem.linearize()
        gram = rows @ rows.T
        size = float(np.median(gram.diagonal() + problem.costs)) or problem.scale or 1.0
        gram, costs = gram / size, problem.costs / size
        rough = self._solve(gram, costs, box)
        # Both backends stop near the bounds, not on them. The gap says which guess is right.
        guesses = (_polish(gram, costs, *box.snap(rough, dust)) for dust in (1e-9, 1e-7, 1e-5))
        clipped = np.clip(rough, box.lower, box.upper)
        valid = [weights for weights in (*guesses, clipped) if box.holds(weights)]
        if not valid:
            raise gsc.ConvergenceError(f"{self.backend} missed the bounds. Try the other backend.")
        gaps = [box.gap(weights, problem.gradient(weights, rows)) for weights in valid]
        best = next(i for i, gap in enumerate(gaps) if gap <= min(gaps) + 1e-13 * size)
        return Solution(valid[best], gaps[best])

    def _solve(self, gram: Array, costs: Array, box: Box) -> Array:
        weights = cp.Variable(len(gram))
        programme = cp.Problem(
            cp.Minimize(cp.quad_form(weights, cp.psd_wrap(gram)) + costs @ weights),
            [cp.sum(weights) == 1, weights >= box.lower, weights <= box.upper],
        )
        try:
            with warnings.catch_warnings():  # the gap judges accuracy
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                programme.solve(solver=self.backend.upper(), **_SETTINGS[self.backend])
        except cp.SolverError as error:
            raise gsc.ConvergenceError(f"{self.backend} failed. Try the other backend.") from error
        if weights.value is None:
            raise gsc.ConvergenceError(
                f"{self.backend} ended as {programme.status}. Try the other backend."
            )
        return np.asarray(weights.value)


def _polish(gram: Array, costs: Array, weights: Array, free: Array) -> Array:
    """One exact Newton step in the free weights, the others staying on their bounds."""
    ones = np.ones((1, np.count_nonzero(free)))
    system = np.block([[2 * gram[np.ix_(free, free)], ones.T], [ones, np.zeros((1, 1))]])
    shortfall = np.append(-(2 * gram @ weights + costs)[free], 1 - weights.sum())
    weights[free] += np.linalg.lstsq(system, shortfall)[0][:-1]
    return weights
