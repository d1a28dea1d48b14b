import re

import numpy as np
import pytest
from helpers import seeded
from hypothesis import given
from hypothesis import strategies as st

import gsc_core as gsc
from gsc_plugin_tree import mean

seeds = st.integers(0, 2**32)
RIVALS = ["((A,B):2,C,D);", "((A,C):3,B,D);", "((A,D):1,B,C);"]


def objective(space, point, trees, weights):
    return sum(
        w * space.plugin.distance(point, t) ** 2 for w, t in zip(weights, trees, strict=True)
    )


def problem(space, newick, seed, leaves=6, size=4, **options):
    rng = seeded(seed)
    trees = [space.frechet_mean([newick(rng, leaves, **options)]) for _ in range(size)]
    return trees, rng.dirichlet(np.ones(size))


def test_one_topology_averages_lengths(space):
    trees = ["((A:1,B:2):4,C:1,D:8);", "(A:5,B:2,(D:4,C:1):8);", "((A:9,C:9):9,B:9,D:9);"]
    found = space.frechet_mean(trees, [3, 1, 0])
    assert space.distance(found, "((A:2,B:2):5,C:1,D:7);") < 1e-14


@pytest.mark.parametrize(
    ("weights", "splits"),
    [
        ([1, 1, 1], {}),
        ([0.4, 0.3, 0.3], {}),
        ([0.6, 0.4, 0], {}),
        ([0.7, 0.2, 0.1], {("A", "B"): 1.4 - 0.6 - 0.1}),
        ([0.2, 0.5, 0.3], {("A", "C"): 1.5 - 0.4 - 0.3}),
        ([0, 0.1, 0.9], {("A", "D"): 0.9 - 0.3}),
    ],
)
def test_three_rivals_stick_to_the_boundary(shapes, weights, splits):
    assert shapes.frechet_mean(RIVALS, weights).splits() == pytest.approx(splits, abs=1e-14)


@pytest.mark.parametrize("excess", [1e-2, 1e-6, 1e-10])
def test_splits_that_can_only_grow_together(shapes, excess):
    """Alone, each of the first tree's splits is outweighed by the second tree's."""
    trees = ["((A,B):3,(C,D):4,E);", "((A,C):4,(B,D):3,E);"]
    found = shapes.frechet_mean(trees, [0.5 + excess, 0.5 - excess]).splits()
    assert found == pytest.approx({("A", "B"): 6 * excess, ("C", "D"): 8 * excess}, abs=1e-13)


@given(seeds, st.integers(4, 16), st.floats(0.001, 0.999), st.sampled_from([None, [1], [1e-6, 1]]))
def test_the_mean_of_two_is_on_their_geodesic(shapes, newick, seed, leaves, t, lengths):
    trees, _ = problem(shapes, newick, seed, leaves, 2, lengths=lengths, collapse=0.1)
    found = shapes.frechet_mean(trees, [1 - t, t])
    assert shapes.distance(found, shapes.geodesic(*trees, t)) < 1e-11


@pytest.mark.parametrize("seed", range(8))
def test_a_long_proximal_run_does_no_better(shapes, newick, seed):
    trees, weights = problem(shapes, newick, seed)
    found, point = shapes.frechet_mean(trees, weights), trees[0]
    least = objective(shapes, found, trees, weights)
    for cycle in range(1, 601):
        for tree, weight in zip(trees, weights, strict=True):
            point = shapes.plugin.geodesic(point, tree, weight / (cycle + weight))
        if cycle % 20 == 0:
            # Strong convexity makes this sharper than comparing the objectives alone.
            excess = objective(shapes, point, trees, weights) - least
            assert excess >= shapes.distance(point, found) ** 2 - 1e-12
    assert shapes.distance(point, found) < 5e-3


@given(seeds, st.integers(5, 10), st.integers(3, 6))
def test_no_nearby_tree_does_better(shapes, newick, seed, leaves, size):
    trees, weights = problem(shapes, newick, seed, leaves, size, collapse=0.2)
    found, rng = shapes.frechet_mean(trees, weights), seeded(seed)
    least = objective(shapes, found, trees, weights)
    for other in [*trees, *(shapes.plugin.perturb(found, 0.5, rng) for _ in range(10))]:
        near = shapes.geodesic(found, other, 1e-4)
        assert objective(shapes, near, trees, weights) >= least - 1e-13


@given(seeds, st.sampled_from([1e-80, 1e80]))
def test_order_names_and_units_do_not_matter(shapes, newick, seed, unit):
    trees, weights = problem(shapes, newick, seed, leaves=7, size=3)

    def changed(tree):
        text = re.sub(r"t(\d+)", lambda name: f"x{9 - int(name[1])}", str(tree))
        return re.sub(r":([\d.e-]+)", lambda length: f":{float(length[1]) * unit}", text)

    found = shapes.frechet_mean([changed(tree) for tree in trees[::-1]], weights[::-1])
    assert shapes.distance(found, changed(shapes.frechet_mean(trees, weights))) < 1e-11 * unit


@pytest.mark.parametrize("seed", range(10))
def test_line_searches_find_the_same_mean(shapes, newick, seed, monkeypatch):
    trees, weights = problem(shapes, newick, seed, leaves=8, size=3)
    expected = shapes.frechet_mean(trees, weights)
    monkeypatch.setattr(mean, "BOLD_STEPS", 0)
    found, _, _ = shapes.plugin.linearize(trees, weights, trees[0], guess=trees[1])
    assert shapes.distance(found, expected) < 1e-9


def test_an_unconfirmed_mean_is_refused(shapes, monkeypatch):
    monkeypatch.setattr(mean, "MAX_STEPS", 1)
    with pytest.raises(gsc.ConvergenceError, match="could not be confirmed"):
        shapes.frechet_mean(RIVALS, [0.8, 0.1, 0.1])


@given(seeds, st.sampled_from([0, 0.5]))
def test_the_derivative_matches_differences(space, newick, seed, collapse):
    (target, *trees), _ = problem(space, newick, seed, leaves=7, size=5, collapse=collapse)
    weights, step = np.append(seeded(seed).dirichlet([3, 1, 1]), 0), 1e-7
    centre, residual, derivatives = space.plugin.linearize(trees, weights, target, None)
    here = space.frechet_mean(trees, weights)
    assert space.distance(centre, here) < 1e-9
    assert np.linalg.norm(residual) == pytest.approx(space.distance(here, target))
    for corner, derivative in zip(np.eye(4), derivatives, strict=True):
        there = space.frechet_mean(trees, weights + step * (corner - weights))
        slope = (space.distance(there, target) ** 2 - space.distance(here, target) ** 2) / step
        assert -2 * residual @ derivative == pytest.approx(slope, abs=1e-4)
        speed = space.distance(here, there) / step
        assert np.linalg.norm(derivative) == pytest.approx(speed, abs=1e-4)


def test_the_derivative_at_an_exact_tie(shapes):
    """The mean passes through the star tree at full speed, so it must not seem to stick there."""
    a, b = (shapes.frechet_mean([text]) for text in ("((A,B):1,C,D);", "((A,C):1,B,D);"))
    _, residual, derivatives = shapes.plugin.linearize([a, b], np.array([0.5, 0.5]), a, None)
    assert derivatives @ residual == pytest.approx([1, -1])
