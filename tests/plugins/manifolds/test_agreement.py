"""The two libraries against each other, against closed forms, and across representatives."""

import joblib
import numpy as np
import pandas as pd
import pymanopt.manifolds as pym
import pytest
from geomstats.geometry.grassmannian import Grassmannian
from geomstats.geometry.hyperboloid import Hyperboloid
from geomstats.geometry.hypersphere import Hypersphere
from geomstats.geometry.pre_shape import PreShapeSpace
from geomstats.geometry.special_orthogonal import SpecialOrthogonal
from helpers import random_points, seeded
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm, subspace_angles
from scipy.spatial.transform import Rotation
from scipy.stats import special_ortho_group

import gsc_core as gsc
from gsc_core.manifolds import rotation_log


def geomstats(manifold):
    return gsc.get_space("geomstats", manifold=manifold)


def pymanopt(manifold):
    return gsc.get_space("pymanopt", manifold=manifold)


def shapes():
    return geomstats(PreShapeSpace(4, 2).equip_with_group_action("rotations").equip_with_quotient())


def fit(values, space, **options):
    return gsc.fit(gsc.Panel(values, space), 0, values.shape[1] - 1, **options)


def directions(rng, spread, shape=(5, 4)):
    vectors = rng.normal([0, 0, 1], spread, (*shape, 3))
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def assert_same_fit(one, other, factor=1):
    assert np.count_nonzero(one.weights) > 1
    assert one.weights.to_numpy() == pytest.approx(other.weights.to_numpy(), abs=1e-6)
    assert factor * one.distances.to_numpy() == pytest.approx(other.distances.to_numpy(), rel=1e-6)


@pytest.mark.parametrize(
    ("spread", "estimator"),
    [(1e-5, None), (0.3, None), (0.7, None), (0.3, gsc.DiD()), (0.3, gsc.Augmented())],
)
def test_one_spherical_panel_gives_one_fit_through_three_plugins(spread, estimator):
    values = directions(seeded(), spread)
    native = fit(values, "sphere", estimator=estimator)
    assert_same_fit(native, fit(values, geomstats(Hypersphere(2)), estimator=estimator))
    assert_same_fit(native, fit(values, pymanopt(pym.Sphere(3)), estimator=estimator))


def test_the_hyperboloid_agrees_with_the_ball():
    ball = seeded().uniform(-0.6, 0.6, (5, 4, 2))
    squares = (ball**2).sum(axis=-1, keepdims=True)
    sheet = np.concatenate([1 + squares, 2 * ball], axis=-1) / (1 - squares)
    assert_same_fit(fit(sheet, geomstats(Hyperboloid(2))), fit(ball, pymanopt(pym.PoincareBall(2))))


def test_rotations_agree_with_unit_quaternions():
    turns = Rotation.from_rotvec(seeded().normal(0, 0.4, (20, 3)))
    matrices = turns.as_matrix().reshape(5, 4, 3, 3)
    half_angles = fit(turns.as_quat(canonical=True).reshape(5, 4, 4), "sphere")
    assert_same_fit(half_angles, fit(matrices, geomstats(SpecialOrthogonal(3))), 2)
    assert_same_fit(half_angles, fit(matrices, pymanopt(pym.SpecialOrthogonalGroup(3))), 8**0.5)


def test_bases_agree_with_projectors_and_principal_angles():
    bases = np.linalg.qr(seeded().normal(np.eye(4, 2), 0.15, (4, 4, 4, 2))).Q
    space = pymanopt(pym.Grassmann(4, 2))
    angles = subspace_angles(*bases[0, :2])
    assert space.distance(*bases[0, :2]) == pytest.approx(np.linalg.norm(angles), rel=1e-12)
    assert_same_fit(fit(bases, space), fit(bases @ bases.mT, geomstats(Grassmannian(4, 2))), 2**0.5)


def test_the_distance_of_plane_shapes_is_kendalls():
    space = shapes()
    a, b = random_points(space, (1, 2), seeded())[0]
    expected = np.arccos(abs(np.vdot(a @ [1, 1j], b @ [1, 1j])))
    assert space.distance(a, b) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("estimator", [None, gsc.DiD()], ids=["plain", "did"])
@pytest.mark.parametrize("make", [shapes, lambda: pymanopt(pym.Grassmann(4, 2))])
def test_no_result_depends_on_the_representatives_in_a_quotient(make, estimator):
    space, rng = make(), seeded(1)
    values = np.array(random_points(space, (4, 4), rng))
    turned = values @ special_ortho_group.rvs(2, 16, random_state=rng).reshape(4, 4, 2, 2)
    one, other = (fit(v, space, estimator=estimator) for v in (values, turned))
    assert_same_fit(one, other)
    pd.testing.assert_frame_equal(one.direction(), other.direction(), atol=1e-7)


@given(st.integers(2, 6), st.integers(0, 1000), st.sampled_from([0, 1e-12, 1e-7, 0.5, 2, 3.1]))
def test_rotation_log_inverts_the_matrix_exponential(size, seed, angle):
    skew = seeded(seed).normal(size=(size, size))
    skew = angle * (skew - skew.T) / np.linalg.norm(skew - skew.T, 2)
    logarithm, norm = rotation_log(expm(skew)[None])
    assert logarithm[0] == pytest.approx(skew, abs=1e-11 * angle)
    assert norm[0] == pytest.approx(np.linalg.norm(skew), abs=1e-11 * angle)


@pytest.mark.parametrize(
    ("make", "a", "b", "distance"),
    [
        (lambda: geomstats(Hypersphere(2)), [0, 0, 1], [0, 0, -1], np.pi),
        (lambda: pymanopt(pym.Sphere(3)), [0, 0, 1], [0, 0, -1], np.pi),
        (lambda: pymanopt(pym.Oblique(2, 2)), np.eye(2), np.diag([1, -1]), np.pi),
        (lambda: geomstats(SpecialOrthogonal(3)), np.eye(3), np.diag([1, -1, -1]), np.pi),
        (lambda: pymanopt(pym.SpecialOrthogonalGroup(2)), np.eye(2), -np.eye(2), np.pi * 2**0.5),
        (lambda: geomstats(Grassmannian(2, 1)), np.diag([1, 0]), np.diag([0, 1]), np.pi / 2**0.5),
        (lambda: pymanopt(pym.Grassmann(2, 1)), [[1], [0]], [[0], [1]], np.pi / 2),
    ],
)
def test_opposite_points_have_a_distance_but_no_geodesic(make, a, b, distance):
    space = make()
    assert space.distance(a, b) == pytest.approx(distance)
    with pytest.raises(gsc.DataError, match="opposite"):
        space.geodesic(a, b, 0.5)


def test_a_batch_of_distances_is_one_for_each_pair():
    a, b = directions(seeded(), 1, (2, 5))
    expected = np.arccos((a * b).sum(axis=1))
    assert pymanopt(pym.Sphere(3)).distance(a, b) == pytest.approx(expected)


def test_other_processes_give_the_same_fit():
    values = directions(seeded(), 0.3, (4, 4))
    panels = [gsc.Panel(values, s) for s in (geomstats(Hypersphere(2)), pymanopt(pym.Sphere(3)))]
    # This backend forks where it can, which spares each worker seconds of imports.
    workers = joblib.Parallel(n_jobs=2, backend="multiprocessing")
    for returned in workers(joblib.delayed(gsc.fit)(panel, 0, 3) for panel in panels):
        assert_same_fit(returned, fit(values, "sphere"))
