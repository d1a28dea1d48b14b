"""The paper's Q, as a function of the weights: a term for the outcome and for each covariate."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, argument
from gsc_core.geometry.curved import logs, orthonormal
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import EPSILON, Array, flatten, lengths, merge, repeat, split
from gsc_core.weights.scales import scale_of, stretches_of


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

    space: Geometry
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
        stretches = stretches_of(away, self.noise)[:, None]
        inner = (away[:, None] + away - apart) / 2
        values, vectors = np.linalg.eigh(inner / stretches / stretches.T)
        return stretches * vectors * np.sqrt(np.where(values > 1e-13 * values[-1], values, 0))


Term = FlatTerm | CurvedTerm


class Objective:
    """Q plus the penalty. `WeightProblem` shows solvers a part of it, and says what that means.

    Attributes:
        donors: their positions among the `units`.
        noise: the length of the rounding error in a row of `linearize`.
    """

    def __init__(
        self, terms: Sequence[Term], units: pd.Index, donors: Array, penalty: float = 0.0
    ) -> None:
        self.terms, self.units, self.donors, self.penalty = terms, units, donors, penalty
        self.size, self.noise = len(donors), sum(term.noise for term in terms)
        self.flat = all(isinstance(term, FlatTerm) for term in terms)
        self.differentiable = all(term.differentiable for term in terms)

    @cached_property
    def separations(self) -> Array:
        """Q for each donor alone."""
        return np.asarray(sum(term.separations() for term in self.terms))

    def require_finite(self) -> None:
        if not np.isfinite(self.separations).all():
            raise DataError("The squared distances between units overflow. Rescale the outcome.")

    @cached_property
    def scale(self) -> float:
        return scale_of(self.separations, self.noise)

    def scale_at(self, weights: Array) -> float:
        """`scale`, or more if these weights mix far donors, whose rounding then counts in full."""
        return max(self.scale, float(weights @ np.sqrt(self.separations)) ** 2)

    @cached_property
    def stretches(self) -> Array:
        return stretches_of(self.separations, self.noise)

    @cached_property
    def outcome_scale(self) -> float:
        """The outcome's part of `scale`. Covariates in large units can dwarf it."""
        if len(self.terms) == 1:
            return self.scale
        outcome = self.terms[0]
        return min(scale_of(outcome.separations(), outcome.noise) or self.scale, self.scale)

    @cached_property
    def costs(self) -> Array:
        return self.penalty * self.separations

    def value(self, weights: Array) -> float:
        return sum(term.value(weights) for term in self.terms) + float(weights @ self.costs)

    def linearize(self, weights: Array | None = None) -> Array:
        if weights is not None and not self.differentiable:
            raise DataError(
                "This space gives no derivative of its mean. "
                f"Use {argument(solver='derivative-free')}."
            )
        blocks = [term.linearize(weights) for term in self.terms]
        return blocks[0] if len(blocks) == 1 else np.hstack(blocks)

    def gradient(self, weights: Array, matrix: Array | None = None) -> Array:
        rows = self.linearize(weights) if matrix is None else matrix
        return 2 * (rows @ (weights @ rows)) + self.costs

    def gap(self, weights: Array, matrix: Array | None = None) -> float:
        gradient = self.gradient(weights, matrix)
        return float(weights @ (gradient - gradient.min()))

    def descent(self, weights: Array, gradient: Array) -> float:
        """The gap, with the way to a far donor cut short at the horizon.

        The slope toward such a donor is steep even where rounding is all that is left to gain.
        """
        return max(float(((weights @ gradient - gradient) / self.stretches).max()), 0.0)
