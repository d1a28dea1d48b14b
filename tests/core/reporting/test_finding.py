"""The sentences that lead a result."""

import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc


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
