"""Probability densities under the Fisher–Rao distance: the angle between their square roots."""

import functools
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core import drawing, toolkit
from gsc_core.toolkit import Array
from gsc_plugin_sphere.arc import Arc
from gsc_plugin_sphere.geometry import positive_part


class Density(Arc):
    """Heights on a grid, scaled to integrate to one by the trapezoid rule.

    Parameters
    ----------
    grid : array_like, optional
        Rising numbers, or a list of such, one for each dimension; 0, 1, ... by default.
    """

    labelled_by = "grid"

    def __init__(self, grid: Any = None) -> None:
        self.grid = grid
        self.axes: list[Any] = []
        if grid is not None:
            several = isinstance(grid, list | tuple) and len(grid) and np.ndim(grid[0])
            self.axes = list(grid) if several else [grid]
            rules = map(toolkit.trapezoid_weights, self.axes)
            self.areas = functools.reduce(np.multiply.outer, rules)
            self.point_ndim = len(self.axes)

    def lift(self, point: Array) -> Array:
        return np.sqrt(point * self.areas).reshape(*point.shape[: -len(self.axes)], -1)

    def lower(self, vector: Array) -> Array:
        masses = positive_part(vector) ** 2
        masses /= masses.sum(axis=-1, keepdims=True)
        return masses.reshape(*vector.shape[:-1], *self.areas.shape) / self.areas

    def push(self, rng: np.random.Generator, scale: float, vectors: Array) -> Array:
        """In proportion to the root, so that tails stay positive, and smooth along the grid."""
        waves = np.cos(np.pi * np.outer(np.arange(1, 7), np.linspace(0, 1, vectors.shape[-1])))
        return vectors * (toolkit.noise(rng, scale, (len(vectors), len(waves))) @ waves) / 3**0.5

    def _labels(self, shape: tuple[int, ...]) -> list[pd.Index]:
        names = ["x"] if len(shape) == 1 else [f"x{i + 1}" for i in range(len(shape))]
        return list(map(toolkit.axis_labels, self.axes, shape, names))

    @gsc.hookimpl
    def collect(self, points: Array) -> tuple[Array, dict[str, Any]]:
        if self.axes:
            return points, {}
        if points.dtype == object or min(points.shape[1:], default=0) < 2:
            raise gsc.DataError(
                "Densities are arrays of heights, all of one shape, with two or more along each "
                "axis."
            )
        return points, {"grid": [np.arange(size) for size in points.shape[1:]]}

    @gsc.hookimpl
    def check_point(self, point: Array) -> Array:
        self._labels(point.shape[1:])
        axes = tuple(range(1, point.ndim))
        if (point < -toolkit.rounding(abs(point).max(axis=axes, keepdims=True))).any():
            raise gsc.DataError(
                f"A density has the negative height {point.min():.3g}. Use the space 'function' "
                "for curves of either sign."
            )
        point = np.maximum(point, 0)
        totals = (point * self.areas).sum(axis=axes, keepdims=True)
        if not totals.all():
            raise gsc.DataError("All heights are 0, so there is no density. Leave out this unit.")
        return point / totals

    @gsc.hookimpl
    def read_cells(self, table: toolkit.Table) -> tuple[Array, dict[str, Any]]:
        heights, axes = table.grids(self.axes[0] if len(self.axes) == 1 else None)
        if len(self.axes) > 1 and list(map(list, axes)) != list(map(list, self.axes)):
            raise gsc.DataError("The table's grid is not the space's. Leave out the option grid.")
        return heights, {"grid": axes}

    @gsc.hookimpl
    def describe(self, point: Array) -> pd.Series:
        axes = self._labels(point.shape)
        index = axes[0] if len(axes) == 1 else pd.MultiIndex.from_product(axes)
        return pd.Series(point.ravel(), index, name="density")

    @gsc.hookimpl
    def measures(self, point: Array | None) -> dict[str, Any]:
        ends = [""]
        if len(self.axes) > 1:
            ends = [f"({axis.name})" for axis in self._labels(self.areas.shape)]
        return {
            name + end: functools.partial(moment, axis)
            for name, moment in (("mean", self._mean), ("sd", self._sd))
            for axis, end in enumerate(ends)
        }

    def _marginal(self, axis: int, points: Array) -> tuple[Array, Array]:
        """The grid along one axis, and each point's probabilities on it."""
        others = tuple(k + 1 for k in range(len(self.axes)) if k != axis)
        return np.asarray(self.axes[axis], float), (points * self.areas).sum(axis=others)

    def _mean(self, axis: int, points: Array) -> Array:
        grid, masses = self._marginal(axis, points)
        return masses @ grid

    def _sd(self, axis: int, points: Array) -> Array:
        grid, masses = self._marginal(axis, points)
        return np.sqrt((masses * (grid - (masses @ grid)[:, None]) ** 2).sum(axis=-1))

    @gsc.hookimpl
    def plots(self) -> dict[str, Any]:
        if len(self.axes) == 2:
            return {"heatmap": drawing.surface}
        return {"curves": drawing.curves, "heatmap": drawing.heatmap} if len(self.axes) < 2 else {}

    @gsc.hookimpl
    def random_point(self, rng: np.random.Generator) -> Array:
        """A mixture of two bumps, on a low floor."""
        shape = [len(axis) for axis in self.axes] or [40]
        places = np.stack(np.meshgrid(*(np.linspace(0, 1, n) for n in shape), indexing="ij"), -1)
        centres, widths = rng.uniform(0.25, 0.75, (2, len(shape))), rng.uniform(0.08, 0.2, 2)
        squares = ((places[..., None, :] - centres) ** 2).sum(axis=-1) / widths**2
        return 0.02 + np.exp(-squares / 2) @ rng.uniform(0.3, 1, 2)
