"""The compiled kernels give the exact code's answers, or decline."""

import sys

import numpy as np
import pytest
from helpers import random_points, seeded

import gsc_core as gsc
from gsc_plugin_tree import derivative, geodesic, sprouts
from gsc_plugin_tree import space as plugin

slow = pytest.mark.slow  # the kernels must be compiled


@pytest.fixture
def calls():
    pytest.importorskip("numba")
    return plugin._compiled()


def compare(calls, trees, rng):
    """Whether the kernel answered for the mean. What it answers must be right."""
    target, *donors = trees
    weights = rng.dirichlet(np.ones(len(donors))) * (np.arange(len(donors)) % 3 > 0)
    weights = derivative.nudged(weights / weights.sum())
    for donor in donors:
        exact = geodesic.distance(target._inner, donor._inner)
        assert calls.distance(target, donor) in (None, pytest.approx(exact, rel=1e-13, abs=0))
    found = [calls.linearize(donors, weights, target, guess, []) for guess in (None, donors[0])]
    edges, residual, derivatives = derivative.linearize(
        [tree._inner for tree in donors], weights, target._inner, {}
    )
    exact, size = np.vstack([residual, derivatives]), abs(derivatives).max()
    for tree, residual, derivatives in filter(None, found):
        assert tree._inner == pytest.approx(edges, rel=1e-9, abs=1e-12 * size)
        rows = np.vstack([residual, derivatives])
        np.testing.assert_allclose(rows @ rows.T, exact @ exact.T, atol=1e-9 * size**2)
    return found[0] is not None


@slow
@pytest.mark.parametrize("leaves", [5, 30, 70])
def test_related_trees_are_declined_only_for_splits_that_grow_together(calls, leaves, monkeypatch):
    space, rng, teams, alliance = (
        gsc.get_space("tree", leaves=leaves),
        seeded(),
        [],
        sprouts._alliance,
    )
    monkeypatch.setattr(sprouts, "_alliance", lambda *given: teams.append(1) or alliance(*given))
    for trees in random_points(space, (10, 9), rng):
        teams.clear()
        assert compare(calls, trees, rng) or teams


@slow
@pytest.mark.parametrize(
    ("lengths", "collapse", "least"),
    [
        (None, 0, 20),
        (None, 0.5, 20),
        ([1, 2], 0.2, 20),
        ([1e-7, 1e-3, 1], 0, 0),
        ([1e-200, 1], 0, 0),
    ],
    ids=["unrelated", "unresolved", "tied", "unequal", "underflowing"],
)
def test_hard_trees(calls, shapes, newick, lengths, collapse, least):
    rng, answered = seeded(), 0
    for case in range(40):
        texts = [newick(rng, 5 + case % 8, lengths, collapse) for _ in range(4 + case % 4)]
        answered += compare(calls, [shapes.plugin.check_point(text) for text in texts], rng)
    assert answered >= least


@slow
def test_effects_are_the_same(calls, monkeypatch):
    truth = gsc.simulate(gsc.get_space("tree", leaves=16), donors=6, pre=4, post=1, noise=1, rng=0)
    exact = gsc.effects(gsc.fit(truth.panel, truth.treated, truth.start))
    monkeypatch.setattr(plugin, "COMPILED_FROM", 16)
    monkeypatch.setattr(derivative, "linearize", None)
    found = gsc.effects(gsc.fit(truth.panel, truth.treated, truth.start))
    np.testing.assert_allclose(found.placebos, exact.placebos, atol=1e-9)


def test_trees_need_no_numba(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("gsc_plugin_tree.compiled")]:
        monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setitem(sys.modules, "numba.core", None)
    monkeypatch.setattr(plugin, "_compiled", plugin._compiled.__wrapped__)
    monkeypatch.setattr(plugin, "COMPILED_FROM", 4)
    assert plugin._compiled() is None
    assert gsc.get_space("tree").distance("((A:1,B:1):2,C:1,D:1);", "((A:1,C:1):1,B:1,D:1);") == 3
