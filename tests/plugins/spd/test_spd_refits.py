"""Working sets of donors and reused means save work, and leave the answers as they are."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import seeded

import gsc_core as gsc
from gsc_core.estimation.refits import Refit, refit
from gsc_core.estimation.result import basis_of
from gsc_core.toolkit import Solution
from gsc_core.weights import gauss_newton
from gsc_plugin_spd import tangents
from gsc_plugin_spd.curved import Curved

METRICS = ["affine-invariant", "bures-wasserstein"]


def matrices(observations, units=25):
    """Fewer observations make them more scattered."""
    rng = seeded()
    factors = rng.normal(size=(units, 1, 3, observations))
    factors = factors + 0.3 * rng.normal(size=(units, 4, 3, observations))
    return factors @ factors.mT / observations


@pytest.fixture
def pools(monkeypatch):
    """How many donors each call of `linearize` was given."""
    sizes, linearize = [], Curved.linearize

    @gsc.hookimpl
    def counted(self, points, weights, target, guess):
        sizes.append(len(points))
        return linearize(self, points, weights, target, guess)

    monkeypatch.setattr(Curved, "linearize", counted)
    return sizes


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("observations", [4, 50])
@pytest.mark.parametrize("misled", [False, True])
def test_no_donor_outside_the_working_set_would_help(
    metric, observations, misled, pools, monkeypatch
):
    if misled:  # every donor without weight seems useless
        monkeypatch.setattr(gauss_newton, "Model", lambda *_: SimpleNamespace(gradient=np.inf))
    values, space = matrices(observations), gsc.get_space("spd", metric=metric)
    weights = gsc.fit(gsc.Panel(values, space), 0, 3).weights.to_numpy()
    assert min(pools) < pools[-1] == len(weights)

    def misfit(weights):
        means = [space.frechet_mean(values[1:, t], weights) for t in range(3)]
        return sum(space.distance(mean, values[0, t]) ** 2 for t, mean in enumerate(means))

    step, least = 1e-6, misfit(weights)
    for donor in np.eye(len(weights)):
        assert misfit((1 - step) * weights + step * donor) - least > -1e-7 * step


@pytest.mark.parametrize("metric", METRICS)
def test_a_working_set_keeps_ties_covariates_and_the_penalty(metric, pools, monkeypatch):
    values = matrices(20, units=14)
    panel = gsc.Panel(np.concatenate([values, values[1:]]), gsc.get_space("spd", metric=metric))
    covariate = gsc.Panel(panel.values[..., 0, 0], "euclidean")
    found = gsc.fit(panel, 0, 3, covariates=[covariate], penalty=0.01)
    assert min(pools) < 26
    monkeypatch.setattr(gauss_newton, "FEW", 0)
    wanted = gsc.fit(panel, 0, 3, covariates=[covariate], penalty=0.01)
    np.testing.assert_allclose(found.weights, wanted.weights, atol=1e-8)
    np.testing.assert_allclose(found.weights[:13], found.weights[13:], atol=1e-9)
    assert found.unique is False


def test_steps_on_a_working_set_count_toward_the_limit():
    panel = gsc.Panel(matrices(50), gsc.get_space("spd", metric="affine-invariant"))
    with pytest.raises(gsc.ConvergenceError, match="max_steps"):
        gsc.fit(panel, 0, 3, solver=gsc.get_solver("gauss-newton", max_steps=1))


def test_a_refit_has_the_means_of_a_fit_alone_in_every_period():
    values, space = matrices(10, units=8), gsc.get_space("spd", metric="affine-invariant")
    study = basis_of(gsc.fit(gsc.Panel(values, space), 0, 3)).study
    [found] = refit(study, [Refit("Without 1", train=np.array([0, 2]))], "refits").synthetic
    order = [0, 2, 1, 3]
    alone = gsc.fit(gsc.Panel(values[:, order], space), 0, 2)
    np.testing.assert_allclose(found[order], list(alone.synthetic.values()), atol=1e-11)


class Unchecked:
    """It looks at some weights, and then answers with others in the same array."""

    @gsc.hookimpl
    def solve_weights(self, problem):
        weights = np.eye(problem.size)[0]
        problem.linearize(weights)
        weights[:] = 1 / problem.size
        return Solution(weights, gap=0.0)


def test_a_refit_takes_no_means_from_other_weights():
    values, space = matrices(10, units=4), gsc.get_space("spd", metric="affine-invariant")
    study = basis_of(gsc.fit(gsc.Panel(values, space), 0, 3, solver=Unchecked())).study
    [found] = refit(study, [Refit("Without 3", without=3)], "refits").synthetic
    np.testing.assert_allclose(
        found, [space.geodesic(*pair, 0.5) for pair in zip(*values[1:3], strict=True)]
    )


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("together", [1, 3])
def test_derivatives_agree_with_differences_of_means(metric, together, monkeypatch):
    monkeypatch.setattr(tangents, "NUMBERS", together * 6**2)
    plugin, points = gsc.get_space("spd", metric=metric).plugin, matrices(5, units=4)
    weights, step = np.array([0.5, 0.3, 0.2, 0]), 1e-5
    mean, _, derivatives = plugin.linearize(points, weights, points[0], None)
    for donor, derivative in zip(np.eye(4), derivatives, strict=True):
        moved = [
            plugin.frechet_mean(points, weights + k * (donor - weights)) for k in (step, -step)
        ]
        ahead, behind = (plugin.log(mean, one) for one in moved)
        np.testing.assert_allclose((ahead - behind) / (2 * step), derivative, atol=1e-7)
