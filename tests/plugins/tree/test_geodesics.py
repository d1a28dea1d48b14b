import itertools
import math
import re

import pandas as pd
import pytest
from helpers import seeded
from hypothesis import given
from hypothesis import strategies as st

import gsc_core as gsc
from gsc_core.testing import check_space

seeds = st.integers(0, 2**32)
lengths = st.sampled_from([None, [1], [1, 2], [1e-9, 1e-3, 1]])


def test_reference_distances(space, data):
    rows = pd.read_csv(data / "bhv_distances.csv")
    assert len(rows) == 120
    for a, b, distance in rows.itertuples(index=False):
        assert space.distance(a, b) == pytest.approx(distance, abs=1e-9)


def shortest_by_enumeration(a, b):
    """The least length of all valid ways to trade the clades of `a` for those of `b`."""

    def cross(x, y):
        return set(x) & set(y) not in (set(), set(x), set(y))

    old = [x for x in a if any(cross(x, y) for y in b)]
    new = [y for y in b if any(cross(x, y) for x in a)]
    rest = sum((a.get(s, 0) - b.get(s, 0)) ** 2 for s in {*a, *b} - {*old, *new})
    best = math.inf if old else 0
    for turns in itertools.product(range(len(old)), repeat=len(old)):
        dropped = dict(zip(old, turns, strict=True))
        added = {y: max(turn for x, turn in dropped.items() if cross(x, y)) for y in new}
        before, after = (
            [math.hypot(*(tree[s] for s in side if side[s] == k)) for k in sorted(set(turns))]
            for tree, side in ((a, dropped), (b, added))
        )
        times = [x / (x + y) for x, y in zip(before, after, strict=True)]
        if times == sorted(times):
            best = min(best, sum((x + y) ** 2 for x, y in zip(before, after, strict=True)))
    return math.sqrt(rest + best)


@given(seeds, lengths, st.sampled_from([0, 0.3]))
def test_rooted_distances_match_enumeration(newick, seed, lengths, collapse):
    space, rng = gsc.get_space("tree", rooted=True), seeded(seed)
    a, b = (space.frechet_mean([newick(rng, 7, lengths, collapse)]) for _ in range(2))
    expected = shortest_by_enumeration(a.splits(), b.splits())
    assert space.distance(a, b) == pytest.approx(expected, rel=1e-13)


def test_large_trees_match_geomstats(space, newick):
    bhv = pytest.importorskip("geomstats.geometry.stratified.bhv_space")
    from geomstats.geometry.stratified.trees import Split

    def theirs(tree):
        sides = [{tree.leaves.index(leaf) for leaf in side} for side in tree.splits()]
        splits = [Split(sorted(side), sorted(set(range(30)) - side)) for side in sides]
        return bhv.Tree(splits, list(tree.splits().values()))

    rng = seeded()
    for _ in range(2):
        a, b = (space.frechet_mean([newick(rng, 30)]) for _ in range(2))
        expected = bhv.TreeSpace(30).metric.dist(theirs(a), theirs(b))
        assert space.distance(a, b) == pytest.approx(expected, abs=1e-9)


@given(seeds, lengths, st.integers(4, 20), st.floats(0, 1), st.floats(0, 1))
def test_geodesics_have_constant_speed(space, newick, seed, lengths, leaves, s, t):
    rng = seeded(seed)
    a, b = (newick(rng, leaves, lengths, collapse=0.1) for _ in range(2))
    # Going through Newick also shows that the splits on the way make a tree.
    stretch = space.distance(str(space.geodesic(a, b, s)), str(space.geodesic(a, b, t)))
    assert stretch == pytest.approx(abs(s - t) * space.distance(a, b), abs=1e-12)


def test_a_geodesic_through_the_star_tree(shapes):
    a, b = "((A,B):3,(C,D):4,E);", "((A,C):6,(B,D):8,E);"
    assert shapes.distance(a, b) == pytest.approx(15)
    assert shapes.geodesic(a, b, 1 / 3).splits() == {}
    assert shapes.geodesic(a, b, 1 / 6).splits() == pytest.approx({("A", "B"): 1.5, ("C", "D"): 2})
    assert shapes.geodesic(a, b, 2 / 3).splits() == pytest.approx({("A", "C"): 3, ("B", "D"): 4})


def test_a_geodesic_around_the_star_tree(shapes):
    a, b = "((A,B):1,(D,E):4,C);", "((A,C):4,(B,D):1,E);"
    assert shapes.distance(a, b) == pytest.approx(math.hypot(5, 5))
    assert shapes.geodesic(a, b, 0.5).splits() == pytest.approx({("A", "C"): 1.5, ("D", "E"): 1.5})


@given(seeds, st.sampled_from([1e-90, 1e-9, 1e9, 1e90]))
def test_names_and_units_do_not_matter(space, newick, seed, unit):
    rng = seeded(seed)
    a, b, order = newick(rng, 12), newick(rng, 12), rng.permutation(12)

    def changed(text):
        text = re.sub(r"t(\d+)", lambda name: f"x{order[int(name[1])]}", text)
        return re.sub(r":([\d.]+)", lambda length: f":{float(length[1]) * unit}", text)

    found = space.distance(changed(a), changed(b)) / unit
    assert found == pytest.approx(space.distance(a, b), rel=1e-13)


@pytest.mark.parametrize("options", [{}, {"rooted": True}, {"leaf_edges": False}, {"leaves": 3}])
def test_conformance(options):
    assert "linearize agrees with differences" in check_space(gsc.get_space("tree", **options))


def test_conformance_on_unrelated_trees(shapes, newick):
    rng = seeded()
    check_space(shapes, [newick(rng, 7, collapse=0.1) for _ in range(8)])
