"""General versions for a space with coordinates."""

from dataclasses import dataclass

import numpy as np

from gsc_core.errors import DataError
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import Array, combine, lengths, merge, split
from gsc_core.hooks import hookimpl


@dataclass(eq=False)
class Flat:
    space: Geometry

    @hookimpl
    def distance(self, a: Array, b: Array) -> Array:
        return lengths(self.space.to_coordinates(a) - self.space.to_coordinates(b))

    @hookimpl
    def geodesic(self, a: Array, b: Array, t: float) -> Array:
        start, end = self.space.to_coordinates(a), self.space.to_coordinates(b)
        return self.space.from_coordinates((1 - t) * start + t * end)

    @hookimpl
    def frechet_mean(self, points: Array, weights: Array) -> Array:
        coordinates = split(self.space.to_coordinates(merge(points)), len(points))
        return self.space.from_coordinates(combine(weights, coordinates))

    @hookimpl
    def log(self, point: Array, other: Array) -> Array:
        return self.space.to_coordinates(other) - self.space.to_coordinates(point)

    @hookimpl
    def exp(self, point: Array, vector: Array) -> Array:
        space = self.space
        return space.from_coordinates(space.project(space.to_coordinates(point) + vector))

    @hookimpl
    def transport(self, point: Array, other: Array, vector: Array) -> Array:
        return vector

    @hookimpl
    def project(self, coordinates: Array) -> Array:
        """Without a projection of the space's own, the coordinates must already be a point's."""
        try:
            self.space.check_point(self.space.from_coordinates(coordinates))
        except DataError as error:
            raise DataError(
                f"Extrapolation left the space {self.space.name!r} ({error}), which has no "
                "project hook to bring it back. Use the plain estimator."
            ) from error
        return coordinates

    @hookimpl
    def perturb_coordinates(
        self, coordinates: Array, scale: float, rng: np.random.Generator
    ) -> Array:
        space = self.space
        return space.to_coordinates(space.perturb(space.from_coordinates(coordinates), scale, rng))
