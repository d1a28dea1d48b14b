"""How one point holds a point of each factor.

Arrays are laid end to end in one vector, which keeps the core's fast paths. If some factor's points
are no arrays, as trees are not, the point is a `Bundle`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from gsc_core.toolkit import Array
from gsc_plugin_product.factor import objects, rows


@dataclass(frozen=True, eq=False)
class Bundle:
    """A point of a product. `split` gives each factor's."""

    held: tuple[Any, ...]


class Vectors:
    """Packs arrays of these shapes."""

    def __init__(self, shapes: Sequence[Any]) -> None:
        ends = [0, *accumulate(map(math.prod, shapes))]
        self.shapes, self.size = shapes, ends[-1]
        self.slices = [slice(*pair) for pair in pairwise(ends)]

    def pack(self, stacks: Sequence[Array]) -> Array:
        return np.concatenate([rows(stack) for stack in stacks], axis=1)

    def unpack(self, points: Array) -> list[Array]:
        """Each factor's stack, with all the axes that come before a point's own."""
        pairs = zip(self.slices, self.shapes, strict=True)
        return [points[..., part].reshape(points.shape[:-1] + shape) for part, shape in pairs]


class Bundles:
    """Packs arrays of these shapes, and any objects where the shape is None."""

    def __init__(self, shapes: Sequence[Any]) -> None:
        self.shapes = shapes

    def pack(self, stacks: Sequence[Array]) -> Array:
        return objects(map(Bundle, zip(*stacks, strict=True)))

    def unpack(self, points: Array) -> list[Array]:
        stacks = []
        for place, shape in enumerate(self.shapes):
            held = [point.held[place] for point in points.flat]
            stack = objects(held) if shape is None else np.array(held)
            stacks.append(stack.reshape(points.shape + (shape or ())))
        return stacks
