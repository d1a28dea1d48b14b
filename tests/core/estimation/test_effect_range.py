"""`effect_range`, against the vertices of the polytope of best weights."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gsc_core as gsc


def by_vertices(before, weights, effects):
    """All weights that give the same synthetic control before the start: donors × K."""
    rows = np.vstack([before.T, np.ones(len(before))])
    goal, sizes, found = rows @ weights, np.linalg.norm(rows, axis=0), []
    for size in range(1, len(rows) + 1):
        for used in map(list, itertools.combinations(range(len(before)), size)):
            columns = rows[:, used] / sizes[used]
            vertex = np.linalg.lstsq(columns, goal)[0]
            if vertex.min() > -1e-10 and abs(columns @ vertex - goal).max() < 1e-9:
                found.append(vertex / sizes[used] @ effects[used])
    return min(found), max(found)


def tied(seed=0, shape=(9, 5)):
    """The treated unit is the donors' mean in the first three periods."""
    y = np.random.default_rng(seed).normal(size=shape)
    y[0, :3] = y[1:, :3].mean(axis=0)
    return y


def effects(y):
    return (y[0, 3:] - y[1:, 3:]).mean(axis=1)


@given(st.integers(0, 999), st.integers(-6, 6), st.booleans())
def test_the_ends_are_those_of_the_vertices(seed, power, inside):
    y = tied(seed)
    if not inside:  # the best fit is then a face, which five donors share
        y[1:6, 0], y[6:, 0] = 0, -abs(y[6:, 0]) - 1
        y[0, :3] = 1, *y[1:6, 1:3].mean(axis=0)
    fit = gsc.fit(gsc.Panel(y * 10.0**power, "euclidean"), 0, 3)
    wanted = by_vertices(y[1:, :3], fit.weights.to_numpy(), effects(y))
    assert wanted[0] < wanted[1]
    assert np.array(fit.effect_range()) / 10.0**power == pytest.approx(wanted, abs=1e-7)


def test_a_covariate_narrows_the_range():
    y, x = tied(), tied(1)[:, :1]
    fit = gsc.fit(gsc.Panel(y, "euclidean"), 0, 3, covariates=gsc.Panel(x, "euclidean"))
    wanted = by_vertices(np.hstack([y[1:, :3], x[1:]]), np.full(8, 1 / 8), effects(y))
    assert fit.effect_range() == pytest.approx(wanted)


def test_a_far_donor_costs_no_precision():
    y = tied()
    y = np.vstack([y, 1e7 * np.array([1, 2, -1, 0, 1])])
    found = gsc.fit(gsc.Panel(y, "euclidean"), 0, 3).effect_range()
    wanted = by_vertices(y[1:, :3], np.append(np.full(8, 1 / 8), 0), effects(y))
    assert found == pytest.approx(wanted)


@pytest.mark.parametrize("penalty", [0, 0.1])
def test_unique_weights_give_one_effect(penalty):
    y = tied() + np.eye(9, 5) * 20 * (not penalty)
    fit = gsc.fit(gsc.Panel(y, "euclidean"), 0, 3, penalty=penalty)
    assert fit.unique and fit.to_dict()["effect_range"] is None
    assert fit.effect_range() == pytest.approx([fit.weights.to_numpy() @ effects(y)] * 2)


def test_twins_stay_tied_under_a_penalty():
    y = np.array([[0, 0, 0, 0], [1, 1, 1, 2], [1, 1, 1, 5], [4, 4, 4, 9]], dtype=float)
    fit = gsc.fit(gsc.Panel(y, "euclidean"), 0, 3, penalty=0.5)
    assert fit.effect_range() == pytest.approx((-5, -2))


def test_any_linear_measure_and_no_other():
    y = tied(shape=(12, 5, 2))
    fit = gsc.fit(gsc.Panel(y, "euclidean"), 0, 3)
    wanted = by_vertices(y[1:, :3].reshape(11, -1), np.full(11, 1 / 11), effects(y @ [2, -1]))
    assert fit.effect_range(lambda point: 2 * point[0] - point[1] + 7) == pytest.approx(wanted)
    for measure in ("distance", lambda point: point[0] ** 2, max):
        with pytest.raises(gsc.DataError, match="linear in the weights"):
            fit.effect_range(measure)


@pytest.mark.parametrize(
    ("space", "estimator", "message"),
    [("composition", None, "only in flat spaces"), ("euclidean", gsc.DiD(), "plain estimator")],
)
def test_elsewhere_it_refuses(space, estimator, message):
    fit = gsc.fit(gsc.Panel(np.exp(tied(shape=(5, 5, 2))), space), 0, 3, estimator=estimator)
    with pytest.raises(gsc.DataError, match=message):
        fit.effect_range()


def test_the_summary_and_the_record_give_the_range():
    y = tied()
    fit = gsc.fit(gsc.Panel(y, "euclidean"), 0, 3)
    low, high = by_vertices(y[1:, :3], np.full(8, 1 / 8), effects(y))
    found = fit.to_dict()["effect_range"]
    assert (found["lowest"], found["highest"]) == pytest.approx((low, high))
    assert f"from {low:.3f} to {high:.3f}" in " ".join(fit.warnings)
