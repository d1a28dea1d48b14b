"""Panels with missing cells."""

import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc

VALUES = np.array([[1.0, np.nan, 3.0], [np.nan, 5.0, 7.0], [8.0, 9.0, np.nan]])


@pytest.mark.parametrize("hidden", [np.nan, 1e9])
def test_a_missing_cell_is_shown_as_missing_whatever_it_held(hidden):
    mask = ~np.isnan(VALUES)
    panel = gsc.Panel(np.where(mask, VALUES, hidden), "euclidean", observed=mask)
    np.testing.assert_array_equal(panel.values.reshape(3, 3), VALUES)
    np.testing.assert_array_equal(panel.observed, mask)
    assert panel.to_frame()["value"].tolist() == [1, 3, 5, 7, 8, 9]
    assert "3 cells missing" in repr(panel)


def test_a_complete_panel_is_observed_everywhere():
    assert gsc.Panel([[1, 2], [3, 5]], "euclidean").observed.tolist() == [[True] * 2] * 2


def test_the_mask_follows_labels_and_the_sorting_of_periods():
    frame = pd.DataFrame(VALUES, list("abc"), [2002, 2000, 2001])
    for mask in (frame.notna().iloc[::-1, ::-1], frame.notna().to_numpy()):
        panel = gsc.Panel(frame, "euclidean", units=list("cab"), observed=mask)
        wanted = frame.loc[list("cab"), [2000, 2001, 2002]]
        np.testing.assert_array_equal(panel.values.reshape(3, 3), wanted)


def test_a_missing_vector_may_be_none():
    panel = gsc.Panel([[[1, 2], None], [[3, 4], [5, 6]]], "euclidean", observed=[[1, 0], [1, 1]])
    assert np.isnan(panel.values[0, 1]).all()
    assert panel.values[1, 1].tolist() == [5, 6]


def test_a_bad_observed_cell_is_named_and_the_mask_is_offered():
    mask = ~np.isnan(VALUES)
    mask[2, 2] = True
    with pytest.raises(gsc.DataError, match=r"(?s)\(c, 2\).*pass observed"):
        gsc.Panel(VALUES, "euclidean", list("abc"), observed=mask)


@pytest.mark.parametrize("mask", [True, np.ones((3, 2)), VALUES, np.zeros((3, 3)), "yes"])
def test_a_bad_mask_is_refused(mask):
    with pytest.raises(gsc.DataError, match="observed"):
        gsc.Panel(VALUES, "euclidean", observed=mask)
