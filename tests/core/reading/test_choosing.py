"""Choosing rows and units, and the errors that say what to choose."""

import itertools

import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc
from gsc_core.panels.panel import data_of


def series(**levels):
    rows = itertools.product("ab", (1, 2), *levels.values())
    frame = pd.DataFrame(rows, columns=["u", "t", *levels])
    return frame.assign(y=np.arange(len(frame)) + 0.5)


@pytest.mark.parametrize(
    ("labels", "wanted", "kept"),
    [
        (["F", "M"], "F", [0]),
        (["F", "M"], "m", [1]),
        (["1", "2", "3"], [3, 1.0], [0, 2]),
        ([1, 2, 3], "1,3", [0, 2]),
        ([1, 2, 3], range(2, 99), [1, 2]),
        (["01", "02"], 2, [1]),
        (["a, b", "a", "b"], "a, b", [0]),
        ([True, False], True, [0]),
        (["x", None], None, [1]),
        (["..", "1"], "..", [0]),
        (["0", "9", "10", "100", "110+", "Total"], "9..100", [1, 2, 3]),
        (["0", "9", "10", "100", "110+", "Total"], "10..", [2, 3, 4]),
        ([-1.5, 0, 2], "..0", [0, 1]),
        (["Y10-14", "Y15-19", "Y20-24", "Y15-64", "TOTAL"], "15..24", [1, 2]),
        (["2019-12", "2020-01", "2020-02", "2020-03"], "2020-01..2020-02", [1, 2]),
    ],
)
def test_where(scalars, labels, wanted, kept):
    frame = pd.DataFrame({"u": "a", "t": range(len(labels)), "y": 1, "x": labels})
    assert list(scalars(frame, where={"x": wanted}).times) == kept


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"sex": "Femal"}, "never has 'Femal'.*Did you mean 'Female'"),
        ({"sex": ["Male", "X"]}, "never has 'X'"),
        ({"t": "5..9"}, "never has '5..9'.*It has 1, 2"),
        ({"sx": "Male"}, "no column 'sx', which was given as where"),
        ({"sex": "Male", "y": 0.5}, "No row is left"),
        ({"sex": [["Male"]]}, "values or ranges"),
        ("sex", "where takes columns with their values"),
    ],
)
def test_a_wrong_where(scalars, where, message):
    with pytest.raises(gsc.DataError, match=message):
        scalars(series(sex=["Female", "Male"]), where=where)


def test_repeated_rows_name_their_series(scalars):
    frame = series(sex=["F", "T", "M"], age=[1, 2]).assign(source="x", note=lambda f: f.y * 2)
    frame["long name"] = "The sex " + frame.sex
    message = r"'sex' \('F', 'M', 'T'\) and 'age' \('1', '2'\).*where={'sex': 'T', 'age': '1'}"
    with pytest.raises(gsc.DataError, match=message):
        scalars(frame)
    panel = scalars(frame, where={"sex": "T", "age": "1"})
    assert panel.values.ravel().tolist() == frame.query("sex == 'T' and age == 1").y.tolist()


def test_a_series_that_would_lose_most_of_the_table_is_not_offered(scalars):
    frame = pd.DataFrame({"u": list("aabcde"), "t": 1, "code": range(6), "y": 1})
    with pytest.raises(gsc.DataError, match=r"differ in 'code'.*unit='code'") as error:
        scalars(frame)
    assert "where={" not in str(error.value)


def test_where_comes_before_periods_are_read(scalars):
    frame = pd.DataFrame({"u": "a", "t": ["2000", "2000-Q1", "2001"], "f": list("AQA"), "y": 1})
    with pytest.raises(gsc.DataError, match=r"'f' \('A', 'Q'\).*where={'f': 'A'}"):
        scalars(frame)
    assert list(scalars(frame, where={"f": "A"}).times) == [2000, 2001]


def test_exclude(scalars):
    frame = pd.concat([series(), pd.DataFrame({"u": ["c"], "t": "never", "y": "?"})])
    assert scalars(frame, exclude=["c", "a"]).values.tolist() == [[2.5, 3.5]]
    with pytest.raises(gsc.DataError, match="no unit 'd'"):
        scalars(frame, exclude="d")
    with pytest.raises(gsc.DataError, match="No unit is left"):
        scalars(frame, exclude=list("abc"))


@pytest.mark.parametrize("row", ["Total,,9", "World, ,9", ",,9", "a,Total,9", ",All years,9"])
def test_a_total_with_no_period(scalars, save, row):
    with pytest.warns(gsc.GSCWarning, match="Totals with no period are left out, in line 3"):
        panel = scalars(save(f"u,t,y\na,1,4\n{row}\na,2,5\n"))
    assert (list(panel.times), panel.values.tolist()) == ([1, 2], [[4, 5]])
    assert data_of(panel).source["left_out"] == {"totals": ["3"]}


def test_skip(scalars):
    quarters = [f"{year}Q{q}" for year in (2008, 2009, 2010) for q in (1, 2, 3, 4)]
    frame = pd.DataFrame({"u": "a", "t": quarters, "y": [1, 2, 3, 4, *[None] * 4, 5, 6, 7, 8]})
    assert scalars(frame, skip=[2009, "2010Q2"]).values.tolist() == [[1, 2, 3, 4, 5, 7, 8]]
    with pytest.raises(gsc.DataError, match="skip='2011' holds no period"):
        scalars(frame, skip=2011)
    with pytest.raises(gsc.DataError, match="No period is left"):
        scalars(frame, skip=2010, since=2010)


def test_a_row_of_headings_is_not_offered_as_a_series(scalars):
    with pytest.raises(gsc.DataError, match=r"where={'line': 'x'}"):
        scalars(series(line=[None, "x", "y"]))


def test_regions_without_a_code(scalars):
    frame = series().assign(name=list("AABB"), u=["a", "a", None, None])
    with pytest.raises(gsc.DataError, match="give unit='name'"):
        scalars(frame)


@pytest.mark.parametrize("slip", ["gdp", "GDP.", "ＧＤＰ"])
def test_a_near_miss_of_where(scalars, slip):
    frame = pd.DataFrame({"u": list("ab"), "t": 1, "y": 1, "series": ["GDP", slip]})
    with pytest.warns(gsc.GSCWarning, match=f"leaves out '{slip}'"):
        assert list(scalars(frame, where={"series": "GDP"}).units) == ["a"]
    assert len(scalars(frame, where={"series": ["GDP", slip]}).units) == 2
    with pytest.raises(gsc.DataError, match="no rows of data"):
        scalars(frame[:0], where={"series": "GDP"})
