"""Plans, against trying every set and against effects that are put in."""

import importlib
import json
import subprocess
import sys
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, seeded

import gsc_core as gsc
from gsc_core.cli import main
from gsc_plugin_planning import plan
from gsc_plugin_planning.search import Window, best_sets
from gsc_plugin_product import join


def history(seed=0, units=12, periods=30):
    rng = seeded(seed)
    common = rng.uniform(size=(units, 2)) @ rng.normal(size=(2, periods))
    return 50 + 3 * common + rng.uniform(0.5, 2, (units, 1)) * rng.normal(size=(units, periods))


def panel(values, **given):
    return gsc.Panel(values, "euclidean", **given)


@pytest.mark.parametrize("start", [4, 20])
def test_the_search_finds_what_fitting_every_set_does(start):
    values = history(units=7, periods=start + 4)

    def error(units):
        donors = [unit for unit in range(7) if unit not in units]
        fits = [gsc.fit(panel(values), unit, start, donors=donors) for unit in units]
        gaps = np.array([values[fit.treated] - fit.weights @ values[donors] for fit in fits])
        gaps = gaps[:, start:]
        return np.sqrt(max(np.mean(gaps.sum(axis=0) ** 2), np.sum(gaps**2) / 4)) / 3

    every = {frozenset(units): error(units) for units in combinations(range(7), 3)}
    window = Window(values[:, :start], values[:, start:])
    found = dict(best_sets([window], [3], frozenset(), range(7), False, 3))
    assert list(found) == sorted(every, key=every.get)[:3]
    assert found == pytest.approx({units: every[units] for units in found})


def test_it_does_not_try_every_set(monkeypatch):
    fits, solve = [], gsc.toolkit.simplex_weights
    monkeypatch.setattr(gsc.toolkit, "simplex_weights", lambda rows: fits.append(1) or solve(rows))
    values = history(units=60)
    best_sets([Window(values[:, :25], values[:, 25:])], [5], frozenset(), range(60), False, 1)
    assert 60 < len(fits) < 2000  # of five million sets


def test_the_last_window_sets_the_detectable_effect_and_not_the_ranking():
    values = history()
    before = plan(panel(values), 2, 5, top=2).table
    values[:, -5:] += 20 * seeded(1).normal(size=(12, 5))
    after = plan(panel(values), 2, 5, top=2).table
    assert after[["units", "error"]].equals(before[["units", "error"]])
    assert (after["detectable"] > 5 * before["detectable"]).all()


def test_the_detectable_effect_follows_from_the_interval():
    data = panel(history())
    first = plan(data, 2, 5, top=1, alpha=0.05, power=0.9, estimator="did").table.iloc[0]
    study = gsc.fit_staggered(data, dict.fromkeys(first["units"], 25), estimator="did", draws=0)
    average = gsc.effects(study, alpha=0.05).average
    half = average["upper"] - average["effect"]
    assert first["detectable"] == pytest.approx(half * (1.95996 + 1.28155) / 1.95996, rel=1e-5)
    assert first["placebo"] == pytest.approx(average["effect"])


def test_units_that_must_and_must_not_be_in():
    data = panel(history(), units=list("abcdefghijkl"))
    (best,) = plan(data, 1, 5, top=1).table["units"][0]
    other = "a" if best != "a" else "b"
    table = plan(data, [1, 3], 5, require=other, forbid=[best], top=2).table
    assert table["size"].tolist() == [1, 3, 3]
    assert all(other in units and best not in units for units in table["units"])


def test_relative_errors_do_not_favour_small_units():
    values = history()
    values[:6] = (values[:6] - 40) / 100
    data = panel(values)
    assert max(plan(data, 1, 5, top=1).table["units"][0]) < 6
    assert min(plan(data, 1, 5, top=1, relative=True).table["units"][0]) >= 6


@pytest.mark.parametrize("space", ["function", "composition", "distribution"])
def test_objects_are_planned_by_a_measure(space):
    data = gsc.simulate(space, donors=7, pre=8, post=2, rng=0).panel
    measure = data.space.measures[1]
    found = plan(data, 2, 2, measure=measure, top=1)
    assert found.measure == measure and 0 < found.table["detectable"][0] < np.inf


def test_the_percent_of_a_logarithm_is_a_ratio():
    columns = {"unit": "unit", "time": "period", "value": "value", "transform": "log"}
    logs = gsc.read_panel(panel(history()).to_frame(), "euclidean", **columns)
    first = plan(logs, 1, 5, top=1).table.iloc[0]
    assert first["percent"] == pytest.approx(100 * np.expm1(first["detectable"]))


def test_an_effect_in_the_held_out_window_is_pointed_out():
    values = history()
    values[0, -5:] += 50
    assert "Care: with nothing treated" in plan(panel(values), 1, 5, require=[0]).summary()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"size": 10}, "no more than 9"),
        ({"size": 1, "require": [1, 2]}, "no less than 2"),
        ({"size": []}, "size must be a whole number"),
        ({"size": 1.5}, "size must be a whole number"),
        ({"periods": 14}, "31 in all, not 30. Add periods, or give periods=13"),
        ({"require": [1], "forbid": [1]}, "both required and forbidden"),
        ({"forbid": ["Atlantis"]}, "Unknown unit 'Atlantis'"),
        ({"power": 1}, "power must be"),
        ({"alpha": 0}, "alpha must lie"),
        ({"measure": "distance"}, "signed effect"),
        ({"measure": "median"}, "no measure 'median'"),
        ({"panel": panel(history() - 50), "relative": True}, "above 0"),
        ({"panel": panel(history(), observed=~np.eye(12, 30, 29, dtype=bool))}, "0 lacks 29"),
    ],
)
def test_bad_input(given, words):
    with pytest.raises(gsc.DataError, match=words):
        plan(**{"panel": panel(history()), "size": 2, "periods": 5} | given)


def test_a_treated_panel_is_refused():
    data = panel(history())
    data.starts = {3: 20}
    with pytest.raises(gsc.DataError, match="3 is treated from 20"):
        plan(data, 2, 5)


def test_the_command(tmp_path, capsys):
    data = panel(history())
    data.to_frame().to_csv(tmp_path / "t.csv")
    words = ["plan", str(tmp_path / "t.csv"), "--space", "euclidean", "--unit", "unit"]
    words += ["--time", "period", "--value", "value", "--size", "2", "--periods", "5"]
    assert main([*words, "--require", "7", "--top", "2", "--json"]) == 0
    found = pd.DataFrame(json.loads(capsys.readouterr().out)["table"])
    wanted = plan(data, 2, 5, require=[7], top=2).table
    assert found["units"].tolist() == [list(map(str, units)) for units in wanted["units"]]
    assert found["detectable"].tolist() == pytest.approx(wanted["detectable"].tolist())
    assert (
        main([*words, "--json", "--estimator", "augmented", "--estimator-option", "ridge=9"]) == 0
    )
    found = pd.DataFrame(json.loads(capsys.readouterr().out)["table"])
    wanted = plan(data, 2, 5, estimator=gsc.Augmented(9)).table
    assert found["detectable"].tolist() == pytest.approx(wanted["detectable"].tolist())
    assert main([*words, "--periods", "20"]) == 2
    assert "--periods 13" in capsys.readouterr().err


@pytest.mark.slow
def test_the_command_loads_no_numerical_library_for_its_help():
    code = "import sys, gsc_plugin_planning.command; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.slow
def test_the_reported_effect_is_found_about_four_times_in_five(data, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs/examples")
    sales = np.load(data / "league.npz")["store_sales"][..., 0]
    found = [shows for *_, shows in importlib.import_module("planning_power").trials(sales, 30)]
    assert abs(np.mean(found) - 0.8) < 3 * np.sqrt(0.8 * 0.2 / len(found))


def test_a_product_s_automatic_scales_make_the_units_of_its_outcomes_irrelevant():
    def ranking(factor):
        parts = {"a": history(), "b": history(1) * factor}
        panel = join({name: gsc.Panel(one, "euclidean") for name, one in parts.items()})
        return plan(panel, 2, 3, top=3).table

    pd.testing.assert_frame_equal(ranking(1e-4), ranking(1e4))
