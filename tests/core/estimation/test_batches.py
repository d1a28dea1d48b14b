"""Refits made together equal the same fits made one by one."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import FailsWithout

import gsc_core as gsc
from gsc_core.estimation import refits
from gsc_core.estimation.fit import require_fit
from gsc_core.estimation.refits import Refit, refit
from gsc_core.weights import solver

ESTIMATORS = [None, gsc.DiD(), gsc.Augmented(), gsc.Augmented(3.0), gsc.Augmented("forecast")]


def factors(units=16, periods=14, size=1, noise=0.5):
    rng = np.random.default_rng(units + size)
    signal = rng.normal(size=(units, 3)) @ rng.normal(size=(3, periods * size))
    return (signal + noise * rng.normal(size=signal.shape)).reshape(units, periods, size)


def changed(values, units, new):
    values[units] = new(values)
    return values


DATA = {
    "numbers": factors(),
    "vectors": factors(size=5),
    "more donors than periods": factors(units=40, periods=7),
    "exact fits in many ways": factors(units=30, size=2, noise=0),
    "a large offset": factors() + 1e6,
    "tiny": factors() * 1e-60,
    "twins": changed(factors(), [3, 4], lambda values: values[[5, 6]]),
    "a far donor": changed(factors(), 7, lambda values: values[7] * 1e3),
    "all alike": np.ones((9, 8, 1)),
}


def placebos(fit):
    study = require_fit(fit, "A test").study
    return study, [Refit(f"Unit {unit}", treated=unit) for unit in study.units.tolist()]


def alone(study, one):
    treated = study.treated if one.treated is None else one.treated
    donors = [unit for unit in study.donors if unit not in (treated, one.without)]
    return replace(study, treated=treated, donors=np.array(donors)).estimate()


def count_calls(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *given: calls.append(given) or function(*given))
    return calls


def compare(study, wanted, monkeypatch, tolerance=1e-9):
    """No batch may fail, or its refits would be made one by one too."""
    batches = count_calls(monkeypatch, refits, "estimate_all")
    found = refit(study, wanted, "refits")
    assert [len(batch) for _, batch, _ in batches] == [len(wanted)]
    expected = [alone(study, one) for one in wanted]
    slack = tolerance * np.median(np.ptp(study.outcomes, axis=0))
    for name, values in found._asdict().items():
        exact = [getattr(one, name) for one in expected]
        np.testing.assert_allclose(values, exact, rtol=1e-12, atol=slack + 1e-300)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
@pytest.mark.parametrize("name", DATA)
def test_flat_placebos(name, estimator, monkeypatch):
    values = DATA[name]
    fit = gsc.fit(gsc.Panel(values, "euclidean"), 0, values.shape[1] - 3, estimator=estimator)
    compare(*placebos(fit), monkeypatch, 1e-7 if estimator else 1e-9)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
@pytest.mark.parametrize("penalty", [0, 0.1])
def test_covariates_penalty_and_anticipation(estimator, penalty, monkeypatch):
    covariates = [gsc.Panel(factors(size=size)[:, :10], "euclidean") for size in (2, 3)]
    settings = {"eta": [0.5, 2], "penalty": penalty, "anticipation": 1, "estimator": estimator}
    fit = gsc.fit(gsc.Panel(factors(), "euclidean"), 2, 11, covariates=covariates, **settings)
    compare(*placebos(fit), monkeypatch)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_extrapolation_is_brought_back_into_the_space(estimator, monkeypatch):
    pytest.importorskip("gsc_plugin_distribution")
    truth = gsc.simulate("distribution", donors=8, pre=6, post=2, noise=0.3, rng=0)
    fit = gsc.fit(truth.panel, truth.treated, truth.start, estimator=estimator)
    compare(*placebos(fit), monkeypatch, 1e-7)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_donors_in_any_order_and_left_out(estimator, monkeypatch):
    panel, donors = gsc.Panel(factors(), "euclidean"), [9, 3, 14, 5, 1, 12, 8, 2, 7]
    study, _ = placebos(gsc.fit(panel, 6, 11, donors=donors, estimator=estimator))
    wanted = [Refit("", unit, without=5) for unit in range(8)]
    compare(study, [*wanted, Refit("", without=3), Refit("")], monkeypatch)


@pytest.mark.parametrize("factor", [1e8, 1e14])
@pytest.mark.parametrize("far", [1, 10])
def test_far_donors_cost_the_others_no_precision(far, factor):
    values = factors()
    values[-far:] *= factor
    study, wanted = placebos(gsc.fit(gsc.Panel(values, "euclidean"), 0, 11))
    expected = [alone(study, one).distances for one in wanted]
    np.testing.assert_allclose(refit(study, wanted, "refits").distances, expected, rtol=1e-8)


@pytest.mark.parametrize("name", ["numbers", "vectors", "more donors than periods"])
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_ordinary_refits_seldom_need_a_solve_of_their_own(name, estimator, monkeypatch):
    values = DATA[name]
    fit = gsc.fit(gsc.Panel(values, "euclidean"), 0, values.shape[1] - 3, estimator=estimator)
    solved = count_calls(monkeypatch, solver, "solve")
    refit(*placebos(fit), "refits")
    assert len(solved) < len(values) / 10


def test_the_refit_that_fails_is_named():
    fit = gsc.fit(gsc.Panel(factors(), "euclidean"), 0, 11, solver=FailsWithout(4))
    with pytest.raises(gsc.ConvergenceError, match=r"^Unit 4: no"):
        refit(*placebos(fit), "refits")


def shares(units=14, periods=12, spread=0.6):
    pytest.importorskip("gsc_plugin_sphere")
    return gsc.Panel(np.exp(spread * factors(units, periods, 3)), "composition")


@pytest.mark.parametrize("penalty", [0, 0.1])
@pytest.mark.parametrize("shape", [(14, 12, 0.6), (30, 5, 0.3), (10, 8, 3)], ids=str)
def test_curved_placebos(shape, penalty, monkeypatch):
    """The second panel has ties, and the third lies on the edges, where full steps overshoot."""
    fit = gsc.fit(shares(*shape), 0, shape[1] - 3, penalty=penalty)
    compare(*placebos(fit), monkeypatch)


@pytest.mark.parametrize("curved", ["outcome", "covariate", "both"])
def test_flat_and_curved_terms_mix(curved, monkeypatch):
    flat = gsc.Panel(factors(14, 12), "euclidean")
    outcome = flat if curved == "covariate" else shares()
    covariate = flat if curved == "outcome" else shares(periods=9)
    compare(*placebos(gsc.fit(outcome, 0, 9, covariates=[covariate], eta=0.5)), monkeypatch)


@pytest.mark.parametrize("space", ["sphere", "density"])
def test_the_other_arcs(space, monkeypatch):
    pytest.importorskip("gsc_plugin_sphere")
    truth = gsc.simulate(space, donors=7, pre=5, post=2, rng=0)
    compare(*placebos(gsc.fit(truth.panel, truth.treated, truth.start)), monkeypatch)


def test_ordinary_curved_refits_need_no_solve_of_their_own(monkeypatch):
    study, wanted = placebos(gsc.fit(shares(), 0, 9))
    monkeypatch.setattr(solver, "solve", None)
    assert refit(study, wanted, "refits").distances.shape == (14, 12)


@pytest.mark.parametrize("name", ["active-set", "gauss-newton"])
def test_a_solver_that_is_named_takes_batches_too(name, monkeypatch):
    study, wanted = placebos(gsc.fit(gsc.Panel(factors(), "euclidean"), 0, 11, solver=name))
    solved = count_calls(monkeypatch, solver, "solve")
    refit(study, wanted, "refits")
    assert not solved


class Counting:
    """Solves one by one, and certifies `right` answers of a batch and a wrong one."""

    def __init__(self, right):
        self.right, self.singles, self.offered = right, 0, 0

    def exact(self, problem):
        return gsc.get_solver("active-set").plugin.solve_weights(problem)

    @gsc.hookimpl
    def solve_weights(self, problem):
        self.singles += 1
        return self.exact(problem)

    @gsc.hookimpl
    def solve_many(self, problems):
        self.offered += len(problems)
        weights = problems.allowed / problems.allowed.sum(axis=1, keepdims=True)
        for at in range(self.right):
            weights[at, problems.allowed[at]] = self.exact(problems[at]).weights
        return weights, np.arange(len(problems)) <= self.right


def test_every_refit_reaches_the_solver_and_a_false_certificate_is_refused():
    panel, plugin = gsc.Panel(factors(), "euclidean"), Counting(right=10)
    study, wanted = placebos(gsc.fit(panel, 0, 11, solver=plugin))
    found = refit(study, wanted, "refits").distances
    assert (plugin.offered, plugin.singles) == (16, 1 + 6)
    np.testing.assert_allclose(found, refit(*placebos(gsc.fit(panel, 0, 11)), "").distances)
