"""The sentences that lead a result."""

import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc
from gsc_builtin.reporting.analyse import analyse
from gsc_builtin.reporting.brief import summary


def findings(column, **options):
    """Of one treated unit, and of two pooled. Each rises by a quarter, from 8 to 10."""
    values = 8 + np.random.default_rng(0).normal(size=(12, 10)) / 1000
    values[:2, 8:] += 2
    cells = pd.MultiIndex.from_product([range(12), range(10)], names=["u", "t"])
    rows = pd.Series(values.ravel(), cells, name=column).reset_index()
    panel = gsc.read_panel(rows, "euclidean", unit="u", time="t", value=column, **options)
    fits = gsc.fit(panel, 0, 8, donors=range(2, 12)), gsc.fit_staggered(panel, {0: 8, 1: 8})
    return [" ".join(gsc.effects(fit).summary().split()) for fit in fits]


@pytest.mark.parametrize("column", ["sales", "total_wage", "technology", "illness"])
def test_a_level_has_its_percent(column):
    assert all("(25%) higher" in text and "In percent" in text for text in findings(column))


@pytest.mark.parametrize("column", ["lngdp", "l_homicide", "Log GDP", "wage_log"])
def test_a_column_of_logarithms_has_none(column):
    for text in findings(column):
        assert "2.00 higher" in text and "In percent" not in text and "logged=True" in text


def test_logarithms_that_were_taken_in_reading_give_the_levels_percent():
    for text in findings("sales", transform="log"):
        assert "0.223 (25%) higher" in text and "or 25% to 25% (p" in text


def disagreement(values):
    fit = gsc.fit(gsc.Panel(values, "euclidean"), 0, 12)
    result = gsc.effects(fit)
    return fit, result, [one for one in result.diagnostics if one.code == "customary_p_differs"]


def test_a_customary_p_value_that_rests_on_a_close_fit_is_told_beside_the_finding():
    """The treated unit is a mean of many donors before the start, and just as usual after it."""
    values = np.random.default_rng(0).normal(size=(20, 16))
    values[0, :12] = values[1:, :12].mean(axis=0)
    values[0, 12:] = values[1:, 12:].mean(axis=0) + 0.1
    fit, result, (found,) = disagreement(values)
    assert found.values["customary"] == gsc.placebo_in_space(fit).p_value == 1 / 20
    assert found.values["p_value"] == result.average["p_value"] > 0.1
    assert found.values["cause"] == "scale"
    for text in (result.summary(), summary(analyse(fit)), summary(analyse(fit), full=True)):
        assert "gives p = 1/20 = 0.050 instead" in " ".join(text.split("\n\n")[0].split())
        assert " ".join(text.split()).count("The customary placebo test") == 1
    assert not gsc.effects(fit, alternative="greater").diagnostics


def test_so_is_one_that_counts_gaps_which_cancel():
    values = np.random.default_rng(0).normal(size=(20, 16))
    values[0, 12:] += [9, -9, 9, -9]
    assert disagreement(values)[2][0].values["cause"] == "gap"
    values[0, 12:] += [0, 18, 0, 18]
    assert not disagreement(values)[2]
