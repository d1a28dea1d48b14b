"""What plugins share. The painters for their plots are in `gsc_core.drawing`."""

import numpy as np

from gsc_core.arrays import Array
from gsc_core.grids import axis_labels, trapezoid_weights
from gsc_core.problem import Solution, WeightProblem
from gsc_core.table import Table

__all__ = [
    "Array",
    "Solution",
    "Table",
    "WeightProblem",
    "axis_labels",
    "noise",
    "trapezoid_weights",
]


def noise(rng: np.random.Generator, scale: float, shape: tuple[int, ...]) -> Array:
    """The paper's bounded innovations: uniform, with mean 0 and standard deviation `scale`."""
    return rng.uniform(-scale * np.sqrt(3), scale * np.sqrt(3), shape)
