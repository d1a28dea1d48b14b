"""Directed networks as adjacency matrices, with loops, under the Frobenius distance."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import Array
from gsc_plugin_network.edges import ENDS, Edges


class Directed(Edges):
    """An edge runs from its row to its column."""

    directed = True

    @gsc.hookimpl
    def project(self, coordinates: Array) -> Array:
        return np.maximum(coordinates, 0)

    @gsc.hookimpl
    def check_point(self, point: Array) -> Array:
        if point.shape[-1] != point.shape[-2]:
            raise gsc.DataError(f"A matrix must be square, not of the shape {point.shape[-2:]}.")
        return self.checked(point, ": a directed network is its adjacency matrix")

    @gsc.hookimpl
    def read_cells(self, table: toolkit.Table) -> tuple[Array, dict[str, Any]]:
        points, labels = table.matrices(self.labels, absent=0.0, symmetric=False)
        return points, {"labels": labels}

    @gsc.hookimpl
    def describe(self, point: Array) -> pd.Series:
        # From far enough below the diagonal, the triangle is the whole matrix.
        return toolkit.triangle(point, self.labels, ENDS, offset=-len(point))

    @gsc.hookimpl
    def measures(self, point: Array | None) -> dict[str, Any]:
        kinds = {"strength": _strength, "outflow": _outflow, "inflow": _inflow}
        return {"total": partial(np.sum, axis=(1, 2))} | {
            f"{kind}({node})": partial(function, i)
            for kind, function in kinds.items()
            for i, node in enumerate(self.nodes(point))
        }

    @gsc.hookimpl
    def random_point(self, rng: np.random.Generator) -> Array:
        return self.random_edges(rng)

    @gsc.hookimpl
    def perturb_coordinates(
        self, coordinates: Array, scale: float, rng: np.random.Generator
    ) -> Array:
        """Each edge's weight times exp(scale·ξ)."""
        return coordinates * np.exp(toolkit.noise(rng, scale, coordinates.shape))


def _outflow(node: int, points: Array) -> Array:
    return points[:, node].sum(axis=1)


def _inflow(node: int, points: Array) -> Array:
    return points[:, :, node].sum(axis=1)


def _strength(node: int, points: Array) -> Array:
    return _outflow(node, points) + _inflow(node, points)
