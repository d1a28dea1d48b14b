"""Small spaces without coordinates, on which the checks try an estimator."""

import numpy as np

from gsc_core.geometry.stacks import Array
from gsc_core.hooks import hookimpl


class WithGeodesics:
    """Positive numbers on a logarithmic scale, known by distance and geodesic alone."""

    batched = True

    @hookimpl
    def distance(self, a: Array, b: Array) -> Array:
        return abs(np.log(a / b))

    @hookimpl
    def geodesic(self, a: Array, b: Array, t: float) -> Array:
        return a ** (1 - t) * b**t


class WithVectors:
    """The same numbers, with tangent vectors."""

    batched = orthonormal = True

    @hookimpl
    def distance(self, a: Array, b: Array) -> Array:
        return abs(np.log(a / b))

    @hookimpl
    def log(self, point: Array, other: Array) -> Array:
        return np.log(other / point)

    @hookimpl
    def exp(self, point: Array, vector: Array) -> Array:
        return point * np.exp(vector)
