"""Distributions given by their quantiles at shared levels."""

from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import Array, argument
from gsc_plugin_distribution.measures import Measures, share_below
from gsc_plugin_distribution.wasserstein import Wasserstein, random_quantiles


class Quantiles(Wasserstein):
    """A quantile carries the probability that lies nearer to its level than to any other."""

    point_ndim = 1

    def __init__(self, levels: Any) -> None:
        self.levels = levels
        if levels is not None:
            toolkit.trapezoid_weights(levels)
            if min(levels) < -toolkit.rounding(1) or max(levels) > 1 + toolkit.rounding(1):
                raise gsc.DataError(
                    f"Levels lie between 0 and 1, but these run from {min(levels):g} to "
                    f"{max(levels):g}. Divide percentiles by 100."
                )

    def _levels(self, size: int) -> pd.Index:
        even = (np.arange(size) + 0.5) / size
        return toolkit.axis_labels(even if self.levels is None else self.levels, size, "quantile")

    def roots(self, size: int) -> Array:
        if self.levels is None:
            return np.full(size, size**-0.5)
        levels = np.asarray(self.levels, dtype=float)
        return np.sqrt(np.diff((levels[1:] + levels[:-1]) / 2, prepend=0, append=1))

    @gsc.hookimpl
    def to_coordinates(self, point: Array) -> Array:
        return self.encode(point)

    @gsc.hookimpl
    def from_coordinates(self, coordinates: Array) -> Array:
        return self.quantiles(coordinates)

    @gsc.hookimpl
    def check_point(self, point: Array) -> Array:
        levels, sizes = self._levels(point.shape[-1]), abs(point)
        rounding = toolkit.rounding(sizes[:, 1:]) + 1e-12 * sizes.max(axis=-1, keepdims=True)
        if len(falls := np.argwhere(np.diff(point) < -rounding)):
            n, k = falls[0]
            raise gsc.DataError(
                f"The quantiles fall from {point[n, k]:.6g} at the level {levels[k]:g} to "
                f"{point[n, k + 1]:.6g} at {levels[k + 1]:g}. Mend them, or use "
                f"{argument('space', form='samples')} for observations."
            )
        return np.maximum.accumulate(point, axis=-1)

    @gsc.hookimpl
    def read_cells(self, table: toolkit.Table) -> tuple[Array, dict[str, Any]]:
        table.expect("one index column, the level", index=[0, 1], values=None)
        points, (levels,) = table.grids(self.levels)
        return points, {"levels": levels}

    @gsc.hookimpl
    def describe(self, point: Array) -> pd.Series:
        return pd.Series(point, self._levels(len(point)))

    @gsc.hookimpl
    def measures(self, point: Array | None) -> Measures:
        if point is None and self.levels is None:
            return Measures(self._summed, self._quantile, self._below)
        levels = self._levels(len(self.levels if point is None else point))
        return Measures(self._summed, self._quantile, self._below, (levels[0], levels[-1]))

    def _summed(self, formula: Any, points: Array) -> Array:
        return formula(points, self.roots(points.shape[-1]) ** 2, 0)

    def _quantile(self, level: float, points: Array) -> Array:
        """On the straight line between the two nearest levels."""
        size = points.shape[-1]
        below, way = divmod(float(np.interp(level, self._levels(size), np.arange(size))), 1)
        return (1 - way) * points[:, int(below)] + way * points[:, min(int(below) + 1, size - 1)]

    def _below(self, threshold: float, points: Array) -> Array:
        """The level at which those straight lines reach the threshold."""
        levels = self._levels(points.shape[-1]).to_numpy(float)
        slack = 1e-12 * abs(threshold)
        too_low = levels[0] > 0 and np.any(threshold < points[:, 0] - slack)
        if too_low or (levels[-1] < 1 and np.any(threshold > points[:, -1] + slack)):
            raise gsc.DataError(
                f"The threshold {threshold:g} lies beyond the quantiles given, so the share below "
                f"it is unknown. Choose one between p{100 * levels[0]:g} and p{100 * levels[-1]:g}."
            )
        masses = np.diff(levels)
        middles, rises = (points[:, 1:] + points[:, :-1]) / 2, np.diff(points)
        return levels[0] + share_below(threshold, middles, masses, rises)

    @gsc.hookimpl
    def random_point(self, rng: np.random.Generator) -> Array:
        levels = self._levels(50 if self.levels is None else len(self.levels))
        return random_quantiles(rng, levels.to_numpy(float))
