import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import seeded
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.linalg import sqrtm
from scipy.optimize import nnls

import gsc_core as gsc

NETWORK = gsc.get_space("network")
DIRECTED = gsc.get_space("network", directed=True)
POWER = gsc.get_space("network", metric="power")
EDGES = {"unit": "u", "time": "t", "index": ["from", "to"], "value": "w"}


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


def test_a_directed_network_keeps_its_directions_and_loops():
    rows = [("a", "b", 2), ("b", "a", 5), ("c", "c", 1), ("c", "a", 3)]
    table = pd.DataFrame(rows, columns=["from", "to", "w"]).assign(u="x", t=1)
    graph = nx.DiGraph([(a, b, {"weight": w}) for a, b, w in rows])
    wanted = nx.to_numpy_array(graph, list("abc"))
    for panel in (gsc.read_panel(table, DIRECTED, **EDGES), gsc.Panel([[graph]], DIRECTED)):
        np.testing.assert_array_equal(panel.values[0, 0], wanted)
        assert panel.to_frame().set_index(["source", "target"]).iloc[:, -1]["b", "a"] == 5
    assert DIRECTED.distance(graph, graph.reverse()) == pytest.approx(6)
    assert DIRECTED.distance(nx.Graph([(0, 1)]), [[0, 1], [1, 0]]) == 0


def test_extrapolated_flows_stop_at_zero():
    values = np.ones((3, 4, 2, 2))
    values[1:, :3, 0, 1] = 5
    fit = gsc.fit(gsc.Panel(values, DIRECTED), 0, 3, estimator=gsc.DiD())
    np.testing.assert_allclose(fit.synthetic[3], [[1, 0], [1, 1]])


def root(graph):
    """With the constant vector's eigenvalue moved to 1 and back, as sqrtm needs."""
    ones = np.full((len(graph),) * 2, 1 / len(graph))
    return sqrtm(nx.laplacian_matrix(graph, sorted(graph)).toarray() + ones) - ones


def test_the_power_metric_s_mean_is_exact_and_may_have_negative_edges():
    graphs = [nx.path_graph(5), nx.Graph([(0, 1), (1, 2), (2, 3), (3, 4, {"weight": 50})])]
    a, b = map(root, graphs)
    assert POWER.distance(*graphs) == pytest.approx(np.linalg.norm(a - b), rel=1e-12)
    mean = POWER.frechet_mean(graphs)
    np.testing.assert_allclose(mean, (a + b) @ (a + b) / 4, atol=1e-12)
    assert np.triu(mean, 1).max() > 0.1
    assert POWER.distance(mean, graphs[0]) == pytest.approx(np.linalg.norm(a - b) / 2)
    with pytest.warns(gsc.GSCWarning, match="edges that weigh less than 0"):
        table = gsc.Panel([[mean]], POWER, ["x"], [1]).to_frame()
    table.columns = ["u", "t", "from", "to", "w"]
    with pytest.warns(gsc.GSCWarning, match=r"negative weight, the first in \(x, 1\)"):
        np.testing.assert_allclose(gsc.read_panel(table, POWER, **EDGES).values[0, 0], mean)


def test_the_power_metric_keeps_absent_edges_absent_and_weak_ones_or_refuses():
    edges = np.diag([1e4, 0, 1, 2], 1)
    edges += edges.T
    wanted = NETWORK.frechet_mean([edges])
    np.testing.assert_allclose(POWER.frechet_mean([edges, edges]), wanted, rtol=1e-9)
    with pytest.raises(gsc.DataError, match="edges of 2 are lost"):
        gsc.get_space("network", metric="power", p=6).frechet_mean([edges, edges])


@pytest.mark.parametrize("space", [DIRECTED, POWER], ids=repr)
def test_negative_flows_are_refused(space):
    with pytest.raises(gsc.DataError, match=r"edge \(1, 2\) has the negative weight -1"):
        gsc.Panel([[np.array([[0, 90, 90], [90, 0, -1], [90, -1, 0]])]], space)


@pytest.mark.parametrize(
    "options",
    [
        {"directed": "no"},
        {"p": 2},
        {"metric": "power", "p": 0},
        {"metric": "power", "directed": True},
    ],
)
def test_bad_options(options):
    with pytest.raises(gsc.DataError, match=list(options)[-1]):
        gsc.get_space("network", **options)


@pytest.mark.parametrize(("directed", "edge"), [(True, "n70 → n3"), (False, "n3 – n70")])
def test_a_large_network_s_plot_names_what_changed_most(directed, edge):
    values = seeded().uniform(1, 1.01, (2, 3, 100, 100)) * (1 - np.eye(100))
    values[0, 2, 70, 3] += 500
    space = gsc.get_space("network", labels=[f"n{i}" for i in range(100)], directed=directed)
    fit = gsc.fit(gsc.Panel(values if directed else values + values.mT, space), 0, 2)
    ax = Figure().subplots()
    gsc.plot.outcomes(fit, ax=ax).draw_without_rendering()
    nodes, edges = ([text.get_text() for text in half.texts] for half in ax.child_axes)
    assert {nodes[0], nodes[2]} == {"n3", "n70"}
    assert edges[:2] == [edge, "+500"]


def test_a_small_network_s_edges_are_as_wide_as_they_weigh():
    values = np.tile([[0.0, 4, 1], [4, 0, 0], [1, 0, 0]], (2, 3, 1, 1))
    values[0, 2, [0, 2], [2, 0]] = 2
    figure = gsc.plot.outcomes(gsc.fit(gsc.Panel(values, NETWORK), 0, 2))
    observed, synthetic = (half.collections[0] for half in figure.axes[0].child_axes)
    np.testing.assert_allclose(observed.get_linewidths(), [3, 1.5])
    np.testing.assert_allclose(synthetic.get_linewidths(), [3, 0.75])


def test_labels_that_are_equal_but_of_other_types_stay_apart():
    for labels in ([0, 1], [0.0, 1.0], [False, True], [0, 1]):
        space = gsc.get_space("network", labels=labels, directed=True)
        edges = space.geometry.call("describe", point=np.array([[1.0, 2], [3, 4]]))
        assert repr(edges.index.tolist()) == repr([(a, b) for a in labels for b in labels])
        assert edges.tolist() == [1, 2, 3, 4]
        assert None not in edges.index.names
        edges.index.names = [None, None]
