"""The paper's solver, for spaces that give no derivative."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import LinearConstraint, minimize

from gsc_core.errors import ConvergenceError, argument, count, nonnegative
from gsc_core.geometry.stacks import Array
from gsc_core.hooks import hookimpl
from gsc_core.weights.problem import Solution, WeightProblem, objective_of
from gsc_core.weights.simplex import least_squares


@dataclass(frozen=True)
class DerivativeFree:
    """COBYLA, started from the weights that would be exact if the space were flat.

    Parameters
    ----------
    tolerance : float, default 1e-06
        The size of COBYLA's last steps in the weights.
    max_evaluations : int, default 20000
        The number of values of the objective after which to give up.
    """

    tolerance: float = 1e-6
    max_evaluations: int = 20_000

    def __post_init__(self) -> None:
        nonnegative("tolerance", self.tolerance)
        count("max_evaluations", self.max_evaluations)

    @hookimpl
    def solve_weights(self, problem: WeightProblem) -> Solution:
        objective = objective_of(problem)
        start, _ = least_squares(objective.linearize(), objective.costs, objective.noise)
        if objective.size == 1 or objective.scale == 0:
            return Solution(start)
        largest, stretches = int(np.argmax(start / objective.stretches)), objective.stretches
        others = np.delete(stretches, largest)

        def weights_at(free: Array, dust: float = 0) -> Array:
            """COBYLA may step outside the simplex, where a mean is not defined."""
            weights = np.insert(free / others, largest, 1 - free @ (1 / others))
            sizes = weights * stretches
            weights[sizes < min(dust, sizes.max())] = 0  # a loose tolerance must leave one
            return weights / weights.sum()

        size = objective.size - 1
        result = minimize(
            lambda free: objective.value(weights_at(free)) / objective.scale,
            np.delete(start, largest) * others,
            method="COBYLA",
            bounds=[(0, None)] * size,
            constraints=LinearConstraint(1 / others[None], ub=1),
            tol=self.tolerance,
            options={"rhobeg": max(0.05, self.tolerance), "maxiter": self.max_evaluations},
        )
        if not result.success:
            steps = argument("solver", max_evaluations=max(20_000, 10 * self.max_evaluations))
            more = f"{argument(solver='derivative-free')} and {steps}"
            raise ConvergenceError(
                f"COBYLA stopped after {result.nfev} evaluations: {result.message} "
                f"Give {more}, or use fewer donors."
            )
        found = weights_at(result.x, dust=self.tolerance)
        gain = objective.value(start) - objective.value(found)
        return Solution(found if gain > 1e-14 * objective.scale else start)
