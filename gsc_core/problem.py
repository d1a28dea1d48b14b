"""The problem that a solver is given: the paper's Q, as a function of the weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gsc_core.arrays import EPSILON, Array, flatten, lengths, merge, repeat, split
from gsc_core.errors import DataError
from gsc_core.geometry.curved import logs, orthonormal
from gsc_core.geometry.dispatch import Dispatch


@dataclass(eq=False)
class FlatTerm:
    """|w @ rows|², where `noise` is the length of the rounding error in a row."""

    rows: Array
    noise: float = 0.0
    differentiable = True

    @classmethod
    def between(cls, donors: Array, target: Array, factor: float) -> "FlatTerm":
        """`factor` times the squared distance in coordinates. It writes over `donors`."""
        rows, origin = flatten(donors), target.ravel()
        rows -= origin
        rows *= np.sqrt(factor)
        return cls(rows, EPSILON * np.sqrt(factor * (origin @ origin)))

    def value(self, weights: Array) -> float:
        residual = weights @ self.rows
        return float(residual @ residual)

    def separations(self) -> Array:
        return lengths(self.rows) ** 2

    def linearize(self, weights: Array | None) -> Array:
        return self.rows


@dataclass(eq=False)
class CurvedTerm:
    """`factor` times the sum over periods of d²(target, mean of the points)."""

    space: Dispatch
    points: Array
    target: Array
    factor: float
    guess: Array | None = None

    @property
    def noise(self) -> float:
        """The points' rounding. A large entry need not mean a long way, so it counts as 1."""
        if self.target.dtype == object:
            return 0.0
        return EPSILON * float(np.sqrt(self.factor * np.minimum(self.target**2, 1).sum()))

    @property
    def differentiable(self) -> bool:
        return self.space.differentiable

    def value(self, weights: Array) -> float:
        distances = self.space.distance(self.space.mean(self.points, weights), self.target)
        return self.factor * float(distances @ distances)

    def _squares(self, origin: Array, points: Array) -> Array:
        distances = self.space.distance(repeat(origin, len(points)), merge(points))
        return self.factor * (split(distances, len(points)) ** 2).sum(axis=1)

    def separations(self) -> Array:
        return self._squares(self.target, self.points)

    def linearize(self, weights: Array | None) -> Array:
        if weights is not None:
            self.guess, residual, derivatives = self.space.linearize(
                self.points, weights, self.target, self.guess
            )
            return flatten(derivatives - residual) * np.sqrt(self.factor)
        if self.space.curved:
            vectors = logs(self.space, self.target, self.points)
            return flatten(orthonormal(self.space, self.target, vectors)) * np.sqrt(self.factor)
        # Without tangent spaces, the law of cosines gives the inner products at the target.
        apart = np.zeros((len(self.points),) * 2)
        for j in range(1, len(self.points)):
            apart[j, :j] = apart[:j, j] = self._squares(self.points[j], self.points[:j])
        away = self.separations()
        values, vectors = np.linalg.eigh((away[:, None] + away - apart) / 2)
        return vectors * np.sqrt(np.where(values > 1e-13 * values[-1], values, 0))


Term = FlatTerm | CurvedTerm


class WeightProblem:
    """Minimise `objective(w)` over the weights w ≥ 0 that sum to one.

    Attributes:
        size: the number of donors.
        flat: whether `linearize` is exact and the same at all weights.
        differentiable: whether `linearize(weights)` and `gap` can be used.
        units: the labels of all the panel's units, donors or not.
    """

    def __init__(
        self, terms: Sequence[Term], units: pd.Index, donors: Array, penalty: float = 0.0
    ) -> None:
        self._terms, self._donors, self._penalty = terms, donors, penalty
        self._noise = sum(term.noise for term in terms)
        self.units, self.size = units, len(donors)
        self.flat = all(isinstance(term, FlatTerm) for term in terms)
        self.differentiable = all(term.differentiable for term in terms)

    @cached_property
    def donors(self) -> pd.Index:
        """The donors' labels, in the order of the weights."""
        return self.units.take(self._donors)

    @cached_property
    def _separations(self) -> Array:
        total = sum(term.separations() for term in self._terms)
        if not np.isfinite(total).all():
            raise DataError("The squared distances between units overflow. Rescale the outcome.")
        return np.asarray(total)

    @cached_property
    def scale(self) -> float:
        """The donors' mean squared distance from the treated unit, to which tolerances refer."""
        return float(self._separations.sum()) / self.size

    @cached_property
    def _outcome_scale(self) -> float:
        """The outcome's part of `scale`. Covariates in large units can dwarf it."""
        if len(self._terms) == 1:
            return self.scale
        return float(self._terms[0].separations().mean()) or self.scale

    @cached_property
    def costs(self) -> Array:
        """What the penalty charges for each unit of a donor's weight."""
        return self._penalty * self._separations

    def objective(self, weights: Array) -> float:
        """Q(w), plus the penalty `w @ costs`."""
        return sum(term.value(weights) for term in self._terms) + float(weights @ self.costs)

    def linearize(self, weights: Array | None = None) -> Array:
        """A matrix D, a row for each donor, such that `|v @ D|² + v @ costs` models the objective.

        The model has the right value and gradient at `weights`. Without them it is the flat
        problem seen from the treated unit, which makes a good start in any space.
        """
        if weights is not None and not self.differentiable:
            raise DataError(
                "This space gives no derivative of its mean. Use solver='derivative-free'."
            )
        blocks = [term.linearize(weights) for term in self._terms]
        return blocks[0] if len(blocks) == 1 else np.hstack(blocks)

    def gradient(self, weights: Array, matrix: Array | None = None) -> Array:
        """The gradient, up to a constant. Pass `linearize(weights)` if it is at hand."""
        rows = self.linearize(weights) if matrix is None else matrix
        return 2 * (rows @ (weights @ rows)) + self.costs

    def gap(self, weights: Array, matrix: Array | None = None) -> float:
        """w·g - min(g). If `flat` it bounds the excess over the minimum; else 0 is stationary."""
        gradient = self.gradient(weights, matrix)
        return float(weights @ (gradient - gradient.min()))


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
