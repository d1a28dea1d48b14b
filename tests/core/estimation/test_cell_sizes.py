"""A panel made from records shows its cells' sizes, and warns of small or changing ones."""

import numpy as np
import pandas as pd
import pytest
from helpers import seeded

import gsc_core as gsc


def survey(own, theirs=(200,) * 8, space="euclidean", **reading):
    """Six units in eight periods. Unit 0 has `own` records in each, and the others `theirs`."""
    sizes = np.array([own, *[theirs] * 5])
    unit, time = (np.repeat(one.ravel(), sizes.ravel()) for one in np.indices(sizes.shape))
    rows = pd.DataFrame({"u": unit, "t": time, "y": seeded().lognormal(size=len(unit))})
    rows["w"] = np.where(rows.index % 2, 1.0, 3.0)
    return gsc.read_panel(rows, space, unit="u", time="t", value="y", **reading)


def found(fit):
    return {one.code: one.values for one in fit.diagnostics if "cell" in one.code}


@pytest.mark.parametrize(
    ("space", "reading"), [("distribution", {}), ("euclidean", {"combine": "mean"})]
)
def test_a_survey_that_shrinks_at_the_start(space, reading):
    fit = gsc.fit(survey([200] * 6 + [40, 60], space=space, **reading), 0, 6)
    expected = {
        "unit": "u 0",
        "before": 200,
        "after": 48,
        "donors_before": 200,
        "donors_after": 200,
    }
    assert found(fit) == {"cell_sizes_change": pytest.approx(expected)}
    assert "from 200 records before the start to 48 after it" in " ".join(fit.warnings)
    assert "rests on 40 to 200 records" in " ".join(fit.summary().split())
    assert fit.to_dict()["cell_sizes"]["7"] == {"treated": 60, "donors": 200}


def test_tiny_cells_are_named():
    fit = gsc.fit(survey([40, 40, 12, 25, 40, 40, 40, 40], combine="mean"), 0, 6)
    small = found(fit)["small_cells"]
    assert (small["smallest"], small["period"], small["small_periods"]) == (12, 2, 2)
    assert "as few as 12 in 2" in " ".join(fit.warnings)


def test_survey_weights_make_a_cell_smaller():
    """Weights of 1 and 3 leave four fifths of the records' worth."""
    fit = gsc.fit(survey([36] * 8, combine="mean", weight="w"), 0, 6)
    assert found(fit)["small_cells"]["smallest"] == pytest.approx(28.8)
    assert "effective numbers" in " ".join(fit.summary().split())


@pytest.mark.parametrize(
    ("own", "theirs", "combine"),
    [
        ([50, 60, 75, 90, 110, 130, 160, 190], [200] * 8, "mean"),  # steady growth
        ([12] * 8, [12] * 8, "mean"),  # the months of a year
        ([9] * 6 + [3] * 2, [200] * 8, "sum"),  # the parts of a total
        ([9] * 6 + [3] * 2, [200] * 8, "count"),  # the outcome itself
    ],
)
@pytest.mark.filterwarnings("ignore:The sums for .* lack some rows")
def test_rows_that_are_no_small_sample_raise_nothing(own, theirs, combine):
    assert not found(gsc.fit(survey(own, theirs, combine=combine), 0, 6))


def test_among_several_treated_units_the_one_concerned_is_named():
    study = gsc.fit_staggered(survey([200] * 6 + [40] * 2, combine="mean"), {0: 6, 1: 5}, draws=0)
    assert found(study)["cell_sizes_change"]["treated"] == "u 0"
    assert "rests on 40 to 200 records" in " ".join(study.summary().split())


def test_cells_that_shrink_only_in_the_carry_over_are_noticed():
    fit = gsc.fit(survey([200] * 7 + [5], combine="mean"), 0, 5, end=6)
    assert found(fit)["small_cells"]["stage"] == "Carry-over"
    assert found(fit)["cell_sizes_change"]["after"] == pytest.approx(5)
