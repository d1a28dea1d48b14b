"""Intervals for studies unlike one treated unit among many donors like it."""

import importlib
import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT
from scipy import stats

import gsc_core as gsc


@pytest.fixture
def studies(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs/examples")
    return importlib.import_module("awkward_studies")


def fitted(values, start=10, **options):
    return gsc.fit(gsc.Panel(values, "euclidean"), 0, start, **options)


def codes(result):
    return [one.code for one in result.diagnostics]


def half_width(table):
    return table["upper"] - table["effect"]


def backtest_errors(values, start=10):
    """Each unit's root mean squared error, from fits of its own."""
    cut, found = start - min(values.shape[1] - start, start // 2), []
    for unit in range(len(values)):
        pool = [other for other in range(1, len(values)) if other != unit]
        fit = gsc.fit(gsc.Panel(values[:, :start], "euclidean"), unit, cut, donors=pool)
        found.append(np.sqrt(np.mean(fit.distances.loc[cut:] ** 2)))
    return np.array(found)


def test_few_donors_get_students_law():
    values = np.random.default_rng(0).normal(size=(5, 14)).cumsum(axis=1)
    fit, b = fitted(values), backtest_errors(values)
    result, sigma = gsc.effects(fit), b + np.median(b) / 2
    scores = result.placebos.loc[10:] / sigma[1:]
    for found, z in [(result.table, scores), (result.average, scores.mean())]:
        error = sigma[0] * np.sqrt((z**2).T.mean())
        np.testing.assert_allclose(half_width(found), stats.t(4).ppf(0.95) * error)
        np.testing.assert_allclose(
            found["p_value"], 2 * stats.t(4).sf(abs(found["effect"]) / error)
        )
    assert result.method == "student" and "Student" in result.note and "t-test" not in repr(result)
    assert gsc.effects(fit, alpha=0.2).method == "placebo"
    assert gsc.effects(fitted(values[:2])).method == "t-test"

    regions = gsc.conformal(fit, method="placebo")
    np.testing.assert_allclose(regions.table["radius"], half_width(result.table))
    for factor in (0.999, 1.001):
        point = fit.synthetic[11] + factor * regions.table.loc[11, "radius"]
        assert (point in regions.region(11)) == (factor < 1)
    assert "Student" in regions.note and regions.summary()


def test_a_few_donors_that_do_not_err_prove_nothing():
    """Rare events: none of four donors has one after the start, and the treated unit has one."""
    counts = np.zeros((5, 12))
    counts[range(5), [10, 6, 7, 8, 9]] = 1
    result = gsc.effects(fitted(counts))
    assert result.average["upper"] == np.inf and result.average["p_value"] == 1 / 5
    assert "too few donors" in " ".join(result.summary().split())
    noise = np.random.default_rng(0).normal(size=counts.shape)
    band = gsc.effects_by_part(fitted(np.stack([counts, noise], axis=2))).table
    assert np.isfinite(band["upper"]).all() and (half_width(band) > 0).all()


@pytest.fixture
def coal():
    """Of 40 donors, 28 have next to no coal, and six of those open one small plant later."""
    rng = np.random.default_rng(0)
    coal = rng.uniform(0, 1e-4, (41, 16))
    coal[:13] = rng.uniform(0.2, 0.5, (13, 1)) + rng.normal(0, 0.01, (13, 16))
    coal[0] = 0.35 + rng.normal(0, 0.01, 16) - 0.2 * (np.arange(16) >= 10)
    coal[13:19, 10:] += 0.03
    return coal


def test_donors_that_lack_what_is_measured_do_not_calibrate(coal):
    fit, b = fitted(coal), backtest_errors(coal)
    result, sigma = gsc.effects(fit), b + np.median(b) / 2
    scores = abs(result.placebos.loc[10:].mean() / sigma[1:])
    assert half_width(result.average) == pytest.approx(sigma[0] * scores.loc[1:12].max())
    assert half_width(result.average) < 0.03 < 1 < sigma[0] * scores.quantile(0.9)
    assert result.average["p_value"] == result.smallest_p == 1 / 13
    assert "12 of the 40" in " ".join(result.summary().split())
    regions = gsc.conformal(fit, method="placebo")
    np.testing.assert_allclose(regions.table["radius"], half_width(result.table))
    assert regions.scores.index.tolist() == list(range(1, 13))
    assert gsc.effects(fit, alpha=0.05).smallest_p == 1 / 20
    assert gsc.effects(fitted(np.delete(coal, range(1, 9), axis=0))).smallest_p == 1 / 10


def test_donors_that_never_err_do_not_narrow_the_interval(coal):
    coal[13:] = 0
    with pytest.warns(gsc.GSCWarning, match="identical"):
        fit = fitted(coal)
    assert gsc.effects(fit).smallest_p == 1 / 13


@pytest.mark.parametrize("starts", [{0: 10}, {0: 10, 1: 10, 2: 12}])
@pytest.mark.parametrize("units", [6, 41])
def test_a_part_has_the_interval_of_that_measure(coal, starts, units):
    gas = np.random.default_rng(1).normal(0.3, 0.01, coal.shape)
    panel = gsc.Panel(np.stack([coal, gas], axis=2)[:units], "euclidean")
    fit = gsc.fit_staggered(panel, starts, draws=0) if len(starts) > 1 else gsc.fit(panel, 0, 10)
    period = 1 if len(starts) > 1 else 11
    on_average, once = gsc.effects_by_part(fit).table, gsc.effects_by_part(fit, period).table
    for part in (0, 1):
        result = gsc.effects(fit, part)
        np.testing.assert_allclose(on_average.loc[part], result.average[on_average.columns])
        np.testing.assert_allclose(once.loc[part], result.table.loc[period])
    band = gsc.effects_by_part(fit, simultaneous=True)
    assert (half_width(band.table) >= half_width(on_average)).all() and band.summary()
    larger = gsc.Panel(1000 * panel.values, "euclidean")
    other = gsc.fit_staggered(larger, starts) if len(starts) > 1 else gsc.fit(larger, 0, 10)
    scaled = half_width(gsc.effects_by_part(other, simultaneous=True).table)
    np.testing.assert_allclose(scaled, 1000 * half_width(band.table), rtol=1e-6)
    assert half_width(band.table).max() < 0.5


def test_an_interval_wider_than_a_share_says_so(coal):
    values = coal[[0, 1, 2, 3, 13, 14, 20, 21, 22, 23]]
    fit = fitted(np.stack([values, 1 - values], axis=2))
    assert half_width(gsc.effects(fit).average) > 1
    assert "too_wide" in codes(gsc.effects(fit)) and "too_wide" in codes(gsc.effects_by_part(fit))
    regions = gsc.conformal(fit, method="placebo")
    assert "too wide to tell" in regions.warnings[0]
    fit = fitted(coal)
    assert "too_wide" not in codes(gsc.effects(fit))
    assert not codes(gsc.conformal(fit, method="placebo"))


@pytest.mark.parametrize(
    "name", ["The same, with DiD", "Treated counties in two states", "Six donors, random walks"]
)
@pytest.mark.slow
def test_few_runs_miss(studies, name):
    """Without the allowances, each of these misses in about a third of the runs."""
    runs = gsc.replicate(lambda rng: studies.trial(studies.SIMULATED[name], rng), 40, rng=1)
    assert pd.DataFrame(runs)["average"].sum() <= 7


def test_a_bias_that_all_units_share_is_allowed_for_and_named():
    """The square of a noisy number exceeds that of its smoother synthetic control."""
    values = np.random.default_rng(0).normal(size=(160, 24))
    study = gsc.fit_staggered(gsc.Panel(values, "euclidean"), dict.fromkeys(range(80), 16), draws=0)
    result = gsc.effects(study, np.square)
    assert result.average["lower"] < 0 < 0.5 < result.average["effect"]
    (bias,) = (one.values["bias"] for one in result.diagnostics if one.code == "common_bias")
    assert bias == pytest.approx(result.average["effect"], rel=0.3)
    assert "common_bias" not in codes(gsc.effects(study))


def test_a_giant_donor_hides_no_trend(studies):
    result = gsc.effects(studies.giant_donor(np.random.default_rng(0), trend=0.8))
    assert half_width(result.table.loc[:-1]).mean() < 2
    assert result.table.loc[-1, "p_value"] < 0.01 and "pre_trend" in codes(result)


def test_coal_in_the_united_kingdom(data):
    table = pd.read_csv(data / "downloads/owid_electricity.csv").dropna(subset="Code")
    columns = {"unit": "Entity", "time": "Year", "value": "Coal (% electricity)"}
    with pytest.warns(gsc.GSCWarning):
        panel = gsc.read_panel(
            table,
            "euclidean",
            **columns,
            since=2000,
            until=2020,
            aggregates="drop",
            incomplete="drop",
        )
    result = gsc.effects(gsc.fit(panel, "United Kingdom", 2013))
    assert half_width(result.average) < 25 and result.smallest_p > 1 / 100


def test_a_part_that_is_always_zero_keeps_its_band_under_an_effect():
    """As the lowest quantiles of income are. Only rounding tells the treated units apart."""
    values = np.random.default_rng(0).normal(size=(16, 8, 3)) * [0, 1, 1]
    widths = []
    for effect in (0, [[0.1 + 0.2], [0.3], [0.3]]):
        values[:3, 6:, 0] = effect
        study = gsc.fit_staggered(gsc.Panel(values, "euclidean"), dict.fromkeys(range(3), 6))
        widths.append(half_width(gsc.effects_by_part(study).table)[0])
    assert widths[1] == pytest.approx(widths[0]) and widths[0] > 0.01


def test_a_planted_effect_on_low_incomes_is_found_there_alone(data):
    pytest.importorskip("gsc_plugin_distribution")
    table = pd.read_parquet(data / "income.parquet").query("fips != 2")
    states = np.unique(table["fips"])[3::7][:4]
    treated = table["fips"].isin(states) & (table["year"] >= 2003)
    table["income"] += treated * np.maximum(2 - table["income"], 0) / 2
    panel = gsc.read_panel(table, "distribution", unit="fips", time="year", value="income")
    study = gsc.fit_staggered(panel, dict.fromkeys(states, 2003))
    band = gsc.effects_by_part(study, simultaneous=True).table
    truth = np.maximum(2 - band["observed"], 0)
    assert ((band["lower"] <= truth) & (truth <= band["upper"])).all()
    assert (band.loc[:0.2, "lower"] > 0).all()
    with pytest.raises(gsc.DataError, match=r"time since treatment, not 2003\. Choose from: 0, 1"):
        gsc.effects_by_part(study, 2003)


@pytest.mark.parametrize("donors", [4, 20])
def test_donors_that_never_err_do_not_make_a_unit_look_exact(studies, donors):
    """No donor has any, so the synthetic value is 0 and the backtest's error is the unit's own."""
    values = np.zeros((donors + 2, 14))
    values[:2] = 1 + np.random.default_rng(0).normal(0, 0.1, (2, 14))
    b, law = np.sqrt(np.mean(values[:2, 6:10] ** 2, axis=1)), stats.t(4)
    t = law.ppf(0.95)
    with pytest.warns(gsc.GSCWarning, match="identical"):
        warnings.simplefilter("always")
        fit, group = fitted(values[1:]), studies.pooled(values, 2, 10)
    result = gsc.effects(fit)
    np.testing.assert_allclose(half_width(result.table), t * b[1])
    assert half_width(result.average) == pytest.approx(t * b[1])
    p_value = 2 * law.sf(values[1, 10:].mean() / b[1])
    assert result.average["p_value"] == pytest.approx(p_value)
    assert "allow for at least the backtest's error" in " ".join(result.warnings)
    np.testing.assert_allclose(gsc.conformal(fit, method="placebo").table["radius"], t * b[1])
    # A part in which the donors never err gets the simultaneous band, which needs a rank.
    band = half_width(gsc.effects_by_part(fit).table).item()
    assert band == pytest.approx(t * b[1] if donors >= 9 else np.inf)
    assert gsc.effects(group).average["lower"] < 0
    assert gsc.effects(group, "distance").average["p_value"] > 0.1
    assert gsc.effects_by_part(group, simultaneous=True).table["lower"].item() < 0


def test_a_band_for_all_parts_divides_its_level_among_those_that_no_donor_has():
    values = np.zeros((13, 14, 5))
    values[0] = np.random.default_rng(0).normal(size=(14, 5))
    b = np.sqrt(np.mean(values[0, 6:10] ** 2, axis=0))
    with pytest.warns(gsc.GSCWarning, match="identical"):
        warnings.simplefilter("always")
        fit = fitted(values)
    table = gsc.effects_by_part(fit, simultaneous=True).table
    np.testing.assert_allclose(half_width(table), b * stats.t.ppf(1 - 0.05 / 5, 4))
    p_values = 5 * 2 * stats.t.sf(abs(table["effect"]) / b, 4)
    np.testing.assert_allclose(table["p_value"], np.minimum(p_values, 1))
