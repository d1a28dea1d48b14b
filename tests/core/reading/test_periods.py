import datetime

import pandas as pd
import pytest

import gsc_core as gsc

DAYS = ["2019-12-31", "2020-03-31", "2020-06-30", "2020-09-30"]

# Periods in order of time, and another spelling of the third.
SPELLINGS = [
    ([-10, -2, 9, 10], "9.0"),
    ([2011.75, 2012.0, 2012.25, 2012.5], "2012Q2"),
    ([2011.917, 2012.0, 2012.083, 2012.167], "2012-02"),
    (["2015Q4", "2016Q1", "2016Q2", "2016Q3"], 2016.25),
    (["Q4 2015", "Q1 2016", "Q2 2016", "Q3 2016"], "2016q2"),
    (["4Q2015", "1Q2016", "2Q2016", "3Q2016"], "2016-Q2"),
    (["2015H2", "2016H1", "2016H2", "2017H1"], "2016-07"),
    (["2015m12", "2016m2", "2016m10", "2016m11"], "2016-10"),
    (["12/2015", "2/2016", "10/2016", "11/2016"], "Oct 2016"),
    (["Dec 2015", "February 2016", "Apr 2016", "Sept 2016"], "2016M04"),
    (["31/12/2019", "02/01/2020", "01/02/2020", "13/02/2020"], "2020-02-01"),
    (["12/31/2019", "1/2/2020", "2/1/2020", "2/13/2020"], "2020-02-01"),
    (["31 Dec 2019", "Jan 2nd, 2020", "01feb2020", "13-Feb-2020"], "2020/2/1"),
    ([f"2020-01-01 {clock}" for clock in ("12:30 AM", "9:00 AM", "12:30 PM", "1:00 PM")], None),
    ([f"{day}T00:00:00+01:00" for day in DAYS], "2020-06-30"),
    (DAYS, "2020Q2"),
    (list(pd.to_datetime(DAYS)), "2020-06-30"),
    (list(pd.to_datetime(DAYS).tz_localize("Asia/Tokyo")), "2020-06"),
    ([datetime.date.fromisoformat(day) for day in DAYS], pd.Timestamp("2020-06-30")),
    (list(pd.period_range("2015Q4", periods=4, freq="Q")), "2016Q2"),
    (["t1", "t2", "t10", "t11"], "T10"),
    (["t-10", "t-2", "t0", "t+1"], None),
    (["2015-W52", "2016-W2", "2016-W10", "2016-W11"], None),
    (["1998-99", "1999-00", "2000-01", "2001-02"], None),
    ([201911, 201912, 202001, 202002], None),
    ([2019.09, 2019.1, 2019.11, 2019.12], None),
    ([0, 7, 14, 90], None),
]


def frame(periods):
    """Two units whose outcome is the period's place, in shuffled rows."""
    rows = [(unit, period, y) for unit in "ab" for y, period in enumerate(periods)]
    return pd.DataFrame(rows, columns=["u", "t", "y"]).sample(frac=1, random_state=3)


@pytest.mark.parametrize(("periods", "other"), SPELLINGS, ids=[str(p[0]) for p, _ in SPELLINGS])
def test_order_and_start(scalars, save, periods, other):
    for source in (frame(periods), save(frame(periods).to_csv(index=False))):
        panel = scalars(source)
        assert panel.values[0].tolist() == [0, 1, 2, 3]
        for start in (str(periods[2]), other or periods[2]):
            assert gsc.fit(panel, "a", start).start == panel.times[2]
        assert scalars(source, since=start).values[0].tolist() == [2, 3]
        assert scalars(source, until=start).values[0].tolist() == [0, 1, 2]


def test_a_year_covers_its_dates(scalars):
    periods = ["2019Q4", "2020Q1", "2020Q4", "2021Q1"]
    assert list(scalars(frame(periods), since=2020, until=2020).times) == periods[1:3]


@pytest.mark.parametrize(
    ("periods", "date_format"),
    [
        (["02/01/2020", "01/02/2020"], "%d/%m/%Y"),
        (["01/02/2020", "02/01/2020"], "%m/%d/%Y"),
        (["Dec-99", "Jan-00", "Feb-00"], "%b-%y"),
        (["FY98", "FY99", "FY00"], "FY%y"),
        ([98, 99, 0, 1], "%y"),
        (["97", "00", "02"], "%y"),
        (["11.2019", "12.2019", "1.2020"], "%m.%Y"),
        (["2019.1", "2019.2", "2019.10"], "%Y.%m"),
        (["2019.9", "2019.10", "2019.11"], "%Y.%m"),
        ([112019, 122019, 12020], "%m%Y"),
        ([31122019, 1012020, 2012020, 1022020], "%d%m%Y"),
    ],
)
def test_date_format_settles_the_order(scalars, save, periods, date_format):
    path = save(frame(periods).to_csv(index=False))
    with pytest.raises(gsc.DataError, match="date_format"):
        scalars(path)
    assert scalars(path, date_format=date_format).values[0].tolist() == list(range(len(periods)))


@pytest.mark.parametrize(
    ("periods", "options", "message"),
    [
        (["before", "after"], {}, "'t'.*no clear order in time: after, before"),
        (["pre1", "post1"], {}, "no clear order"),
        (["2016Q1", "2016-01"], {}, "'2016-01' and '2016Q1' are the same time"),
        ([datetime.datetime(2020, 1, 2), "15/01/2020"], {}, "spelled in different ways"),
        (["2020-02-15", 43845], {}, "spelled in different ways"),
        (["Jan-67", "Jan-68", "Jan-69"], {"date_format": "%b-%y"}, "two centuries"),
        ([2019.9, 2019.1], {"date_format": "%Y.%m"}, "'t' holds numbers"),
        ([201912, 202001], {"since": 2020}, "since='2020' has no clear place"),
        ([43845, 43876], {"since": "2020-02-01"}, "no clear place"),
        ([1, 2], {"until": "2020Q1"}, "no clear place"),
        ([2019, 2020], {"until": 201912}, "no clear place"),
        (DAYS, {"until": 202003}, "no clear place"),
        (["2020-01-15", "2020-03-15"], {"since": "01/02/2020"}, "no clear place"),
        ([2019, 2020], {"since": 2021}, "runs from 2019 to 2020"),
    ],
)
def test_periods_in_doubt(scalars, periods, options, message):
    with pytest.raises(gsc.DataError, match=message):
        scalars(frame(periods), **options)


def test_an_ordered_categorical_gives_the_order(scalars):
    seasons = ["spring", "summer", "autumn"]
    table = frame(seasons).astype({"t": pd.CategoricalDtype(seasons, ordered=True)})
    assert list(scalars(table).times) == seasons
    assert scalars(table, since="summer").values[0].tolist() == [1, 2]


def test_a_start_that_fits_two_periods_is_refused(scalars):
    panel = scalars(frame(["2020-01-10", "2020-02-10", "2020-03-10", "2020-03-20"]))
    with pytest.raises(gsc.DataError, match="'2020-03' is not a period"):
        gsc.fit(panel, "a", "2020-03")
