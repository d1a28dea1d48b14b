"""Undirected weighted networks as graph Laplacians (the paper's Example 1)."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import Array, argument
from gsc_plugin_network.edges import ENDS, Edges
from gsc_plugin_network.laplacians import adjacency, laplacian, nearest_laplacian


class Network(Edges):
    """Laplacians under the Frobenius distance. Adjacency matrices and graphs become Laplacians."""

    metrics = ("frobenius", "power")

    def edges(self, point: Array) -> tuple[Array, Array]:
        """The edge weights of Laplacians or adjacency matrices, and which were Laplacians."""
        directed = argument("space", directed=True)
        remedy = f"Give each edge once, or add up its two directions, or use {directed}."
        point = toolkit.symmetric(point, self.labels, f"This network is undirected. {remedy}")
        diagonal, entries = np.einsum("nii->ni", point), -adjacency(point)
        rounding = toolkit.rounding(abs(point).max(axis=(1, 2)))
        given = (abs(diagonal).max(axis=1) > rounding) & (entries.min(axis=(1, 2)) < -rounding)
        edges = np.where(given[:, None, None], -entries, entries)
        loops = diagonal - given[:, None] * edges.sum(axis=2)
        allowed = rounding[:, None] + 1e-6 * given[:, None] * abs(diagonal)
        if len(odd := np.argwhere(abs(loops) > allowed)):
            (n, i), nodes = odd[0], self.nodes(point)
            raise gsc.DataError(
                f"The Laplacian's row for {nodes[i]} sums to {loops[n, i]:.3g}, not 0. Mend it, "
                "or give the edge weights."
                if given[n]
                else f"The node {nodes[i]} has an edge to itself, which a Laplacian cannot hold. "
                f"Remove it, or use {directed}."
            )
        return edges, given

    @gsc.hookimpl
    def project(self, coordinates: Array) -> Array:
        return nearest_laplacian(coordinates)

    @gsc.hookimpl
    def check_point(self, point: Array) -> Array:
        return laplacian(self.checked(self.edges(point)[0], ", or a Laplacian"))

    @gsc.hookimpl
    def read_cells(self, table: toolkit.Table) -> tuple[Array, dict[str, Any]]:
        points, labels = table.matrices(self.labels, absent=0.0)
        return points, {"labels": labels}

    @gsc.hookimpl
    def describe(self, point: Array) -> pd.Series:
        return toolkit.triangle(adjacency(point), self.labels, ENDS, offset=1)

    @gsc.hookimpl
    def measures(self, point: Array | None) -> dict[str, Any]:
        nodes = enumerate(self.nodes(point))
        return {"total": _total} | {f"strength({node})": partial(_strength, i) for i, node in nodes}

    @gsc.hookimpl
    def random_point(self, rng: np.random.Generator) -> Array:
        edges = np.triu(self.random_edges(rng), 1)
        return laplacian(edges + edges.T)

    @gsc.hookimpl
    def perturb_coordinates(
        self, coordinates: Array, scale: float, rng: np.random.Generator
    ) -> Array:
        """Each edge's weight times exp(scale·ξ)."""
        points = self.from_coordinates(coordinates)
        rows, columns = np.triu_indices(points.shape[-1], 1)
        factors = np.exp(toolkit.noise(rng, scale, (len(points), len(rows))))
        edges = np.zeros(points.shape)
        edges[:, rows, columns] = edges[:, columns, rows] = -points[:, rows, columns] * factors
        return self.to_coordinates(laplacian(edges))


def _total(points: Array) -> Array:
    return np.einsum("nii->n", points) / 2


def _strength(node: int, points: Array) -> Array:
    return points[:, node, node]
