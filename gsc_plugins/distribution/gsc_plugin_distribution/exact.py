"""Exact coordinates for histograms, whose quantile functions are straight within each cell."""

import numpy as np

import gsc_core as gsc
from gsc_core.toolkit import Array
from gsc_plugin_distribution.histograms import Histograms
from gsc_plugin_distribution.point import Distribution
from gsc_plugin_distribution.wasserstein import rising

# From a cell's two ends to its mean and its standard deviation, which are orthonormal.
MOMENTS = np.array([[1 / 2, -(12**-0.5)], [1 / 2, 12**-0.5]])


class ExactHistograms(Histograms):
    """The values here are the quantiles at both ends of every cell, in rising order."""

    def encode(self, values: Array) -> Array:
        return values.reshape(len(values), -1, 2) @ MOMENTS * self.roots()[:, None]

    def decode(self, coordinates: Array) -> Array:
        ends = coordinates / self.roots()[:, None] @ np.linalg.inv(MOMENTS)
        return ends.reshape(len(ends), -1)

    @gsc.hookimpl
    def to_coordinates(self, point: Array) -> Array:
        return self.encode(np.array([one._ends(self.edges) for one in point]))

    @gsc.hookimpl
    def from_coordinates(self, coordinates: Array) -> Array:
        rows = self.quantiles(coordinates)
        middles, widths = (rows[:, 1::2] + rows[:, ::2]) / 2, rows[:, 1::2] - rows[:, ::2]
        points = map(Distribution._pieces, middles, [self.edges] * len(rows), widths)
        return np.fromiter(points, dtype=object)

    @gsc.hookimpl
    def project(self, coordinates: Array) -> Array:
        """Projected gradient steps, each of which halves the error."""
        nearest, weights = coordinates, np.repeat(self.roots() ** 2, 2)
        for _ in range(55):
            step = (coordinates - nearest) * [3 / 2, 1 / 2]
            nearest = self.encode(rising(self.decode(nearest + step), weights))
        return nearest
