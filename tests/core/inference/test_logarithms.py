"""On a logarithm, an effect's percent is 100(exp(effect) − 1)."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import seeded

import gsc_core as gsc
from gsc_builtin.cli import main

PERCENTS = ["percent", "percent_lower", "percent_upper"]


def records(factor=1.25, rows=1):
    """Eleven donors and the mean of the first two, in logs, which is raised by `factor`."""
    logs = seeded().normal(9, 0.1, size=(12, 10, rows))
    logs[0] = (np.sort(logs[1]) + np.sort(logs[2])) / 2
    logs[1:3] = np.sort(logs[1:3])
    logs[0, 8:] += np.log(factor)
    cells = pd.MultiIndex.from_product(map(range, logs.shape), names=["u", "t", "i"])
    return pd.DataFrame(
        {"earnings": logs.ravel(), "level": np.exp(logs.ravel())}, cells
    ).reset_index()


def read(rows, space="euclidean", value="earnings", **options):
    options = options if "transform" in options else {"logged": True} | options
    return gsc.read_panel(rows, space, unit="u", time="t", value=value, **options)


@pytest.mark.parametrize(("factor", "words"), [(1.25, "(25%) higher"), (0.8, "(20%) lower")])
@pytest.mark.parametrize("reading", [{}, {"value": "level", "transform": "log"}])
def test_a_planted_ratio_is_recovered(reading, factor, words):
    panel = read(records(factor), **reading)
    for fit in gsc.fit(panel, 0, 8), gsc.fit_staggered(panel, {0: 8}):
        result = gsc.effects(fit)
        assert result.average["percent"] == pytest.approx(100 * (factor - 1))
        ends = 100 * np.exp(result.average[["effect", "lower", "upper"]].to_numpy()) - 100
        assert np.allclose([result.average[PERCENTS], result.cumulative[PERCENTS]], ends)
        assert result.to_dict()["logged"] and words in " ".join(result.summary().split())


def test_an_open_lower_end_is_a_fall_to_nothing():
    result = gsc.effects(gsc.fit(read(records()), 0, 8), alternative="less")
    assert result.average["percent_lower"] == -100
    upper = result.average["percent_upper"]
    assert f", or at most {upper:.0f}% (p" in " ".join(result.summary().split())


@pytest.mark.parametrize(
    ("space", "logged", "others"),
    [
        ("distribution", ["mean", "median", "p10", 0.25], ["sd", "gini", "p90/p10", "below(9)"]),
        ("euclidean", [0, 2, np.mean], [np.sum, np.std, "distance"]),
    ],
)
def test_only_a_measure_that_is_itself_a_logarithm(space, logged, others):
    index = {"index": "i"} if space == "euclidean" else {}
    fit = gsc.fit(read(records(rows=5), space, **index), 0, 8)
    for measure in logged:
        assert gsc.effects(fit, measure).average["percent"] == pytest.approx(25, abs=1e-4), measure
    for measure in others:
        result = gsc.effects(fit, measure)
        assert not result.logged and "%) " not in result.summary(), measure


def test_levels_keep_their_percent():
    result = gsc.effects(gsc.fit(read(records(), logged=False), 0, 8))
    assert not result.logged
    assert result.average["percent"] == pytest.approx(100 * np.log(1.25) / result.average.synthetic)


@pytest.mark.parametrize("more", [[], ["--no-placebos"]])
def test_the_flag(more, tmp_path, capsys):
    records().to_csv(tmp_path / "table.csv")
    words = f"fit {tmp_path / 'table.csv'} --space euclidean --unit u --time t --value earnings"
    words = [*words.split(), "--treated", "0", "--start", "8", "--logged", *more]
    assert main(words) == 0 and "0.223 (25%) higher" in " ".join(capsys.readouterr().out.split())
    assert main([*words, "--json"]) == 0 and json.loads(capsys.readouterr().out)["data"]["logged"]


@pytest.mark.parametrize(
    ("measure", "warned"),
    [("below(15000)", True), ("p90/p10", True), ("gini", True), ("sd", False), ("p90", False)],
)
def test_a_measure_of_logarithms_that_depends_on_their_units_says_so(measure, warned):
    fit = gsc.fit(read(records(rows=20), "distribution", "level", transform="log"), 0, 8)
    result = gsc.effects(fit, measure)
    assert ("measure_of_logarithms" in [one.code for one in result.diagnostics]) == warned
    assert ("is taken of the logarithms" in " ".join(result.warnings)) == warned
