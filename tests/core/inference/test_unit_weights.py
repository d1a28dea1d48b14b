"""Pooled effects weighted by a unit's size, and their total."""

import numpy as np
import pandas as pd
import pytest
from helpers import seeded

import gsc_core as gsc

STARTS, SIZES = {0: 10, 1: 10, 2: 13}, pd.Series({2: 5.0, 0: 1.0, 1: 30.0, 7: np.nan})


@pytest.fixture(scope="module")
def study():
    walks = 50 + seeded(4).normal(size=(16, 17)).cumsum(axis=1)
    return gsc.fit_staggered(gsc.Panel(walks, "euclidean"), STARTS, end={1: 14}, draws=0)


def test_every_mean_is_weighted_and_the_total_is_their_sum(study):
    result = gsc.effects(study, unit_weights=SIZES)
    cells = study.to_frame().query("event_time >= 0")
    cells = cells.assign(size=cells["unit"].map(SIZES), amount=lambda x: x["size"] * x["effect"])
    sums = cells.groupby("event_time")[["amount", "size"]].sum()
    np.testing.assert_allclose(result.table.loc[0:, "effect"], sums["amount"] / sums["size"])
    np.testing.assert_allclose(result.table.eval("observed - synthetic"), result.table["effect"])
    amount, size = sums.sum()
    assert result.average["effect"] == pytest.approx(amount / size)
    assert result.average["observed"] - result.average["synthetic"] == pytest.approx(amount / size)
    assert result.cumulative["effect"] == pytest.approx(amount / 36)
    assert result.total["effect"] == result.to_dict()["total"]["effect"] == pytest.approx(amount)
    assert result.total["upper"] == pytest.approx(result.average["upper"] * size)
    assert result.total["p_value"] == result.average["p_value"]
    assert gsc.effects(study).total["effect"] == pytest.approx(cells["effect"].sum())
    by_part = gsc.effects_by_part(study, unit_weights=SIZES)
    assert by_part.table["effect"].iloc[0] == pytest.approx(amount / size)


def test_only_the_ratios_of_the_weights_count(study):
    same = gsc.effects(study, unit_weights=dict.fromkeys(STARTS, 1e6))
    pd.testing.assert_frame_equal(same.table, gsc.effects(study).table)
    pd.testing.assert_frame_equal(same.carryover, gsc.effects(study).carryover)


def test_a_giant_gets_about_the_interval_that_it_has_alone(study):
    pooled = gsc.effects(study, method="student", unit_weights={0: 1e9, 1: 1, 2: 1}).average
    alone = gsc.effects(study.fits[0], method="student").average
    assert pooled["effect"] == pytest.approx(alone["effect"])
    assert pooled["upper"] - pooled["lower"] == pytest.approx(alone["upper"] - alone["lower"], 0.1)


@pytest.mark.parametrize(
    ("sizes", "words"),
    [
        ({0: 1, 1: 1}, "positive number for 2"),
        ({0: 0, 1: -1, 2: "many"}, "positive number for 0, 1, 2"),
        (pd.Series([1, 2, 3, 4], [0, 1, 2, 2]), "has 2 twice"),
        ([1, 2, 3], "Series or mapping by unit"),
    ],
)
def test_bad_weights_are_refused(study, sizes, words):
    with pytest.raises(gsc.DataError, match=words):
        gsc.effects(study, unit_weights=sizes)


def test_one_unit_has_no_weight(study):
    with pytest.raises(gsc.DataError, match="this fit has one"):
        gsc.effects(study.fits[0], unit_weights=SIZES)
