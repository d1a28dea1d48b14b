"""A geomstats manifold as a space."""

from typing import Any

import numpy as np
from geomstats.geometry.grassmannian import GrassmannianCanonicalMetric
from geomstats.geometry.hypersphere import HypersphereMetric
from geomstats.geometry.invariant_metric import BiInvariantMetric
from geomstats.geometry.pre_shape import KendallShapeMetric

from gsc_core.manifolds import ManifoldAdapter, rotation_log
from gsc_core.toolkit import Array
from gsc_plugin_geomstats.hyperbolic import closed_form
from gsc_plugin_geomstats.membership import nearest
from gsc_plugin_geomstats.naming import resolve


class Geomstats(ManifoldAdapter):
    """Any geomstats manifold of real arrays, under the metric it is equipped with.

    Parameters
    ----------
    manifold : object or str
        The manifold, or the name of a class in `geomstats.geometry`.
    quotient : str, optional
        A group action by which to divide a manifold given by name.
    labels : sequence, optional
        The names of the components, where points are vectors.
    **options
        The arguments of a class given by name.
    """

    def __init__(
        self, manifold: Any = None, quotient: str | None = None, labels: Any = None, **options: Any
    ) -> None:
        self.manifold = resolve(manifold, quotient, options)
        self._hyperbolic = closed_form(self.manifold.metric)
        self.metric = self._hyperbolic or self.manifold.metric
        if type(self.metric) is HypersphereMetric:
            self.orthonormal, self.constant_curvature = True, 1.0
        elif self._hyperbolic:
            self.constant_curvature = -1.0
        name = manifold if isinstance(manifold, str) else type(manifold).__name__.lstrip("_")
        rotatable = isinstance(self.metric, KendallShapeMetric)
        super().__init__(f"geomstats's {name}", labels, rotatable)

    def library_point(self) -> Any:
        return self.manifold.random_point()

    def library_nearest(self, point: Array) -> Array:
        return nearest(self.manifold, point)

    def margins(self, point: Array) -> Array:
        return self._hyperbolic.margins(point) if self._hyperbolic else super().margins(point)

    def library_tangent(self, point: Array, array: Array) -> Array:
        return self.manifold.to_tangent(array, point)

    def library_inner(self, point: Array, u: Array, v: Array) -> Array:
        return self.metric.inner_product(u, v, point)

    def library_exp(self, point: Array, vector: Array) -> Array:
        return self.metric.exp(vector, point)

    def library_log(self, point: Array, other: Array) -> Array:
        known = self._by_rotation(point, other)
        return known[0] if known else self.metric.log(other, point)

    def library_distance(self, a: Array, b: Array) -> Array:
        known = self._by_rotation(a, b)
        return known[1] if known else self.metric.dist(a, b)

    def log_and_distance(self, point: Array, other: Array) -> tuple[Array, Array]:
        return self._by_rotation(point, other) or super().log_and_distance(point, other)

    def _by_rotation(self, point: Array, other: Array) -> tuple[Array, Array] | None:
        """The log and the distance where geomstats would spend milliseconds on each pair."""
        if type(self.metric) is BiInvariantMetric and point.ndim == 3:
            turn, size = rotation_log(point.mT @ other)
            return point @ turn, size / np.sqrt(2)
        if type(self.metric) is GrassmannianCanonicalMetric:
            # Reflecting in one subspace and then in the other turns by twice their angles.
            identity = np.eye(point.shape[1])
            turn, size = rotation_log((2 * other - identity) @ (2 * point - identity))
            return (turn @ point - point @ turn) / 2, size / 2
        return None
