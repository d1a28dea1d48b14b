"""What a solver with derivatives knows after one evaluation."""

from gsc_core.arrays import Array
from gsc_core.problem import WeightProblem


class Model:
    """The objective's value, gradient and flat model at one vector of weights."""

    def __init__(self, problem: WeightProblem, weights: Array) -> None:
        self.weights = weights
        self.rows = problem.linearize(weights)
        residual = weights @ self.rows
        self.value = float(residual @ residual + weights @ problem.costs)
        gradient = problem.gradient(weights, self.rows)
        self.gradient = gradient - gradient.min()
        self.gap = float(weights @ self.gradient)
