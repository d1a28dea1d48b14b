"""Backdating, leaving out a donor and the audit for several treated units, against new studies."""

import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc
from gsc_core.estimation.fit import design_of
from gsc_core.inference.audit import detectable

STARTS = {0: 10, 1: 10, 2: 12}


@pytest.fixture
def walks():
    return np.random.default_rng(3).normal(size=(10, 15)).cumsum(axis=1)


def staggered(values, starts=STARTS, observed=None, **options):
    panel = gsc.Panel(values, "euclidean", observed=observed)
    return gsc.fit_staggered(panel, starts, draws=0, **options)


@pytest.mark.parametrize("start", [7, -3])
@pytest.mark.parametrize("anticipation", [0, 1])
def test_backdating_moves_every_start_and_ends_at_the_real_one(walks, start, anticipation):
    placebo = gsc.placebo_in_time(staggered(walks, anticipation=anticipation), start)
    ends = {unit: first - 1 - anticipation for unit, first in STARTS.items()}
    wanted = staggered(walks, {unit: first - 3 for unit, first in STARTS.items()}, end=ends)
    pd.testing.assert_frame_equal(placebo.by_unit, wanted.by_unit)
    pd.testing.assert_frame_equal(gsc.effects(placebo).table, gsc.effects(wanted).table)
    assert placebo.summary() and placebo.to_dict()["fits"].keys() == {"0", "1", "2"}


def test_backdating_never_sees_a_treated_period(walks):
    other = walks.copy()
    for unit, start in STARTS.items():
        other[unit, start:] = 1e9
    first, second = (
        gsc.effects(gsc.placebo_in_time(staggered(values, donors="not-yet-treated"), -2))
        for values in (walks, other)
    )
    pd.testing.assert_frame_equal(first.table, second.table)


def test_backdating_names_the_units_that_it_cannot_fit(walks):
    study = staggered(walks)
    placebo = gsc.placebo_in_time(study, -9)
    assert list(placebo.fits) == [2] and len(placebo.left_out) == 2
    assert "left_out" in " ".join(one.code for one in placebo.diagnostics)
    with pytest.raises(gsc.DataError, match="11 periods earlier"):
        gsc.placebo_in_time(study, -11)
    with pytest.raises(gsc.DataError, match="before the treatment, 10"):
        gsc.placebo_in_time(study, 11)


def test_a_made_up_start_may_be_a_missing_period(walks):
    observed = np.ones(walks.shape, bool)
    observed[0, 7] = False
    placebo = gsc.placebo_in_time(staggered(walks, observed=observed), 7)
    assert gsc.effects(placebo).units.loc[0:].tolist() == [2, 3, 3]


@pytest.mark.parametrize("options", [{}, {"anticipation": 2}, {"end": {0: 12}}])
def test_leaving_out_a_donor_is_the_study_without_it(walks, options):
    study = staggered(walks, **options)
    result = gsc.leave_one_out(study)
    assert set(result.table.index) == set(study.weights.index[study.weights.any(axis=1)])
    assert result.table["weight"].sum() == pytest.approx(1)
    for donor, row in result.table.iterrows():
        other = staggered(walks, donors=set(range(3, 10)) - {donor}, **options)
        cells, own = other.to_frame(), study.to_frame()
        treated = cells["event_time"] >= 0
        before = cells["event_time"] < -options.get("anticipation", 0)
        shifts = (cells["effect"] - own["effect"])[treated]
        squares = [cells["distance"][before] ** 2, cells["distance"][treated] ** 2, shifts**2]
        wanted = [*np.sqrt([one.mean() for one in squares]), other.effect]
        np.testing.assert_allclose(row[["pre", "post", "shift", "effect"]], wanted)
        by_time = cells.groupby("event_time")["distance"].mean()
        np.testing.assert_allclose(result.distances[donor], by_time)
    assert "average effect" in " ".join(result.summary().split())


def test_leaving_out_a_donor_keeps_the_units_weights(walks):
    sizes = {0: 1, 1: 10, 2: 3}
    table = gsc.leave_one_out(staggered(walks), unit_weights=sizes).table
    for donor, effect in table["effect"].items():
        other = staggered(walks, donors=set(range(3, 10)) - {donor})
        assert effect == pytest.approx(gsc.effects(other, unit_weights=sizes).average["effect"])
    assert table["weight"].sum() == pytest.approx(1)


def test_a_donor_that_a_unit_cannot_do_without_is_named(walks):
    result = gsc.leave_one_out(staggered(walks, donors={0: [3], 1: [4, 5], 2: [4, 5, 6]}))
    assert result.table["effect"].isna().tolist() == (result.table.index == 3).tolist()
    assert "no other donor than 3" in " ".join(result.summary().split())


def test_the_audit_of_a_group_never_sees_a_treated_period(walks):
    other = walks.copy()
    for unit, start in STARTS.items():
        other[unit, start:] *= 1e3
    result = gsc.audit(staggered(walks))
    assert gsc.audit(staggered(other)).to_dict() == result.to_dict()
    assert "alike by the 3 treated units" in " ".join(result.summary().split())


@pytest.mark.slow
@pytest.mark.parametrize(("treated", "donors"), [(1, 5), (5, 15)])
def test_the_detectable_effect_is_found_four_times_in_five(treated, donors):
    def found(rng):
        values = rng.normal(size=(treated + donors, 12)).cumsum(axis=1)
        starts = dict.fromkeys(range(treated), 8)
        design = design_of(staggered(values, starts))
        values[:treated, 8:] += detectable(design, design.first.measure(), 0.1, 1)
        return gsc.effects(staggered(values, starts)).average["p_value"] <= 0.1

    assert np.mean(gsc.replicate(found, 60, rng=0)) == pytest.approx(0.8, abs=2.5 * 0.4 / 60**0.5)


@pytest.mark.parametrize("estimator", ["did", "augmented"])
def test_a_unit_with_two_periods_to_fit_on_gets_a_backtest_from_one(estimator):
    values = np.random.default_rng(0).normal(size=(14, 8)).cumsum(axis=1)
    panel = gsc.Panel(values, "euclidean")
    study = gsc.fit_staggered(panel, {0: 2}, estimator=estimator, draws=0)
    result = gsc.effects(study)
    assert np.isfinite(result.average[["lower", "upper"]]).all()
    if estimator == "did":  # with one period to fit on, it is the difference in differences
        changes = values[:, 1] - values[:, 0]
        assert result.table.loc[-1, "effect"] == pytest.approx(changes[0] - changes[1:].mean())


def test_the_output_for_several_units_has_the_estimator_its_choices_and_the_balance(tmp_path):
    outcome, covariate = (
        gsc.Panel(one, "euclidean") for one in np.random.default_rng(0).normal(size=(2, 12, 10))
    )
    options = {"estimator": "adaptive", "covariates": covariate, "draws": 0}
    study = gsc.fit_staggered(outcome, {0: 7, 1: 8}, **options)
    gsc.report(study, tmp_path / "page.html", out=tmp_path / "out", diagnostics=False)
    for shown in (study.summary(), (tmp_path / "page.html").read_text(encoding="utf-8")):
        assert "The estimator is adaptive." in " ".join(shown.split())
        assert " ".join(shown.split()).count("chose this mix") == 2
        assert "Balance of the covariates" in shown
    written = pd.read_csv(tmp_path / "out/balance.csv")
    np.testing.assert_allclose(
        written["gap"], [one.balance["gap"].item() for one in study.fits.values()]
    )
