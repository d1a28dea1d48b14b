"""Checks of a stack of points, whose errors name the points at fault."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from gsc_core.errors import DataError, PluginError, listing
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.labelling import holds_arrays
from gsc_core.geometry.stacks import Array, stack


def require_shape(
    geometry: Geometry, plugin: object, points: Array, name: Callable[[int], str]
) -> None:
    ndim = geometry.point_ndim
    if points.dtype != object:
        if ndim is not None and points.ndim - 1 != ndim:
            raise DataError(
                f"A point of the space {geometry.name!r} is an array with {ndim} "
                f"{'axis' if ndim == 1 else 'axes'}, not one of the shape {points.shape[1:]}."
            )
        if not points[0].size:
            raise DataError("The points are empty: each needs at least one number.")
    elif holds_arrays(plugin) or (geometry.batched and "collect" not in geometry.own):
        shapes = [stack([point]) for point in points]
        kinds = [None if one.dtype == object else one.shape[1:] for one in shapes]
        usual = Counter(kinds).most_common(1)[0][0]
        odd = [name(i) for i, kind in enumerate(kinds) if kind is None or kind != usual]
        raise DataError(
            f"Points of the space {geometry.name!r} are arrays of real numbers, all of one shape"
            f"{'' if usual is None else f', here {usual}'}. These are not: {listing(odd)}."
        )


def require_finite(points: Array, name: Callable[[int], str]) -> None:
    if points.dtype == object:
        bad = [i for i, p in enumerate(points) if isinstance(p, float) and not np.isfinite(p)]
    else:
        bad = list(np.flatnonzero(~np.isfinite(points).all(axis=tuple(range(1, points.ndim)))))
    if bad:
        raise DataError(
            f"NaN or infinity in {listing(map(name, bad[:10]), len(bad))}. "
            "Supply the values, or leave out those units or periods."
        )


def locating(step: Callable[[Array], Any], points: Array, name: Callable[[int], str]) -> Any:
    """Run a step on a stack. If it refuses, try points singly so as to name those at fault."""
    try:
        return step(points)
    except (DataError, PluginError) as error:
        faults: list[tuple[int, Exception]] = []
        for i in range(len(points)):
            try:
                step(points[i : i + 1])
            except (DataError, PluginError) as single:
                # A third party's check may well say no with a plain ValueError.
                cause = single if isinstance(single, DataError) else single.__cause__
                if isinstance(cause, ValueError):
                    faults.append((i, cause))
            if len(faults) > 5:
                break
        if not faults:
            raise
        others = [name(i) for i, _ in faults[1:5]] + ["and more"] * (len(faults) > 5)
        also = f" Also at fault: {', '.join(others)}." if others else ""
        raise DataError(f"{name(faults[0][0])}: {faults[0][1]}{also}") from error
