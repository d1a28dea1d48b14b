"""What a solver with derivatives knows after one evaluation."""

from functools import cached_property

import numpy as np

from gsc_core.geometry.stacks import Array
from gsc_core.weights.objective import Objective


class Model:
    """The objective's value and gradient at some weights, from `rows`, its flat model there."""

    def __init__(self, objective: Objective, weights: Array, rows: Array) -> None:
        self.weights, self.rows = weights, rows
        residual = weights @ self.rows
        self.value = float(residual @ residual + weights @ objective.costs)
        gradient = objective.gradient(weights, self.rows)
        self.gradient = gradient - weights @ gradient
        self.gap = objective.stretched_gap(weights, self.gradient)

    @cached_property
    def on_plateau(self) -> bool:
        """Whether most of the misfit is in coordinates that no small change of weights moves."""
        first = self.rows[0]
        stuck = first[np.abs(self.rows - first).max(axis=0) <= 1e-12 * np.abs(first)]
        return len(self.rows) > 1 and bool(stuck @ stuck > self.value / 2)
