"""A space's log, exp, transport and coordinates, as a user calls them."""

import numpy as np
import pandas as pd
import pytest
from helpers import random_points, seeded

import gsc_core as gsc

FLAT = [
    ("euclidean", {}),
    ("function", {}),
    ("network", {}),
    ("composition", {"metric": "aitchison"}),
    ("spd", {"metric": "log-euclidean"}),
    ("spd", {"metric": "log-cholesky"}),
    ("distribution", {"form": "quantiles"}),
]
CURVED = [
    ("sphere", {}),
    ("composition", {}),
    ("density", {}),
    ("spd", {"metric": "affine-invariant"}),
    ("spd", {"metric": "bures-wasserstein"}),
]


def over(cases):
    return pytest.mark.parametrize("space", [gsc.get_space(n, **o) for n, o in cases], ids=repr)


@over([*FLAT, *CURVED, ("distribution", {})])
def test_exp_follows_the_geodesic_and_transport_keeps_its_direction(space):
    [[a, b]] = random_points(space, (1, 2), seeded())
    vector = space.log(a, b)
    assert space.distance(space.exp(a, 0.3 * vector), space.geodesic(a, b, 0.3)) < 1e-7
    assert space.transport(a, b, vector) == pytest.approx(-space.log(b, a), abs=1e-7)


@over([case for case in FLAT + CURVED if case[0] not in ("euclidean", "density")])
def test_batches_are_broadcast(space):
    points = np.array(random_points(space, (2, 3), seeded()))
    vectors = space.log(points[0, 0], points)
    assert vectors[1, 2] == pytest.approx(space.log(points[0, 0], points[1, 2]))
    assert space.exp(points[0, 0], vectors) == pytest.approx(points, abs=1e-9)
    carried = space.transport(points[0, 0], points[1], vectors[0, 1])
    assert carried[2] == pytest.approx(space.transport(points[0, 0], points[1, 2], vectors[0, 1]))
    assert space.measure(points)[1, 2] == pytest.approx(space.measure(points[1, 2]))


@over(FLAT)
def test_coordinates_keep_distances(space):
    [[a, b]] = random_points(space, (1, 2), seeded())
    x, y = space.to_coordinates(a), space.to_coordinates(b)
    assert np.linalg.norm(x - y) == pytest.approx(space.distance(a, b))
    assert space.from_coordinates(x) == pytest.approx(a)
    if space.geometry.point_ndim is not None:
        assert space.from_coordinates(space.to_coordinates([a, b]))[1] == pytest.approx(b)


def test_a_quarter_turn_on_the_sphere():
    space, (x, y, z) = gsc.get_space("sphere"), np.eye(3)
    assert space.log(x, y) == pytest.approx(np.pi / 2 * y)
    assert space.exp(x, np.pi / 2 * z) == pytest.approx(z)
    assert space.transport(x, y, [y, z]) == pytest.approx(np.array([-x, z]))


def test_vectors_and_coordinates_are_matched_by_their_labels():
    space = gsc.get_space("euclidean", labels=["a", "b"])
    assert list(space.exp({"b": 2, "a": 1}, pd.Series({"b": 20, "a": 10}))) == [11, 22]
    assert list(space.from_coordinates({"b": 2, "a": 1})) == [1, 2]
    points = pd.DataFrame({"a": [0.6, 1], "b": [0.8, 0]}, index=["x", "y"])
    vectors = pd.DataFrame({"b": [np.pi / 2, 0], "a": [0, 0]}, index=["y", "x"])
    assert gsc.get_space("sphere").exp(points, vectors) == pytest.approx(
        np.array([[0.6, 0.8], [0, 1]])
    )
    bare = gsc.get_space("euclidean")
    assert list(bare.exp({"b": 2, "a": 1}, {"a": 10, "b": 20})) == [22, 11]
    with pytest.raises(gsc.DataError, match="labels of vector lack 'b'"):
        space.exp([1, 2], {"a": 1, "c": 2})


def test_exp_stops_at_a_boundary():
    space, edge = gsc.get_space("composition"), [0.5, 0.5, 0]
    assert space.exp(edge, -space.log(edge, [0.4, 0.4, 0.2])) == pytest.approx(edge)


@pytest.mark.parametrize(
    ("name", "method", "arguments", "message"),
    [
        ("tree", "log", ("(a:1,b:1,c:1);",) * 2, "no tangent vectors, and so no log"),
        ("tree", "exp", ("(a:1,b:1,c:1);", [1]), "no tangent vectors, and so no exp"),
        ("sphere", "to_coordinates", ([1, 0],), "not flat.*log and exp"),
        ("sphere", "from_coordinates", ([1, 0],), "not flat"),
        ("sphere", "exp", ([1, 0], [1, 1]), "not tangent"),
        ("sphere", "transport", ([1, 0], [0, 1], [1, 1]), "not tangent"),
        ("sphere", "exp", ([1, 0], [0, 1, 0]), r"shape \(2,\) at this point, not \(3,\)"),
        ("sphere", "exp", ([1, 0], [0, np.nan]), "finite numbers"),
        ("sphere", "exp", ([[1, 0]] * 2, [[0, 1]] * 3), "cannot be paired"),
        ("sphere", "measure", ([1, 0], "distance"), "takes two points"),
        ("network", "from_coordinates", ([[0, 1], [5, 0]],), "No point"),
        ("distribution", "log", ([1, 2], [1, 2, 3]), "such as cells"),
        ("distribution", "to_coordinates", ([1, 2],), "such as cells"),
    ],
)
def test_what_cannot_be_done_is_refused(name, method, arguments, message):
    with pytest.raises(gsc.DataError, match=message):
        getattr(gsc.get_space(name), method)(*arguments)


def test_cells_fix_the_coordinates_of_samples():
    space = gsc.get_space("distribution", cells=64)
    moved = space.exp([1, 2], space.log([1, 2], [1, 2, 3]))
    assert space.to_coordinates(moved) == pytest.approx(space.to_coordinates([1, 2, 3]))
