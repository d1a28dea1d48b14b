"""The reference answers, and the figures that the papers print."""

import numpy as np
import pytest
from helpers import assert_matches

import gsc_core as gsc


def mean_effect(fit):
    table = fit.direction()
    return table[table.iloc[:, 0] >= fit.start]["difference"].mean()


def test_fertility(germany, expected):
    assert_matches(germany, expected["fertility"])
    assert germany.distances.loc[1972:].round(3).tolist() == [0.065, 0.116, 0.141, 0.122]
    assert germany.unique is True


def test_fertility_trained_to_1961(fertility, germany, expected):
    entry = expected["fertility_trained_to_1961"]
    assert_matches(gsc.fit(fertility, "East Germany", 1962), entry)
    result = gsc.conformal(germany)
    assert result.train_end == 1961
    assert dict(result.weights[result.weights > 0]) == pytest.approx(entry["weights"], abs=1e-6)
    assert round(result.radius, 4) == 0.0606
    assert result.table["p_value"].tolist() == [1 / 11] * 4
    assert result.table["effect"].round(4).tolist() == [0.0818, 0.1290, 0.1554, 0.1340]
    assert gsc.global_test(germany).smallest_p == 1 / 3


def test_fertility_backdated_to_1968(fertility, germany, expected):
    assert_matches(
        gsc.fit(fertility, "East Germany", 1968), expected["fertility_backdated_to_1968"]
    )
    placebo = gsc.placebo_in_time(germany, 1968)
    assert placebo.distances.loc[1968:].round(3).tolist() == [0.032, 0.036, 0.039, 0.042]


def test_prop99(prop99, expected):
    assert_matches(gsc.fit(prop99, "California", 1989), expected["prop99"])
    did = gsc.fit(prop99, "California", 1989, estimator=gsc.DiD())
    assert mean_effect(did) == pytest.approx(expected["prop99_did_mean_effect"], abs=1e-4)


def test_kansas(kansas, expected):
    fit = gsc.fit(kansas, "Kansas", 2012.25)
    assert_matches(fit, expected["kansas"])
    assert round(mean_effect(fit), 4) == -0.0294
    augmented = gsc.fit(kansas, "Kansas", "2012Q2", estimator=gsc.Augmented(ridge=0.0787))
    assert round(mean_effect(augmented), 4) == -0.0401
    assert mean_effect(augmented) == pytest.approx(
        expected["kansas_augmented_mean_effect"], abs=1e-5
    )


@pytest.mark.parametrize(("factor", "shift"), [(1e9, 0), (1e-9, 0), (1, 1e6)])
def test_fertility_in_other_units(fertility, germany, factor, shift):
    moved = gsc.Panel(
        fertility.values * factor + shift, fertility.space, fertility.units, fertility.times
    )
    weights = gsc.fit(moved, "East Germany", 1972).weights
    np.testing.assert_allclose(weights, germany.weights, atol=1e-7)
    assert ((weights == 0) == (germany.weights == 0)).all()
