"""The axes of a point: their labels, the trapezoid rule, and symmetry up to rounding."""

import numbers
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError
from gsc_core.geometry.stacks import Array, stack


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


def part_names(labels: pd.Index) -> list[str]:
    """Labels as a user types them to name a measure: 25.0 is "25"."""
    if len(labels) == 1 and labels.names == [None]:
        return ["value"]
    return [spelled(label) for label in labels]


def spelled(label: Any) -> str:
    if isinstance(label, tuple):
        return " – ".join(map(spelled, label))
    if isinstance(label, numbers.Real) and not isinstance(label, numbers.Integral):
        return f"{label:.12g}"
    return str(label)


def rounding(size: Any) -> Any:
    """How far rounding alone may move a number that was worked out from others of this size.

    Single precision, in which Stata stores numbers, is allowed for only up to 0.0001, so that a
    true −1 beside a billion is never taken for rounding.
    """
    return np.maximum(1e-12 * size, np.minimum(5e-7 * size, 1e-4))


def symmetric(matrices: Array, labels: Any, remedy: str) -> Array:
    """A stack of square matrices made exactly symmetric. More than rounding raises `DataError`."""
    if matrices.shape[-1] != matrices.shape[-2]:
        raise DataError(f"A matrix must be square, not of the shape {matrices.shape[-2:]}.")
    names = axis_labels(labels, matrices.shape[-1], "row")
    if np.array_equal(matrices, matrices.mT):
        return matrices + 0.0
    # An entry is judged on the scale of its own row and column, which others may dwarf.
    sizes = abs(matrices)
    roots = np.sqrt(np.einsum("nii->ni", sizes))
    own = np.maximum(sizes, roots[:, :, None] * roots[:, None])
    allowed = 5e-7 * own + 1e-13 * sizes.max(axis=(1, 2), keepdims=True)
    if len(uneven := np.argwhere(abs(matrices - matrices.mT) > allowed)):
        n, i, j = uneven[0]
        raise DataError(
            f"The matrix is not symmetric: ({names[i]}, {names[j]}) is {matrices[n, i, j]:.9g}, "
            f"but ({names[j]}, {names[i]}) is {matrices[n, j, i]:.9g}. {remedy}"
        )
    return (matrices + matrices.mT) / 2


def triangle(matrix: Array, labels: Any, names: list[str], offset: int = 0) -> pd.Series:
    """The upper triangle, from `offset` above the diagonal, by pairs of labels."""
    index = axis_labels(labels, len(matrix), "row")
    entries, pairs = _pairs(index.dtype, tuple(names), offset, *index.tolist())
    return pd.Series(matrix[entries], pairs.view(), copy=False)


@lru_cache(maxsize=16, typed=True)
def _pairs(dtype: Any, names: Any, offset: int, *labels: Any) -> tuple[Any, pd.MultiIndex]:
    """A study has thousands of matrices with the same labels, and pairing those is slow."""
    index = pd.Index(labels, dtype, tupleize_cols=False)
    rows, columns = np.triu_indices(len(index), offset)
    return (rows, columns), pd.MultiIndex.from_arrays([index[rows], index[columns]], names=names)
