"""What a solver is given, and what it returns."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from gsc_core.geometry.stacks import Array
from gsc_core.weights.objective import Objective
from gsc_core.weights.objectives import Objectives


class WeightProblem:
    """Minimise `objective(w)` over the weights w ≥ 0 that sum to one.

    Attributes:
        size: the number of donors.
        flat: whether `linearize` is exact and the same at all weights.
        differentiable: whether `linearize(weights)` and `gap` can be used.
        units: the labels of all the panel's units, donors or not.
    """

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self.units, self.size = objective.units, objective.size
        self.flat, self.differentiable = objective.flat, objective.differentiable

    @property
    def donors(self) -> pd.Index:
        """The donors' labels, in the order of the weights."""
        return self.units.take(self._objective.donors)

    @property
    def scale(self) -> float:
        """The donors' mean squared distance from the treated unit, to which tolerances refer.

        No donor counts as more than ten times as far as the second nearest.
        """
        return self._objective.scale

    @property
    def costs(self) -> Array:
        """What the penalty charges for each unit of a donor's weight."""
        return self._objective.costs

    def objective(self, weights: Array) -> float:
        """Q(w), plus the penalty `w @ costs`."""
        return self._objective.value(weights)

    def linearize(self, weights: Array | None = None) -> Array:
        """A matrix D, a row for each donor, such that `|v @ D|² + v @ costs` models the objective.

        The model has the right value and gradient at `weights`. Without them it is the flat
        problem seen from the treated unit, which makes a good start in any space.
        """
        return self._objective.linearize(weights)

    def gradient(self, weights: Array, matrix: Array | None = None) -> Array:
        """The gradient, up to a constant. Pass `linearize(weights)` if it is at hand."""
        return self._objective.gradient(weights, matrix)

    def gap(self, weights: Array, matrix: Array | None = None) -> float:
        """w·g - min(g). If `flat` it bounds the excess over the minimum; else 0 is stationary."""
        return self._objective.gap(weights, matrix)


def objective_of(problem: WeightProblem) -> Objective:
    return problem._objective


class WeightProblems:
    """A `WeightProblem` for each of many fits on one set of units, such as the placebos.

    Attributes
    ----------
    allowed : ndarray of bool, shape (problems, units)
        Each problem's donors, in the order of its weights.
    start : ndarray of shape (problems, units), or None
        Weights near the answers, if any are known.
    flat : bool
        Whether the problems are.
    """

    def __init__(self, objectives: Objectives) -> None:
        self._objectives = objectives
        self.allowed, self.start, self.flat = objectives.allowed, objectives.start, objectives.flat

    def __len__(self) -> int:
        return len(self._objectives)

    def __getitem__(self, at: int) -> WeightProblem:
        return WeightProblem(self._objectives[at])

    def __iter__(self) -> Iterator[WeightProblem]:
        return (self[at] for at in range(len(self)))


def objectives_of(problems: WeightProblems) -> Objectives:
    return problems._objectives


@dataclass(frozen=True, eq=False)
class Solution:
    """What a solver found.

    Attributes:
        weights: one for each donor.
        gap: the optimality gap, or None if the solver has none.
        unique: whether no other weights are optimal, or None if the solver cannot tell.
        tolerance: the largest gap to accept, as a share of the problem's `scale`.
    """

    weights: Array
    gap: float | None = None
    unique: bool | None = None
    tolerance: float = 1e-8
