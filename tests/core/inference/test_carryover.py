"""Treatment that ends, once or several times."""

import numpy as np
import pandas as pd
import pytest
from helpers import seeded

import gsc_core as gsc

START, END = 12, 15


@pytest.fixture
def walks():
    return 50 + seeded(3).normal(size=(14, 20)).cumsum(axis=1)


def read(values, spells):
    """`spells` has each treated unit's periods of treatment."""
    on = np.zeros(values.shape, dtype=int)
    for unit, periods in spells.items():
        on[unit, periods] = 1
    units, periods = np.indices(values.shape).reshape(2, -1)
    table = pd.DataFrame({"unit": units, "t": periods, "y": values.ravel(), "on": on.ravel()})
    return gsc.read_panel(table, "euclidean", unit="unit", time="t", value="y", treatment="on")


@pytest.mark.parametrize("estimator", ["plain", "did"])
def test_the_effect_is_that_of_the_panel_cut_at_the_end(walks, estimator):
    fit = gsc.fit(gsc.Panel(walks, "euclidean"), 0, START, end=END, estimator=estimator)
    cut = gsc.fit(gsc.Panel(walks[:, : END + 1], "euclidean"), 0, START, estimator=estimator)
    assert (fit.end, cut.end) == (END, None)
    pd.testing.assert_frame_equal(gsc.effects(fit).table, gsc.effects(cut).table)
    pd.testing.assert_series_equal(gsc.effects(fit).average, gsc.effects(cut).average)
    assert gsc.permutation_test(fit).p_value == gsc.permutation_test(cut).p_value


def test_later_periods_get_the_intervals_that_they_would_have_had(walks):
    """Four treated periods, or four later ones, ask for backtests of the same length."""
    panel = gsc.Panel(walks, "euclidean")
    fit = gsc.fit(panel, 0, START, end=END)
    later = gsc.fit(panel, 0, END + 1, anticipation=END + 1 - START)
    result = gsc.effects(fit)
    pd.testing.assert_frame_equal(result.carryover, gsc.effects(later).table)
    pd.testing.assert_series_equal(fit.carryover["distance"], later.distances.loc[END + 1 :])
    assert list(result.to_dict()["carryover"]) == ["16", "17", "18", "19"]
    assert fit.effect(18).length == pytest.approx(later.distances[18])
    assert "Carry-over" in result.summary()


def test_without_an_end_there_is_no_carryover(walks):
    for end in (None, 19):
        fit = gsc.fit(gsc.Panel(walks, "euclidean"), 0, START, end=end)
        assert fit.carryover.empty and gsc.effects(fit).carryover.empty


def test_a_column_that_returns_to_zero_several_times(walks):
    spells = {0: [10, 11, 14, 15, 19], 1: [13, 14, 15, 16], 2: [0, 1, 8, 9]}
    planted = walks.copy()
    planted[0, 10:], planted[1, 13:] = planted[0, 10:] + 2, planted[1, 13:] + 2
    for unit, periods in spells.items():
        planted[unit, periods] += 5
    with pytest.warns(gsc.GSCWarning, match="left out: 2"):
        before, after = (gsc.fit_staggered(read(x, spells), draws=0) for x in (walks, planted))
    assert after.left_out["unit"].tolist() == [2]
    assert 2 not in after.weights.index
    assert after.effect - before.effect == pytest.approx(7)
    null, result = gsc.effects(before), gsc.effects(after)
    assert result.units.loc[0:].to_dict() == {0: 2, 1: 2, 2: 1, 3: 1, 4: 1, 5: 1, 9: 1}
    assert result.carryover.index.tolist() == [1, 2, 3]
    for column in ("effect", "lower", "upper"):
        np.testing.assert_allclose((result.table - null.table).loc[0:, column], 7)
        np.testing.assert_allclose((result.carryover - null.carryover)[column], 2)
    own = {unit: gsc.effects(fit).carryover["effect"] for unit, fit in after.fits.items()}
    assert own[0].index.tolist() == [12, 13, 16, 17, 18]
    first = np.mean([own[0][12], own[0][16], own[1][17]])
    assert result.carryover.loc[1, "effect"] == pytest.approx(first)


def test_an_end_is_the_same_as_a_column_that_stops(walks):
    column = gsc.fit_staggered(read(walks, {0: np.s_[10:14], 1: np.s_[12:]}), draws=9)
    given = gsc.fit_staggered(gsc.Panel(walks, "euclidean"), {0: 10, 1: 12}, end={0: 13}, draws=9)
    assert column.p_value == given.p_value
    np.testing.assert_array_equal(gsc.effects(column).carryover, gsc.effects(given).carryover)


def test_a_unit_whose_treatment_has_ended_is_no_donor_again(walks):
    panel = read(walks, {0: np.s_[12:], 1: np.s_[5:8]})
    study = gsc.fit_staggered(panel, donors="not-yet-treated", draws=0)
    assert 1 not in study.fits[0].weights.index


@pytest.mark.parametrize(
    ("end", "words"),
    [(11, "before the start of 0, 12"), (40, "'40' is not a period"), ({3: 15}, "3, which is not")],
)
def test_a_bad_end_is_refused(walks, end, words):
    with pytest.raises(gsc.DataError, match=words):
        gsc.fit(gsc.Panel(walks, "euclidean"), 0, START, end=end)


def test_a_later_period_has_effects_by_part_but_no_conformal_region():
    panel = gsc.Panel(seeded(4).normal(size=(14, 20, 3)).cumsum(axis=1), "function")
    fit = gsc.fit(panel, 0, START, end=END)
    later = gsc.fit(panel, 0, END + 1, anticipation=END + 1 - START)
    result = gsc.effects_by_part(fit, 18)
    pd.testing.assert_frame_equal(result.table, gsc.effects_by_part(later, 18).table)
    assert result.period == 18
    observed, synthetic = gsc.plot.outcomes(fit, 18).axes[0].lines
    np.testing.assert_allclose(observed.get_ydata() - synthetic.get_ydata(), result.table["effect"])
    with pytest.raises(gsc.DataError, match=r"18 is not both treated .* periods: 12, 13, 14, 15\."):
        gsc.conformal(fit).region(18)
