"""Gauss–Newton where the optimum lies on a change of topology."""

import numpy as np
import pytest
from helpers import panel_of_means, seeded

import gsc_core as gsc
from gsc_core.weights import bundle


@pytest.fixture
def kinks(monkeypatch):
    """One entry for each time that plain steps were not enough."""
    calls, descend = [], bundle.descend
    monkeypatch.setattr(bundle, "descend", lambda *args: calls.append(1) or descend(*args))
    return calls


def two_kinks(unit=1.0):
    """Q is the mean of (1 + |w₁ - 3w₂|)² and (2 + |w₂ - 2w₃|)², which is least at (6, 2, 1)/9."""
    star, ab, ac, ad = "(A,B,C,D);", "((A,B):{},C,D);", "((A,C):{},B,D);", "((A,D):{},B,C);"
    rows = [
        [ad.format(unit), ad.format(2 * unit)],
        [ab.format(unit), star],
        [ac.format(3 * unit), ab.format(unit)],
        [star, ac.format(2 * unit)],
    ]
    return gsc.Panel([[*row, star] for row in rows], gsc.get_space("tree", leaf_edges=False))


@pytest.mark.parametrize("unit", [1, 1e-12, 1e12])
def test_an_optimum_on_two_kinks(kinks, unit):
    fit = gsc.fit(two_kinks(unit), 0, 2)
    assert kinks
    assert fit.weights.to_numpy() == pytest.approx(np.array([6, 2, 1]) / 9, abs=1e-8)
    assert -1e-14 <= fit.objective / unit**2 - 2.5 <= fit.optimality_gap / unit**2 + 1e-10
    assert fit.optimality_gap < 1e-8 * unit**2


def test_a_penalty_moves_the_optimum_off_the_kinks():
    panel, penalty = two_kinks(), 3.0
    fit = gsc.fit(panel, 0, 2, penalty=penalty)
    costs = penalty * np.array([4 + 4, 16 + 9, 1 + 16]) / 2

    def value(a, b, c):
        misfit = ((1 + abs(a - 3 * b)) ** 2 + (2 + abs(b - 2 * c)) ** 2) / 2
        return misfit + costs[0] * a + costs[1] * b + costs[2] * c

    a, b = np.mgrid[:901, :901] / 900
    assert value(*fit.weights) <= value(a, b, 1 - a - b)[a + b <= 1].min() + 1e-9


def test_too_few_steps_are_refused():
    with pytest.raises(gsc.ConvergenceError, match="optimality gap"):
        gsc.fit(two_kinks(), 0, 2, solver=gsc.get_solver("gauss-newton", max_steps=2))


def noisy(shapes, newick, seed, donors):
    rng = seeded(seed)
    return gsc.Panel([[newick(rng, 5) for _ in range(5)] for _ in range(donors + 1)], shapes)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_no_nearby_weights_do_better(shapes, newick, kinks, seed):
    panel = noisy(shapes, newick, seed, donors=4)
    fit, rng = gsc.fit(panel, 0, 4), seeded()
    assert kinks

    def objective(weights):
        means = [shapes.frechet_mean(panel.values[1:, t], weights) for t in range(4)]
        return np.mean([shapes.distance(m, panel.values[0, t]) ** 2 for t, m in enumerate(means)])

    for step in (1e-3, 1e-5):
        for other in [*np.eye(4), *rng.dirichlet(np.ones(4), 8)]:
            near = (1 - step) * fit.weights.to_numpy() + step * other
            assert objective(near) >= fit.objective - 1e-9
    backward = gsc.fit(panel, 0, 4, donors=[4, 3, 2, 1])
    assert backward.weights.sort_index().to_numpy() == pytest.approx(fit.weights, abs=1e-4)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The solver 'derivative-free' left")
@pytest.mark.parametrize("seed", range(2))
def test_the_derivative_free_solver_does_no_better(shapes, newick, seed):
    panel = noisy(shapes, newick, seed, donors=3)
    slow = gsc.fit(panel, 0, 4, solver="derivative-free")
    assert gsc.fit(panel, 0, 4).objective <= slow.objective + 1e-9


def test_smooth_problems_take_plain_steps(kinks):
    truth = gsc.simulate("tree", donors=4, pre=6, post=1, rng=1)
    gsc.fit(truth.panel, truth.treated, truth.start)
    assert not kinks


@pytest.mark.parametrize("seed", range(15))
def test_a_plateau_is_not_taken_for_the_optimum(shapes, newick, seed):
    """Near equal weights these donors' means are mostly stars, where Q hardly changes."""
    rng = seeded(seed)
    truth = np.array([0.55, 0.15, 0.15, 0.15])
    donors = [[newick(rng, 6) for _ in range(4)] for _ in truth]
    assert gsc.fit(panel_of_means(shapes, donors, truth), 0, 3).objective < 1e-12


def test_weights_on_a_plateau_are_not_called_unique(shapes):
    trees = ["(A,B,C,D);", "((A,B):1,C,D);", "((A,C):1,B,D);", "((A,D):1,B,C);"]
    fit = gsc.fit(gsc.Panel([[tree] * 3 for tree in trees], shapes), 0, 2)
    assert (fit.objective, fit.unique) == (0, False)
