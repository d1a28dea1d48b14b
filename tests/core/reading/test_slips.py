"""Tables that would give a wrong number without a word: slips, uneven sums and stray rows."""

import numpy as np
import pandas as pd
import pytest
from helpers import seeded

import gsc_core as gsc

STATES = ["Iowa", "Iran", "Iraq", "Ohio", "Texas"]
MONTHS = pd.date_range("2018-01-01", "2021-12-01", freq="MS")


def table(u=STATES, t=range(2000, 2010), **parts):
    levels = {"u": u, "t": t, **parts}
    frame = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    return frame.assign(y=seeded().uniform(100, 200, len(frame)).round(1))


@pytest.mark.parametrize("slip", ["Oiho", "Ohi", "Ohioo", "Ohia", "Ohío", "Ohio."])
@pytest.mark.parametrize("options", [{"incomplete": "keep"}, {"absent": 0}])
def test_a_misspelled_unit_gets_a_warning(scalars, slip, options):
    frame = table()
    frame.loc[33, "u"] = slip
    with pytest.warns(gsc.GSCWarning, match=f"differ by one letter.*{slip!r} and 'Ohio'"):
        scalars(frame, **options)


def test_so_does_a_slip_in_one_record_of_a_unit_that_is_kept(scalars):
    frame = table(k=range(3))
    frame.loc[95, "u"] = "Oiho"
    with pytest.warns(gsc.GSCWarning, match="'Oiho' and 'Ohio'"):
        scalars(frame, combine="mean", units=["Ohio", "Iowa"])


@pytest.mark.parametrize(
    "units",
    [STATES, [f"Plant {x}" for x in "ABCD"], ["AUS", "AUT", "BEL"], ["Area 1", "Area 2", "Other"]],
)
def test_similar_names_of_real_units_get_none(scalars, units):
    scalars(table(units).drop([*range(9), 10, 11, 29]), incomplete="keep")


def monthly(keep, **parts):
    frame = table(t=MONTHS, **parts)
    return frame[keep(frame["u"], frame["t"])]


def hourly():
    hours = pd.date_range("2020-01-01", "2020-03-31 23:00", freq="h")
    return table(STATES[:2], hours[hours.floor("D") != "2020-02-03"])


def summer(_, t):
    return t.dt.month.isin([6, 7, 8])


@pytest.mark.parametrize(
    ("frame", "options", "said"),
    [
        (table(sex=["F", "M"]).drop(3), {"every": None}, r"\(Iowa, 2001\) lack some rows"),
        (table(t=MONTHS, sex=["F", "M"]).drop([30, 31]), {}, r"\(Iowa, 2019\) lack some periods"),
        (table(t=MONTHS).iloc[[15, *range(240)]], {}, r"\(Iowa, 2019\) have more rows"),
        (monthly(lambda u, t: (u == "Iowa") | (t > "2019-06")), {}, r"for \(Iran, 2019\), \(Iraq"),
        (monthly(lambda u, t: summer(u, t) & (t != "2019-07")), {}, "sums for 2019 lack"),
        (table(t=MONTHS), {"combine": "mean", "until": "2021-02"}, "part of 2021, so the means"),
        (table(t=[201801, 201802, 201803, 201804, 201901]), {}, "sums for 2019 lack"),
        (hourly(), {"every": "month"}, "sums for 2020-02 lack"),
    ],
)
def test_a_sum_or_a_mean_that_is_not_whole_gets_a_warning(scalars, frame, options, said):
    with pytest.warns(gsc.GSCWarning, match=said):
        scalars(frame, **{"every": "year", "combine": "sum", "incomplete": "keep"} | options)


def test_a_season_is_whole_and_events_are_not_counted(scalars):
    frame = monthly(summer)
    panel = scalars(frame, every="year", combine="sum")
    np.testing.assert_allclose(panel.values.ravel(), frame["y"].to_numpy().reshape(-1, 3).sum(1))
    scalars(table(t=MONTHS).sample(1000, replace=True, random_state=0), every="year", combine="sum")


@pytest.mark.parametrize(
    ("ages", "wanted", "taken"),
    [
        (["Y15-24", "Y25-64", "Y_GE15", "Y_GE65"], "15..64", [0, 1]),
        (["<1", "1-4", "5-9", "10 and over", "Under 18"], "5..", [2, 3]),
        (["0-4", "5-84", "85+", "Total"], "0..100", [0, 1, 2]),
    ],
)
def test_a_range_takes_no_open_group_that_reaches_a_label_outside(scalars, ages, wanted, taken):
    frame = table(age=ages)
    panel = scalars(frame, where={"age": wanted}, combine="sum")
    terms = frame["y"].to_numpy().reshape(-1, len(ages))[:, taken]
    np.testing.assert_allclose(panel.values.ravel(), terms.sum(axis=1))


@pytest.mark.filterwarnings("ignore:A second header")
@pytest.mark.parametrize(
    ("above", "between"),
    [
        ("", "Region,2019,2020,2021\n"),
        ("(1),(2),(3),(4)\n", ""),
        ("1,2,3,4\n", ""),
        (",'000,'000,'000\n", ""),
        ("Unit,$000,$000,$000\n", ""),
    ],
)
def test_rows_that_belong_to_the_header_are_no_units(save, above, between):
    path = save(f"Region,2019,2020,2021\n{above}Alder,2,3,4\n{between}Birch,4,5,7\n")
    panel = gsc.read_panel(path, "euclidean", unit="Region", wide="time")
    assert panel.values.tolist() == [[2, 3, 4], [4, 5, 7]]


def test_a_total_is_found_where_most_periods_lack_a_part(scalars):
    frame = table()
    whole = frame.groupby("t", as_index=False)["y"].sum().assign(u="Nation")
    frame = pd.concat([frame.drop([0, 1, 12, 23, 34, 45]), whole])
    assert list(scalars(frame, incomplete="keep", aggregates="drop").units) == STATES


@pytest.mark.parametrize("column", ["Observation status", "Status Code", "OBS_CONF", "censored"])
def test_flags_by_other_names_and_in_a_list(scalars, column):
    frame = table().assign(**{column: ""})
    frame.loc[[3, 14], ["y", column]] = [[0, "D"], [7, "S"]]
    with pytest.warns(gsc.GSCWarning, match=r"zeros in \(Iowa, 2003\) seem to be withheld"):
        scalars(frame)
    panel = scalars(frame, missing=[f"{column}=D,S"], incomplete="keep")
    assert np.flatnonzero(~np.asarray(panel.observed)).tolist() == [3, 14]
    with pytest.warns(gsc.GSCWarning, match=f"No row has {column}=Z"):
        scalars(frame, missing=[f"{column}=D", f"{column}=Z"], incomplete="keep")


def test_a_bound_is_read_as_the_numbers_beside_it_are(scalars, save):
    with pytest.raises(gsc.DataError, match=r"recode=\{'<1,000': 0.5\}"):
        scalars(save("u;t;y\na;1;<1,000\na;2;1,5\n"))
    shares = save("u,t,y\na,1,<1%\na,2,4%\n")
    assert scalars(shares, recode={"<1%": 0.005}).values.tolist() == [[0.005, 0.04]]
    with pytest.raises(gsc.DataError, match=r"would be 50%. Give recode=\{'<1%': 0.005\}"):
        scalars(shares, recode={"<1%": 0.5})
