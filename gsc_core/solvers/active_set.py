"""The exact solver for flat spaces."""

from gsc_core.errors import DataError
from gsc_core.hooks import hookimpl
from gsc_core.problem import Solution, WeightProblem
from gsc_core.simplex import least_squares


class ActiveSet:
    """Exact weights with exact zeros; those of least norm where many are optimal."""

    @hookimpl
    def solve_weights(self, problem: WeightProblem) -> Solution:
        if not problem.flat:
            raise DataError(
                "The solver 'active-set' needs the outcome and every covariate in a flat space. "
                "Use solver='auto'."
            )
        rows = problem.linearize()
        weights, unique = least_squares(rows, problem.costs, problem._noise)
        return Solution(weights, problem.gap(weights, rows), unique)
