"""networkx graphs as adjacency matrices. They are known by their methods, so it is not imported."""

from typing import Any

import numpy as np

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import Array


def is_graph(point: Any) -> bool:
    return hasattr(point, "is_directed") and hasattr(point, "edges")


def nodes_of(graphs: list[Any]) -> list[Any]:
    """Every node of any graph, in an order that the graphs' own order cannot change."""
    nodes = {node for graph in graphs for node in graph.nodes}
    try:
        return sorted(nodes)
    except TypeError:
        return sorted(nodes, key=repr)


def as_matrix(point: Any, nodes: list[Any]) -> Array:
    """Edges weigh their attribute `weight`, or 1. Parallel edges add up."""
    if not is_graph(point):
        return point.toarray() if hasattr(point, "toarray") else point
    if point.is_directed():
        raise gsc.DataError("The graph is directed. Make it undirected, such as by adding flows.")
    places, matrix = {node: i for i, node in enumerate(nodes)}, np.zeros((len(nodes),) * 2)
    if unknown := [node for node in point.nodes if node not in places]:
        raise gsc.DataError(f"The node {unknown[0]!r} is not among the space's labels. Add it.")
    for a, b, weight in point.edges(data="weight", default=1):
        name = f"The weight of the edge ({a}, {b})"
        matrix[places[a], places[b]] += toolkit.nonnegative(name, weight)
        matrix[places[b], places[a]] = matrix[places[a], places[b]]
    return matrix
