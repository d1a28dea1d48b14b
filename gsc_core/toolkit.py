"""What plugins share. The painters for their plots are in `gsc_core.drawing`."""

from typing import TYPE_CHECKING

from gsc_core.errors import argument, choose, nonnegative
from gsc_core.estimation.batch import Batch, Variable
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.estimator import Estimate, Estimates
from gsc_core.estimation.operations import Operations
from gsc_core.estimation.study_view import StudyView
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
from gsc_core.panels.labels import text as label_text
from gsc_core.panels.table import Table
from gsc_core.provided import from_provider
from gsc_core.weights.active_set import simplex_weights
from gsc_core.weights.objectives import compact_rows
from gsc_core.weights.problem import Solution, WeightProblem, WeightProblems
from gsc_core.weights.solver import Solutions

if TYPE_CHECKING:
    from gsc_builtin.reading.file import File

__all__ = [
    "Array",
    "Batch",
    "Diagnostic",
    "Estimate",
    "Estimates",
    "File",
    "Geometry",
    "Operations",
    "Point",
    "Solution",
    "Solutions",
    "StudyView",
    "Table",
    "Variable",
    "Vector",
    "WeightProblem",
    "WeightProblems",
    "Weights",
    "argument",
    "axis_labels",
    "choose",
    "compact_rows",
    "label_text",
    "noise",
    "nonnegative",
    "part_names",
    "rounding",
    "simplex_weights",
    "symmetric",
    "trapezoid_weights",
    "triangle",
]

if not TYPE_CHECKING:
    __getattr__ = from_provider(__name__, ["File"])
