"""The product's hooks, in four classes. A product offers what all its factors do."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core.toolkit import Array, Point
from gsc_plugin_product import presenting
from gsc_plugin_product.factor import Factor
from gsc_plugin_product.packing import Bundle, Bundles, Vectors

AUTO = "auto"
# Stands for a scale of 0. It adds nothing to any sum of squares, yet dividing by it gives the
# factor's coordinates back to the last bit.
MUTED = 2.0**-200


class Product:
    """d² = Σ scale · d² over the factors. Means and geodesics are found factor by factor."""

    batched = True
    reads_tables = False

    def __init__(self, factors: dict[str, Factor], scales: dict[str, Any]) -> None:
        self.factors, self.scales = factors, scales
        self.roots = [1.0 if one == AUTO else one**0.5 or MUTED for one in scales.values()]
        shapes = [factor.shape for factor in factors.values()]
        self.packing = Bundles(shapes) if None in shapes else Vectors(shapes)

    def by_factor(self, *stacks: Array) -> list[tuple[Any, ...]]:
        """Each factor, with its part of each stack of points."""
        return list(zip(self.factors.values(), *map(self.packing.unpack, stacks), strict=True))

    def pack(self, stacks: list[Array]) -> Array:
        return self.packing.pack(stacks)

    def split(self, point: Point) -> dict[str, Point]:
        pairs = zip(self.factors, self.by_factor(np.array([point])), strict=True)
        return {name: factor.points(held)[0] for name, (factor, held) in pairs}

    @gsc.hookimpl
    def distance(self, a: Array, b: Array) -> Array:
        distances = np.array([factor.distance(x, y) for factor, x, y in self.by_factor(a, b)])
        return np.linalg.norm(distances.T * self.roots, axis=1)

    @gsc.hookimpl
    def geodesic(self, a: Array, b: Array, t: float) -> Array:
        return self.pack([factor.geodesic(x, y, t) for factor, x, y in self.by_factor(a, b)])

    @gsc.hookimpl
    def frechet_mean(self, points: Array, weights: Array) -> Array:
        return self.pack([factor.mean(held, weights) for factor, held in self.by_factor(points)])

    @gsc.hookimpl
    def calibrate(self, points: Array) -> dict[str, Any]:
        if AUTO not in self.scales.values():
            return {}
        scales = dict(self.scales)
        for name, (factor, held) in zip(self.factors, self.by_factor(points), strict=True):
            if scales[name] != AUTO:
                continue
            if not (variance := factor.variance(held)):
                raise gsc.DataError(
                    f"The donors do not differ in {name} before the start, so it has no variance "
                    "to be scaled by. Give it a scale by hand, such as 0."
                )
            scales[name] = 1 / variance
        return {"scales": scales}

    @gsc.hookimpl
    def collect(self, points: Array) -> tuple[Array, dict[str, Any]]:
        """Besides its own points, it takes dicts with a point for each factor."""
        if points.dtype != object or all(isinstance(point, Bundle) for point in points):
            return points, {}
        given = [self.split(one) if isinstance(one, Bundle | np.ndarray) else one for one in points]
        if not all(isinstance(one, Mapping) and one.keys() == self.factors.keys() for one in given):
            raise gsc.DataError(f"Give a point as a dict with the keys {', '.join(self.factors)}.")
        found = {
            name: Factor.admitting(factor.space, (point[name] for point in given))
            for name, factor in self.factors.items()
        }
        factors = {name: factor for name, (factor, _) in found.items()}
        packed = Product(factors, self.scales).pack([held for _, held in found.values()])
        return packed, {"factors": factors}

    @gsc.hookimpl
    def check_point(self, point: Array) -> Array:
        if isinstance(self.packing, Vectors):
            ours = point.shape[1:] == (self.packing.size,)
        else:
            ours = point.dtype == object
        if not ours:
            raise gsc.DataError(f"Give a point as a dict with the keys {', '.join(self.factors)}.")
        return point

    @gsc.hookimpl
    def read_cells(self, table: Any) -> tuple[Array, dict[str, Any]]:
        raise gsc.DataError(
            "A product is not read from one table. Read each outcome in its own space, and join "
            "them: with gsc_plugin_product.join, or on the command line with --outcome."
        )

    @gsc.hookimpl
    def describe(self, point: Point) -> pd.Series:
        return presenting.describe(self, point)

    @gsc.hookimpl
    def measures(self, point: Point | None) -> Mapping[str, Callable[[Array], Any]]:
        return presenting.Measures(self)

    @gsc.hookimpl
    def plots(self) -> dict[str, Any]:
        return presenting.painters(self)

    @gsc.hookimpl
    def random_point(self, rng: np.random.Generator) -> Point:
        drawn = [one.hold(one.geometry.random_points(1, rng)) for one in self.factors.values()]
        return self.pack(drawn)[0]

    @gsc.hookimpl
    def perturb(self, point: Array, scale: float, rng: np.random.Generator) -> Array:
        return self.pack([one.perturb(held, scale, rng) for one, held in self.by_factor(point)])


class WithVectors(Product):
    """A vector is the factors' vectors end to end, each times the root of its scale."""

    @cached_property
    def vectors(self) -> Vectors:
        return Vectors([factor.vector_shape for factor in self.factors.values()])

    @cached_property
    def stretch(self) -> Array:
        return np.repeat(self.roots, [part.stop - part.start for part in self.vectors.slices])


class FlatProduct(WithVectors):
    @gsc.hookimpl
    def to_coordinates(self, point: Array) -> Array:
        return point * self.stretch

    @gsc.hookimpl
    def from_coordinates(self, coordinates: Array) -> Array:
        return coordinates / self.stretch

    @gsc.hookimpl
    def project(self, coordinates: Array) -> Array:
        parts = self.by_factor(coordinates / self.stretch)
        return self.pack([factor.geometry.project(held) for factor, held in parts]) * self.stretch


class DifferentiableProduct(Product):
    @gsc.hookimpl
    def linearize(
        self, points: Array, weights: Array, target: Array, guess: Array | None
    ) -> tuple[Array, Array, Array]:
        guesses = [None] * len(self.factors) if guess is None else self.packing.unpack(guess)
        parts = zip(self.by_factor(points, target), guesses, strict=True)
        found = [factor.linearize(held, weights, aim, near) for (factor, held, aim), near in parts]
        means, *vectors = zip(*found, strict=True)
        residual, derivatives = (
            np.concatenate([root * one for root, one in zip(self.roots, each, strict=True)], -1)
            for each in vectors
        )
        return self.pack(list(means)), residual, derivatives


class CurvedProduct(DifferentiableProduct, WithVectors):
    def __init__(self, factors: dict[str, Factor], scales: dict[str, Any]) -> None:
        super().__init__(factors, scales)
        curved = [one.geometry for one in factors.values() if not one.geometry.flat]
        self.orthonormal = all(one.orthonormal for one in curved)
        self.batched_weights = all(one.batched_weights for one in curved)

    @gsc.hookimpl
    def log(self, point: Array, other: Array) -> Array:
        found = [factor.log(x, y) for factor, x, y in self.by_factor(point, other)]
        return self.vectors.pack(found) * self.stretch

    @gsc.hookimpl
    def exp(self, point: Array, vector: Array) -> Array:
        parts = zip(self.by_factor(point), self.vectors.unpack(vector / self.stretch), strict=True)
        return self.pack([factor.exp(held, own) for (factor, held), own in parts])

    @gsc.hookimpl
    def inner(self, point: Array, u: Array, v: Array) -> Array:
        parts = zip(self.by_factor(point), *map(self.vectors.unpack, (u, v)), strict=True)
        return np.sum([factor.inner(held, x, y) for (factor, held), x, y in parts], axis=0)

    @gsc.hookimpl
    def transport(self, point: Array, other: Array, vector: Array) -> Array:
        own = self.vectors.unpack(vector / self.stretch)
        parts = zip(self.by_factor(point, other), own, strict=True)
        found = [factor.transport(x, y, one) for (factor, x, y), one in parts]
        return self.vectors.pack(found) * self.stretch
