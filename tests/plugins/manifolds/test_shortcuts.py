"""Closed forms and batches give what differences and single fits give."""

import numpy as np
import pytest
from helpers import random_points, seeded
from scipy.linalg import expm

import gsc_core as gsc
from gsc_core.testing import check_space

CONSTANT = [
    ("geomstats", {"manifold": "Hypersphere", "dim": 2}),
    ("geomstats", {"manifold": "Hypersphere", "dim": 9}),
    ("geomstats", {"manifold": "PoincareBall", "dim": 3}),
    ("geomstats", {"manifold": "Hyperboloid", "dim": 2}),
    ("pymanopt", {"manifold": "Sphere", "shape": [2, 2]}),
    ("pymanopt", {"manifold": "SpecialOrthogonalGroup", "n": 3}),
]
VARYING = [("pymanopt", {"manifold": "SpecialOrthogonalGroup", "n": 4})]


def space_of(name, options):
    pytest.importorskip(f"gsc_plugin_{name}")
    return gsc.get_space(name, **options)


def with_curvature(space, curvature):
    space.plugin.constant_curvature = curvature
    return gsc.Space(space.name, space.plugin, space.options)


@pytest.mark.parametrize(("name", "options"), CONSTANT, ids=str)
def test_the_closed_form_of_the_derivative_agrees_with_differences(name, options):
    space = space_of(name, options)
    assert space.geometry.constant_curvature is not None
    target, *points = np.array(random_points(space, (6, 3), seeded()))
    products = []
    for one in (space, with_curvature(space, None)):
        weights = np.array([0.5, 0.3, 0, 0.1, 0.1])
        _, residual, derivatives = one.geometry.linearize(np.array(points), weights, target)
        rows = (derivatives - residual).swapaxes(0, 1)
        products.append(rows @ rows.mT)
    np.testing.assert_allclose(*products, atol=1e-10)


def test_the_kit_catches_a_false_curvature():
    with pytest.raises(gsc.PluginError, match="derivative"):
        check_space(with_curvature(space_of(*CONSTANT[0]), -1.0))


def test_three_circles_are_not_taken_for_the_rotations_of_space():
    space = space_of("pymanopt", {"manifold": "SpecialOrthogonalGroup", "n": 2, "k": 3})
    assert space.geometry.constant_curvature is None


@pytest.mark.parametrize("n", [2, 3, 4, 5])
@pytest.mark.parametrize("size", [0, 1e-9, 0.1, 3])
def test_rotations_agree_with_scipy(n, size):
    space = space_of("pymanopt", {"manifold": "SpecialOrthogonalGroup", "n": n})
    entries = seeded().normal(size=(n, n))
    skew = size * (entries - entries.T) / np.linalg.norm(entries - entries.T, 2)
    np.testing.assert_allclose(space.exp(np.eye(n), skew), expm(skew), atol=1e-14)
    np.testing.assert_allclose(space.log(np.eye(n), expm(skew)), skew, atol=1e-13 * size)


@pytest.mark.parametrize(("name", "options"), [*CONSTANT[::2], *CONSTANT[-1:], *VARYING], ids=str)
def test_placebos_made_together_equal_single_fits(name, options):
    truth = gsc.simulate(space_of(name, options), donors=7, pre=4, post=1, rng=0)
    fit = gsc.fit(truth.panel, truth.treated, truth.start)
    together = gsc.placebo_in_space(fit).distances
    for unit in ("Unit 1", "Unit 7"):
        alone = gsc.fit(truth.panel, unit, truth.start, donors=fit.weights.index.drop(unit))
        np.testing.assert_allclose(together[unit], alone.distances, atol=1e-10)
