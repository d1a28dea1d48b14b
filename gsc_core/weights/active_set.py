"""The exact solver for flat spaces."""

import numpy as np

from gsc_core.errors import DataError, argument
from gsc_core.geometry.stacks import Array
from gsc_core.hooks import hookimpl
from gsc_core.weights.batched.flat import FEWEST, flat_weights
from gsc_core.weights.batched.problems import Problems
from gsc_core.weights.problem import (
    Solution,
    WeightProblem,
    WeightProblems,
    objective_of,
    objectives_of,
)
from gsc_core.weights.simplex import least_squares


class ActiveSet:
    """Exact weights with exact zeros; those of least norm where many are optimal."""

    @hookimpl
    def solve_weights(self, problem: WeightProblem) -> Solution:
        objective = objective_of(problem)
        if not objective.flat:
            raise DataError(
                "The solver 'active-set' needs the outcome and every covariate in a flat space. "
                f"Use {argument(solver='auto')}."
            )
        rows = objective.linearize()
        weights, unique = least_squares(rows, objective.costs, objective.noise)
        return Solution(weights, objective.gap(weights, rows), unique)

    @hookimpl
    def solve_many(self, problems: WeightProblems) -> tuple[Array, Array] | None:
        if not problems.flat or len(problems) < FEWEST:
            return None
        return flat_weights(objectives_of(problems).as_rows, problems.start)


def simplex_weights(rows: Array) -> Array:
    """Exact least squares on the simplex, for weights that are not the donors'.

    Parameters
    ----------
    rows : ndarray of shape (problems, n, K)

    Returns
    -------
    ndarray of shape (problems, n)
        For each problem, the w ≥ 0 that sum to one and minimise ``|w @ rows|²``. Where many do,
        those of least norm.

    Raises
    ------
    ConvergenceError
        If the search among tied weights fails.

    Examples
    --------
    >>> import numpy as np
    >>> from gsc_core.toolkit import simplex_weights
    >>> simplex_weights(np.array([[[-1.0], [3.0]]])).round(6).tolist()
    [[0.75, 0.25]]
    """
    weights, certified = np.zeros(rows.shape[:2]), np.zeros(len(rows), dtype=bool)
    if len(rows) >= FEWEST:
        origin, every = np.zeros_like(rows[:, 0]), np.ones(weights.shape, dtype=bool)
        weights, certified = flat_weights(Problems(rows, origin, every, origin[:, 0]))
    for at in np.flatnonzero(~certified):
        weights[at] = least_squares(rows[at])[0]
    return weights
