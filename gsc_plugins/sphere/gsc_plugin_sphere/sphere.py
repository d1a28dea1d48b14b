"""Directions: unit vectors under the arc length."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import Array
from gsc_plugin_sphere import geometry
from gsc_plugin_sphere.arc import Arc

ROUNDING = 1e-3  # a file may give coordinates to three decimals


@dataclass(frozen=True, eq=False)
class Sphere(Arc):
    """Unit vectors with two or more coordinates.

    Parameters
    ----------
    labels : sequence, optional
        The coordinates' names.
    """

    labels: Any = None
    point_ndim = 1

    @gsc.hookimpl
    def check_point(self, point: Array) -> Array:
        if len(toolkit.axis_labels(self.labels, point.shape[-1], "coordinate")) < 2:
            raise gsc.DataError("A point on a sphere needs two or more coordinates.")
        lengths = geometry.norm(point)
        if (off := abs(lengths - 1) > ROUNDING).any():
            raise gsc.DataError(
                f"A point on the sphere has length 1, not {lengths[off][0]:.6g}. Divide it by its "
                "length, or use the space 'composition' for shares."
            )
        return point / lengths[..., None]

    @gsc.hookimpl
    def read_cells(self, table: toolkit.Table) -> tuple[Array, dict[str, Any]]:
        points, labels = table.vectors(self.labels)
        return points, {"labels": labels}

    @gsc.hookimpl
    def describe(self, point: Array) -> pd.Series:
        return pd.Series(point, toolkit.axis_labels(self.labels, len(point), "coordinate"))

    @gsc.hookimpl
    def random_point(self, rng: np.random.Generator) -> Array:
        size = 3 if self.labels is None else len(self.labels)
        return geometry.unit(rng.uniform(0.05, 1, size))
