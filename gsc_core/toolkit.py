"""What plugins share. The painters for their plots are in `gsc_core.drawing`."""

import numpy as np

from gsc_core.arrays import Array, nonnegative
from gsc_core.errors import choose
from gsc_core.grids import axis_labels, symmetric, trapezoid_weights, triangle
from gsc_core.problem import Solution, WeightProblem
from gsc_core.table import Table

__all__ = [
    "Array",
    "Solution",
    "Table",
    "WeightProblem",
    "axis_labels",
    "choose",
    "noise",
    "nonnegative",
    "symmetric",
    "trapezoid_weights",
    "triangle",
]


def noise(rng: np.random.Generator, scale: float, shape: tuple[int, ...]) -> Array:
    """The paper's bounded innovations: uniform, with mean 0 and standard deviation `scale`."""
    return rng.uniform(-scale * np.sqrt(3), scale * np.sqrt(3), shape)
