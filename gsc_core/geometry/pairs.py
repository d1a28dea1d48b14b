"""Two points, or batches of them, as one stack that is checked once and then paired off."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError
from gsc_core.geometry import matching
from gsc_core.geometry.stacks import Array, gather


@dataclass(frozen=True, eq=False)
class Pairs:
    """`points` holds a's and then b's. `left` and `right` are their batches' shapes."""

    points: Array
    left: tuple[int, ...]
    right: tuple[int, ...]
    shape: tuple[int, ...]

    @classmethod
    def of(cls, a: Any, b: Any, ndim: int | None) -> "Pairs":
        if ndim == 1 and isinstance(a, pd.DataFrame) and isinstance(b, pd.DataFrame):
            b = b.iloc[matching.order(b.index, a.index, "b's rows")] if len(a) == len(b) > 1 else b
        (left, first), (right, second) = _members(a, ndim), _members(b, ndim)
        try:
            shape = np.broadcast_shapes(left, right)
        except ValueError:
            raise DataError(f"Batches of the shapes {left} and {right} cannot be paired.") from None
        if 0 in shape:
            raise DataError("There are no points.")
        arrays = isinstance(first, np.ndarray) and isinstance(second, np.ndarray)
        if arrays and first.shape[1:] == second.shape[1:]:
            return cls(np.concatenate([first, second]), left, right, shape)
        return cls(gather([*first, *second]), left, right, shape)

    def name(self, at: int) -> str:
        cut = math.prod(self.left)
        side, shape, place = ("a", self.left, at) if at < cut else ("b", self.right, at - cut)
        return f"{side}[{place}]" if shape else side

    def sides(self, points: Array) -> tuple[Array, Array]:
        """Two stacks of one length, from `self.points` in their checked form."""
        first, second = np.split(np.arange(len(points)), [math.prod(self.left)])
        i, j = np.broadcast_arrays(first.reshape(self.left), second.reshape(self.right))
        return points[i.ravel()], points[j.ravel()]


def _members(given: Any, ndim: int | None) -> tuple[tuple[int, ...], Any]:
    """The shape of a batch, which is () for one point, and its points."""
    if ndim is None:
        return (), [given]
    kind = pd.Series if ndim == 1 else pd.DataFrame
    listed = isinstance(given, list | tuple)
    if (ndim == 1 and isinstance(given, pd.DataFrame)) or (
        listed and any(isinstance(matching.as_pandas(one), kind) for one in given)
    ):
        return (len(given),), matching.entries(given)[1]
    array = gather([given])
    if array.dtype == object or array.ndim - 1 < ndim:
        return (), [given]
    shape = array.shape[1 : array.ndim - ndim]
    return shape, array.reshape(math.prod(shape), *array.shape[array.ndim - ndim :])
