"""Checks on the tangent vectors and coordinates that a user gives."""

from typing import Any

import numpy as np

from gsc_core.errors import DataError, PluginError
from gsc_core.geometry import matching
from gsc_core.geometry.arguments import Shape, members
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.matching import Axes
from gsc_core.geometry.stacks import Array, flatten, lengths, stack

PROBE = 1e-3  # the share of a vector that is followed, to see whether it is tangent


def read_vectors(given: Any, ndim: int | None, axes: Axes, name: str) -> tuple[Shape, Array]:
    """The shape of a batch of arrays with `ndim` axes each, and their stack, in `axes`' order."""
    shape, items = members(given, ndim)
    if not isinstance(items, np.ndarray):
        items = matching.arrange_all(list(map(matching.as_pandas, items)), axes, lambda _: name)
    vectors = stack(items)
    if vectors.dtype == object or not vectors.size or not np.isfinite(vectors).all():
        raise DataError(f"{name} must be an array of finite numbers.")
    return shape, vectors


def tangents(geometry: Geometry, point: Array, given: Any, axes: Axes) -> tuple[Shape, Array]:
    """`read_vectors` for vectors of the shape that `log` gives at these points."""
    wanted = geometry.log(point[:1], point[:1]).shape[1:]
    shape, vectors = read_vectors(given, len(wanted), axes, "vector")
    if vectors.shape[1:] != wanted:
        raise DataError(
            f"A tangent vector of the space {geometry.name!r} has the shape {wanted} at this "
            f"point, not {vectors.shape[1:]}. Make one with log."
        )
    return shape, vectors


def require_tangent(geometry: Geometry, point: Array, vector: Array) -> None:
    """`log` must give back a short step along each vector.

    At a boundary only one way is open, so each entry may come back from either direction.
    """
    if geometry.flat:
        return
    misses = [
        abs(geometry.log(point, geometry.exp(point, step * vector)) / step - vector)
        for step in (PROBE, -PROBE)
    ]
    sizes = 1 if point.dtype == object else np.maximum(abs(flatten(point)).max(axis=1), 1)
    if not (lengths(np.minimum(*misses)) <= 1e-2 * lengths(vector) + 1e-4 * sizes).all():
        raise DataError(
            f"vector is not tangent to the space {geometry.name!r} at point. Make one with log, "
            "or bring one from another point with transport."
        )


def points_at(geometry: Geometry, coordinates: Array) -> Array:
    """The points with exactly these coordinates."""
    try:
        with np.errstate(all="ignore"):
            points = geometry.check_point(geometry.from_coordinates(coordinates))
            back = geometry.to_coordinates(points)
    except (DataError, PluginError) as error:
        reason = f" {error}"
    else:
        allowed, reason = 1e-6 * lengths(coordinates) + 1e-12, ""
        if back.shape == coordinates.shape and (lengths(back - coordinates) <= allowed).all():
            return points
    raise DataError(
        f"No point of the space {geometry.name!r} has these coordinates, of the shape "
        f"{coordinates.shape[1:]}.{reason} Give those of to_coordinates, or a mean of them."
    )
