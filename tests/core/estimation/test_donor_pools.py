"""Who serves as whose donor in a staggered study, and when."""

import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc

STARTS = {0: 12, 1: 15, 2: 15, 3: 18}
NOT_YET = "not-yet-treated"


@pytest.fixture
def walks():
    return np.random.default_rng(3).normal(size=(8, 21)).cumsum(axis=1)


def gaps(result):
    return result.to_frame().set_index(["unit", "period"])["effect"]


@pytest.mark.parametrize("estimator", [None, gsc.DiD()])
@pytest.mark.parametrize("anticipation", [0, 2, 3])
def test_each_period_is_fitted_on_the_units_still_untreated(walks, anticipation, estimator):
    options = {"anticipation": anticipation, "estimator": estimator}
    result = gsc.fit_staggered(gsc.Panel(walks, "euclidean"), STARTS, donors=NOT_YET, **options)
    found, leaves = gaps(result), [STARTS.get(unit, 99) - anticipation for unit in range(8)]
    cells = []
    for unit, start in STARTS.items():
        for period in range(start, 21):
            pool = [other for other in range(8) if leaves[other] > period]
            panel = gsc.Panel(walks[:, : min(leaves[other] for other in pool)], "euclidean")
            fit = gsc.fit(panel, unit, start, donors=pool, **options)
            cells.append(walks[unit, period] - fit.synthetic[period].item())
            assert found[unit, period] == pytest.approx(cells[-1])
    assert result.effect == pytest.approx(np.mean(cells))


@pytest.mark.parametrize("estimator", [None, gsc.DiD(), gsc.Augmented()])
def test_no_treated_or_anticipating_period_of_a_donor_is_used(walks, estimator):
    def run(values):
        panel = gsc.Panel(values, "euclidean")
        return gsc.fit_staggered(panel, STARTS, donors=NOT_YET, anticipation=1, estimator=estimator)

    moved = walks.copy()
    for unit, start in STARTS.items():
        moved[unit, start - 1], moved[unit, start:] = 1e3, moved[unit, start:] + 50
    before, after = (gsc.effects(run(values), alpha=0.3) for values in (walks, moved))
    columns = ["effect", "lower", "upper"]
    change = after.table[columns] - before.table[columns]
    np.testing.assert_allclose(change.loc[0:], 50)
    assert -1 not in change.index and abs(change.loc[:-2]).max(axis=None) < 1e-9


def test_the_weights_of_every_pool_are_kept(walks):
    result = gsc.fit_staggered(gsc.Panel(walks, "euclidean"), STARTS, donors=NOT_YET, draws=0)
    own = result.weights[0]
    assert own.count().to_dict() == {12: 7, 15: 5, 18: 4}
    assert own[12].equals(result.fits[0].weights) and result.fits[0].distances.index[-1] == 14
    assert result.to_dict()["fits"]["0"]["later_weights"]["18"]["4"] == own.loc[4, 18]


def test_a_unit_of_the_treatment_column_serves_until_its_start(walks):
    panel = gsc.Panel(walks, "euclidean")
    panel.starts = STARTS
    alone, all_four = (gsc.fit_staggered(panel, one, donors=NOT_YET) for one in ({0: 12}, None))
    pd.testing.assert_series_equal(gaps(alone)[0], gaps(all_four)[0])


def test_where_all_are_treated_the_last_are_only_donors(walks):
    panel = gsc.Panel(walks[:4], "euclidean")
    with pytest.raises(gsc.DataError, match="donors='not-yet-treated'"):
        gsc.fit_staggered(panel, STARTS)
    with pytest.warns(gsc.GSCWarning, match=r"up to 17 only.*no estimate: 3\."):
        result = gsc.fit_staggered(panel, STARTS, donors=NOT_YET)
    assert list(result.fits) == [0, 1, 2] and result.to_frame()["period"].max() == 17
    assert gaps(result)[1, 17] == pytest.approx(walks[1, 17] - walks[3, 17])
    assert result.smallest_p == 1 / 12 and 0 < result.p_value <= 1
    pooled = gsc.effects(result, alpha=0.3)
    assert np.isfinite(pooled.average["upper"]) and "a single donor" in pooled.warnings[0]
    with pytest.raises(gsc.DataError, match="No unit is still untreated in 12"):
        gsc.fit_staggered(panel, dict.fromkeys(range(4), 12), donors=NOT_YET)


def test_a_pool_for_each_unit(walks):
    panel, pools = gsc.Panel(walks, "euclidean"), {0: [4, 5], 1: [5, 6, 7], 2: None, 3: [7, 4]}
    result = gsc.fit_staggered(panel, STARTS, donors=pools, draws=5)
    for unit, pool in pools.items():
        fit = gsc.fit(panel, unit, STARTS[unit], donors=pool or [4, 5, 6, 7])
        pd.testing.assert_series_equal(result.fits[unit].weights, fit.weights)
    assert not result.exact and "no guarantee" in result.guarantee
    same = gsc.fit_staggered(panel, STARTS, donors=dict.fromkeys(STARTS, (7, 6, 5, 4)), draws=9)
    usual = gsc.fit_staggered(panel, STARTS, draws=9)
    assert same.exact
    pd.testing.assert_frame_equal(same.by_event_time, usual.by_event_time)
    pd.testing.assert_frame_equal(gsc.effects(same).table, gsc.effects(usual).table)


@pytest.mark.parametrize(
    ("pools", "words"),
    [
        ({0: [4, 5]}, "no pool for 1"),
        ({0: [4], 1: [5], 6: [5]}, "not treated: 6"),
        ({0: [4], "0": [5], 1: [5]}, "two pools for one unit"),
        ({0: [4, 1], 1: [5]}, "For 0: Donors must never be treated"),
        ({0: [4], 1: []}, "donor pool for 1 is empty"),
        ({0: [4, 4], 1: [5]}, "For 0: .*listed twice"),
        ({0: [4], 1: [44]}, "For 1: There is no unit '44'"),
        ("not_yet_treated", "Did you mean donors='not-yet-treated'"),
    ],
)
def test_bad_pools(walks, pools, words):
    with pytest.raises(gsc.DataError, match=words):
        gsc.fit_staggered(gsc.Panel(walks, "euclidean"), {0: 12, 1: 15}, donors=pools)


def test_covariates_are_matched_as_in_a_single_fit(walks):
    panel, other = gsc.Panel(walks, "euclidean"), gsc.Panel(walks[::-1] ** 2, "euclidean")
    options = {"covariates": other, "eta": "auto"}
    result = gsc.fit_staggered(panel, STARTS, **options)
    for unit, start in STARTS.items():
        fit = gsc.fit(panel, unit, start, donors=[4, 5, 6, 7], **options)
        pd.testing.assert_series_equal(result.fits[unit].weights, fit.weights)


def test_a_unit_that_is_always_treated_is_to_be_left_out(walks):
    with pytest.raises(gsc.DataError, match=r"For 7: .*leave it out.*exclude='7'"):
        gsc.fit_staggered(gsc.Panel(walks, "euclidean"), {0: 12, 7: 0})


@pytest.mark.parametrize(
    "times",
    [
        pd.Index(range(2000, 2008)),
        pd.Index(range(1950, 1990, 5)),
        pd.period_range("2019Q3", periods=8, freq="Q"),
        pd.date_range("2020-01-31", periods=8, freq="ME"),
        pd.date_range("2020-02-02", periods=8, freq="7D"),
    ],
)
def test_event_time_follows_the_calendar(walks, times):
    panel = gsc.Panel(walks[:, :7], "euclidean", times=times.delete(5))
    result = gsc.fit_staggered(panel, {0: times[4], 1: times[6]}, draws=0)
    own = result.to_frame().groupby("unit")["event_time"].agg(list)
    assert own.tolist() == [[-4, -3, -2, -1, 0, 2, 3], [-6, -5, -4, -3, -2, 0, 1]]
    pooled = gsc.effects(result)
    assert pooled.units.loc[0:].to_dict() == {0: 2, 1: 1, 2: 1, 3: 1}
    assert pooled.table.loc[2, "effect"] == pytest.approx(gaps(result)[0].iloc[5])


def test_periods_without_a_step_are_counted_with_a_warning(walks):
    panel = gsc.Panel(walks[:, :5], "euclidean", times=[0.1, 0.2, 0.3, 0.75, 0.9])
    with pytest.warns(gsc.GSCWarning, match="no regular step"):
        result = gsc.fit_staggered(panel, {0: 0.3}, draws=0)
    assert result.by_event_time.index.tolist() == [-2, -1, 0, 1, 2]
