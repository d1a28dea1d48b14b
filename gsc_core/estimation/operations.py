"""A space's operations as an estimator uses them: the same calls, whether it is flat or curved."""

from collections.abc import Callable

import numpy as np

from gsc_core.errors import DataError, argument
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import Array, combine, flatten, lengths, merge, split
from gsc_core.geometry.tangents import orthonormal


class Operations:
    """Operations on paths: arrays of rows × periods × point. An axis of length one is repeated.

    In a flat space the points are their coordinates, and tangent vectors are differences of those.
    Nothing is checked, so give them only what came from the study or from each other.

    Attributes
    ----------
    name : str
        The name of the space.
    flat : bool
        Whether the space has coordinates.
    has_vectors : bool
        Whether it has coordinates or tangent vectors. If not, only `distance` and `mean` work.
    """

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self.name, self.flat = geometry.name, geometry.flat
        self.has_vectors = geometry.flat or geometry.curved

    def distance(self, a: Array, b: Array) -> Array:
        """The distances, rows × periods."""
        return _cellwise(lengths, a - b) if self.flat else _cellwise(self._geometry.distance, a, b)

    def mean(self, points: Array, weights: Array) -> Array:
        """The Fréchet mean of the rows in each period, for one weight a row: 1 × periods."""
        return (combine(weights, points) if self.flat else self._geometry.mean(points, weights))[
            None
        ]

    def mean_over_time(self, points: Array, weights: Array) -> Array:
        """Each row's Fréchet mean, rows × 1, for weights by period or by row and period."""
        if self.flat:
            first = points[:, :1]  # measured from which, a constant row keeps its exact value
            return first + (weights[..., None, :] @ flatten(points - first, 2)).reshape(first.shape)
        if weights.ndim == 1:
            return self._geometry.mean(points.swapaxes(0, 1), weights)[:, None]
        pairs = zip(points, weights, strict=True)
        return np.concatenate([self.mean_over_time(row[None], own) for row, own in pairs])

    def log(self, point: Array, other: Array) -> Array:
        """The tangent vectors at `point` that lead to `other`."""
        return other - point if self.flat else _cellwise(self._curved().log, point, other)

    def exp(self, point: Array, vector: Array) -> Array:
        """Where the vectors lead. In a flat space that may lie outside it: see `project`."""
        return point + vector if self.flat else _cellwise(self._curved().exp, point, vector)

    def transport(self, point: Array, other: Array, vector: Array) -> Array:
        """The vectors at `point`, carried along geodesics to `other`."""
        return vector if self.flat else _cellwise(self._curved().transport, point, other, vector)

    def optimal_map(self, origin: Array, destination: Array, point: Array) -> Array:
        """The points, moved by the space's own map from `origin` to `destination`."""
        if "optimal_map" not in self._geometry.own:
            raise DataError(
                f"The space {self.name!r} has no optimal map, as distributions have. Leave out "
                f"{argument('estimator', transport='optimal')}."
            )
        return _cellwise(self._geometry.optimal_map, origin, destination, point)

    def coordinates(self, point: Array, vectors: Array) -> Array:
        """Orthonormal coordinates, rows × periods × K, of vectors at one row of points."""
        if self.flat:
            return flatten(vectors, 2)
        if point.shape[1] == vectors.shape[1]:
            return orthonormal(self._curved(), point[0], vectors)
        together = orthonormal(self._curved(), point[0], merge(vectors)[:, None])
        return split(together[:, 0], len(vectors))

    def project(self, points: Array) -> Array:
        """The nearest points of the space. In a curved one, `exp` has seen to that."""
        return _cellwise(self._geometry.project, points) if self.flat else points

    def shortfall(self, point: Array, vector: Array, reached: Array) -> Array:
        """How far `reached` lies from where the vectors lead, because the space ends before."""
        missed = self.log(point, reached) - vector
        if self.flat:
            return _cellwise(lengths, missed)
        return np.sqrt(abs(_cellwise(self._geometry.inner, point, missed, missed)))

    def _curved(self) -> Geometry:
        if not self.has_vectors:
            raise DataError(
                f"The space {self.name!r} has neither coordinates nor tangent vectors, which this "
                "estimator needs. Use the plain estimator."
            )
        return self._geometry


def _cellwise(operation: Callable[..., Array], *paths: Array) -> Array:
    cells = np.broadcast_shapes(*(path.shape[:2] for path in paths))
    stacks = (merge(np.broadcast_to(path, (*cells, *path.shape[2:]))) for path in paths)
    return split(operation(*stacks), cells[0])
