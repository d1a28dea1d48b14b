"""A pymanopt manifold as a space."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymanopt import manifolds
from pymanopt.manifolds.manifold import Manifold

import gsc_core as gsc
from gsc_core.manifolds import ManifoldAdapter, build_manifold, rotation_log
from gsc_core.toolkit import Array
from gsc_plugin_pymanopt.membership import nearest

CLASSES = {name: getattr(manifolds, name) for name in manifolds.__all__}
SPHERES = (
    manifolds.Oblique,
    manifolds.Sphere,
    manifolds.SphereSubspaceComplementIntersection,
    manifolds.SphereSubspaceIntersection,
)
# Their metric is the sum of the entries' products, which needs no loop.
FROBENIUS = (*SPHERES, manifolds.Grassmann, manifolds.SpecialOrthogonalGroup)


def each(operation: Callable[..., Any], *stacks: Array) -> Array:
    """pymanopt takes one point at a time. Given a stack, it may return one wrong number."""
    return np.array([operation(*entry) for entry in zip(*stacks, strict=True)])


def rotation_exp(skew: Array) -> Array:
    """The exponentials of a stack of skew matrices S. The eigenvalues of SᵀS are squared angles."""
    if skew.shape[-1] <= 3:  # Rodrigues' formula
        angle = np.sqrt((skew**2).sum(axis=(-2, -1), keepdims=True) / 2)
        turn = np.sinc(angle / np.pi) * skew + np.sinc(angle / (2 * np.pi)) ** 2 / 2 * skew @ skew
        return np.eye(skew.shape[-1]) + turn
    squares, axes = np.linalg.eigh(skew.mT @ skew)
    angles = np.sqrt(np.maximum(squares, 0))[..., None, :]
    turn = skew @ axes * np.sinc(angles / np.pi) - axes * 2 * np.sin(angles / 2) ** 2
    return np.eye(skew.shape[-1]) + turn @ axes.mT


def _curvature(manifold: Any) -> float | None:
    """The sectional curvature, where it is the same everywhere and in every plane."""
    if type(manifold) is manifolds.SpecialOrthogonalGroup and manifold.dim == 3:
        return 1 / 8 if manifold.zero_vector(None).ndim == 2 else None  # not three circles
    return 1.0 if type(manifold) is manifolds.Sphere else None


class Pymanopt(ManifoldAdapter):
    """Any pymanopt manifold of real arrays that has `dist`, `log` and `exp`.

    Parameters
    ----------
    manifold : object or str
        The manifold, or the name of a class in `pymanopt.manifolds`.
    labels : sequence, optional
        The names of the components, where points are vectors.
    **options
        The arguments of a class given by name.
    """

    def __init__(self, manifold: Any = None, labels: Any = None, **options: Any) -> None:
        self.manifold = manifold = build_manifold(manifold, options, CLASSES)
        if not isinstance(manifold, Manifold):
            raise gsc.DataError(
                f"{manifold!r} is not a pymanopt manifold. Give one such as Sphere(3), or its name."
            )
        # pymanopt's own log of a rotation takes milliseconds. A subclass may have another metric.
        self._rotations = type(manifold) is manifolds.SpecialOrthogonalGroup
        self.orthonormal = type(manifold) in FROBENIUS
        self.constant_curvature = _curvature(manifold)
        rotatable = isinstance(manifold, manifolds.Grassmann | manifolds.PSDFixedRank)
        super().__init__(f"pymanopt's {type(manifold).__name__}", labels, rotatable)

    def library_point(self) -> Any:
        return self.manifold.random_point()

    def library_nearest(self, point: Array) -> Array:
        return each(lambda one: nearest(self.manifold, one), point)

    def margins(self, point: Array) -> Array:
        if isinstance(self.manifold, manifolds.PoincareBall):
            return 1 - np.linalg.norm(point, axis=-1)
        return super().margins(point)

    def library_tangent(self, point: Array, array: Array) -> Array:
        return each(self.manifold.projection, point, array)

    def library_inner(self, point: Array, u: Array, v: Array) -> Array:
        if self.orthonormal:
            return (u * v).sum(axis=tuple(range(1, u.ndim)))
        return each(self.manifold.inner_product, point, u, v)

    def library_exp(self, point: Array, vector: Array) -> Array:
        if self._rotations:
            return point @ rotation_exp((vector - vector.mT) / 2)
        moved = each(self.manifold.exp, point, vector)
        # Their log and exp assume unit length, and in turn would amplify any departure from it.
        return self.library_nearest(moved) if isinstance(self.manifold, SPHERES) else moved

    def library_log(self, point: Array, other: Array) -> Array:
        if self._rotations:
            return self.log_and_distance(point, other)[0]
        return each(self._log, point, other)

    def log_and_distance(self, point: Array, other: Array) -> tuple[Array, Array]:
        if not self._rotations:
            return super().log_and_distance(point, other)
        turns, sizes = rotation_log(point.mT @ other)
        return turns, np.linalg.norm(sizes.reshape(len(point), -1), axis=1)

    def _log(self, point: Array, other: Array) -> Array:
        manifold = self.manifold
        try:
            vector = manifold.log(point, other)
        except np.linalg.LinAlgError:  # subspaces at a right angle
            return np.full_like(point, np.nan)
        if isinstance(manifold, manifolds.PoincareBall):
            # A point's log of itself is 0 / 0. Any other NaN is a failure.
            same = np.linalg.norm(other - point, axis=-1, keepdims=True) < 1e-15
            return np.where(same, other - point, vector)
        if isinstance(manifold, SPHERES):
            vector = np.where(np.isnan(vector), 0, vector)  # the arccos of just over 1
            # One Newton step restores the digits that arccos loses between near points.
            vector = vector + manifold.projection(point, other - manifold.exp(point, vector))
        return vector

    def library_distance(self, a: Array, b: Array) -> Array:
        if self._rotations:
            return self.log_and_distance(a, b)[1]
        if isinstance(self.manifold, manifolds.Oblique):
            # Its dist is NaN for opposite columns, whose product can round to just under -1.
            return np.linalg.norm(np.arccos(np.clip((a * b).sum(axis=1), -1, 1)), axis=1)
        return each(self.manifold.dist, a, b)
