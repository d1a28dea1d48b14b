"""Numbers and vectors: the classical synthetic control."""

import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core import drawing, toolkit
from gsc_core.toolkit import Array

SWAMPED, HIDDEN = 30, 1e8  # ratios of spreads; the square of the second is past a double's digits
DWARFED = 1e12  # the ratio of one component's size to the spread that its rounding blurs
FEWEST = 6  # points from which to judge a spread


@dataclass(frozen=True, eq=False)
class Euclidean:
    """Numbers, or arrays of any shape, under the Euclidean distance.

    Parameters
    ----------
    labels : sequence, optional
        The names of a vector's components.
    """

    labels: Any = None
    batched = True
    labelled_by = "labels"

    @gsc.hookimpl
    def to_coordinates(self, point: Array) -> Array:
        return point

    @gsc.hookimpl
    def from_coordinates(self, coordinates: Array) -> Array:
        return coordinates

    @gsc.hookimpl
    def collect(self, points: Array) -> tuple[Array, dict[str, Any]]:
        if points.dtype != object and points.ndim == 2 and points.size > len(points) >= FEWEST:
            _compare_scales(points, self.labels)
        return points, {}

    @gsc.hookimpl
    def check_point(self, point: Array) -> Array:
        if self.labels is not None:
            toolkit.axis_labels(self.labels, point[0].size, "component")
        return point

    @gsc.hookimpl
    def read_cells(self, table: toolkit.Table) -> tuple[Array, dict[str, Any]]:
        if not table.index and len(table.value) == 1:
            return table.arrays(), {}
        points, labels = table.vectors(self.labels)
        return points, {"labels": labels}

    @gsc.hookimpl
    def describe(self, point: Array) -> pd.Series | None:
        if self.labels is None:
            return None
        return pd.Series(point.ravel(), toolkit.axis_labels(self.labels, point.size, "component"))

    @gsc.hookimpl
    def measures(self, point: Array | None) -> dict[str, Any]:
        """Each component. The entries of an unlabelled array are left to `describe`."""
        if self.labels is not None:
            names = _names(self.labels, len(self.labels))
        elif point is None or np.ndim(point) == 0:
            names = ["value"]
        else:
            names = [str(i) for i in range(len(point))] * (point.ndim == 1)
        return {name: partial(_component, i) for i, name in enumerate(names)}

    @gsc.hookimpl
    def plots(self) -> dict[str, Any]:
        return {"paths": drawing.paths}

    @gsc.hookimpl
    def random_point(self, rng: np.random.Generator) -> Array:
        return rng.normal(size=6 if self.labels is None else len(self.labels))

    @gsc.hookimpl
    def perturb_coordinates(
        self, coordinates: Array, scale: float, rng: np.random.Generator
    ) -> Array:
        return coordinates + toolkit.noise(rng, scale, coordinates.shape)


def _names(labels: Any, size: int) -> list[str]:
    return toolkit.part_names(toolkit.axis_labels(labels, size, "component"))


def _component(place: int, points: Array) -> Array:
    return points.reshape(len(points), -1)[:, place]


def _compare_scales(points: Array, labels: Any) -> None:
    """Distances add up squares, so a component that varies little has no say."""
    sizes = np.maximum(points.max(axis=0), -points.min(axis=0))
    spreads = (points / np.where(sizes > 0, sizes, 1)).std(axis=0) * sizes
    varying = spreads > 1e-12 * sizes
    rounding = np.maximum(spreads / HIDDEN, sizes / DWARFED)
    hidden = varying & (spreads < rounding.max())
    small = hidden if hidden.any() else varying & (SWAMPED * spreads < spreads.max())
    if not small.any():
        return
    names = np.array(_names(labels, len(sizes)))
    swamped = ", ".join(names[small][:5]) + f" and {small.sum() - 5:,} more" * int(small.sum() > 5)
    large = np.argmax(rounding if hidden.any() else spreads)
    harm = "rounding can hide the smaller" if hidden.any() else "the smaller has next to no say"
    message = (
        f"The component {names[large]} swamps {swamped}: its scale is so "
        f"much larger that {harm} in the weights. Put them in comparable units, such as by "
        "dividing each by its standard deviation."
    )
    if hidden.any() and labels is not None:  # an unnamed one may be the tail of a curve
        raise gsc.DataError(message)
    warnings.warn(message, gsc.GSCWarning, stacklevel=2)
