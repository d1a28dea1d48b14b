"""Counts of rare events and shares that are mostly zero, in which many donors tie."""

import numpy as np
import pytest
from scipy import optimize

import gsc_core as gsc
from gsc_core.weights.nnls import lawson_hanson, nnls
from gsc_core.weights.simplex import least_squares


def counts(seed, units=41, periods=20):
    rng = np.random.default_rng(seed)
    return rng.poisson(0.3 * np.exp(rng.normal(size=(units, 1))), size=(units, periods))


def assert_optimal(rows, weights):
    """By convexity, the slope toward the best donor bounds the excess over the minimum."""
    slopes = rows @ (weights @ rows)
    assert weights.min() >= 0 and weights.sum() == pytest.approx(1)
    assert weights @ slopes - slopes.min() <= 1e-11 * (rows**2).sum(axis=1).mean()


@pytest.mark.parametrize("seed", [10, 23, 43, 64])
def test_placebos_on_which_scipy_errs_are_optimal(seed):
    values = counts(seed)
    placebos = gsc.effects(gsc.fit(gsc.Panel(values, "euclidean"), 0, 15)).placebos
    for unit in range(1, 41):
        rows = (np.delete(values, [0, unit], axis=0) - values[unit])[:, :15]
        residual = -placebos[unit].to_numpy()[:15]
        assert residual @ residual - (rows @ residual).min() < 1e-10


@pytest.mark.parametrize(
    "seed", [*range(2), *(pytest.param(s, marks=pytest.mark.slow) for s in range(2, 20))]
)
def test_staggered_counts_have_optimal_weights(seed):
    values, starts = counts(seed), {0: 10, 1: 12, 2: 12, 3: 15}
    study = gsc.fit_staggered(gsc.Panel(values, "euclidean"), starts, draws=19)
    assert np.isfinite(gsc.effects(study).table["upper"]).all()
    for unit, start in starts.items():
        assert_optimal((values[4:] - values[unit])[:, :start], study.fits[unit].weights.to_numpy())


@pytest.mark.parametrize("periods", [3, 6, 10])
def test_tied_counts_get_the_least_norm_that_cvxpy_finds(periods):
    cvxpy = pytest.importorskip("cvxpy")
    mix, rows, fitted = cvxpy.Variable(40), cvxpy.Parameter((40, periods)), cvxpy.Parameter(periods)
    same_fit = [mix >= 0, cvxpy.sum(mix) == 1, mix @ rows == fitted]
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum_squares(mix)), same_fit)
    for seed in range(25):
        values = counts(seed, periods=periods).astype(float)
        rows.value = values[1:] - values[0]
        weights, _ = least_squares(rows.value)
        assert_optimal(rows.value, weights)
        fitted.value = weights @ rows.value
        problem.solve(solver="CLARABEL", tol_gap_abs=1e-12, tol_gap_rel=1e-12, tol_feas=1e-11)
        np.testing.assert_allclose(weights, mix.value, atol=1e-5)


def test_the_fallback_meets_the_conditions_for_an_optimum():
    for seed in range(200):
        values = counts(seed, periods=2 + seed % 14).astype(float)
        matrix = np.vstack([(values[1:] - values[0]).T, np.ones(40)])
        matrix /= np.linalg.norm(matrix, axis=0)
        target = np.eye(len(matrix))[-1]
        x = lawson_hanson(matrix, target)
        slopes = (matrix @ x - target) @ matrix
        assert x.min() >= 0 and slopes.min() > -1e-13 and abs(slopes[x > 0]).max() < 1e-13


def test_a_wrong_answer_from_scipy_is_not_passed_on(monkeypatch):
    monkeypatch.setattr(optimize, "nnls", lambda *_, **__: (np.array([1.0, 0, 0]), 0.0))
    found = nnls(np.diag([1.0, 2, 4]), np.array([1.0, 1, -1]))
    assert found == pytest.approx([1, 0.5, 0])


@pytest.mark.parametrize("seed", range(10))
def test_a_unit_of_zeros_shares_evenly_among_its_copies(seed):
    """No other donor can have weight, though some are all but zero too."""
    rng = np.random.default_rng(seed)
    others = (
        rng.random((100, 7)) * (rng.random((100, 7)) < 0.7) * 10 ** rng.uniform(-5, 2, (100, 1))
    )
    rows = np.vstack([np.zeros((60, 7)), others[others.any(axis=1)]])
    weights, unique = least_squares(rows)
    np.testing.assert_allclose(weights[:60], 1 / 60, atol=1e-12)
    assert not weights[60:].any() and unique is False
