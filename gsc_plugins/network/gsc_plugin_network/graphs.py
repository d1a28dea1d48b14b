"""networkx graphs as adjacency matrices. They are known by their methods, so it is not imported."""

import math
import numbers
from typing import Any

import numpy as np

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import Array, argument


def is_graph(point: Any) -> bool:
    return hasattr(point, "is_directed") and hasattr(point, "edges")


def nodes_of(graphs: list[Any]) -> list[Any]:
    """Every node of any graph, in an order that the graphs' own order cannot change."""
    nodes = {node for graph in graphs for node in graph.nodes}
    try:
        return sorted(nodes)
    except TypeError:
        return sorted(nodes, key=repr)


def as_matrix(point: Any, nodes: list[Any], directed: bool) -> Array:
    """Edges weigh their attribute `weight`, or 1. Parallel edges add up."""
    if not is_graph(point):
        return point.toarray() if hasattr(point, "toarray") else point
    if point.is_directed() and not directed:
        raise gsc.DataError(f"The graph is directed. Use {argument('space', directed=True)}.")
    places, matrix = {node: i for i, node in enumerate(nodes)}, np.zeros((len(nodes),) * 2)
    if unknown := [node for node in point.nodes if node not in places]:
        raise gsc.DataError(f"The node {unknown[0]!r} is not among the space's labels. Add it.")
    below = []
    for a, b, weight in point.edges(data="weight", default=1):
        if not (isinstance(weight, numbers.Real) and math.isfinite(weight)):
            raise gsc.DataError(f"The edge ({a}, {b}) weighs {weight!r}. Give a finite number.")
        if weight < 0:  # judged here, where it cannot pass for a Laplacian's entry
            below.append((float(weight), a, b))
            continue
        matrix[places[a], places[b]] += weight
        if not point.is_directed():
            matrix[places[b], places[a]] = matrix[places[a], places[b]]
    for weight, a, b in below:
        if weight < -toolkit.rounding(matrix.max()):
            raise gsc.DataError(
                f"The edge ({a}, {b}) has the negative weight {weight:.6g}. Give 0 or more."
            )
    return matrix
