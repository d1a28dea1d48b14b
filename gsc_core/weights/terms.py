"""The terms of Q: that of the outcome or of one covariate, in a flat space or a curved one."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import EPSILON, Array, combine, flatten, lengths, merge, repeat, split
from gsc_core.geometry.tangents import logs, orthonormal
from gsc_core.weights.scales import stretches_of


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

    def among(self, some: Array) -> "FlatTerm":
        return FlatTerm(self.rows[some], self.noise)


class Expansion(NamedTuple):
    """The mean to first order about `base`: for the weights w, its log there is w @ `derivatives`.

    `residual` is the target's log. Both are in orthonormal coordinates, periods × K.
    """

    base: Array
    residual: Array
    derivatives: Array


@dataclass(eq=False)
class CurvedTerm:
    """`factor` times the sum over periods of d²(target, mean of the points).

    Attributes:
        apart: for a solver in a space without tangent vectors, it gives Q between every two of
            the target and the points.
        first: the expansion about the target, which is exact where there is no curvature.
        last: the latest expansion, near which the next mean is looked for.
        weights: those whose means `last` stands at, if it does.
        vector_shape: that of a tangent vector, if the expansions' coordinates are such vectors.
    """

    space: Geometry
    points: Array
    target: Array
    factor: float
    apart: Callable[[], Array] | None = None
    first: Expansion | None = None
    last: Expansion | None = None
    weights: Array | None = None
    vector_shape: tuple[int, ...] | None = None

    @cached_property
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

    def separations(self) -> Array:
        if self.space.curved:
            return self.factor * lengths(self.about_target().derivatives) ** 2
        return self._separations

    @cached_property
    def _separations(self) -> Array:
        if self.apart is not None:
            return self.apart()[0, 1:]
        return self.factor * _squares(self.space, self.target, self.points)

    def known_means(self, weights: Array) -> Array | None:
        """The means at these weights, if the latest expansion found them."""
        if self.last is None or self.weights is None or (self.weights != weights).any():
            return None
        return self.last.base

    def among(self, some: Array) -> "CurvedTerm":
        """The term for the donors of a mask. Its search for means goes on from this one's."""
        last = self.last and self.last._replace(derivatives=self.last.derivatives[some])
        return replace(
            self, points=self.points[some], apart=None, first=None, last=last, weights=None
        )

    def resume(self, part: "CurvedTerm", some: Array) -> None:
        """Go on from the latest means of `part`, which `among` made for this mask."""
        assert part.last is not None
        derivatives = np.zeros((len(some), *part.last.residual.shape))
        derivatives[some] = part.last.derivatives
        self.last, self.weights = part.last._replace(derivatives=derivatives), None

    def about_target(self) -> Expansion:
        if self.first is None:
            _expand_about_targets([self])
        assert self.first is not None
        return self.first

    def rows(self, expansion: Expansion) -> Array:
        return flatten(expansion.derivatives - expansion.residual) * np.sqrt(self.factor)

    def rows_from_distances(self) -> Array:
        """Without tangent spaces, the law of cosines gives the inner products at the target."""
        assert self.apart is not None
        away, apart = self.separations(), self.apart()[1:, 1:]
        stretches = stretches_of(away, self.noise)[:, None]
        inner = (away[:, None] + away - apart) / 2
        values, vectors = np.linalg.eigh(inner / stretches / stretches.T)
        return stretches * vectors * np.sqrt(np.where(values > 1e-13 * values[-1], values, 0))


Term = FlatTerm | CurvedTerm


def rows_of(terms: Sequence[Term], weights: Sequence[Array] | None) -> list[Array]:
    """For each term, the rows of its flat model at its weights, or else about its target.

    Curved terms are joined along their periods, so that one call of the space serves them all.
    """
    curved = {at: term for at, term in enumerate(terms) if isinstance(term, CurvedTerm)}
    found = {at: term.rows for at, term in enumerate(terms) if isinstance(term, FlatTerm)}

    def kind(at: int) -> Hashable:
        one = curved[at]
        joinable = one.space.batched_weights
        return (one.space, one.points.shape, one.last is None) if joinable else at

    for group in grouped(curved, kind):
        alike = [curved[at] for at in group]
        if weights is not None:
            expansions = _expand_about_means(alike, [weights[at] for at in group])
        elif alike[0].space.curved:
            _expand_about_targets([one for one in alike if one.first is None])
            expansions = [one.about_target() for one in alike]
        else:
            found |= {at: curved[at].rows_from_distances() for at in group}
            continue
        found |= {at: curved[at].rows(one) for at, one in zip(group, expansions, strict=True)}
    return [found[at] for at in range(len(terms))]


def squared_distances(space: Geometry, points: Array) -> Array:
    """Between every two units of units × periods, summed over the periods."""
    found = np.zeros((len(points),) * 2)
    for j in range(1, len(points)):
        found[j, :j] = found[:j, j] = _squares(space, points[j], points[:j])
    return found


def _squares(space: Geometry, origin: Array, points: Array) -> Array:
    distances = space.distance(repeat(origin, len(points)), merge(points))
    return (split(distances, len(points)) ** 2).sum(axis=1)


def grouped(positions: Iterable[int], kind: Callable[[int], Hashable]) -> list[list[int]]:
    groups = defaultdict(list)
    for at in positions:
        groups[kind(at)].append(at)
    return list(groups.values())


def _joined(arrays: Sequence[Array], axis: int = 0) -> Array:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays, axis)


def _parted(joint: Expansion, count: int) -> list[Expansion]:
    """Undo the joining of `count` terms with equally many periods."""
    derivatives = joint.derivatives.reshape(
        len(joint.derivatives), count, -1, joint.residual.shape[1]
    )
    parts = split(joint.base, count), split(joint.residual, count), derivatives.swapaxes(0, 1)
    return [Expansion(*own) for own in zip(*parts, strict=True)]


def _expand_about_targets(terms: Sequence[CurvedTerm]) -> None:
    if not terms:
        return
    space, target = terms[0].space, _joined([one.target for one in terms])
    points = _joined([one.points for one in terms], axis=1)
    vectors = logs(space, target, points)
    coordinates = orthonormal(space, target, vectors)
    if target.dtype != object:  # rounding must not set a copy of the treated unit apart from it
        coordinates = coordinates * flatten(points != target, 2).any(axis=2, keepdims=True)
    joint = Expansion(target, np.zeros(coordinates.shape[1:]), coordinates)
    for term, own in zip(terms, _parted(joint, len(terms)), strict=True):
        term.first = own
        if space.orthonormal and "linearize" in space.own:
            term.last, term.weights, term.vector_shape = own, None, vectors.shape[2:]


def _expand_about_means(terms: Sequence[CurvedTerm], weights: Sequence[Array]) -> list[Expansion]:
    space, target = terms[0].space, _joined([one.target for one in terms])
    points = _joined([one.points for one in terms], axis=1)
    by_period = weights[0]
    if len(terms) > 1:
        by_period = np.repeat(np.transpose(weights), len(terms[0].target), axis=1)
    guess = _predicted_means(terms, weights)
    joint = Expansion(*space.linearize(points, by_period, target, guess))
    found = _parted(joint, len(terms))
    for term, own, shares in zip(terms, found, weights, strict=True):
        term.last, term.weights = own, np.array(shares)  # a solver may write over its own
    return found


def _predicted_means(terms: Sequence[CurvedTerm], weights: Sequence[Array]) -> Array | None:
    """Points near the means at these weights: where the last expansions lead, or their bases."""
    known = [one.last for one in terms if one.last is not None]
    if not known:
        return None
    bases, shape = _joined([one.base for one in known]), terms[0].vector_shape
    if shape is None or any(one.residual.shape[1] != math.prod(shape) for one in known):
        return bases
    moves = [combine(own, one.derivatives) for own, one in zip(weights, known, strict=True)]
    return terms[0].space.exp(bases, _joined(moves).reshape(-1, *shape))
