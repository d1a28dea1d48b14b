"""One factor of a product: a space, and the form in which the product holds its points."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

import gsc_core as gsc
from gsc_core.toolkit import Array, Geometry, Point


@dataclass(frozen=True, eq=False, repr=False)
class Factor:
    """A flat factor's points are held as their coordinates, so that those are found only once.

    Methods take stacks of points as they are held, unless they say otherwise.

    Attributes:
        example: a stack of one of the space's own points, which shows their size.
    """

    space: gsc.Space
    example: Array

    @classmethod
    def of(cls, space: "Factor | gsc.Space | str") -> "Factor":
        """Without data, a random point is the example."""
        if isinstance(space, Factor):
            return space
        space = gsc.get_space(space) if isinstance(space, str) else space
        return cls.admitting(space, space.geometry.random_points(1, np.random.default_rng(0)))[0]

    @classmethod
    def admitting(cls, space: gsc.Space, points: Iterable[Point]) -> tuple["Factor", Array]:
        """Check a user's points. Gives the factor with what they decide, and them as held."""
        panel = gsc.Panel([list(points)], space)
        factor = cls(panel.space, panel.values[0, :1])
        return factor, factor.hold(panel.values[0])

    def __repr__(self) -> str:
        return repr(self.space)

    @property
    def geometry(self) -> Geometry:
        return self.space.geometry

    @cached_property
    def shape(self) -> tuple[int, ...] | None:
        """That of a point as it is held; None if it is no array."""
        held = self.hold(self.example)
        return None if held.dtype == object else held.shape[1:]

    @cached_property
    def vector_shape(self) -> tuple[int, ...]:
        geometry, point = self.geometry, self.example
        return (self.hold(point) if geometry.flat else geometry.log(point, point)).shape[1:]

    def hold(self, points: Array) -> Array:
        return self.geometry.to_coordinates(points) if self.geometry.flat else points

    def points(self, held: Array) -> Array:
        """The inverse of `hold`."""
        return self.geometry.from_coordinates(held) if self.geometry.flat else held

    def distance(self, a: Array, b: Array) -> Array:
        if self.geometry.flat:
            return np.linalg.norm(rows(a - b), axis=1)
        return self.geometry.distance(a, b)

    def geodesic(self, a: Array, b: Array, t: float) -> Array:
        return (1 - t) * a + t * b if self.geometry.flat else self.geometry.geodesic(a, b, t)

    def mean(self, points: Array, weights: Array) -> Array:
        """`weights` may have a batch axis after the donors'."""
        if self.geometry.flat:
            return np.einsum("jn...,jn->n..." if weights.ndim > 1 else "j...,j", points, weights)
        if weights.ndim > 1:
            return self.geometry.frechet_mean(points, weights)
        return self.geometry.mean(points, weights)

    def linearize(
        self, points: Array, weights: Array, target: Array, guess: Array | None
    ) -> tuple[Array, Array, Array]:
        if not self.geometry.flat:
            return self.geometry.linearize(points, weights, target, guess)
        mean = self.mean(points, weights)
        return mean, rows(target - mean), rows(points - mean, 2)

    def log(self, point: Array, other: Array) -> Array:
        return other - point if self.geometry.flat else self.geometry.log(point, other)

    def exp(self, point: Array, vector: Array) -> Array:
        geometry = self.geometry
        return geometry.project(point + vector) if geometry.flat else geometry.exp(point, vector)

    def inner(self, point: Array, u: Array, v: Array) -> Array:
        return rows(u * v).sum(axis=1) if self.geometry.flat else self.geometry.inner(point, u, v)

    def transport(self, point: Array, other: Array, vector: Array) -> Array:
        return vector if self.geometry.flat else self.geometry.transport(point, other, vector)

    def perturb(self, point: Array, scale: float, rng: np.random.Generator) -> Array:
        if self.geometry.flat:
            return self.geometry.perturb_coordinates(point, scale, rng)
        return self.geometry.perturb(point, scale, rng)

    def variance(self, points: Array) -> float:
        """Of donors × periods: the mean squared distance from each period's Fréchet mean."""
        if (points == points[0]).all():
            return 0.0
        centres = self.mean(points, np.full(len(points), 1 / len(points)))
        every = points.reshape(-1, *points.shape[2:])
        return float(np.mean(self.distance(every, np.concatenate([centres] * len(points))) ** 2))


def rows(array: Array, keep: int = 1) -> Array:
    """Join all axes after the first `keep`."""
    return array.reshape(*array.shape[:keep], math.prod(array.shape[keep:]))


def objects(items: Iterable[Any]) -> Array:
    return np.fromiter(items, dtype=object)
