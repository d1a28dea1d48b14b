"""Signed effects, against reference answers and against the recipe carried out fit by fit."""

import json
import math

import numpy as np
import pytest
from helpers import FailsWithout
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import gsc_core as gsc


def walks(units=12, periods=14, parts=None, seed=0):
    """Random walks about a common trend, so that errors persist."""
    rng = np.random.default_rng(seed)
    shape = (units, periods) if parts is None else (units, periods, parts)
    trend = np.sin(np.arange(periods)).reshape(periods, *[1] * (len(shape) - 2))
    return 10 + trend + rng.normal(size=shape).cumsum(axis=1)


def fitted(values, start=10, **options):
    return gsc.fit(gsc.Panel(values, "euclidean"), 0, start, **options)


def by_hand(values, measure, start=10, **options):
    """Each unit's errors over its scale, the treated unit's scale, and its errors."""
    units, periods = range(len(values)), values.shape[1]
    pre = start - options.get("anticipation", 0)
    horizon = min(periods - start, pre // 2)

    def errors(data, unit, first, **more):
        pool = [other for other in units[1:] if other != unit]
        fit = gsc.fit(gsc.Panel(data, "euclidean"), unit, first, donors=pool, **options | more)
        times = range(first, data.shape[1])
        return [measure(fit.observed[t]) - measure(fit.synthetic[t]) for t in times]

    after = np.array([errors(values, unit, start) for unit in units])
    tests = np.array([errors(values[:, :pre], u, pre - horizon, anticipation=0) for u in units])
    b = np.sqrt(np.mean(tests**2, axis=1))
    sigma = b + np.median(b) / 2
    return after / sigma[:, None], sigma[0], after[0]


class Corner:
    """Where many weights fit perfectly, the reference took the corner at which `nnls` stops."""

    @gsc.hookimpl
    def solve_weights(self, problem):
        gaps = problem.linearize().T
        rows = np.vstack([gaps * len(gaps) ** 0.5, np.ones(gaps.shape[1])])
        weights = optimize.nnls(rows, np.eye(len(rows))[-1])[0]
        return weights / weights.sum()


@pytest.mark.parametrize(
    "name", ["fertility_distance", "fertility_total", "fertility_age_25", "prop99", "kansas"]
)
def test_the_reference_answers(name, expected, germany, prop99, kansas):
    wanted = expected["placebo_calibrated"][name]
    fits = {"prop99": (prop99, "California", 1989), "kansas": (kansas, "Kansas", 2012.25)}
    solver = Corner() if name == "prop99" else "auto"
    fit = gsc.fit(*fits[name], solver=solver) if name in fits else germany
    measure = {"fertility_distance": "distance", "fertility_age_25": 25}.get(name)
    result = gsc.effects(fit, measure, wanted["alpha"])
    table, average = result.table, result.average
    assert result.method == "placebo"
    assert table["effect"].tolist() == pytest.approx(wanted["effect"], rel=1e-6)
    assert list(table.upper - table.effect) == pytest.approx(wanted["half_width"], rel=1e-6)
    if "average" in wanted:
        found = [average.effect, average.effect - average.lower, average.p_value]
        keys = ("average", "average_half_width", "average_p")
        assert found == pytest.approx([wanted[key] for key in keys], rel=1e-6)


def test_proposition_99_with_the_most_even_weights(expected, prop99):
    """Virginia's backtest has no unique weights, and sets the width in some years."""
    wanted = expected["placebo_calibrated"]["prop99"]
    result = gsc.effects(gsc.fit(prop99, "California", 1989))
    average, widths = result.average, result.table.upper - result.table.effect
    assert average.upper - average.effect == pytest.approx(wanted["average_half_width"], rel=1e-6)
    assert average.p_value == 1 / 39
    differ = ~np.isclose(widths, wanted["half_width"], rtol=1e-6)
    assert widths.index[differ].tolist() == [1992, 1994, 1995, 1997, 1998, 1999]
    others = prop99.units.drop(["California", "Virginia"])
    assert not gsc.fit(prop99, "Virginia", 1980, donors=others).unique


def test_the_reference_radii_and_bands(expected, germany):
    wanted = expected["placebo_calibrated"]
    result, radii = gsc.conformal(germany, 0.05, method="placebo"), wanted["fertility_distance"]
    assert result.table["radius"].tolist() == pytest.approx(radii["half_width"], rel=1e-6)
    assert result.region(1973).radius == pytest.approx(radii["half_width"][1], rel=1e-6)
    row, age = gsc.effects_by_part(germany).table.loc[25], wanted["fertility_age_25"]
    assert row.upper - row.effect == pytest.approx(age["average_half_width"], rel=1e-6)
    row = gsc.effects_by_part(germany, 1974).table.loc[25]
    assert row.effect - row.lower == pytest.approx(age["half_width"][2], rel=1e-6)


def test_the_reference_t_test(expected, prop99):
    wanted = expected["prop99_t_test"]
    result = gsc.effects(gsc.fit(prop99, "California", 1989), method="t-test")
    average = result.average
    assert average.effect == pytest.approx(wanted["average"], rel=1e-6)
    assert average.upper - average.effect == pytest.approx(wanted["average_half_width"], rel=1e-6)
    assert result.table["effect"].mean() == pytest.approx(average.effect)
    assert average.observed - average.synthetic == pytest.approx(average.effect)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"estimator": gsc.DiD()},
        {"estimator": gsc.Augmented(1.0)},
        {"penalty": 0.2},
        {"anticipation": 3},
    ],
)
def test_the_recipe_by_hand(options):
    values = walks(parts=2)
    scores, sigma, effect = by_hand(values, np.linalg.norm, **options)
    result = gsc.effects(fitted(values, **options), np.linalg.norm, alpha=0.2)
    reach = sigma * np.sort(abs(scores[1:]), axis=0)[math.ceil(12 * 0.8) - 1]
    np.testing.assert_allclose(result.table[["lower", "upper"]].T, [effect - reach, effect + reach])
    np.testing.assert_allclose(result.table["p_value"], np.mean(abs(scores) >= abs(scores[0]), 0))
    means = scores.mean(axis=1)
    lower = effect.mean() - sigma * np.sort(means[1:])[9]
    one = gsc.effects(fitted(values, **options), np.linalg.norm, 0.2, alternative="greater")
    assert list(one.average[["lower", "upper"]]) == [pytest.approx(lower), math.inf]
    assert one.average.p_value == pytest.approx(np.mean(means >= means[0]))


@given(st.integers(0, 99), st.floats(-9, 9), st.sampled_from([1e-9, 1, 1e9]))
def test_an_interval_moves_with_the_effect_and_the_units(seed, shift, unit):
    values = walks(seed=seed)
    moved = values.copy()
    moved[0, 10:] += shift
    for method in ("placebo", "student", "t-test"):
        before, after = (gsc.effects(fitted(v), method=method) for v in (values, unit * moved))
        ends = ["lower", "effect", "upper"]
        np.testing.assert_allclose(after.average[ends] / unit, before.average[ends] + shift, 1e-6)
        average = after.average
        assert (average.p_value <= 0.1) == (average.lower > 0 or average.upper < 0)
        np.testing.assert_allclose(after.cumulative[ends], 4 * average[ends])
        assert average.percent == pytest.approx(100 * average.effect / abs(average.synthetic))


@pytest.mark.parametrize("method", ["placebo", "student", "t-test"])
def test_one_side_mirrors_the_other(method):
    less = gsc.effects(fitted(walks()), method=method, alternative="less").average
    more = gsc.effects(fitted(-walks()), method=method, alternative="greater").average
    assert (less.lower, less.upper) == (-math.inf, pytest.approx(-more.lower))
    assert less.p_value == pytest.approx(more.p_value)


def test_the_t_test_follows_students_law():
    fit = fitted(walks(units=4))
    result = gsc.effects(fit, alpha=0.05, method="t-test")
    spread = (result.average.upper - result.average.effect) / stats.t(2).ppf(0.975)
    assert result.average.p_value == pytest.approx(
        2 * stats.t(2).sf(abs(result.average.effect) / spread)
    )
    assert "stationary" in result.guarantee and "student" in result.note
    one = gsc.effects(fit, method="t-test", alternative="less")
    assert one.average.p_value == pytest.approx(stats.t(2).cdf(one.average.effect / spread))


@pytest.mark.parametrize("units", [2, 5])
def test_a_level_out_of_reach_says_which_is_not(units):
    fit = fitted(walks(units=units, parts=2))
    result = gsc.effects(fit, method="placebo")
    assert (
        result.average.upper == math.inf and ("student" if units == 5 else "t-test") in result.note
    )
    assert ("80% (alpha = 1/5)" in result.note) == (units == 5)
    assert "t-test" not in gsc.effects(fit, "distance", method="placebo").note
    assert ("Student" if units == 5 else "9 donors") in gsc.effects_by_part(fit).note
    json.dumps(result.to_dict(), allow_nan=False)


@pytest.mark.parametrize(
    ("units", "start", "ways"),
    [
        (2, 7, []),
        (5, 7, ["placebo"]),
        (2, 9, ["jackknife+"]),
        (2, 10, ["train_end", "jackknife+"]),
    ],
)
def test_only_methods_that_reach_the_level_are_suggested(units, start, ways):
    note = gsc.conformal(fitted(walks(units), start)).note
    assert [way for way in ("placebo", "train_end", "jackknife+") if way in note] == ways


def test_no_error_anywhere_gives_no_nan():
    values = np.arange(1.0, 15) + np.zeros((12, 1))
    values[:, 0] += np.arange(12) * 1e-3  # so that no two units are one
    values[0, 10:] += 2
    result = gsc.effects(fitted(values))
    np.testing.assert_allclose(result.table[["lower", "upper"]], 2)
    assert result.average.p_value == 1 / 12
    assert "no error in their backtests" in result.warnings[0]


def test_a_percent_of_zero_is_explained():
    values = walks(parts=2)
    values[..., 1] = 0
    values[0, 10:, 1] = 1
    result = gsc.effects(fitted(values), 1)
    assert math.isnan(result.average.percent) and "synthetic value is 0" in result.note
    assert "nan" not in result.summary()


def test_bad_measures_are_named():
    values = walks(parts=2)
    values[3, 11, 0] = -1
    fit = fitted(values)
    with pytest.raises(gsc.DataError, match=r"NaN or infinite for .*\(3, 11\)"):
        gsc.effects(fit, lambda point: np.log(point[0]))
    with pytest.raises(gsc.DataError, match="Choose from: 0, 1"):
        gsc.effects(fit, "gini")
    with pytest.raises(gsc.DataError, match="no sign"):
        gsc.effects(fit, "distance", method="t-test")


def test_a_placebo_that_fails_is_named():
    with pytest.raises(gsc.ConvergenceError, match="placebo for 5"):
        gsc.effects(fitted(walks(), solver=FailsWithout(5)))


def test_regions_calibrated_on_the_donors():
    fit = fitted(walks(parts=2))
    result = gsc.conformal(fit, method="placebo")
    for period, radius in result.table["radius"].items():
        inside, outside = (fit.synthetic[period] + [0, radius * k] for k in (0.999, 1.001))
        assert inside in result.region(period) and outside not in result.region(period)
        assert fit.effect(period) in result.effect_set(period)
    assert result.table["radius"].nunique() == 4
    assert "radius" not in gsc.conformal(fit).table


@pytest.mark.slow
def test_a_band_for_all_parts_covers_them_all_at_once():
    """Every unit takes its turn, so the rates are nearly exact."""
    values, missed = walks(units=20, parts=15, seed=3), {False: [], True: []}
    for unit in range(20):
        fit = fitted(np.roll(values, unit, axis=0))
        for together, found in missed.items():
            table = gsc.effects_by_part(fit, simultaneous=together).table
            found.append((table.lower > 0) | (table.upper < 0))
    assert np.mean(missed[False]) == pytest.approx(0.1, abs=0.02)
    assert np.any(missed[True], axis=1).mean() <= 0.1 < 0.5 < np.any(missed[False], axis=1).mean()


def test_parts_are_ranked_by_evidence_not_by_size():
    values = walks(units=20, parts=8) * [50, 50, 50, 50, 50, 50, 1, 50]
    values[0, 10:, 6] += 60
    fit = fitted(values)
    assert abs(gsc.effects_by_part(fit).table["effect"]).idxmax() != 6
    for result in (gsc.effects_by_part(fit), fit):
        rows = result.summary().split("  component")[1].splitlines()
        assert rows[1].split()[0] == "6"
