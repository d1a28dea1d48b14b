"""Distributions given by microdata. The points that are compared decide the cells."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import Array, argument
from gsc_plugin_distribution.measures import Measures, share_below
from gsc_plugin_distribution.point import Distribution
from gsc_plugin_distribution.wasserstein import Wasserstein, random_quantiles

CELLS = 4096
EXACT = 2**21  # the most numbers, over all points, to spend on an exact answer
BELOW = 1e-13  # a quantile is read just below its level, lest rounding choose the side of a step
PERCENTILES = pd.Index(np.arange(1, 100) / 100, name="quantile")


def cosine_edges(cells: int) -> Array:
    """Levels from 0 to 1 that crowd toward both tails, where quantiles change fastest."""
    return np.sin(np.linspace(0, np.pi / 2, cells + 1)) ** 2


class Samples(Wasserstein):
    """`breaks` holds every level at which a point's quantile function turns, which is exact.

    Where those are too many, `cells` cosine-spaced cells hold the function's averages.
    """

    slopes = False  # whether the exact coordinates can hold a bin's spread

    def __init__(self, cells: int | None, breaks: Array | None) -> None:
        self.cells, self.exact = cells, breaks is not None
        self.edges = cosine_edges(cells or CELLS) if breaks is None else breaks

    def roots(self, size: int = 0) -> Array:
        return np.sqrt(np.diff(self.edges))

    def convert(self, point: Any) -> Distribution:
        return Distribution(point)

    @gsc.hookimpl
    def collect(self, points: Array) -> tuple[Any, dict[str, Any]]:
        taken = [one if isinstance(one, Distribution) else self.convert(one) for one in points]
        if self.cells:
            return taken, {}
        possible = self.slopes or all(one._widths is None for one in taken)
        breaks = _breaks(taken, max(CELLS, EXACT // len(taken))) if possible else None
        return taken, {"_breaks": breaks, "cells": CELLS if breaks is None else None}

    @gsc.hookimpl
    def to_coordinates(self, point: Array) -> Array:
        middles = (self.edges[1:] + self.edges[:-1]) / 2
        rows = [one.quantile(middles) if self.exact else one._averages(self.edges) for one in point]
        return self.encode(np.array(rows))

    @gsc.hookimpl
    def from_coordinates(self, coordinates: Array) -> Array:
        rows = self.quantiles(coordinates)
        return np.fromiter((Distribution._pieces(row, self.edges) for row in rows), dtype=object)

    @gsc.hookimpl
    def read_cells(self, table: toolkit.Table) -> tuple[Any, dict[str, Any]]:
        form = argument("space", form=...)
        layout = f"one value column of observations (for an index, give {form})"
        table.expect(layout, index=[0])
        values, weights = table.numbers()[:, 0], table.weights()
        points = table.each(
            lambda rows: Distribution(values[rows], None if weights is None else weights[rows])
        )
        return self.within_limit(table, points), {}

    def within_limit(self, table: toolkit.Table, points: list[Distribution]) -> list[Distribution]:
        """A fit holds each point on all the cells, so those count against the memory limit."""
        size = self.cells or CELLS
        if not self.cells and len(points) * CELLS > EXACT:  # few breaks may do instead
            breaks = _breaks(points, CELLS)
            size = CELLS if breaks is None else (len(breaks) - 1) * (1 + self.slopes)
        try:
            table.reserve(size)
        except gsc.DataError as error:
            raise gsc.DataError(
                f"Each distribution is held as {size:,} numbers; for fewer, give a smaller "
                f"option cells. {error}"
            ) from error
        return points

    @gsc.hookimpl
    def describe(self, point: Distribution) -> pd.Series:
        return pd.Series(point.quantile(PERCENTILES - BELOW), PERCENTILES)

    @gsc.hookimpl
    def measures(self, point: Distribution | None) -> Measures:
        return Measures(_summed, _quantile, _below)

    @gsc.hookimpl
    def write_cell(self, point: Distribution) -> pd.DataFrame:
        return pd.DataFrame({"value": point.values, "weight": point.probabilities})

    @gsc.hookimpl
    def random_point(self, rng: np.random.Generator) -> Distribution:
        return Distribution(random_quantiles(rng, rng.random(100)))


def _summed(formula: Any, points: Array) -> Array:
    pieces = ((p.values, p.probabilities, 0 if p._widths is None else p._widths) for p in points)
    return np.array([formula(*one) for one in pieces])


def _quantile(level: float, points: Array) -> Array:
    return np.array([one.quantile(max(level - BELOW, 0)) for one in points])


def _below(threshold: float, points: Array) -> Array:
    return _summed(partial(share_below, threshold), points)


def _breaks(points: list[Distribution], most: int) -> Array | None:
    """All the points' levels, or None if they are more than `most`."""
    breaks = np.array([0.0, 1.0])
    for first in range(0, len(points), 8):
        levels = np.concatenate([breaks, *(one._levels for one in points[first : first + 8])])
        levels.sort()
        breaks = levels[np.append(True, np.diff(levels) > 1e-14)]
        if len(breaks) > most + 1:
            return None
    breaks[-1] = 1
    return breaks
