"""DiD by the controls' optimal map, against closed forms and the formula itself."""

import numpy as np
import pytest

import gsc_core as gsc

QUANTILES = gsc.get_space("distribution", form="quantiles")
OPTIMAL = gsc.DiD(transport="optimal")


def study(treated, before, after, space=QUANTILES):
    return gsc.Panel([[treated] * 4, [before] * 3 + [after]], space)


@pytest.mark.parametrize("space", [QUANTILES, "distribution"], ids=str)
def test_a_stretch_of_the_controls_stretches_the_treated(space):
    before, treated = np.linspace(0, 10, 11), np.linspace(2, 3, 11)
    panel = study(treated, before, 3 * before + 1, space)
    optimal, parallel = (gsc.fit(panel, 0, 3, estimator=one) for one in (OPTIMAL, gsc.DiD()))
    assert panel.space.distance(optimal.synthetic[3], 3 * treated + 1) < 1e-9
    assert panel.space.distance(parallel.synthetic[3], treated + 2 * before + 1) < 1e-9
    assert optimal.details["clipped"] == 0


def test_an_atom_is_split_as_the_controls_split_it():
    before, after = np.array([0.0, 0, 0, 1, 2]), np.array([0.0, 1, 2, 3, 4])
    fit = gsc.fit(study(before, before, after), 0, 3, estimator=OPTIMAL)
    np.testing.assert_allclose(fit.synthetic[3], after, atol=1e-12)


def test_what_lies_beyond_the_controls_is_pointed_out():
    before = np.arange(4.0)
    fit = gsc.fit(study([0, 1, 2, 5], before, before), 0, 3, estimator=OPTIMAL)
    assert fit.details["clipped"] == pytest.approx(1)
    assert "clipped" in [one.code for one in fit.diagnostics]


def test_russia(data):
    columns = {"unit": "country", "time": "year", "index": "prob", "value": "age"}
    panel = gsc.read_panel(data / "age_at_death.csv", QUANTILES, **columns)
    fit, values = gsc.fit(panel, "Russia", 1991, estimator=OPTIMAL), panel.values
    control = np.tensordot(fit.weights, values[panel.units != "Russia"], 1)
    time_weights = np.array(list(fit.details["time_weights"].values()))
    own, theirs = (time_weights @ path[:21] for path in (list(fit.observed.values()), control))
    ranks = np.interp(own, theirs, np.arange(100))
    np.testing.assert_allclose(fit.synthetic[1999], np.interp(ranks, np.arange(100), control[-1]))


def test_a_space_without_such_a_map_says_so():
    with pytest.raises(gsc.DataError, match="has no optimal map"):
        gsc.fit(gsc.Panel([[1, 2, 4, 3], [2, 4, 3, 5]], "euclidean"), 0, 3, estimator=OPTIMAL)
