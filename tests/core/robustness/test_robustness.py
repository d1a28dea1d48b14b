"""Each row of the robustness table is what a user would get by making that study by hand."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from helpers import seeded

import gsc_core as gsc
from gsc_builtin.cli import main
from gsc_builtin.robustness import variants

NUMBERS = ["effect", "lower", "upper", "p_value"]
UNITS = list("abcdefghijklm")


@pytest.fixture(autouse=True)
def two_estimators(monkeypatch):
    """The others are slow, and each is tried in one test."""
    monkeypatch.setattr(gsc, "list_estimators", lambda: ["did", "plain"])


def outcomes(effect=6.0, starts=(10,)):
    values = seeded().normal(size=(len(UNITS), 14)) + np.linspace(0, 3, 14)
    for unit, start in enumerate(starts):
        values[unit, start:] += effect
    return values


def panel_of(values, units=UNITS, first=0, **more):
    return gsc.Panel(values[:, first:], "euclidean", units, range(first, values.shape[1]), **more)


def assert_row(result, name, fit, **inference):
    expected = gsc.effects(fit, **inference).average[NUMBERS].to_numpy()
    assert result.table.loc[name, NUMBERS].to_numpy(float) == pytest.approx(expected, rel=1e-8)


def test_the_usual_rows_keep_the_fits_other_settings():
    values = outcomes()
    covariate = panel_of(np.random.default_rng(1).normal(size=values.shape))
    kept = {"penalty": 0.05, "covariates": covariate, "eta": "auto", "anticipation": 1, "end": 12}
    pool = UNITS[1:-1]

    def fit(panel=None, **changes):
        return gsc.fit(panel or panel_of(values), "a", 10, **{"donors": pool} | kept | changes)

    result, used = gsc.robustness(fit(), alpha=0.2), fit().weights[lambda w: w > 0]
    donors = [f"without {donor}" for donor in used.sort_values(ascending=False).index]
    others = ["history from 4", "backdated to 6"]
    assert list(result.table.index) == ["as fitted", "estimator did", *donors, *others]
    assert_row(result, "as fitted", fit(), alpha=0.2)
    assert_row(result, "estimator did", fit(estimator="did"), alpha=0.2)
    for donor in used.index:
        without = fit(donors=[one for one in pool if one != donor])
        assert_row(result, f"without {donor}", without, alpha=0.2)
    assert_row(result, "history from 4", fit(panel_of(values, first=4)), alpha=0.2)
    assert_row(result, "backdated to 6", gsc.placebo_in_time(fit(), 6), alpha=0.2)
    assert list(result.table["expects_effect"]) == [True] * (len(result.table) - 1) + [False]


def test_every_installed_estimator_that_suits_is_tried(monkeypatch):
    monkeypatch.undo()
    table = gsc.robustness(gsc.fit(panel_of(outcomes()), "a", 10, estimator="did")).table
    tried = {name.split()[1] for name in table.index[table["kind"] == "estimator"]}
    # Without covariates, "predictors" has nothing to weigh.
    assert tried == set(gsc.list_estimators()) - {"did", "predictors"}
    assert not table["failure"].any()


def test_metrics_are_tried_and_one_that_fails_keeps_its_row():
    shares = seeded().uniform(1, 3, (11, 10, 3))
    fit = gsc.fit(gsc.Panel(shares, "composition"), 0, 8)
    other = gsc.Panel(shares, gsc.get_space("composition", metric="aitchison"))
    assert_row(gsc.robustness(fit, 1), "metric aitchison", gsc.fit(other, 0, 8), measure=1)
    assert "metric" not in set(gsc.robustness(fit, "distance").table["kind"])
    shares[3, 2, 0] = 0
    result = gsc.robustness(gsc.fit(gsc.Panel(shares, "composition"), 0, 8))
    row = result.table.loc["metric aitchison"]
    assert row[NUMBERS].isna().all() and "(3, 2)" in row["failure"]
    assert row["failure"] in " ".join(result.summary().split())
    written = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert written["table"]["metric aitchison"]["effect"] is None
    assert "variant_failed" in [one["code"] for one in written["diagnostics"]]


@pytest.mark.parametrize("donors", [None, "not-yet-treated", {"a": UNITS[2:9], "b": UNITS[4:]}])
def test_several_treated_units(donors):
    values, starts = outcomes(starts=(9, 11)), {"a": 9, "b": 11}

    def fit(panel, donors=donors, **more):
        return gsc.fit_staggered(panel, starts, donors=donors, draws=0, **more)

    result = gsc.robustness(fit(panel_of(values)))
    assert not result.table["failure"].any() and result.sign_survives
    assert_row(result, "estimator did", fit(panel_of(values), estimator="did"))
    assert_row(result, "history from 4", fit(panel_of(values, first=4)))
    name = result.table.index[result.table["kind"] == "donor"][0]
    rest = [unit for unit in UNITS if unit != name[-1]]
    smaller = panel_of(values[np.isin(UNITS, rest)], rest)
    if isinstance(donors, dict):
        donors = {unit: [one for one in pool if one in rest] for unit, pool in donors.items()}
    assert_row(result, name, fit(smaller, donors))
    assert "without b" not in result.table.index
    assert abs(result.table["effect"].iloc[-1]) < 2  # the backdated starts see none of the 6


def test_a_donor_that_is_left_out_fills_no_other_donors_gap():
    values, observed = outcomes(), np.ones((len(UNITS), 14), dtype=bool)
    observed[[0, 2, 3, 4, 5, 6], [3, 11, 12, 2, 10, 13]] = False
    result = gsc.robustness(gsc.fit(panel_of(values, observed=observed), "a", 10))
    assert not result.table["failure"].any()
    name = result.table.index[result.table["kind"] == "donor"][0]
    kept = np.array(UNITS) != name[-1]
    smaller = panel_of(values[kept], np.array(UNITS)[kept], observed=observed[kept])
    assert_row(result, name, gsc.fit(smaller, "a", 10))


def test_a_users_own_variants():
    panel = panel_of(outcomes())
    fit, far = gsc.fit(panel, "a", 10), gsc.fit(panel, "a", 10, donors=UNITS[3:])
    own = {
        "excluded": {"exclude": ["b", "c"]},
        "listed": {"donors": UNITS[3:]},
        "ready": far,
        "made": lambda fit: gsc.fit(fit.panel, fit.treated, fit.start, donors=UNITS[3:]),
        "misspelt": {"exclude": "z"},
        "nobody": {"exclude": "a"},
        "no fit": lambda fit: None,
    }
    result = gsc.robustness(fit, variants=own, alternative="greater")
    for name in list(own)[:4]:
        assert_row(result, name, far, alternative="greater")
    failures = result.table["failure"]
    assert "'z'" in failures["misspelt"] and "no treated unit" in failures["nobody"]
    assert "NoneType" in failures["no fit"]
    assert "b" not in result.fits["excluded"].weights and "nobody" not in result.fits


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"x": {"penalti": 1}}, "Did you mean 'penalty'"),
        ({"as fitted": {"penalty": 1}}, "another name"),
        ([{"penalty": 1}], "must map each name"),
        ({"x": ["b", "c"]}, "must map each name"),
    ],
)
def test_a_variant_that_means_nothing_is_refused(own, message):
    with pytest.raises(gsc.DataError, match=message):
        gsc.robustness(gsc.fit(panel_of(outcomes()), "a", 10), variants=own)


def test_the_verdict():
    def result(effect, **own):
        fits = {name: gsc.fit(panel_of(outcomes(size)), "a", 10) for name, size in own.items()}
        return gsc.robustness(gsc.fit(panel_of(outcomes(effect)), "a", 10), variants=fits)

    firm = result(9)
    assert firm.sign_survives and firm.conclusion_survives and not firm.diagnostics
    assert "the sign survives them all, and the finding of a rise survives" in firm.verdict
    opposite = result(9, reversed=-9)
    assert not opposite.sign_survives and not opposite.conclusion_survives
    assert [one.values["variants"] for one in opposite.diagnostics] == [["reversed"]] * 2
    assert "the sign fails in 1 (reversed)" in opposite.verdict
    assert "that no effect shows fails in 1 (large)" in result(1, large=9).verdict


def test_an_effect_before_the_start_shows_in_the_backdated_row_alone():
    values = outcomes(20)
    values[0, 6:10] += 8
    result = gsc.robustness(gsc.fit(panel_of(values), "a", 10))
    (found,) = (one for one in result.diagnostics if one.code == "backdated_effect")
    assert found.values["effect"] == pytest.approx(8, abs=2)
    assert "backdated to 6 (expects none)" in result.summary()


def test_an_infinite_interval_has_no_conclusion():
    result = gsc.robustness(gsc.fit(panel_of(outcomes()), "a", 10), alpha=0.01, method="placebo")
    assert result.sign_survives and result.conclusion_survives is None
    assert "no conclusion to survive" in result.verdict


def test_a_variant_that_loses_a_treated_unit_says_so():
    observed = np.ones((len(UNITS), 14), dtype=bool)
    observed[1, 4:11] = False
    panel = panel_of(outcomes(starts=(10, 11)), observed=observed)
    study = gsc.fit_staggered(panel, {"a": 10, "b": 11}, draws=0)
    with pytest.warns(gsc.GSCWarning, match="In the variant 'history from 5': .* left out: b"):
        result = gsc.robustness(study, unit_weights={"a": 1, "b": 3})
    assert_row(result, "as fitted", study, unit_weights={"a": 1, "b": 3})
    (found,) = (one for one in result.diagnostics if one.code == "variant_loses_units")
    assert found.values == {"variant": "history from 5", "units": 1, "all_units": 2}


def test_a_fit_that_no_call_made_is_varied_within_its_own_periods():
    panel = panel_of(outcomes())
    placebo = gsc.placebo_in_time(gsc.fit(panel, "a", 10, donors=iter(UNITS[2:])), 7)
    early = gsc.fit(panel_of(outcomes()[:, :10]), "a", 7, donors=UNITS[2:], estimator="did")
    assert_row(gsc.robustness(placebo), "estimator did", early)
    once = gsc.robustness(gsc.fit(panel, "a", 10, donors=iter(UNITS[2:])))
    assert_row(once, "estimator did", gsc.fit(panel, "a", 10, donors=UNITS[2:], estimator="did"))
    with pytest.raises(gsc.DataError, match="not a placebo"):
        gsc.robustness(gsc.placebo_in_time(gsc.fit_staggered(panel, {"a": 10, "b": 11}), -3))


def test_only_the_heaviest_of_many_donors_are_left_out(monkeypatch):
    monkeypatch.setattr(variants, "MOST_DONORS", 2)
    result = gsc.robustness(fit := gsc.fit(panel_of(outcomes()), "a", 10))
    assert (result.table["kind"] == "donor").sum() == 2
    assert f"Of the {(fit.weights > 0).sum()} donors with weight, the 2" in result.summary()


def test_the_plot_shows_the_table():
    own = {"fails": {"since": 9}}
    result = gsc.robustness(gsc.fit(panel_of(outcomes()), "a", 10), variants=own)
    ax, ran = gsc.plot.robustness(result).axes[0], result.table[result.table["failure"] == ""]
    dots = [line.get_xdata()[0] for line in ax.lines if len(line.get_xdata()) == 1]
    bars = [one.get_segments()[0][:, 0] for one in ax.collections]
    assert dots == list(ran["effect"]) and np.allclose(bars, ran[["lower", "upper"]])
    assert [one.get_text() for one in ax.texts] == ["failed"]
    plt.close("all")


@pytest.mark.slow
def test_the_command_puts_it_in_every_output(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cells = pd.MultiIndex.from_product([UNITS, range(14)], names=["u", "t"])
    pd.DataFrame({"y": outcomes().ravel()}, cells).to_csv("table.csv")
    words = "fit table.csv --space euclidean --unit u --time t --value y --treated a --start 10"
    words += " --robustness --variant far exclude=b,c penalty=0.1 --out out --report page.html"
    assert main(words.split()) == 0
    own = {"far": {"exclude": ["b", "c"], "penalty": 0.1}}
    result = gsc.robustness(gsc.fit(panel_of(outcomes()), "a", 10), variants=own)
    assert result.verdict in " ".join(capsys.readouterr().out.split())
    assert result.verdict in (tmp_path / "page.html").read_text(encoding="utf-8")
    written = pd.read_csv("out/robustness.csv", index_col=0)
    assert np.allclose(written[NUMBERS], result.table[NUMBERS])
    assert "backdated to 6 (expects none)" in (tmp_path / "out/robustness.tex").read_text()
    found = json.loads((tmp_path / "out/result.json").read_text())["inference"]["robustness"]
    assert found["sign_survives"] and list(found["table"]) == list(result.table.index)


def test_a_shorter_history_leaves_out_units_that_were_treated_before_it():
    values = outcomes()
    units, periods = np.indices(values.shape).reshape(2, -1)
    on = (units == 1) | ((units == 0) & (periods >= 10))
    table = pd.DataFrame({"u": units, "t": periods, "y": values.ravel(), "on": on.astype(int)})
    panel = gsc.read_panel(table, "euclidean", unit="u", time="t", value="y", treatment="on")
    found = gsc.robustness(gsc.fit(panel, 0, 10), variants={"late": {"since": 11}}).table
    cut = gsc.Panel(np.delete(values, 1, axis=0)[:, 5:], "euclidean")
    wanted = gsc.effects(gsc.fit(cut, 0, 5)).average["effect"]
    assert found.loc["history from 5", "effect"] == pytest.approx(wanted)
    assert "0 started before 11" in found.loc["late", "failure"]
