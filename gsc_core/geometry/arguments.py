"""A method's points, or batches of them, as one stack that is checked once and then paired off."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError
from gsc_core.geometry import matching
from gsc_core.geometry.stacks import Array, gather

Shape = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Arguments:
    """`points` holds those of each argument in turn. `shapes` has each one's batch, by name."""

    points: Array
    shapes: dict[str, Shape]

    @classmethod
    def of(cls, given: dict[str, Any], ndim: int | None) -> "Arguments":
        """`ndim` is the number of axes of one point. Without it there are no batches."""
        first = next(iter(given.values()))
        found = {
            name: members(rows_like(first, one, name) if ndim == 1 else one, ndim)
            for name, one in given.items()
        }
        shapes = {name: shape for name, (shape, _) in found.items()}
        parts = [part for _, part in found.values()]
        if 0 in _common(*shapes.values()):
            raise DataError("There are no points.")
        arrays = all(isinstance(part, np.ndarray) for part in parts)
        if arrays and len({part.shape[1:] for part in parts}) == 1:
            return cls(np.concatenate(parts), shapes)
        return cls(gather([point for part in parts for point in part]), shapes)

    def name(self, at: int) -> str:
        """What an error calls the point at this position."""
        names = [
            f"{name}[{place}]" if shape else name
            for name, shape in self.shapes.items()
            for place in range(math.prod(shape))
        ]
        return names[at]

    def batches(self, points: Array) -> list[tuple[Shape, Array]]:
        """Each argument's shape and stack, from `self.points` in their checked form."""
        ends = np.cumsum([math.prod(shape) for shape in self.shapes.values()])
        return list(zip(self.shapes.values(), np.split(points, ends[:-1]), strict=True))


def paired(batches: list[tuple[Shape, Array]]) -> tuple[Shape, list[Array]]:
    """Broadcast batches against each other. Gives their common shape, and stacks of that size."""
    common = _common(*(shape for shape, _ in batches))
    return common, [
        entries[np.broadcast_to(np.arange(len(entries)).reshape(shape), common).ravel()]
        for shape, entries in batches
    ]


def shaped(results: Array, shape: Shape) -> Any:
    """A stack of results with the batch's own axes, or the one result if there was no batch."""
    return results.reshape(*shape, *results.shape[1:]) if shape else results[0]


def _common(*shapes: Shape) -> Shape:
    try:
        return np.broadcast_shapes(*shapes)
    except ValueError:
        listed = " and ".join(map(str, shapes))
        raise DataError(f"Batches of the shapes {listed} cannot be paired.") from None


def rows_like(first: Any, given: Any, name: str) -> Any:
    """Two frames with a point in each row are paired by the rows' labels."""
    frames = isinstance(first, pd.DataFrame) and isinstance(given, pd.DataFrame)
    if frames and len(first) == len(given) > 1:
        return given.iloc[matching.order(given.index, first.index, f"{name}'s rows")]
    return given


def members(given: Any, ndim: int | None) -> tuple[Shape, Any]:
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
