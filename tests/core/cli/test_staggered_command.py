"""`gsc fit` for several treated units."""

import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc
from gsc_core.cli import main

STUDY = "fit table.csv --space euclidean --unit unit --time time --value y --treatment d"
THREE = {"u00": 2018, "u04": 2018, "u05": 2016}
BOUNDS = ["effect", "lower", "upper"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Writes 14 units in which the true effect is -5, and gives what the command prints."""
    monkeypatch.chdir(tmp_path)

    def run(flags="", starts=THREE, status=0, skip=()):
        rng = np.random.default_rng(0)
        units, times = [f"u{number:02}" for number in range(14)], np.arange(2000, 2024)
        on = times >= np.array([starts.get(unit, 9999) for unit in units])[:, None]
        y = 50 + rng.normal(size=24).cumsum() + rng.normal(0, 0.5, on.shape) - 5 * on
        cells = pd.MultiIndex.from_product([units, times], names=["unit", "time"])
        table = pd.DataFrame({"y": y.ravel(), "d": on.ravel().astype(int)}, cells)
        table.assign(x=rng.normal(size=y.size)).drop(list(skip), level="time").to_csv("table.csv")
        assert main(shlex.split(f"{STUDY} {flags}")) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


def test_the_finding_leads_and_the_rest_waits_for_full(run):
    brief, full, found = run(), run("--full --draws 9"), json.loads(run("--json --draws 9"))
    effect, lower, upper = map(found["inference"]["effects"]["average"].get, BOUNDS)
    assert lower < -5 < upper < -4 and effect == pytest.approx(found["effect"])
    lead = " ".join(brief.split("\n\n")[0].split())
    assert f"3 treated units was on average {-effect:.2f} (" in lead
    assert f"interval for that effect is {lower:.2f} to {upper:.2f}" in lead
    assert len(brief.splitlines()) <= 60 and "Monte Carlo" not in brief
    assert "Monte Carlo" in " ".join(full.split()) and full.startswith(brief.split("\n\n")[0])


def test_the_flags_of_the_effect(run):
    found = json.loads(run("--json --draws 0 --alpha 0.2 --alternative less"))["inference"]
    assert found["effects"]["alpha"] == 0.2 and found["effects"]["average"]["lower"] is None
    assert "lay on average" in " ".join(run("--measure distance").split())
    assert "has no interval" in " ".join(run("--no-placebos").split())
    bare = json.loads(run("--no-placebos --json"))
    assert list(bare["inference"]) == ["placebos"] and bare["p_value"] is None
    assert "--train-end concerns one treated unit" in run("--train-end 2010", status=2)


def test_the_checks_of_a_group(run):
    flags = "--backdate -2 --leave-one-out --audit --draws 0"
    words = " ".join(run(flags).split())
    assert "every start 2 periods earlier" in words and "Leaving out one donor" in words
    found = json.loads(run(f"{flags} --json"))["inference"]
    assert found["placebo_in_time"]["average"]["upper"] > 0 < found["audit"]["detectable"]
    assert all("effect" in row for row in found["leave_one_out"]["table"].values())


@pytest.mark.slow
def test_the_folder_has_the_event_study(run):
    run("--out out --draws 3 --donors not-yet-treated")
    panel = gsc.read_panel(
        "table.csv", "euclidean", unit="unit", time="time", value="y", treatment="d"
    )
    fit = gsc.fit_staggered(panel, donors="not-yet-treated")
    result = gsc.effects(fit)
    table = pd.read_csv("out/event_study.csv", index_col="time")
    pd.testing.assert_frame_equal(table, result.table.join(result.units))
    pd.testing.assert_frame_equal(pd.read_csv("out/effects.csv"), fit.to_frame())
    weights = pd.read_csv("out/weights_by_pool.csv").groupby(["treated", "since"])["weight"]
    assert weights.count().tolist() == [11, 11, 13, 11]


def test_all_treated(run):
    starts = {f"u{number:02}": 2010 + number for number in range(14)}
    assert "--donors not-yet-treated" in run(starts=starts, status=2)
    found = json.loads(run("--donors not-yet-treated --covariate x --json --draws 0", starts))
    average = found["inference"]["effects"]["average"]
    assert average["lower"] < -5 < average["upper"] < 0
    assert "no estimate: u13" in found["notes"][0]


def test_always_treated(run):
    starts = THREE | {"u07": 2000}
    found = json.loads(run("--json --draws 0", starts))
    assert sorted(found["fits"]) == sorted(THREE) and "u07" in " ".join(found["warnings"])
    assert "u07" in run(starts=starts)
    assert "3 treated units" in run("--exclude u07", starts)


@pytest.mark.slow
def test_a_treatment_column_with_one_unit_gives_both_layouts(run):
    one, named = {"u00": 2018}, "--treated u00"
    assert run(starts=one) == run(named, one)
    single, both = (json.loads(run(f"{flags} --json", one)) for flags in (named, "--out out"))
    panel = gsc.read_panel(
        "table.csv", "euclidean", unit="unit", time="time", value="y", treatment="d"
    )
    fit = gsc.fit_staggered(panel)
    assert both | fit.to_dict() == both
    assert both["inference"]["effects"]["table"] == gsc.effects(fit).to_dict()["table"]
    assert both["single"]["effects"] == single["inference"].pop("effects")
    assert both["inference"] | single["inference"] == both["inference"]
    assert both["weights"] == single["weights"] and both["single"]["observed"] == single["observed"]
    for key in BOUNDS:
        by_period = both["single"]["effects"]["average"][key]
        assert both["inference"]["effects"]["average"][key] == pytest.approx(by_period)
    pd.testing.assert_frame_equal(pd.read_csv("out/effects.csv"), fit.to_frame())
    assert pd.read_csv("out/single_effects.csv")["time"].tolist() == [*range(2018, 2024)]
    released = {"by_unit.tex", "by_event_time.csv", "event_study.csv", "event_study.png"}
    files = json.loads(Path("out/result.json").read_text())["files"]
    assert released | {"conformal.csv", "weights.png"} <= set(files)


def test_skipped_year(run):
    found = json.loads(run("--json --draws 0", {"u00": 2017}, skip=[2018]))
    for table in (found["by_event_time"], found["inference"]["effects"]["table"]):
        assert [time for time in map(int, table) if time >= 0] == [0, 2, 3, 4, 5, 6]


def test_pools(run):
    flags = "--donors u01 u02 --pool u04 u08 u09 u10 --covariate x --json --draws 0"
    fits = json.loads(run(flags))["fits"]
    assert {unit: list(fit["weights"]) for unit, fit in fits.items()} == {
        "u05": ["u01", "u02"],
        "u00": ["u01", "u02"],
        "u04": ["u08", "u09", "u10"],
    }
    assert "twice for one unit" in run("--pool u04 u08 --pool u04 u09", status=2)
