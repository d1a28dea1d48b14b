import json
import pickle

import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc


def test_the_fit_agrees_with_its_definitions(small, values):
    synthetic = np.tensordot(small.weights.to_numpy(), values[1:], 1)
    distances = np.linalg.norm(values[0] - synthetic, axis=1)
    np.testing.assert_allclose(small.distances, distances)
    assert small.objective == pytest.approx(np.mean(distances[:20] ** 2))
    effect = small.effect(21)
    np.testing.assert_allclose(effect.start, synthetic[21])
    np.testing.assert_allclose(effect(0.25), 0.75 * synthetic[21] + 0.25 * values[0, 21])
    assert effect.length == pytest.approx(distances[21])
    np.testing.assert_allclose(small.direction(21)["difference"], values[0, 21] - synthetic[21])
    assert small.to_frame()["treated"].tolist() == [False] * 20 + [True] * 4


def test_curves_are_integrated_by_the_trapezoid_rule():
    grid = np.array([0, 0.5, 3, 3.1, 10])
    a, b = np.random.default_rng(0).normal(size=(2, 5))
    distance = gsc.get_space("function", grid=grid).distance(a, b)
    assert distance**2 == pytest.approx(np.trapezoid((a - b) ** 2, grid))


def test_results_cannot_be_changed_by_accident(values):
    panel = gsc.Panel(values, "euclidean")
    before = gsc.fit(panel, 0, 20)
    wanted = before.weights.tolist()
    values[:] = 0
    weights = before.weights
    weights.iloc[:] = 9
    assert gsc.fit(panel, 0, 20).weights.tolist() == before.weights.tolist() == wanted
    with pytest.raises(ValueError, match="read-only"):
        before.synthetic[3][0] = 1


def test_a_fit_pickles_and_is_strict_json(small):
    copy = pickle.loads(pickle.dumps(small))
    assert json.loads(json.dumps(copy.to_dict(), allow_nan=False)) == small.to_dict()
    assert gsc.conformal(copy).radius == gsc.conformal(small).radius


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"treated": "Astria"}, "Did you mean 'Austria'"),
        ({"start": 2030}, "2030.*runs from 2000 to 2005"),
        ({"start": 2001}, "1 pre-treatment period .*two are needed"),
        ({"donors": []}, "donor pool for Austria is empty"),
        ({"donors": ["Austria", "Chile"]}, "Austria cannot be a donor"),
        ({"donors": ["Chile", "Chile"]}, "twice: Chile"),
        ({"penalty": -1}, "penalty"),
        ({"estimator": 3}, "estimator"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    panel = gsc.Panel(np.eye(3, 6), "euclidean", ["Austria", "Benin", "Chile"], range(2000, 2006))
    with pytest.raises(gsc.DataError, match=message):
        gsc.fit(panel, **{"treated": "Austria", "start": 2004} | arguments)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_cell_is_named(values, bad):
    values[2, 5, 1] = bad
    with pytest.raises(gsc.DataError, match=r"\(c, 2005\)"):
        gsc.Panel(values, "euclidean", list("abcdefg"), range(2000, 2024))


def test_labelled_points_are_not_matched_by_position():
    a, b = pd.Series({"x": 1.0, "y": 2.0}), pd.Series({"y": 2.0, "x": 1.0})
    assert gsc.get_space("euclidean").distance(a, b) == 0


def test_a_fit_that_is_poor_beside_the_effect_says_so(values, small):
    assert "poor beside the effect" in small.summary()
    values[0, 20:] += 10
    assert gsc.fit(gsc.Panel(values, "euclidean"), 0, 20).warnings == []
