import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import seeded
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import nnls

import gsc_core as gsc

NETWORK = gsc.get_space("network")


def test_every_form_gives_networkx_s_laplacian():
    graph = nx.Graph([("c", "a", {"weight": 2.5}), ("a", "b")])
    graph.add_node("d")
    wanted = nx.laplacian_matrix(graph, list("abcd"))
    forms = [graph, wanted, wanted.toarray(), nx.to_numpy_array(graph, list("abcd"))]
    panel = gsc.Panel([forms], NETWORK)
    np.testing.assert_array_equal(panel.values[0], [wanted.toarray()] * 4)
    assert list(panel.space.options["labels"]) == list("abcd")
    assert NETWORK.distance(graph, nx.Graph([("a", "b")])) == pytest.approx(5)


def test_an_edge_list_in_either_direction_with_absent_edges():
    rows = [(1, "a", "b", 2), (1, "b", "a", 2), (1, "c", "b", 1), (2, "c", "a", 3)]
    table = pd.DataFrame(rows, columns=["t", "from", "to", "w"]).assign(u="x")
    panel = gsc.read_panel(table, "network", unit="u", time="t", index=["from", "to"], value="w")
    wanted = [[[2, -2, 0], [-2, 3, -1], [0, -1, 1]], [[3, 0, -3], [0, 0, 0], [-3, 0, 3]]]
    np.testing.assert_array_equal(panel.values[0], wanted)


@pytest.mark.parametrize(
    ("point", "message"),
    [
        ([[0, 1], [2, 0]], "undirected"),
        ([[0, -1], [-1, 0]], r"edge \(0, 1\) has the negative weight -1"),
        ([[1, 1], [1, 0]], "node 0 has an edge to itself"),
        ([[1, -1], [-1, 2]], "row for 1 sums to 1"),
        (nx.DiGraph([(0, 1)]), "directed"),
        (nx.Graph([(0, 1), (1, 1)]), "node 1 has an edge to itself"),
        (nx.Graph([(0, 1, {"weight": np.nan})]), r"edge \(0, 1\)"),
    ],
)
def test_a_bad_network_is_named(point, message):
    with pytest.raises(gsc.DataError, match=rf"\(1, 0\): .*{message}"):
        gsc.Panel([[np.zeros((2, 2))], [point]], NETWORK)


@given(st.integers(0, 10**6), st.integers(2, 12))
def test_projection_gives_the_nearest_laplacian(seed, size):
    ends = np.subtract(*np.eye(size)[np.array(np.triu_indices(size, 1))])
    basis = np.einsum("ei,ej->ije", ends, ends)
    target = basis @ seeded(seed).normal(size=len(ends))
    wanted = basis @ nnls(basis.reshape(size**2, -1), target.ravel())[0]
    np.testing.assert_allclose(NETWORK.plugin.project(target[None])[0], wanted, atol=1e-11)
