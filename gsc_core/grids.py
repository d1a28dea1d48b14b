"""Numeric grids and the trapezoid rule."""

from typing import Any

import numpy as np
import pandas as pd

from gsc_core.arrays import Array, stack
from gsc_core.errors import DataError


def trapezoid_weights(grid: Any) -> Array:
    """The weights that make a sum over a rising grid, even or not, the trapezoid rule."""
    points = stack(np.atleast_1d(grid))
    valid = points.dtype != object and points.ndim == 1 and len(points) > 1
    if not (valid and np.isfinite(points).all() and (np.diff(points) > 0).all()):
        raise DataError(f"A grid needs two or more numbers in rising order, not {grid!r}.")
    steps = np.diff(points) / 2
    return np.append(steps, 0) + np.append(0, steps)


def axis_labels(labels: Any, size: int, name: str) -> pd.Index:
    """The labels of a point's axis as a named index: 0, 1, ... if there are none.

    Raises `DataError` unless there are `size` of them, so `check_point` can call it.
    """
    index = pd.RangeIndex(size) if labels is None else pd.Index(labels, tupleize_cols=False)
    if len(index) != size or not index.is_unique:
        raise DataError(
            f"A point has {size} entries along its axis {index.name or name!r}, but the space "
            f"has {index.nunique()} distinct labels for it."
        )
    return index.rename(index.name or name)
