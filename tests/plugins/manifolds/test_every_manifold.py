"""What must hold on the sphere, hyperbolic space, rotations, subspaces and shapes alike."""

import functools
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import panel_of_means, random_points, seeded
from hypothesis import given, settings
from hypothesis import strategies as st

import gsc_core as gsc
from gsc_core.testing import check_space

OPTIONS = {
    "geomstats sphere": {"manifold": "Hypersphere", "dim": 2},
    "geomstats hyperboloid": {"manifold": "Hyperboloid", "dim": 2},
    "geomstats ball": {"manifold": "Hyperbolic", "dim": 2, "coords_type": "ball"},
    "geomstats rotations": {"manifold": "SpecialOrthogonal", "n": 3},
    "geomstats subspaces": {"manifold": "Grassmannian", "n": 4, "p": 2},
    "geomstats shapes": {
        "manifold": "PreShapeSpace",
        "k_landmarks": 4,
        "ambient_dim": 2,
        "quotient": "rotations",
    },
    "pymanopt sphere": {"manifold": "Sphere", "shape": 3},
    "pymanopt ball": {"manifold": "PoincareBall", "n": 2},
    "pymanopt rotations": {"manifold": "SpecialOrthogonalGroup", "n": 3},
    "pymanopt subspaces": {"manifold": "Grassmann", "n": 4, "p": 2},
}


@pytest.fixture(scope="module", params=OPTIONS)
def space(request):
    return gsc.get_space(request.param.split()[0], **OPTIONS[request.param])


@functools.cache
def noisy_fit(space):
    panel = gsc.simulate(space, donors=3, pre=2, post=1, noise=0.3, pull=1, rng=2).panel
    return panel, gsc.fit(panel, panel.units[0], 3)


@pytest.mark.slow
def test_obeys_the_laws_of_a_curved_space(space):
    assert "linearize agrees with differences" in check_space(space)


def test_an_exact_mean_gives_back_its_weights(space):
    weights = [0.5, 0, 0.3, 0.2]
    panel = panel_of_means(space, random_points(space, (4, 3), seeded()), weights)
    assert gsc.fit(panel, 0, 2).weights.to_numpy() == pytest.approx(weights, abs=1e-8)


@pytest.mark.slow
def test_a_noisy_fit_converges_and_derivative_free_does_no_better(space):
    panel, fit = noisy_fit(space)
    scale = np.mean(space.distance(panel.values[1:, :2], panel.values[0, :2]) ** 2)
    assert fit.to_dict()["solver"] == "gauss-newton"
    assert fit.optimality_gap < 1e-8 * scale
    rival = gsc.fit(panel, panel.units[0], 3, solver="derivative-free")
    assert fit.objective <= rival.objective * (1 + 1e-12)


@pytest.mark.parametrize("estimator", [None, gsc.Augmented(ridge=0.1)], ids=["plain", "augmented"])
def test_a_simulated_effect_is_found(space, estimator):
    made = gsc.simulate(space, donors=3, pre=3, post=1, noise=0, effect=0.2, rng=1)
    fit = gsc.fit(made.panel, made.treated, made.start, estimator=estimator)
    assert fit.distances.to_numpy() == pytest.approx([0, 0, 0, 0.2], abs=1e-8)


def test_did_removes_a_lead_along_a_shared_geodesic(space):
    a, b = random_points(space, (1, 2), seeded())[0]
    trend = np.array([0, 0.1, 0.15, 0.3])
    places = [trend + 0.4 + [0, 0, 0, 0.2], trend, trend + 0.1]
    panel = gsc.Panel([[space.geodesic(a, b, t) for t in unit] for unit in places], space)
    distances = gsc.fit(panel, 0, 3, estimator=gsc.DiD()).distances.to_numpy()
    assert distances == pytest.approx([0, 0, 0, 0.2 * space.distance(a, b)], abs=1e-10)


@settings(max_examples=10)
@given(seed=st.integers(0, 1000), power=st.integers(0, 12))
def test_short_distances_keep_their_digits(space, seed, power):
    a, b = random_points(space, (1, 2), seeded(seed))[0]
    t = 10.0**-power
    near = space.distance(a, space.geodesic(a, b, t))
    assert near == pytest.approx(t * space.distance(a, b), rel=1e-9, abs=1e-14)
    assert space.distance(a, a) < 1e-14


def test_reads_a_shuffled_table_with_rounded_numbers(space, tmp_path):
    panel, _ = noisy_fit(space)
    frame = panel.to_frame().sample(frac=1, random_state=0)
    frame.to_csv(tmp_path / "panel.csv", index=False, float_format="%.6f")
    columns = {"unit": "unit", "time": "period", "value": "value"}
    read = gsc.read_panel(tmp_path / "panel.csv", space, index=list(frame.columns[2:-1]), **columns)
    assert read.values[read.units.get_indexer(panel.units)] == pytest.approx(panel.values, abs=3e-6)


def test_a_point_off_the_manifold_is_refused_with_its_unit_and_period(space):
    values = np.array(random_points(space, (2, 2), seeded()))
    values[1, 0] *= 1.01 * max(1, 1 / np.linalg.norm(values[1, 0]))
    with pytest.raises(gsc.DataError, match=r"^\(Chad, 1990\): This is not a point of .*first"):
        gsc.Panel(values, space, units=["Peru", "Chad"], times=[1990, 1991])


def test_a_fit_survives_pickling_and_json(space):
    _, fit = noisy_fit(space)
    copy = pickle.loads(pickle.dumps(fit))
    pd.testing.assert_frame_equal(copy.direction(), fit.direction())
    assert copy.effect(3).length == pytest.approx(fit.distances[3])
    assert json.loads(json.dumps(copy.to_dict()))["options"] == space.options


def test_randomness_comes_from_the_generator_alone(space):
    def draw(global_seed, seed):
        np.random.seed(global_seed)  # noqa: NPY002
        fresh = gsc.get_space(space.name, **space.options)
        panel = gsc.simulate(fresh, donors=2, pre=2, post=1, reference=reference, rng=seed).panel
        assert np.random.random() == np.random.RandomState(global_seed).random()  # noqa: NPY002
        return panel.values

    reference = random_points(space, (1, 1), seeded())[0]
    first = draw(1, 7)
    assert np.array_equal(first, draw(2, 7))
    assert not np.allclose(first, draw(1, 8))
