"""`gsc fit --outcome`."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import seeded

import gsc_core as gsc
from gsc_core.cli import main

FIT = "fit t.csv --space euclidean --unit unit --time year --value y --treated 0 --start 2008"


@pytest.fixture
def values(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = seeded().uniform(1, 2, size=(3, 12, 10))
    cells = pd.MultiIndex.from_product([range(12), range(2000, 2010)], names=["unit", "year"])
    frame = pd.DataFrame(values.reshape(3, -1).T, cells, ["y", "y2", "y3"])
    frame.assign(gappy=frame.y2.mask(np.arange(120) == 33)).to_csv("t.csv")
    return values


def run(flags, capsys):
    assert main([*FIT.split(), *flags.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_one_outcome_under_the_weights_of_another(values, capsys):
    found = run("--outcome y2 scale=0 --measure y2", capsys)
    weights = gsc.fit(gsc.Panel(values[0], "euclidean"), 0, 8).weights.to_numpy()
    effect = (values[1, 0] - weights @ values[1, 1:])[8:].mean()
    assert found["inference"]["effects"]["average"]["effect"] == pytest.approx(effect)


def test_only_a_logged_outcome_has_its_percent_as_a_ratio(values, capsys):
    logged, plain = (
        run(f"--transform log --outcome y2 {flag}", capsys)["inference"]["effects"]
        for flag in ("", "--measure y2")
    )
    logged, plain = logged["average"], plain["average"]
    assert logged["percent"] == pytest.approx(100 * np.expm1(logged["effect"]))
    assert plain["percent"] == pytest.approx(100 * plain["effect"] / plain["synthetic"])


def test_outcomes_are_given_as_covariates_are(values, capsys):
    words = "y2 y3 space=composition --until 2008 --exclude 5"
    found = run(f"--scale 1 --outcome name=mix {words}", capsys)
    wanted = run(f"--covariate {words}", capsys)
    assert found["weights"] == pytest.approx(wanted["weights"], abs=1e-7)


def test_a_unit_dropped_from_one_outcome_leaves_them_all(values, capsys):
    found = run("--outcome gappy --outcome y3 --incomplete drop", capsys)
    assert found["weights"] == run("--outcome y2 --outcome y3 --exclude 3", capsys)["weights"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--scale 2", "Add an --outcome"),
        ("--outcome y", "name=NAME"),
        ("--outcome y2 scale=big", "scale of y2 must be a number"),
        ("--outcome y2 since=2003", "y2 lacks the periods 2000"),
        ("--space product", "with --outcome"),
    ],
)
def test_bad_flags(values, capsys, flags, words):
    assert main([*FIT.split(), *flags.split()]) == 2
    assert words in capsys.readouterr().err
