"""The paper's Q, as a function of the weights: a term for the outcome and for each covariate."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, argument
from gsc_core.geometry.stacks import Array
from gsc_core.weights.scales import scale_of, stretches_of
from gsc_core.weights.terms import CurvedTerm, FlatTerm, Term, rows_of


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

    @property
    def suits_working_sets(self) -> bool:
        """Whether Q is smooth, and its evaluations are not shared with fits on other donors."""
        spaces = [term.space for term in self.terms if isinstance(term, CurvedTerm)]
        return all(one.curved and not one.batched_weights for one in spaces)

    @contextmanager
    def among(self, some: Array) -> Iterator["Objective"]:
        """Q for the donors of a mask, on this one's scales. The means found there serve here."""
        terms = [term.among(some) for term in self.terms]
        part = Objective(terms, self.units, self.donors[some], self.penalty)
        part.separations, part.stretches = self.separations[some], self.stretches[some]
        part.scale = self.scale
        yield part
        for term, own in zip(self.terms, terms, strict=True):
            if isinstance(term, CurvedTerm) and isinstance(own, CurvedTerm):
                term.resume(own, some)

    def value(self, weights: Array) -> float:
        return sum(term.value(weights) for term in self.terms) + float(weights @ self.costs)

    def linearize(self, weights: Array | None = None) -> Array:
        return linearize_all([self], None if weights is None else [weights])[0]

    def gradient(self, weights: Array, matrix: Array | None = None) -> Array:
        rows = self.linearize(weights) if matrix is None else matrix
        return 2 * (rows @ (weights @ rows)) + self.costs

    def gap(self, weights: Array, matrix: Array | None = None) -> float:
        gradient = self.gradient(weights, matrix)
        return float(weights @ (gradient - gradient.min()))

    def stretched_gap(self, weights: Array, gradient: Array) -> float:
        """The gap, with the slope toward each far donor divided by its stretch.

        That slope is steep even where rounding is all that is left to gain.
        """
        return max(float(((weights @ gradient - gradient) / self.stretches).max()), 0.0)


def linearize_all(objectives: Sequence[Objective], weights: Sequence[Array] | None) -> list[Array]:
    """`Objective.linearize` for several, whose curved terms then share the calls of their space."""
    if weights is not None:
        if not all(one.differentiable for one in objectives):
            raise DataError(
                "This space gives no derivative of its mean. "
                f"Use {argument(solver='derivative-free')}."
            )
        weights = [own for one, own in zip(objectives, weights, strict=True) for _ in one.terms]
    blocks = iter(rows_of([term for one in objectives for term in one.terms], weights))
    parts = ([next(blocks) for _ in one.terms] for one in objectives)
    return [own[0] if len(own) == 1 else np.hstack(own) for own in parts]
