"""Tangent vectors at a stack of base points: their lengths, and orthonormal coordinates for them.

Lengths and angles are always the space's own. As plain arrays, tangent vectors of one length can
differ in size by many powers of ten, as they do at an ill-conditioned covariance matrix.
"""

import numpy as np

from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import Array, flatten, lengths, merge, repeat, scaled, split

NEGLIGIBLE = 1e-7  # a direction this much shorter than the longest is rounding error


def logs(space: Geometry, base: Array, points: Array) -> Array:
    """log at each of N base points of every donor's point: donors × N × vector."""
    return split(space.log(repeat(base, len(points)), merge(points)), len(points))


def orthonormal(space: Geometry, base: Array, vectors: Array) -> Array:
    """Coordinates (donors × N × K) whose dot products are the tangent vectors' inner products."""
    if space.orthonormal:
        return flatten(vectors, 2)
    return extend_basis(space, base, vectors[:0], vectors)[1]


def _inners(space: Geometry, base: Array, u: Array, v: Array) -> Array:
    """Inner products, donors × N. `v` may lack the donors' axis."""
    products = space.inner(repeat(base, len(u)), merge(u), merge(np.broadcast_to(v, u.shape)))
    return split(products, len(u))


def norms_of(space: Geometry, base: Array, vectors: Array) -> Array:
    """The lengths of tangent vectors, donors × N."""
    return np.sqrt(np.maximum(_inners(space, base, vectors, vectors), 0))


def extend_basis(space: Geometry, base: Array, basis: Array, vectors: Array) -> tuple[Array, Array]:
    """Grow orthonormal bases (K × N × vector) to span the vectors, and give their coordinates.

    This is Gram–Schmidt, the longest remainder first. A basis that needs fewer directions than
    the others is filled up with zeros.
    """
    norms = norms_of(space, base, vectors)
    # Vectors that dwarf the others are shortened first, or those would pass for rounding error.
    near = np.maximum(np.sort(norms, axis=0)[:3][-1], safe_step(base, vectors, norms))
    shrink = np.divide(1e3 * near, norms, out=np.ones(norms.shape), where=norms > 1e3 * near)
    rest = split(scaled(merge(vectors), merge(shrink)), len(vectors))
    least, directions, columns = NEGLIGIBLE * (shrink * norms).max(axis=0), list(basis), []

    def remove(direction: Array) -> None:
        along = _inners(space, base, rest, direction)
        rest[...] -= along.reshape(*along.shape, *[1] * (rest.ndim - 2)) * direction
        columns.append(along / shrink)

    for direction in basis:
        remove(direction)
    for _ in range(min(len(vectors), vectors[0, 0].size)):
        norms = norms_of(space, base, rest)
        longest = norms.max(axis=0)
        if not (longest > least).any():
            break
        direction = rest[norms.argmax(axis=0), np.arange(len(base))]
        directions.append(scaled(direction, 1 / np.where(longest > least, longest, np.inf)))
        remove(directions[-1])
    coordinates = np.stack(columns or [np.zeros(vectors.shape[:2])], axis=-1)
    return np.reshape(directions, (-1, *vectors.shape[1:])), coordinates


def _sizes(points: Array) -> Array:
    """The magnitude of each point's numbers, to which its rounding error is proportional."""
    return np.zeros(len(points)) if points.dtype == object else lengths(points)


def is_rounding(base: Array, vector: Array) -> Array:
    """Whether each vector is too short to change its base point's numbers."""
    return lengths(vector) <= 1e-14 * _sizes(base)


def safe_step(base: Array, vectors: Array, norms: Array) -> Array:
    """A short distance at each base point, which rounding of the point does not yet blur."""
    entries = split(lengths(merge(vectors)), len(vectors)).max(axis=0)
    unit = np.divide(norms.max(axis=0), entries, out=np.zeros(len(base)), where=entries > 0)
    return np.minimum(1e-4 * _sizes(base) * unit, 1e-3)
