"""The weight problem of a flat space as a quadratic programme (the paper's S.1)."""

import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import Array, Solution, WeightProblem, argument
from gsc_plugin_cvxpy.bounds import Box, checked

_SETTINGS: dict[str, dict[str, Any]] = {
    "osqp": {"eps_abs": 1e-10, "eps_rel": 1e-10, "max_iter": 200_000, "polishing": True},
    "clarabel": {"tol_gap_abs": 1e-13, "tol_gap_rel": 1e-13, "tol_feas": 1e-12},
}


@dataclass(frozen=True)
class Programme:
    """x·gram·x + costs·x, where the weights are `steps` times x."""

    gram: Array
    costs: Array
    steps: Array

    def polish(self, weights: Array, free: Array) -> Array:
        """One exact Newton step in the free weights, the others staying on their bounds."""
        steps = self.steps[None, free]
        system = np.block([[2 * self.gram[np.ix_(free, free)], steps.T], [steps, np.zeros((1, 1))]])
        gradient = 2 * self.gram @ (weights / self.steps) + self.costs
        shortfall = np.append(-gradient[free], 1 - weights.sum())
        weights[free] += steps[0] * np.linalg.lstsq(system, shortfall)[0][:-1]
        return weights


class Cvxpy:
    """Weights from OSQP or Clarabel, within bounds.

    Parameters
    ----------
    backend : str, default "osqp"
        "osqp", as in the paper, or "clarabel".
    lower, upper : float or dict
        One bound for every donor's weight, or a dict by unit.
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
                f"{argument(solver='auto')}, or a flat metric."
            )
        box, rows = Box.of(self.lower, self.upper, problem), problem.linearize()
        distances = np.linalg.norm(rows, axis=1)
        # The bounds may force weight on far donors, which then set the scale.
        size = max(problem.scale, float(box.cheapest(distances) @ distances) ** 2) or 1.0
        # A far donor's weight is solved for in smaller steps, so that no row dwarfs the others.
        steps = 1 / np.maximum(np.maximum(distances / size**0.5, problem.costs / size), 1)
        scaled = rows * steps[:, None] / size**0.5
        programme = Programme(scaled @ scaled.T, problem.costs * steps / size, steps)
        # Upper bounds that are out of reach upset Clarabel, so those of far donors wait their turn.
        rough = self._solve(programme, box, (box.upper < 1) & (steps > 0.01))
        if (rough > box.upper + 1e-9).any():
            rough = self._solve(programme, box, box.upper < 1)
        # Both backends stop near the bounds, not on them. The gap says which guess is right.
        guesses = (programme.polish(*box.snap(rough, dust * steps)) for dust in (1e-9, 1e-7, 1e-5))
        clipped = np.clip(rough, box.lower, box.upper)
        valid = [weights for weights in (*guesses, clipped) if box.holds(weights)]
        if not valid:
            raise gsc.ConvergenceError(f"{self.backend} missed the bounds. Try the other backend.")
        gaps = [box.gap(weights, problem.gradient(weights, rows)) for weights in valid]
        best = next(i for i, gap in enumerate(gaps) if gap <= min(gaps) + 1e-13 * size)
        return Solution(valid[best], gaps[best])

    def _solve(self, scaled: Programme, box: Box, capped: Array) -> Array:
        x, steps = cp.Variable(len(scaled.steps)), scaled.steps
        constraints = [steps @ x == 1, x >= box.lower / steps]
        if capped.any():
            constraints.append(cp.multiply(steps[capped], x[capped]) <= box.upper[capped])
        objective = cp.quad_form(x, cp.psd_wrap(scaled.gram)) + scaled.costs @ x
        programme = cp.Problem(cp.Minimize(objective), constraints)
        try:
            with warnings.catch_warnings():  # the gap judges accuracy
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                programme.solve(solver=self.backend.upper(), **_SETTINGS[self.backend])
        except cp.SolverError as error:
            raise gsc.ConvergenceError(f"{self.backend} failed. Try the other backend.") from error
        if x.value is None:
            raise gsc.ConvergenceError(
                f"{self.backend} ended as {programme.status}. Try the other backend."
            )
        return steps * np.asarray(x.value)
