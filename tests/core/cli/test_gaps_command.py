"""Gaps, treatment that ends and unit weights, from the command to its files."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import seeded

import gsc_core as gsc
from gsc_core.cli import main

COLUMNS = ["--space", "euclidean", "--unit", "unit", "--time", "year", "--value", "y"]


@pytest.fixture
def table():
    """Effects of 1 in the small u0 and 5 in the large u1, and u2 is always treated."""
    rng = seeded()
    y = rng.uniform(9, 11, (14, 1)) + rng.normal(size=14).cumsum() + rng.normal(0, 0.05, (14, 14))
    y[:2] = y[3:].mean(axis=0)
    on = np.zeros(y.shape, dtype=int)
    on[0, 8:11] = on[1, 10:] = on[2] = 1
    y[:2] += on[:2] * [[1], [5]]
    units, years = np.indices(y.shape).reshape(2, -1)
    people = np.where(units == 1, 900, 100) + 10_000 * on.ravel()
    columns = {"unit": [f"u{unit}" for unit in units], "year": 2000 + years, "y": y.ravel()}
    frame = pd.DataFrame(columns | {"on": on.ravel(), "people": people})
    return frame.drop([3, 14 + 12, 4 * 14, 4 * 14 + 1, 5 * 14 + 9])


@pytest.fixture
def run(table, tmp_path, capsys):
    table.to_csv(tmp_path / "panel.csv", index=False)

    def run(*flags, status=0):
        words = ["fit", str(tmp_path / "panel.csv"), *COLUMNS, "--incomplete", "keep", *flags]
        assert main(words) == status
        return capsys.readouterr()

    return run


def test_unit_weights_are_taken_from_before_the_start(run):
    flags = "--treatment", "on", "--draws", "0", "--json"
    plain, weighted = (
        json.loads(run(*flags, *more).out) for more in ([], ["--unit-weight", "people"])
    )
    assert plain["inference"]["effects"]["average"]["effect"] == pytest.approx(3, abs=0.1)
    found = weighted["inference"]["effects"]
    assert found["unit_weights"] == {"u0": 100, "u1": 900}
    assert found["average"]["effect"] == pytest.approx(4.6, abs=0.1)
    assert found["total"]["effect"] == pytest.approx(3 * 100 + 3 * 900 * 5, rel=0.02)
    assert found["carryover_average"]["effect"] == pytest.approx(0, abs=0.1)
    assert [one["unit"] for one in weighted["left_out"].values()] == ["u2"]


def test_the_text_tells_of_all_that_was_filled_left_out_or_off(run):
    text = " ".join(run("--treatment", "on", "--full", "--draws", "0").out.split())
    for words in ("left out: u2", "3 cells of 2 donors", "u4 2 2000 to 2001", "Carry-over"):
        assert words in text
    assert "11 never-treated donors" in text


def test_an_end_for_each_unit(run):
    units = "--treated", "u0", "--start", "2008", "--treated", "u1", "--start", "2010"
    flags = *units, "--exclude", "u2", "--draws", "0", "--json"
    given = json.loads(run(*flags, "--end", "2010", "--end", "none").out)
    column = json.loads(run("--treatment", "on", "--draws", "0", "--json").out)
    for key in ("table", "carryover"):
        tables = (pd.DataFrame(one["inference"]["effects"][key]) for one in (given, column))
        pd.testing.assert_frame_equal(*tables, rtol=1e-9, atol=1e-12)
    assert "once for each --treated" in run(*flags, *["--end", "2010"] * 3, status=2).err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--unit-weight", "on"], "--unit-weight needs a positive number for u0, u1"),
        (["--unit-weight", "persons"], "In --unit-weight persons"),
        (["--unit-weight", "people", "--treated", "u0"], "this fit has one"),
        (["--end", "2009"], "--end 2009 comes before the start of u1"),
    ],
)
def test_bad_flags(run, flags, words):
    assert words in run("--treatment", "on", *flags, status=2).err


@pytest.mark.slow
def test_no_file_shows_a_missing_cell_as_observed(run, table, tmp_path):
    out = tmp_path / "out"
    run("--treatment", "on", "--treated", "u0", "--out", str(out), "--report", str(out) + ".html")
    truth = table.query("unit == 'u0' and year <= 2010").set_index("year")["y"]
    paths = pd.read_csv(out / "effects_paths.csv", index_col="year")
    pd.testing.assert_series_equal(paths["observed"], truth, check_names=False)
    placebos = pd.read_csv(out / "effects_placebos.csv", index_col="year")
    assert np.isnan(placebos.loc[2009, "u5"]) and placebos.isna().sum().sum() == 3
    assert pd.read_csv(out / "carryover.csv")["year"].tolist() == [2011, 2012, 2013]
    assert len(pd.read_csv(out / "filled.csv")) == 3
    page = (tmp_path / "out.html").read_text()
    assert "Filled cells" in page and "Carry-over" in page


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::gsc_core.GSCWarning")
def test_planted_effects_are_recovered_in_the_gaps_and_spells_of_democracy(data):
    table, rng = pd.read_csv(data / "democracy.csv"), seeded()
    units, years = table["wbcode2"].nunique(), table["year"].nunique()
    factors = rng.normal(size=(2, years)).cumsum(axis=1)
    untreated = rng.uniform(size=(units, 2)) @ factors + rng.normal(0, 0.3, (units, years))
    ever = table["dem"].fillna(0).groupby(table["wbcode2"]).cummax()
    table["y"] = table["y"] * 0 + untreated.ravel() + 2 * table["dem"] + ever
    columns = {"unit": "wbcode2", "time": "year", "value": "y", "treatment": "dem"}
    panel = gsc.read_panel(table, "euclidean", incomplete="keep", **columns)
    found = gsc.effects(gsc.fit_staggered(panel, draws=0)).to_dict()
    for name, truth in (("average", 3), ("carryover_average", 1)):
        assert found[name]["effect"] == pytest.approx(truth, abs=0.2)
        assert 0 < found[name]["lower"] < truth < found[name]["upper"]
