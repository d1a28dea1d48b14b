"""The core's general mean, derivative and transport, against closed forms and brute force."""

import numpy as np
import pytest
from geomstats.geometry.spd_matrices import SPDBuresWassersteinMetric, SPDMatrices
from helpers import random_points, seeded
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.linalg import sqrtm

import gsc_core as gsc
from gsc_core.geometry.space import as_space
from gsc_core.geometry.tangents import orthonormal


def sphere(dim):
    return gsc.get_space("geomstats", manifold="Hypersphere", dim=dim)


def on_circle(angles):
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


class Rough:
    """A line whose log is noisy. It takes one point at a time."""

    def __init__(self):
        self.rng = seeded()

    @gsc.hookimpl
    def distance(self, a, b):
        return abs(a - b)

    @gsc.hookimpl
    def log(self, point, other):
        return other - point + 1e-3 * self.rng.normal()

    @gsc.hookimpl
    def exp(self, point, vector):
        return point + vector

    @gsc.hookimpl
    def inner(self, point, u, v):
        return u * v


def test_a_mean_that_does_not_converge_is_refused():
    with pytest.raises(gsc.ConvergenceError, match="stopped with a gradient"):
        as_space(Rough()).frechet_mean([0.0, 1.0, 3.0])


@given(st.integers(0, 10_000))
def test_the_mean_on_a_circle_is_the_lowest_of_its_minima(seed):
    rng = seeded(seed)
    angles, weights = np.sort(rng.uniform(0, 2 * np.pi, 5)), rng.dirichlet(np.full(5, 5))
    # Cut open at the mean's antipode, the circle is a line: try the cut in every gap.
    lines = angles + 2 * np.pi * np.tri(5, k=-1)
    means = lines @ weights
    best = means[np.argmin((lines - means[:, None]) ** 2 @ weights)]
    assert sphere(1).frechet_mean(on_circle(angles), weights) == pytest.approx(on_circle(best))


@pytest.mark.parametrize("dim", [1, 2])
def test_points_with_several_means_are_refused(dim):
    points = np.pad(on_circle(2 * np.pi * np.arange(3) / 3), [(0, 0), (0, dim - 1)])
    with pytest.raises(gsc.ConvergenceError, match="several Fréchet means"):
        sphere(dim).frechet_mean(points)


def test_the_mean_of_far_points_in_hyperbolic_space_is_their_centre_of_symmetry():
    space = gsc.get_space("geomstats", manifold="PoincareBall", dim=2)
    points = 0.99 * on_circle(2 * np.pi * np.arange(3) / 3 + 0.1)
    assert space.frechet_mean(points) == pytest.approx([0, 0], abs=1e-10)


@pytest.mark.parametrize("spread", [1e-8, 1e-5, 1e-3, 0.1, 1])
@pytest.mark.parametrize("weights", [[0.5, 0.3, 0.2, 0], [0, 1, 0, 0]])
def test_the_derivative_on_a_sphere_is_its_closed_form(spread, weights):
    space, weights = sphere(7), np.array(weights, float)
    points = seeded().normal(np.eye(8)[0], spread / 3, (5, 2, 8))
    points[2:, 1] = points[1, 1]  # so that the periods need bases of different sizes
    points /= np.linalg.norm(points, axis=-1, keepdims=True)
    means, residuals, derivatives = space.geometry.linearize(points[1:], weights, points[0])
    for period, mean in enumerate(means):
        across = points[:, period] - np.outer(points[:, period] @ mean, mean)
        angles = np.arctan2(np.linalg.norm(across, axis=1), points[:, period] @ mean)
        logs = across / np.sinc(angles / np.pi)[:, None]
        hessian = np.zeros((8, 8))
        for weight, angle, log in zip(weights, angles[1:], logs[1:], strict=True):
            bend = np.cos(angle) / np.sinc(angle / np.pi)
            along = np.outer(log, log) / angle**2 if angle else 0
            hessian += weight * (bend * np.eye(8) + (1 - bend) * along)
        exact = np.vstack([logs[0], np.linalg.solve(hessian, logs[1:].T).T])
        found = np.vstack([residuals[period], derivatives[:, period]])
        error = abs(found @ found.T - exact @ exact.T).max()
        assert error < 1e-10 * spread**2 + 1e-14 * spread


@pytest.mark.parametrize("units", [[1, 1e-5], [1e6, 1e6], [1e-6, 1e-6]])
def test_an_affine_invariant_fit_ignores_the_variables_units(units):
    space = gsc.get_space("geomstats", manifold="SPDMatrices", n=2)
    values = np.array(random_points(space, (4, 4), seeded()))
    one, other = (
        gsc.fit(gsc.Panel(v, space), 0, 3).weights.to_numpy()
        for v in (values, values * np.outer(units, units))
    )
    assert np.count_nonzero(one) > 1
    assert other == pytest.approx(one, abs=1e-9)


def test_coordinates_keep_a_direction_that_is_short_only_as_an_array():
    ops = gsc.get_space("geomstats", manifold="SPDMatrices", n=2).geometry
    base = np.diag([1, 1e-10])
    vectors = np.array([np.diag([3, 0]), np.diag([1, 2e-10])])
    frame = orthonormal(ops, base[None], vectors[:, None])[:, 0]
    assert frame @ frame.T == pytest.approx(np.array([[9, 3], [3, 5]]))


@pytest.mark.parametrize("length", [0, 1e-9, 1, 30])
def test_transport_of_covariances_is_its_closed_form(length):
    space = gsc.get_space("pymanopt", manifold="SymmetricPositiveDefinite", n=2)
    a, b, vector = np.array([[2, 1], [1, 3.0]]), np.diag([5, 0.5]), np.array([[1, 2], [2, -1.0]])
    carry = sqrtm(b @ np.linalg.inv(a))
    found = space.geometry.transport(a[None], b[None], length * vector[None])[0]
    assert found == pytest.approx(length * carry @ vector @ carry.T, rel=1e-8, abs=1e-16)


def test_transport_where_one_rung_is_not_exact_solves_its_differential_equation():
    manifold = SPDMatrices(2, equip=False).equip_with_metric(SPDBuresWassersteinMetric)
    ops = gsc.get_space("geomstats", manifold=manifold).geometry
    # Bures–Wasserstein is the space of factors Y of YYᵀ, up to rotations. The factors move on a
    # line, and a parallel vector changes only by the turn that keeps YᵀV symmetric.
    start, turn = np.diag([1.0, 2.0]), np.array([[0, 1], [-1, 0]])
    way, vector = (np.linalg.solve(start, s) for s in ([[1, 0.8], [0.8, -1]], [[1, 2], [2, 3]]))

    def slope(t, flat):
        y, v = start + t * way, flat.reshape(2, 2)
        return (y @ turn * (v.T @ way - way.T @ v)[0, 1] / np.sum(y * y)).ravel()

    carried = solve_ivp(slope, (0, 1), vector.ravel(), rtol=1e-12, atol=1e-12).y[:, -1]
    end, carried = start + way, carried.reshape(2, 2)
    stacks = start @ start.T, end @ end.T, vector @ start.T + start @ vector.T
    found = ops.transport(*(one[None] for one in stacks))[0]
    assert found == pytest.approx(carried @ end.T + end @ carried.T, rel=1e-7)
