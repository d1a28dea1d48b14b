import json
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc
from gsc_core.cli import main

STUDY = "fit in.csv --space euclidean --unit unit --time period --index component --value value"
FIT = f"{STUDY} --treated 0 --start 20"


@pytest.fixture
def run(capsys, small, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = small.panel.to_frame()
    table["size"] = (table["unit"] * 5 % 7).astype(float)
    table["price"] = np.cos(table["unit"] * table["period"]).where(table["period"] < 20)
    table["on"] = (table["period"] >= table["unit"].map({0: 20, 3: 16})).astype(int)
    table.to_csv("in.csv", index=False)

    def run(command, status=0):
        assert main(shlex.split(command)) == status
        out, err = capsys.readouterr()
        if status == 2:
            assert not out
            return err
        return json.loads(out, parse_constant=pytest.fail) if "--json" in command else out

    return run


def fertility_study(data):
    return (
        f"fit {shlex.quote(str(data / 'fertility.csv'))} --space function --unit country "
        "--time year --index age --value asfr --treated 'East Germany' --start 1972"
    )


def test_the_fertility_summary(run, data):
    out = run(f"{fertility_study(data)} --full")
    out = " ".join(out.split())
    assert "Bulgaria 0.416 Austria 0.396 Czechia 0.188" in out
    assert "1972 0.065 1973 0.116 1974 0.141 1975 0.122" in out
    assert "90% radius is 0.0606" in out and "1/11" in out


def test_the_text_leads_with_the_finding_and_stays_short(run, data):
    study = fertility_study(data)
    out = run(study)
    lead = " ".join(out.split("\n\n")[0].split())
    assert "total of asfr" in lead and "0.497 (24%) lower" in lead and "1/21" in lead
    assert "an effect in 48% of their periods" in " ".join(out.split())
    assert len(out.splitlines()) <= 62 < len(run(f"{study} --full").splitlines())
    found = run(f"{study} --alpha .05 --audit --json")
    assert found["inference"]["effects"]["average"]["lower"] == pytest.approx(-0.7179, abs=1e-4)
    assert found["observed"]["1972"] - found["synthetic"]["1972"] == pytest.approx(-0.27549804)
    assert sorted(found["inference"]["audit"]["estimators"]) == gsc.list_estimators()
    quick = run(f"{study} --no-placebos --json")
    assert "effects" not in quick["inference"] and quick["difference"] == found["difference"]
    assert "0.497 (24%) lower" in " ".join(run(f"{study} --no-placebos").split())


def test_a_t_test_that_errs_on_the_donors_says_so(run, data):
    out = run(
        f"fit {shlex.quote(str(data / 'prop99.csv'))} --space euclidean --unit state --time year "
        "--value cigsale --treated California --start 1989 --method t-test"
    )
    assert "38 untreated donors, the t-test finds an effect for 16" in " ".join(out.split())


def test_the_effects_flags_reach_it(run, small):
    flags = "--measure 2 --alpha .2 --alternative less --period 22 --simultaneous"
    found = run(f"{FIT} --json {flags}")["inference"]
    wanted = gsc.effects(small, 2, 0.2, alternative="less")
    assert found["effects"]["average"] == pytest.approx(wanted.to_dict()["average"])
    wanted = gsc.effects_by_part(small, 22, 0.2, simultaneous=True).table
    assert found["effects_by_part"]["table"]["1"] == pytest.approx(dict(wanted.iloc[1]))
    assert (
        run(f"{FIT} --json --alpha .2 --method t-test")["inference"]["effects"]["method"]
        == "t-test"
    )


def test_running_out_of_memory_is_no_traceback(run, monkeypatch):
    monkeypatch.setattr("gsc_builtin.cli.fit.analyse", lambda *_, **__: np.zeros(2**50))
    assert "memory ran out" in run(FIT, status=2)


@pytest.mark.slow
def test_castle_is_staggered(run, data):
    found = run(
        f"fit {shlex.quote(str(data / 'castle.csv'))} --space euclidean --unit state --time year "
        "--value l_homicide --treatment post --draws 9 --json --report castle.html --out castle"
    )
    table = pd.read_csv(data / "castle.csv")
    starts = table[table["post"] == 1].groupby("state")["year"].min()
    assert {unit: row["start"] for unit, row in found["by_unit"].items()} == dict(starts)
    assert not set(found["fits"]["Texas"]["weights"]) & set(starts.index)
    assert found["inference"]["placebos"]["smallest_p"] == 0.1
    assert len(pd.read_csv("castle/effects.csv")) == len(starts) * table["year"].nunique()


def test_json_matches_python(run, small):
    found = run(
        f"{FIT} --json --alpha 1/21 --method jackknife+ --blocks overlapping --r inf --placebos "
        "--leave-one-out --backdate 15"
    )
    inference = found["inference"]
    assert found["format"] == 1
    assert found["weights"] == pytest.approx(small.to_dict()["weights"])
    assert inference["conformal"]["radius"] == pytest.approx(
        gsc.conformal(small, 1 / 21, method="jackknife+").radius
    )
    overlapping = gsc.global_test(small, np.inf, blocks="overlapping")
    assert inference["global_test"]["scores"] == pytest.approx(overlapping.scores)
    assert inference["placebo_in_space"]["p_value"] == gsc.placebo_in_space(small).p_value
    assert inference["placebo_in_time"]["start"] == 15 and inference["leave_one_out"]["table"]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--estimator augmented --ridge 2", {"estimator": gsc.Augmented(2)}),
        ("--estimator did --donors 1 2 4", {"estimator": gsc.DiD(), "donors": [1, 2, 4]}),
        ("--penalty .3 --solver gauss-newton --solver-option max_steps=5", {"penalty": 0.3}),
    ],
)
def test_flags_reach_the_fit(run, small, flags, options):
    wanted = gsc.fit(small.panel, 0, 20, **options).to_dict()["weights"]
    assert run(f"{FIT} --json {flags}")["weights"] == pytest.approx(wanted)


def test_covariates_from_the_same_file_and_from_another(run, small):
    units, periods = np.arange(7.0)[:, None], np.arange(20)
    pd.DataFrame({"id": range(7), "a": np.arange(7) ** 2, "b": 1}).to_csv("more.csv", index=False)
    covariates = [units * 5 % 7, np.cos(units * periods), np.dstack([units**2, units**0])]
    panels = [gsc.Panel(values, "euclidean") for values in covariates]
    wanted = gsc.fit(small.panel, 0, 20, covariates=panels, eta=[0.1, 2, 0.1])
    found = run(
        f"{FIT} --json --eta 0.1 --covariate size time=none --covariate price eta=2 "
        "--covariate file=more.csv unit=id time=none value=a,b"
    )
    assert found["weights"] == pytest.approx(wanted.to_dict()["weights"])
    assert found["objective"] == pytest.approx(wanted.objective)


def test_three_ways_to_name_the_treated(run):
    by_column = run(f"{STUDY} --treatment on --draws 3 --json")
    by_flags = run(f"{STUDY} --treated 3 --start 16 --treated 0 --start 20 --draws 3 --json")
    assert by_column["by_event_time"] == by_flags["by_event_time"]
    one = run(f"{STUDY} --treatment on --treated 3 --json")
    assert one["weights"] == by_column["fits"]["3"]["weights"]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (FIT.replace("in.csv", "im.csv"), "Did you mean 'in.csv'"),
        (FIT.replace("value value", "value valeu"), "Did you mean 'value'"),
        (FIT.replace("value value", "value price"), "The treated unit 0 has a gap in 20"),
        (FIT.replace("--index component", ""), "Repeated rows for (0, 0)"),
        (FIT.replace("euclidean", "curves"), "euclidean, function"),
        (f"{STUDY} --treated 9 --start 20", "no unit '9'"),
        (f"{STUDY} --treated 0", "--start PERIOD"),
        (f"{STUDY} --treatment on --train-end 5", "--train-end concerns one treated unit"),
        (f"{FIT} --alpha 5", "alpha"),
        (f"{FIT} --measure gini", "Choose from: 0, 1, 2"),
        (f"{FIT} --period 3", "before the start"),
        (f"{FIT} --train-end 19", "--train-end"),
        (f"{FIT} --ridge 1", "--estimator augmented"),
        (f"{FIT} --covariate value", "In --covariate value: Repeated rows"),
        (f"{FIT} --option grid=3", "Its options: labels"),
        (f"{FIT} --report in.csv", "is an input"),
        (f"{FIT} --out in.csv", "not a folder"),
        ("demo --seed -1", "--seed"),
    ],
)
def test_bad_input_exits_2(run, command, message):
    assert message in run(command, status=2)


@pytest.mark.slow
def test_a_folder_holds_one_run_and_the_users_own_files(run, small, tmp_path):
    def contents():
        return {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}

    run(f"{FIT} --out out --placebos")
    (tmp_path / "out" / "mine.csv").write_text("mine")
    first = contents()
    np.testing.assert_allclose(pd.read_csv("out/weights.csv")["weight"], small.weights)
    assert first["placebo_in_space.png"].startswith(b"\x89PNG")
    run(f"{FIT} --out out --backdate 99", status=2)
    assert contents() == first
    run(f"{FIT} --out out")
    assert set(contents()) == {name for name in first if not name.startswith("placebo")}


@pytest.mark.slow
def test_the_demo_finds_its_effect_and_its_csv_gives_the_same_answer(run):
    out = run("demo --csv demo.csv")
    assert "simulated" in out
    demo, again = run("demo --json"), run(out.splitlines()[-1].replace("gsc ", "") + " --json")
    assert again["weights"] == pytest.approx(demo["weights"])
    heaviest = pd.Series(demo["weights"]).nlargest(3)
    assert dict(heaviest) == pytest.approx(
        {k: w for k, w in demo["truth"]["weights"].items() if w}, abs=0.03
    )
    average = demo["inference"]["effects"]["average"]
    assert average["p_value"] == 1 / 21 and average["lower"] * average["upper"] > 0
    for row in demo["inference"]["conformal"]["table"].values():
        assert 0 < row["lower"] < demo["truth"]["effect"] < row["upper"]


@pytest.mark.slow
def test_simulate(run):
    command = "simulate euclidean --replications 20 --effect 2 --json"
    results = run(command)["results"]
    assert results["pointwise_test"]["mean"] == 1 and results["coverage"]["mean"] > 0.7
    assert run(f"{command} --n-jobs 2")["results"] == results


@pytest.mark.slow
def test_a_local_dask_cluster(run):
    pytest.importorskip("distributed")
    found = [run(f"{FIT} --placebos --json {flags}") for flags in ("", "--dask local --n-jobs 2")]
    alone, cluster = (
        pd.DataFrame(one["inference"]["placebo_in_space"]["distances"]) for one in found
    )
    np.testing.assert_allclose(cluster, alone)


def test_plugins_and_check(run):
    assert [entry["name"] for entry in run("plugins --json")["spaces"]] == gsc.list_spaces()
    assert "metric axioms" in run("check function")
    assert "reaches the optimum" in run(
        "check derivative-free --option max_evaluations=12", status=1
    )


@pytest.mark.parametrize("argument", ["--help", "plugins"])
def test_starting_imports_no_numerical_library(argument):
    command = [sys.executable, "-X", "importtime", "-m", "gsc_core", argument]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.split("|")[-1].strip() for line in log.splitlines()}
    assert "gsc_builtin.cli.parser" in imported
    assert not imported & {"numpy", "scipy", "pandas", "matplotlib"}
