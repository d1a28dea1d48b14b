"""Holes, late entries and early exits, of donors and of treated units."""

import json
from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import seeded

import gsc_core as gsc
from gsc_core.inference.scores import Scores

START = 12


@pytest.fixture
def walks():
    return 50 + seeded(3).normal(size=(14, 18)).cumsum(axis=1)


def without(values, *cells, hidden=np.nan):
    observed = np.ones(values.shape[:2], dtype=bool)
    for cell in cells:
        observed[cell] = False
    values = values.copy()
    values[~observed] = hidden
    return gsc.Panel(values, "euclidean", observed=observed)


def codes(result):
    return {one.code: one.values for one in result.diagnostics}


GAPS = [np.s_[1, 4], np.s_[2, :5], np.s_[3, 15:], np.s_[4, 13], np.s_[0, [2, 14]]]


def test_a_period_that_the_treated_unit_lacks_is_as_if_nobody_had_it(walks):
    kept = np.delete(np.arange(18), [3, START, 15])
    fit = gsc.fit(without(walks, np.s_[0, [3, START, 15]]), 0, START)
    cut = gsc.fit(gsc.Panel(walks[:, kept], "euclidean", times=kept), 0, START + 1)
    pd.testing.assert_series_equal(fit.distances, cut.distances)
    pd.testing.assert_frame_equal(gsc.effects(fit).table, gsc.effects(cut).table)
    assert fit.start == fit.to_dict()["start"] == START
    assert codes(fit)["periods_left_out"]["periods"] == {"0": ["3", "12", "15"]}
    assert 3 not in fit.observed and 3 not in fit.to_frame().index
    with pytest.raises(gsc.DataError, match="leaves out 15: that unit is not observed"):
        fit.effect(15)
    assert fit.effect(16).length == pytest.approx(cut.distances[16])


def test_a_gap_is_interpolated_in_a_hole_and_held_beyond_the_ends():
    """Donor 1 has one donor of its own, so its control is known, and it alone matches unit 0."""
    control = 100 + seeded().normal(size=10).cumsum()
    gaps = np.array([2, 2, 2, 3, 5, 7, 9, 4, 4, 4.0])
    values = np.array([control + gaps + 1, control + gaps, control])
    fit = gsc.fit(without(values, np.s_[1, [0, 1, 4, 5, 8, 9]]), 0, 7)
    np.testing.assert_allclose(np.ravel(list(fit.synthetic.values())), values[1])
    assert fit.filled.to_numpy().tolist() == [[1, period, 1] for period in (0, 1, 4, 5, 8, 9)]
    weights = {"weight_before": 4 / 7, "weight_after": 2 / 3}
    assert codes(fit)["filled_cells"] == pytest.approx({"cells": 6, "donors": 1} | weights)


def test_nothing_of_a_treated_unit_fills_a_donor(walks):
    moved = walks.copy()
    moved[0, START:] += 40
    moved[5] = 3 * moved[5] - 100  # treated too, though later
    starts = {0: START, 5: 15}
    one, other = (gsc.fit_staggered(without(x, *GAPS), starts, draws=0) for x in (walks, moved))
    for period, point in one.fits[0].synthetic.items():
        assert other.fits[0].synthetic[period] == point
    placebos = [gsc.effects(study.fits[0]).placebos for study in (one, other)]
    pd.testing.assert_frame_equal(*placebos, rtol=1e-9)


def test_a_donor_that_is_treated_later_fills_nothing_from_its_treated_periods(walks):
    moved = walks.copy()
    moved[[1, 5], 15:] += 40
    gaps, starts = [np.s_[1, 13:15], np.s_[2, 14:17], np.s_[5, 3]], {0: START, 1: 15, 5: 15}
    frames = [
        gsc.fit_staggered(without(x, *gaps), starts, donors="not-yet-treated", draws=0).to_frame()
        for x in (walks, moved)
    ]
    pd.testing.assert_frame_equal(*(one[one["unit"] == 0] for one in frames))


TOOLS = {
    "effects": gsc.effects,
    "t-test": lambda fit: gsc.effects(fit, method="t-test"),
    "distance": lambda fit: gsc.effects(fit, "distance"),
    "parts": gsc.effects_by_part,
    "conformal": lambda fit: gsc.conformal(fit, method="placebo"),
    "jackknife": lambda fit: gsc.conformal(fit, method="jackknife+"),
    "placebos": gsc.placebo_in_space,
    "backdated": lambda fit: gsc.placebo_in_time(fit, 8),
    "permutation": gsc.permutation_test,
    "global": gsc.global_test,
    "leave one out": gsc.leave_one_out,
    "audit": gsc.audit,
}


@pytest.mark.parametrize("tool", TOOLS.values(), ids=TOOLS)
def test_no_tool_sees_what_a_missing_cell_held(walks, tool):
    paths = np.stack([walks, walks[::-1]], axis=2)
    one, other = (without(paths, *GAPS, hidden=hidden) for hidden in (np.nan, 1e6))
    results = [tool(gsc.fit(panel, 0, START)) for panel in (one, other)]
    assert results[0].to_dict() == results[1].to_dict()
    json.dumps(results[0].to_dict(), allow_nan=False)
    assert "nan" not in results[0].summary().lower().split()


def test_the_order_of_the_donors_decides_nothing(walks):
    panel = without(walks, *GAPS, np.s_[6, :5], np.s_[7, 4])
    pools = range(1, 14), range(13, 0, -1)
    tables = [gsc.effects(gsc.fit(panel, 0, START, donors=pool)).table for pool in pools]
    pd.testing.assert_frame_equal(*tables, rtol=1e-7)


def test_placebos_are_fitted_and_scored_on_their_observed_cells_alone(walks):
    fit = gsc.fit(without(walks, np.s_[1, [4, 13]]), 0, START)
    alone = gsc.effects(gsc.fit(without(walks[1:], np.s_[0, [4, 13]]), 0, START))
    shown = gsc.effects(fit).placebos[1]
    assert shown.index[shown.isna()].tolist() == [4, 13]
    np.testing.assert_allclose(shown.dropna(), alone.paths["difference"], atol=1e-9)
    in_space = gsc.placebo_in_space(fit)
    assert in_space.distances[1].isna().sum() == 2
    post = np.sqrt(np.mean(alone.table["effect"] ** 2))
    assert in_space.table.loc[1, "post"] == pytest.approx(post)


def test_a_donor_with_too_little_is_named_and_left_out(walks):
    fit = gsc.fit(without(walks, np.s_[1, : START - 1], np.s_[2, START:], np.s_[3]), 0, START)
    rest = gsc.fit(gsc.Panel(walks, "euclidean"), 0, START, donors=range(4, 14))
    pd.testing.assert_series_equal(fit.weights, rest.weights)
    reasons = fit.left_out.set_index("unit")["reason"]
    assert "fewer than two" in reasons[1] and "among the treated" in reasons[2]
    assert codes(fit)["donors_left_out"]["units"] == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("gap", "reason"),
    [
        (np.s_[0, 1:START], "fewer than two observed periods"),
        (np.s_[0, START:], "no observed period among"),
        (np.s_[2:, START:15], "no donor observed"),
    ],
)
def test_a_treated_unit_with_too_little_is_named_and_left_out(walks, gap, reason):
    panel = without(walks, gap, np.s_[0, 15:])
    with pytest.raises(gsc.DataError, match=f"0 has {reason}"):
        gsc.fit(panel, 0, START, donors=range(2, 14))
    with pytest.warns(gsc.GSCWarning, match=f"{reason}.*left out: 0"):
        study = gsc.fit_staggered(panel, {0: START, 1: 14}, draws=0)
    assert list(study.fits) == [1]
    assert study.left_out.query("role == 'treated'")["unit"].tolist() == [0]
    for result in (study, gsc.effects(study)):
        assert reason in codes(result)["treated_left_out"]["reason"]


def test_a_period_without_any_donor_has_no_effect(walks):
    fit = gsc.fit(without(walks, np.s_[1:, 14]), 0, START)
    assert gsc.effects(fit).table.index.tolist() == [12, 13, 15, 16, 17]


def test_event_time_counts_the_periods_that_a_unit_lacks(walks):
    panel = without(walks, np.s_[0, [START, 14]], np.s_[1, :4], np.s_[1, 17], np.s_[5, 13])
    study = gsc.fit_staggered(panel, {0: START, 1: 14}, draws=30)
    frame = study.to_frame().query("event_time >= 0")
    assert frame[["period", "event_time"]].to_numpy().tolist() == [
        *([period, period - START] for period in (13, 15, 16, 17)),
        *([period, period - 14] for period in (14, 15, 16)),
    ]
    assert study.by_unit["start"].tolist() == [START, 14]
    result = gsc.effects(study)
    assert result.units.loc[0:].tolist() == [1, 2, 1, 1, 1, 1]
    assert result.average["effect"] == pytest.approx(frame["effect"].mean())
    assert not study.exact and 0 < study.p_value <= 1


def test_a_covariate_may_have_gaps_too(walks):
    other = walks[::-1] ** 2 / 100
    gaps = [np.s_[0, 3], np.s_[2, :4]]
    fits = [
        gsc.fit(without(walks, *GAPS), 0, START, covariates=without(x, *gaps), eta="auto")
        for x in (other, np.where(np.arange(18) < START, other, 0))
    ]
    pd.testing.assert_series_equal(fits[0].weights, fits[1].weights)
    assert fits[0].balance["treated"].iloc[0] == pytest.approx(
        np.delete(other[0, :START], 3).mean()
    )
    assert codes(fits[0])["covariate_filled"]["units"] == ["2"]
    with pytest.raises(gsc.DataError, match="no value to match before the start for 5"):
        gsc.fit(without(walks), 0, START, covariates=without(other, np.s_[5, :START]))


def test_a_placebo_does_not_fill_its_own_donors(walks):
    """Of three donors that stay, each would else predict itself through the ten that leave."""
    panel = without(walks, np.s_[4:, START + 1 :])
    placebos = gsc.effects(gsc.fit(panel, 0, START)).placebos
    for donor in (1, 2, 3):
        alone = gsc.fit(panel, donor, START, donors=[d for d in range(1, 14) if d != donor])
        errors = gsc.effects(alone).paths["difference"]
        np.testing.assert_allclose(placebos[donor], errors, atol=1e-9)


@pytest.mark.parametrize("starts", [{0: START}, {0: START, 13: 10}])
def test_a_donor_that_is_left_out_fills_no_gaps(walks, starts):
    study = partial(gsc.fit_staggered, without(walks, *GAPS, np.s_[5:9, 14:]), starts, draws=0)
    table = gsc.leave_one_out(study()).table
    assert len(table) > 1
    for donor, effect in table["effect"].items():
        others = [unit for unit in range(14) if unit != donor and unit not in starts]
        assert effect == pytest.approx(study(donors=others).effect)


def test_another_metric_fills_the_gaps_anew():
    shares, observed = np.exp(seeded().normal(size=(8, 10, 3)) / 2), np.ones((8, 10), dtype=bool)
    observed[2:6, 8:] = observed[0, 3] = False
    arc, aitchison = (
        gsc.fit(
            gsc.Panel(shares, gsc.get_space("composition", metric=one), observed=observed), 0, 7
        )
        for one in ("arc", "aitchison")
    )
    compared = gsc.compare_metrics(arc, ["aitchison"]).fits["aitchison"]
    pd.testing.assert_series_equal(compared.distances, aitchison.distances)
    pd.testing.assert_frame_equal(gsc.effects(compared).table, gsc.effects(aitchison).table)


def test_donors_that_leave_early_do_not_shorten_the_average_s_horizon():
    """All scores are ± the time since the start, so any donor's mean over all would be 3.5."""
    placebos = np.outer([1, -1, 1, -1], np.arange(1.0, 7))
    placebos[1, 2:] = placebos[2, 1:] = placebos[3, [0, 4]] = np.nan
    scores = Scores(np.ones((1, 6)), np.ones(1), placebos, np.zeros(1), 6, signed=True)
    np.testing.assert_allclose(scores.average().scores, [3.5, -3.5, 3.5, -3.5])


def test_a_backdated_fit_does_not_miss_the_real_treatment_s_periods(walks):
    placebo = gsc.placebo_in_time(gsc.fit(without(walks, *GAPS), 0, START), 9)
    assert codes(placebo)["periods_left_out"] == {"periods": {"0": ["2"]}}
