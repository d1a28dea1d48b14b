"""Naming a manifold, laying out its table, and what is refused."""

import numpy as np
import pandas as pd
import pymanopt.manifolds as pym
import pytest
from geomstats.geometry.hypersphere import Hypersphere
from geomstats.geometry.pre_shape import PreShapeSpace
from geomstats.geometry.special_euclidean import SpecialEuclidean
from helpers import random_points, seeded

import gsc_core as gsc


class Retracting(pym.Sphere):
    def exp(self, point, tangent_vector):
        return self.retraction(point, tangent_vector)


class Chordal(pym.Sphere):
    def dist(self, point_a, point_b):
        return np.linalg.norm(point_a - point_b)

    def log(self, point_a, point_b):
        return pym.Sphere(3).log(point_a, point_b)


class Additive(pym.Positive):
    """Its exp, log and dist agree, but they are those of a retraction and not of its metric."""

    def exp(self, point, tangent_vector):
        return point + tangent_vector

    def log(self, point_a, point_b):
        return point_b - point_a

    def dist(self, point_a, point_b):
        return self.norm(point_a, point_b - point_a)


def total_space():
    manifold = PreShapeSpace(3, 2).equip_with_group_action("rotations")
    manifold.equip_with_quotient()
    return manifold


@pytest.mark.parametrize(
    ("name", "manifold", "options", "message"),
    [
        ("pymanopt", pym.Stiefel(4, 2), {}, "Stiefel.*no implementation for 'log'"),
        ("pymanopt", pym.Elliptope(4, 2), {}, "Elliptope.*no implementation for 'exp'"),
        ("pymanopt", Retracting(3), {}, "Retracting: its log does not invert its exp"),
        ("pymanopt", Chordal(3), {}, "Chordal: its exp does not follow geodesics"),
        ("pymanopt", Additive(2, 1), {}, "Additive: its exp does not follow geodesics"),
        ("pymanopt", pym.UnitaryGroup(2), {}, "UnitaryGroup.*real numbers"),
        ("pymanopt", pym.Product([pym.Sphere(2)] * 2), {}, "Product.*single arrays"),
        ("pymanopt", Hypersphere(2), {}, "not a pymanopt manifold"),
        ("pymanopt", "Grassman", {}, "Did you mean 'Grassmann'"),
        ("pymanopt", "os.system", {}, "Unknown manifold"),
        ("pymanopt", "Sphere", {"dim": 2}, "Its options: shape"),
        ("pymanopt", "Grassmann", {"n": 2, "p": 3}, "Grassmann cannot be built"),
        ("pymanopt", pym.Sphere(3), {"shape": 4}, "already built"),
        ("pymanopt", pym.Sphere(3), {"labels": ["x", "y"]}, "2 distinct labels"),
        ("pymanopt", pym.Sphere(2, 2), {"labels": ["x", "y"]}, "not vectors"),
        ("geomstats", "hyperspere", {}, "Did you mean 'Hypersphere'"),
        ("geomstats", "HypersphereMetric", {}, "Unknown manifold"),
        ("geomstats", "Hypersphere", {}, "Its options: dim"),
        ("geomstats", "Minkowski", {"dim": 3}, "Minkowski.*not positive definite"),
        ("geomstats", "Siegel", {"n": 2}, "Siegel.*real numbers"),
        ("geomstats", "Hypersphere", {"dim": 2, "intrinsic": True}, "Cannot use.*Hypersphere"),
        ("geomstats", "Hypersphere", {"dim": 2, "quotient": "rotations"}, "no quotient"),
        ("geomstats", PreShapeSpace(3, 2), {"quotient": "rotations"}, "given by name"),
        ("geomstats", total_space(), {}, "manifold.quotient"),
        ("geomstats", Hypersphere(2, equip=False), {}, "Hypersphere has no metric"),
        ("geomstats", pym.Sphere(3), {}, "not a geomstats manifold"),
    ],
)
def test_what_cannot_serve_is_refused_by_name(name, manifold, options, message):
    with pytest.raises(gsc.DataError, match=message):
        gsc.get_space(name, manifold=manifold, **options)


@pytest.mark.parametrize(
    ("name", "manifold", "options", "point"),
    [
        ("geomstats", "Hyperboloid", {"dim": 2}, [-1, 0, 0]),
        ("geomstats", "Hypersphere", {"dim": 2}, [0, 0, 0]),
        ("geomstats", "PreShapeSpace", {"k_landmarks": 3, "ambient_dim": 2}, np.eye(3, 2) / 2**0.5),
        ("geomstats", "SpecialOrthogonal", {"n": 3}, np.diag([1, 1, -1])),
        ("geomstats", "SpecialOrthogonal", {"n": 3}, np.zeros((3, 3))),
        ("geomstats", "Grassmannian", {"n": 3, "p": 1}, np.diag([1, 1, 0])),
        ("geomstats", "SPDMatrices", {"n": 2}, np.diag([1, 0])),
        ("geomstats", "SPDMatrices", {"n": 2}, [[2, 1], [0, 2]]),
        ("pymanopt", "Sphere", {"shape": 3}, [0, 0, 0]),
        ("pymanopt", "SphereSubspaceIntersection", {"matrix": np.eye(3, 2).tolist()}, [0, 0, 1]),
        ("pymanopt", "SpecialOrthogonalGroup", {"n": 3}, np.diag([1, 1, -1])),
        ("pymanopt", "SymmetricPositiveDefinite", {"n": 2}, np.diag([1, 0])),
        ("pymanopt", "SymmetricPositiveDefinite", {"n": 2}, [[2, 1], [0, 2]]),
        ("pymanopt", "Symmetric", {"n": 2}, [[2, 1], [0, 2]]),
        ("pymanopt", "Positive", {"m": 1, "n": 2}, [[1, 0]]),
        ("pymanopt", "PSDFixedRank", {"n": 3, "k": 2}, np.ones((3, 2))),
    ],
)
def test_a_lookalike_is_not_a_point(name, manifold, options, point):
    space = gsc.get_space(name, manifold=manifold, **options)
    with pytest.raises(gsc.DataError, match=r"^b: This is not a point"):
        space.distance(space.plugin.random_point(seeded()), point)


def test_a_point_of_another_shape_is_refused():
    space = gsc.get_space("pymanopt", manifold="Sphere", shape=[2, 2])
    with pytest.raises(gsc.DataError, match=r"shape \(2, 2\), not \(3, 3\)"):
        space.distance(np.eye(3) / 3**0.5, np.eye(3) / 3**0.5)


def test_value_columns_name_the_components_in_their_order():
    space = gsc.get_space("geomstats", manifold="Hyperboloid", dim=2)
    values = np.array(random_points(space, (3, 3), seeded()))
    cells = pd.MultiIndex.from_product([list("abc"), range(3)], names=["unit", "year"])
    frame = pd.DataFrame(values.reshape(9, 3), cells, ["z", "x", "y"]).reset_index()
    panel = gsc.read_panel(frame, space, unit="unit", time="year", value=["z", "x", "y"])
    observed = gsc.fit(panel, "a", 2).direction(2).set_index("component")["observed"]
    assert observed.to_dict() == pytest.approx(dict(zip("zxy", values[0, 2], strict=True)))


def test_a_matrix_may_have_one_value_column_for_each_of_its_own():
    space = gsc.get_space("pymanopt", manifold="Grassmann", n=3, p=2)
    values = np.array(random_points(space, (2, 2), seeded()))
    rows = pd.MultiIndex.from_product([range(2), range(2), range(3)], names=["u", "t", "row"])
    frame = pd.DataFrame(values.reshape(12, 2), rows, ["x", "y"]).reset_index()
    columns = {"unit": "u", "time": "t", "value": ["x", "y"]}
    panel = gsc.read_panel(frame, space, index="row", **columns)
    assert panel.values == pytest.approx(values)
    with pytest.raises(gsc.DataError, match="an index column for each axis"):
        gsc.read_panel(frame, space, **columns)


def test_a_log_that_draws_from_the_global_generator_leaves_no_trace():
    np.random.seed(3)  # noqa: NPY002
    space = gsc.get_space("geomstats", manifold=SpecialEuclidean(3))
    space.geodesic(*random_points(space, (1, 2), seeded())[0], 0.5)
    assert np.random.random() == np.random.RandomState(3).random()  # noqa: NPY002


@pytest.mark.parametrize(
    ("space", "example"), [("geomstats", "Hypersphere"), ("pymanopt", "Sphere")]
)
def test_without_a_manifold_the_classes_are_listed(space, example):
    with pytest.raises(gsc.DataError, match=f"Give the option manifold.* {example},"):
        gsc.get_space(space)
