"""Refits of one study that differ only in their units, held as arrays so that they share work."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gsc_core.estimation.study import Block, Study
from gsc_core.geometry.stacks import EPSILON, Array, flatten, lengths, narrowed, split
from gsc_core.weights.batched.curved import Terms, curved_weights
from gsc_core.weights.batched.flat import flat_weights
from gsc_core.weights.batched.problems import Problems
from gsc_core.weights.objective import FlatTerm, Term

Made = TypeVar("Made")


class Frame(NamedTuple):
    """A row of coordinates for each unit, and the length of the rounding error in each."""

    rows: Array
    noise: Array

    @classmethod
    def of(cls, parts: Sequence[Array]) -> "Frame":
        """These coordinates side by side, moved and turned so that they are few and small."""
        sizes = sum(map(lengths, parts), np.zeros(1))
        rows = np.hstack(parts)
        rows -= rows[sizes.argmin()].copy()
        return cls(narrowed(rows), EPSILON * sizes)


def coordinates(block: Block) -> Array:
    """A flat block's donors as rows, whose squared distances are the block's part of Q."""
    return flatten(block.of_donors(block.panel.outcomes)) * np.sqrt(block.factor)


@dataclass(frozen=True, eq=False)
class Pool:
    """What all batches have in common. The donors of `study` are the units of all the refits."""

    study: Study
    made: dict[Any, Any] = field(default_factory=dict)

    def once(self, make: Callable[..., Made], *arguments: Any) -> Made:
        """`make(study, *arguments)`, which is worked out for the first batch that wants it."""
        if (key := (make, *arguments)) not in self.made:
            self.made[key] = make(self.study, *arguments)
        return self.made[key]

    @property
    def flat(self) -> bool:
        return all(block.panel.geometry.flat for block in self.study.blocks())

    @property
    def in_step(self) -> bool:
        """Whether a batch can find its `weights` and `means`."""
        spaces = [block.panel.geometry for block in self.study.blocks()]
        able = all(space.flat or space.batched_weights for space in spaces)
        return self.flat or (able and self.study.solver is None)


def frame_of(study: Study) -> Frame:
    return Frame.of([coordinates(block) for block in study.blocks()])


@dataclass(frozen=True, eq=False)
class Batch:
    """Refits run along axis 0 of every array, and units are positions among the pool's.

    Attributes:
        allowed: refits × units: each refit's donors.
        alone: the study of one refit, by its position.
    """

    pool: Pool
    treated: Array
    allowed: Array
    alone: Callable[[int], Study]

    @property
    def study(self) -> Study:
        return self.pool.study

    @property
    def outcomes(self) -> Array:
        return self.pool.once(_outcomes)

    def weights(self) -> Array:
        """Those that minimise Q."""
        if self.pool.flat:
            return self.solve(self.pool.once(frame_of))
        terms = [
            Terms(one.panel.geometry, one.of_donors(one.panel.outcomes), self.treated, one.factor)
            for one in self.study.blocks()
        ]
        found = curved_weights(terms, self.allowed, self.study.penalty)
        return self._completed(*found, lambda at, study, donors: study.terms())

    def means(self, weights: Array) -> Array:
        """The synthetic controls, in the terms of `Study.outcomes`."""
        outcomes, geometry = self.outcomes, self.study.panel.geometry
        if not geometry.flat:
            points = np.concatenate([outcomes] * len(weights), axis=1)
            spread = np.repeat(weights.T, outcomes.shape[1], axis=1)
            return split(geometry.frechet_mean(points, spread), len(weights))
        return (weights @ flatten(outcomes)).reshape(len(weights), *outcomes.shape[1:])

    def solve(self, frame: Frame, ridge: Array | None = None, start: Array | None = None) -> Array:
        """The weights that bring the donors' rows nearest to the treated unit's.

        `ridge` is a charge on the squared weights, and `start` are weights near the answer.
        A solver of the user's gets each problem by itself.
        """
        rows, noise = frame.rows, frame.noise[self.treated]
        weights, sure = np.zeros(self.allowed.shape), np.zeros(len(noise), dtype=bool)
        if self.study.solver is None:
            problems = Problems(rows, rows[self.treated], self.allowed, noise, ridge)
            if self.study.penalty:
                problems = replace(problems, costs=self.study.penalty * problems.separations)
            weights, sure = flat_weights(problems, start)

        def terms(at: int, study: Study, donors: Array) -> list[Term]:
            fit = FlatTerm(rows[donors] - rows[self.treated[at]], noise[at])
            return (
                [fit] if ridge is None else [fit, FlatTerm(ridge[at] ** 0.5 * np.eye(len(donors)))]
            )

        return self._completed(weights, sure, terms)

    def _completed(
        self, weights: Array, sure: Array, terms: Callable[[int, Study, Array], list[Term]]
    ) -> Array:
        """With the ordinary solver's answer wherever none is certified."""
        for at in np.flatnonzero(~sure).tolist():
            study = self.alone(at)
            donors = np.searchsorted(self.study.donors, study.donors)
            weights[at] = 0
            weights[at, donors] = study.solve(terms(at, study, donors))[0].weights
        return weights


def _outcomes(study: Study) -> Array:
    return study.outcomes[study.donors]
