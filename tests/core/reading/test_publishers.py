"""Layouts that statistical offices use, and each format's own calendar."""

import zipfile

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc
from gsc_builtin.reading import file
from gsc_core.cli import main
from gsc_core.panels.panel import data_of
from gsc_core.panels.periods import calendar_positions, find_period

pytestmark = pytest.mark.filterwarnings("error")
BODY = "Ash,1,2\nElm,3,5\n"


def wide(source, **options):
    panel = gsc.read_panel(source, "euclidean", **{"unit": "area", "wide": "time"} | options)
    assert (list(panel.units), panel.values.tolist()) == (["Ash", "Elm"], [[1, 2], [3, 5]])
    return panel


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("A title\n,Year,Year\n,2010,2011\n", ""),
        ("area,Year,Year\n,2010,2011\n", "area"),
        ("area,Year,\n,2010,2011\n", "area"),
        ("area,2010 [YR2010],2011 [YR2011]\n", "area"),
    ],
)
def test_headers_that_span_columns_or_carry_codes(save, header, unit):
    assert list(wide(save(header + BODY), unit=unit).times) == [2010, 2011]


def test_a_header_that_spans_two_series(save):
    path = save("area,Men,,Women,\n,2010,2011,2010,2011\nAsh,7,7,1,2\nElm,8,8,3,5\n")
    with pytest.raises(gsc.DataError, match=r"value='Women \?\?\?\?'"):
        wide(path)
    assert list(wide(path, value="Women ????").times) == [2010, 2011]


def test_years_over_quarters(save):
    path = save(",2010,,2011,\n,Q1,Q2,Q1,Q2\nAsh,7,7,1,2\nElm,8,8,3,5\n")
    assert list(wide(path, unit="", since=2011).times) == ["2011 Q1", "2011 Q2"]


def test_two_columns_with_no_name(save, capsys):
    path = save(",,2010,2011,2012\n01,Ash,1,2,9\n02,Elm,3,5,4\n03,Fir,0,1,1\n")
    assert list(gsc.read_panel(path, "euclidean", unit="", wide="time").units) == ["01", "02", "03"]
    wide(path, unit="", exclude=["Fir"], until=2011)
    flags = [
        "--space",
        "euclidean",
        "--wide",
        "time",
        "--treated",
        "Ash",
        "--start",
        "2012",
        "--no-placebos",
    ]
    assert main(["fit", str(path), "--unit", "", *flags]) == 0
    assert "for Ash" in capsys.readouterr().out


@pytest.mark.parametrize("units", [["Persons", ""], ["1000 persons"] * 2])
def test_a_row_of_units_and_footnotes_raise_no_alarm(save, units):
    panel = wide(
        save(f"area,2010,2011\n,{','.join(units)}\n{BODY}\nFootnotes:\n1,First.\n2,Second.\n")
    )
    assert data_of(panel).source["left_out"]["second_header"][0] == units[0]


@pytest.mark.parametrize("totals", ["Total,a,,3\nTotal,,,6", "Total,,1,4\nTotal,,2,2"])
def test_subtotals_that_another_column_marks(scalars, save, totals):
    path = save(f"Notes,u,t,y\n,a,1,1\n,a,2,2\n{totals}\n,b,1,3\n,b,2,0.5\n")
    with pytest.warns(gsc.GSCWarning, match="Totals are left out, in line 4, 5"):
        assert scalars(path).values.tolist() == [[1, 2], [3, 0.5]]


@pytest.mark.parametrize("mark", ["Unreliable", "Suppressed", "Not Applicable"])
def test_words_that_mark_gaps(scalars, save, mark):
    with pytest.raises(gsc.DataError, match=r"empty.*\(a, 2\)"):
        scalars(save(f"u,t,y\na,1,1\na,2,{mark}\n"))


def test_a_rate_that_is_marked_unreliable(scalars, save):
    with pytest.warns(gsc.GSCWarning, match=r"flags.*\(Unreliable\)"):
        assert scalars(save("u,t,y\na,1,1.5 (Unreliable)\n")).values.item() == 1.5


def test_a_bound_is_given_a_number(save):
    path = save('t,Ash,Elm\n1,<1,3\n2,<1,"250,000+"\n')
    with pytest.raises(gsc.DataError, match=r"recode=\{'<1': 0.5, '250,000\+': 250000.0\}"):
        gsc.read_panel(path, "euclidean", time="t", wide="unit")
    for recode in ({"<1": 0.25, "250,000+": 3e5}, ["<1=0.25", "250,000+=300000"]):
        panel = gsc.read_panel(path, "euclidean", time="t", wide="unit", recode=recode)
        assert panel.values.tolist() == [[0.25, 0.25], [3, 3e5]]
    with pytest.raises(gsc.DataError, match="gives each mark one number"):
        gsc.read_panel(path, "euclidean", time="t", wide="unit", recode={"<1": "few"})


def test_the_data_beside_their_metadata(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a_Data.csv", f"area,2010,2011\n{BODY}")
        archive.writestr("a_Series - Metadata.csv", f"area,2010,2011\n{BODY}Code,Licence,Source\n")
    wide(tmp_path / "a.zip")


def test_the_year_inside_a_name(scalars, save, tmp_path):
    spare = ",".join(f"x{at}" for at in range(150))
    for year in (2010, 2011):
        save(f"u,y,{spare}\na,{year % 7},{spare}\n", f"v2023_ACS1Y{year}.T01-Data.csv")
    panel = scalars(tmp_path / "*.csv", time="file")
    assert (list(panel.times), panel.values.tolist()) == ([2010, 2011], [[1, 2]])


@pytest.mark.parametrize(
    ("content", "kind"),
    [('AXIS-VERSION="2006";\n', "PC-Axis"), ('[{"u": 1}]', "JSON"), ("<?xml ?>", "XML")],
)
def test_a_format_that_is_not_read_is_named(scalars, save, content, kind):
    with pytest.raises(gsc.DataError, match=f"format {kind}.*not read"):
        scalars(save(content))


def test_the_weeks_of_stata(scalars, save, tmp_path):
    weeks = [(year, week) for year in (2020, 2021) for week in range(1, 53)]
    days = [pd.Timestamp(year, 1, 1) + pd.Timedelta(weeks=week - 1) for year, week in weeks]
    frame = pd.DataFrame({"u": "a", "t": days, "y": range(104)})
    frame.to_stata(tmp_path / "a.dta", convert_dates={"t": "tw"}, write_index=False)
    exported = save(frame.assign(t=[f"{year}w{week}" for year, week in weeks]).to_csv())
    for source in (tmp_path / "a.dta", exported):
        times = scalars(source).times
        assert [find_period(times, one) for one in ("2020w10", "2021w10", "2021-03-05")] == [
            9,
            61,
            61,
        ]
        assert calendar_positions(times).tolist() == list(range(104))
        assert scalars(source, since="2021w2", until="2021w3").values.tolist() == [[53, 54]]


@pytest.mark.parametrize("counts", [[7305, 7671], [660, 661]])
def test_a_year_has_no_place_among_counts_of_days_or_months(scalars, counts):
    for limit in ({"since": 1985}, {"until": 2015}):
        with pytest.raises(gsc.DataError, match="no clear place"):
            scalars(pd.DataFrame({"u": "a", "t": counts, "y": [1, 2]}), **limit)


def test_dask_with_a_grouped_index_or_with_dates(scalars, tmp_path):
    days = pd.date_range("2020-03-01", "2020-04-30").date
    frame = pd.DataFrame({"u": np.repeat(["a", "b"], 61), "t": [*days] * 2, "y": range(122)})
    frame.to_parquet(tmp_path / "a.parquet")
    lazy = dd.read_parquet(tmp_path / "a.parquet")
    sums = lazy.groupby(["u", "t"]).sum()
    both = sums.map_partitions(lambda part: part.assign(u=part.index.get_level_values("u")))
    for source in (lazy, sums, both, sums["y"].compute()):
        panel = scalars(source, every="month", combine="sum")
        assert panel.values.tolist() == [[465, 1365], [2356, 3195]]


@pytest.mark.parametrize("index", [pd.RangeIndex(5, 8), pd.Index([5, 6, 7])])
def test_the_named_index_of_a_large_parquet_file(scalars, tmp_path, monkeypatch, index):
    monkeypatch.setattr(file, "LARGE", 0)
    frame = pd.DataFrame({"u": "a", "y": [1, 2, 4], "x": 0}, index.rename("t"))
    frame.to_parquet(tmp_path / "a.parquet")
    assert list(scalars(tmp_path / "a.parquet").times) == [5, 6, 7]
