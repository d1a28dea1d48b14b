"""What plugins share. The painters for their plots are in `gsc_core.drawing`."""

from typing import TYPE_CHECKING

from gsc_core.errors import argument, choose, nonnegative
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.geometry.axes import (
    axis_labels,
    part_names,
    rounding,
    symmetric,
    trapezoid_weights,
    triangle,
)
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import Array, noise
from gsc_core.hooks import Point, Vector, Weights
from gsc_core.panels.table import Table
from gsc_core.provided import from_provider
from gsc_core.weights.problem import Solution, WeightProblem

if TYPE_CHECKING:
    from gsc_builtin.reading.file import File

__all__ = [
    "Array",
    "Diagnostic",
    "File",
    "Geometry",
    "Point",
    "Solution",
    "Table",
    "Vector",
    "WeightProblem",
    "Weights",
    "argument",
    "axis_labels",
    "choose",
    "noise",
    "nonnegative",
    "part_names",
    "rounding",
    "symmetric",
    "trapezoid_weights",
    "triangle",
]

if not TYPE_CHECKING:
    __getattr__ = from_provider(__name__, ["File"])
