"""Choosing rows does not change what the others mean."""

import zipfile

import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def adoption():
    """a starts in 2003, and b in 2005."""
    frame = pd.DataFrame([(u, t) for u in "abc" for t in range(2000, 2007)], columns=["u", "t"])
    starts = frame["u"].map({"a": 2003, "b": 2005})
    return frame.assign(y=np.random.default_rng(0).random(21), d=(frame["t"] >= starts) * 1)


@pytest.mark.parametrize(
    "options",
    [{"skip": [2003]}, {"where": {"t": "..2002,2004.."}}, {"incomplete": "drop-periods"}],
)
def test_the_period_of_a_start_cannot_be_left_out(scalars, adoption, options):
    adoption.loc[17, "y"] = np.nan
    with pytest.raises(gsc.DataError, match=r"of a starts in 2003.*exclude=\['a'\]"):
        scalars(adoption, treatment="d", **options)


def test_other_periods_can_be(scalars, adoption):
    assert scalars(adoption, treatment="d", skip=[2002, 2004]).starts == {"a": 2003, "b": 2005}
    assert scalars(adoption, treatment="d", skip=[2003], exclude=["a"]).starts == {"b": 2005}
    assert scalars(adoption, treatment="d", where={"t": "..2004"}).starts == {"a": 2003}


def test_a_start_that_follows_a_period_with_no_rows(scalars, adoption):
    frame = adoption.assign(normal=adoption["t"] != 2003)
    with pytest.warns(gsc.GSCWarning, match=r"may have come sooner: \(a, 2004\)\. "):
        scalars(frame[frame["normal"]], treatment="d")
    weekdays = pd.bdate_range("2020-01-01", periods=7)  # the fourth is a Monday
    assert scalars(frame.assign(t=[*weekdays] * 3), treatment="d").starts["a"] == weekdays[3]


@pytest.mark.parametrize("named", [False, True])
def test_a_condition_on_another_column_cannot_move_a_start(scalars, adoption, named):
    frame = adoption.assign(odd=adoption["t"] % 2)
    if named:
        words = dict(
            zip(
                frame["t"].unique(),
                ["zero", "one", "two", "three", "four", "five", "six"],
                strict=True,
            )
        )
        frame["t"] = pd.Categorical(frame["t"].map(words), words.values(), ordered=True)
    with pytest.raises(gsc.DataError, match=r"of a, b starts in .*, which is left out"):
        scalars(frame, treatment="d", where={"odd": 0})
    panel = scalars(frame, treatment="d", where={"odd": 1})
    assert panel.starts == {"a": panel.times[1], "b": panel.times[2]}


def test_a_treatment_that_ended_before_the_periods_kept(scalars, adoption):
    adoption.loc[14, "d"] = 1
    with pytest.warns(gsc.GSCWarning, match="treated before 2001.*not yet treated: c"):
        scalars(adoption, treatment="d", since=2001)


@pytest.fixture
def crashes():
    """C has no fatal crash, and neither has 2002. The west has only A."""
    rows = [(unit, year, "minor") for unit in "ABC" for year in (2001, 2002, 2003)]
    rows += [("A", 2001, "fatal"), ("A", 2003, "fatal"), ("B", 2001, "fatal"), ("B", 2003, "fatal")]
    frame = pd.DataFrame([*rows, rows[-1]], columns=["u", "t", "kind"])
    return frame.assign(west=frame["u"] == "A", d=(frame["u"] == "C") & (frame["t"] > 2001))


def test_where_keeps_the_units_and_periods_whose_count_is_zero(scalars, crashes):
    counts = {"value": None, "combine": "count", "where": {"kind": "fatal"}}
    with pytest.warns(gsc.GSCWarning, match="is for C, 2002, so they are 0"):
        panel = scalars(crashes, absent=0, treatment="d", **counts)
    assert panel.values.tolist() == [[1, 0, 1], [1, 0, 2], [0, 0, 0]]
    assert panel.starts == {"C": 2002}
    with pytest.warns(gsc.GSCWarning, match="is for C, 2002, so they are left out.*absent=0"):
        assert scalars(crashes, **counts).values.tolist() == [[1, 1], [1, 2]]


@pytest.mark.parametrize(
    ("where", "counts"), [({"west": True}, [[2, 1, 2]]), ({"t": 2003}, [[2], [3], [1]])]
)
def test_a_condition_on_whole_units_or_periods_leaves_them_out(scalars, crashes, where, counts):
    panel = scalars(crashes, value=None, combine="count", absent=0, where=where)
    assert panel.values.tolist() == counts


def test_periods_in_which_the_chosen_units_have_no_records(scalars, crashes):
    counts = {"value": None, "combine": "count", "absent": 0}
    with pytest.warns(gsc.GSCWarning, match="is for 2002, so they are 0"):
        assert scalars(crashes.drop(1), units=["A"], **counts).values.tolist() == [[2, 0, 2]]
    frame = pd.DataFrame({"u": "A", "t": [2001, 2002, 2004]})
    with pytest.warns(gsc.GSCWarning, match="the period that follows 2002"):
        scalars(frame, **counts)


def test_a_list_is_not_a_decimal(scalars, save):
    frame = pd.DataFrame({"u": "A", "t": 1, "s": ["1", "1.1", "1.2", "2"], "y": [100, 60, 40, 200]})
    assert scalars(frame, combine="sum", where=["s=1,2"]).values.item() == 300
    commas = save(frame.to_csv(sep=";", index=False).replace(".", ","))
    assert scalars(commas, combine="sum", where=["s=1,2"]).values.item() == 40
    with pytest.raises(gsc.DataError, match="no unit '1,2'"):
        scalars(frame, unit="s", units=["1,2"])
    with pytest.raises(gsc.DataError, match=r"missing=\['60', '40'\]"):
        scalars(frame, unit="s", missing=["60,40"])


def monthly(dates):
    return pd.DataFrame(
        [(u, t, 100 + at) for at, u in enumerate("AB") for t in dates], columns=["u", "t", "y"]
    )


@pytest.mark.parametrize("frequency", ["MS", "ME", "QS", "W", "B"])
@pytest.mark.parametrize("combine", ["sum", "count"])
def test_a_period_that_all_units_lack(scalars, frequency, combine):
    dates = pd.date_range("2018-01-01", "2020-12-31", freq=frequency)
    first = dates[dates.year == 2019][0]
    options = {"every": "year", "combine": combine, "since": 2018}
    with pytest.warns(gsc.GSCWarning) as heard:
        scalars(monthly(dates.drop(first)), **options)
        scalars(monthly(dates), skip=[first], absent=0, **options)
    holes = [str(one.message) for one in heard if "in every unit" in str(one.message)]
    assert len(holes) == 2 and all(f"{combine}s for 2019 lack" in one for one in holes)


def test_a_twelfth_month_that_every_year_lacks(scalars):
    months = pd.date_range("2018-01-01", "2020-12-01", freq="MS")
    with pytest.warns(gsc.GSCWarning) as heard:
        scalars(monthly(months[months.month < 12]), every="year", combine="sum")
    assert "part of 2020" in str(heard[0].message) and "2018, 2019 lack" in str(heard[1].message)


def test_a_whole_year_that_is_skipped_leaves_no_short_sum(scalars):
    frame = monthly(pd.date_range("2018-01-01", "2021-12-01", freq="MS"))
    panel = scalars(frame, every="year", combine="sum", skip=[2019])
    assert panel.values[0].tolist() == [1200] * 3


def test_a_pattern_takes_files_in_either_case(tmp_path):
    with zipfile.ZipFile(tmp_path / "states.zip", "w") as archive:
        for level, name in enumerate(["Iowa.csv", "Ohio.CSV"]):
            archive.writestr(name, f"t,y\n1,{level}\n")
        archive.extractall(tmp_path)
    for source, options in (("*.csv", {}), ("states.zip", {"sheet": "*.csv"})):
        panel = gsc.read_panel(tmp_path / source, "euclidean", time="t", value="y", **options)
        assert list(panel.units) == ["Iowa", "Ohio"]
