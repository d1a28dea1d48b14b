import numpy as np
import pytest
from scipy.optimize import nnls

import gsc_core as gsc


def halves(size, half_life):
    weights = 2.0 ** (np.arange(size) / half_life)
    return weights / weights.sum()


def ridge_weights(paths, unit, half_life):
    gaps = (np.delete(paths, unit, 0) - paths[unit]) * np.sqrt(halves(paths.shape[1], half_life))
    ridge = np.sqrt(0.5 * (gaps**2).sum(axis=1).min()) * np.eye(len(gaps))
    found = nnls(np.vstack([gaps.T, ridge, np.ones(len(gaps))]), np.eye(sum(gaps.shape) + 1)[-1])[0]
    return found / found.sum()


def candidates(values, unit, n):
    """The seven paths for one unit, by the manual's steps."""
    donors, paths = np.delete(values, unit, 0), []
    for matched in (values[:, :n], np.diff(values[:, :n])):
        control = ridge_weights(matched, unit, n / 2) @ donors
        gap = (values[unit] - control)[:n]
        paths += [control] * (not paths)
        paths += [control + carried for carried in (gap[-1], halves(n, 3) @ gap, gap.mean())]
    return np.array(paths)


def by_hand(values, n, horizon):
    loss = 0
    for back in (horizon, -(-horizon // 2)):
        misses = [candidates(values, j, n - back) - values[j] for j in range(len(values))]
        errors = np.sqrt(np.mean(np.square(misses)[..., n - back : n], axis=2))
        loss += np.log(errors + errors.mean() / 100).mean(axis=0) / 2
    shares = np.exp(-20 * loss) / np.exp(-20 * loss).sum()
    return shares, shares @ candidates(values, 0, n)


@pytest.fixture
def walks():
    return np.random.default_rng(0).normal(size=(9, 17)).cumsum(axis=1)


def adaptive(values, start=12, space="euclidean"):
    return gsc.fit(gsc.Panel(values, space), 0, start, estimator=gsc.Adaptive())


def path(fit):
    return np.ravel(list(fit.synthetic.values()))


def test_it_follows_the_manuals_steps(walks):
    fit, (shares, expected) = adaptive(walks), by_hand(walks, 12, 5)
    np.testing.assert_allclose(list(fit.details["shares"].values()), shares, atol=1e-8)
    np.testing.assert_allclose(path(fit), expected, atol=1e-8)
    assert max(fit.details["shares"], key=fit.details["shares"].get) in fit.summary()


def test_it_is_convex_weights_and_one_offset(walks):
    fit = adaptive(walks)
    assert fit.weights.min() >= 0 and fit.weights.sum() == pytest.approx(1)
    assert np.ptp(path(fit) - fit.weights.to_numpy() @ walks[1:]) < 1e-12


def test_nothing_after_the_start_decides_it(walks):
    other = walks.copy()
    other[:, 12:] *= -7
    assert adaptive(other).details == adaptive(walks).details


@pytest.mark.parametrize(("factor", "offset"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
def test_the_unit_of_measure_does_not_matter(walks, factor, offset):
    found = (path(adaptive(walks * factor + offset)) - offset) / factor
    np.testing.assert_allclose(found, path(adaptive(walks)), atol=1e-7)


@pytest.mark.parametrize(("units", "start"), [(2, 12), (3, 2), (9, 2), (9, 3)])
def test_few_donors_or_periods(walks, units, start):
    fit = adaptive(walks[:units], start)
    assert np.isfinite(gsc.effects(fit).average["effect"])


def test_units_that_never_change():
    fit = adaptive(np.arange(8.0)[[3, 0, 1, 2, 4, 5, 6, 7], None] * np.ones(15))
    np.testing.assert_allclose(fit.distances, 0, atol=1e-9)


def test_without_vectors_it_matches_recent_levels(walks, log_scale):
    fit = adaptive(np.exp(walks[:4]), space=log_scale)
    np.testing.assert_allclose(fit.weights, ridge_weights(walks[:4, :12], 0, 6), atol=1e-4)
    assert fit.details["shares"]["levels"] == 1


@pytest.mark.parametrize(
    "space", ["composition", "density", "distribution", "network", "spd", "tree"]
)
def test_in_other_spaces_it_finds_an_exact_mean_of_donors_nearly(space):
    truth = gsc.simulate(space, donors=5, pre=8, post=2, noise=0.01, effect=0.3, rng=0)
    fit = gsc.fit(truth.panel, truth.treated, truth.start, estimator="adaptive")
    assert fit.distances.iloc[-2:].to_numpy() == pytest.approx(0.3, abs=0.05)
