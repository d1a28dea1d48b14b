"""Curves under the L² distance (the paper's Example 5)."""

from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core import drawing, toolkit
from gsc_core.toolkit import Array


class Function:
    """Curves given by their heights on a grid, integrated by the trapezoid rule.

    Parameters
    ----------
    grid : array_like, optional
        Rising numbers, evenly spaced or not, in their own units; 0, 1, ... by default.
    widths : float or array_like, optional
        If each height is a rate for a whole group, such as the ages 15-19, the groups' widths.
        Measures then add up height × width. A table of groups supplies them.
    """

    batched = True
    point_ndim = 1

    def __init__(self, grid: Any = None, widths: Any = None) -> None:
        self.grid, self.widths = grid, widths
        self._widths = None if widths is None else _checked(widths)
        self._roots = None if grid is None else np.sqrt(toolkit.trapezoid_weights(grid))

    def _scale(self, size: int) -> Array:
        if self._roots is None:
            return np.sqrt(toolkit.trapezoid_weights(np.arange(size)))
        return self._roots

    @gsc.hookimpl
    def to_coordinates(self, point: Array) -> Array:
        return point * self._scale(point.shape[-1])

    @gsc.hookimpl
    def from_coordinates(self, coordinates: Array) -> Array:
        return coordinates / self._scale(coordinates.shape[-1])

    @gsc.hookimpl
    def check_point(self, point: Array) -> Array:
        if len(toolkit.axis_labels(self.grid, point.shape[-1], "grid")) < 2:
            raise gsc.DataError("A curve needs two or more heights. For one, use 'euclidean'.")
        if self._widths is not None and self._widths.shape not in ((), point.shape[-1:]):
            raise gsc.DataError(f"There are {point.shape[-1]} heights, but widths={self.widths}.")
        return point

    @gsc.hookimpl
    def read_cells(self, table: toolkit.Table) -> tuple[Array, dict[str, Any]]:
        table.expect("one index column, the grid", index=[0, 1], values=None)
        heights, (grid,) = table.grids(self.grid)
        widths = table.widths(grid) if self.widths is None else self.widths
        return heights, {"grid": grid, "widths": widths}

    @gsc.hookimpl
    def describe(self, point: Array) -> pd.Series:
        return pd.Series(point, toolkit.axis_labels(self.grid, len(point), "grid"))

    @gsc.hookimpl
    def measures(self, point: Array | None) -> dict[str, Any]:
        return {"total": self._total, "center": self._center, "sum": self._sum}

    def _places(self, curves: Array) -> Array:
        return np.asarray(toolkit.axis_labels(self.grid, curves.shape[-1], "grid"), float)

    def _total(self, curves: Array) -> Array:
        if self._widths is not None:
            return self._sum(curves)
        return curves @ toolkit.trapezoid_weights(self._places(curves))

    def _center(self, curves: Array) -> Array:
        totals = self._total(curves)
        if (abs(totals) <= 1e-12 * self._total(abs(curves))).any():
            raise gsc.DataError("A curve whose total is 0 has no center. Use the measure 'total'.")
        return self._total(curves * self._places(curves)) / totals

    def _sum(self, curves: Array) -> Array:
        """Each height stands for its group, or a whole step of the grid, the first and last too."""
        steps = np.gradient(self._places(curves)) if self._widths is None else self._widths
        return (curves * steps).sum(axis=-1)

    @gsc.hookimpl
    def plots(self) -> dict[str, Any]:
        return {"curves": drawing.curves, "heatmap": drawing.heatmap}

    @gsc.hookimpl
    def random_point(self, rng: np.random.Generator) -> Array:
        """A few bumps, like a schedule of rates by age."""
        grid = np.arange(40.0) if self.grid is None else np.asarray(self.grid, float)
        x = (grid - grid[0]) / (grid[-1] - grid[0])
        height, centre, width = rng.uniform([0, 0.15, 0.05], [0.6, 0.8, 0.2], (3, 3)).T
        return np.exp(-0.5 * ((x[:, None] - centre) / width) ** 2) @ height

    @gsc.hookimpl
    def perturb_coordinates(
        self, coordinates: Array, scale: float, rng: np.random.Generator
    ) -> Array:
        """f + scale·ξ, with ξ a smooth random curve whose squared norm is about 1."""
        size = coordinates.shape[-1]
        waves = np.cos(np.pi * np.outer(np.arange(8), np.linspace(0, 1, size))) * self._scale(size)
        waves /= np.linalg.norm(waves)
        return coordinates + toolkit.noise(rng, scale, (len(coordinates), len(waves))) @ waves


def _checked(widths: Any) -> Array:
    try:
        values = np.asarray(widths, float)
    except (TypeError, ValueError):
        values = np.zeros(())
    if not (np.isfinite(values) & (values > 0)).all():
        raise gsc.DataError(f"widths must be one number above 0, or one each, not {widths!r}.")
    return values
