"""Raw records, against what pandas makes of them."""

import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc
from gsc_core.panels.panel import data_of


@pytest.fixture
def trips():
    rng, size = np.random.default_rng(0), 400
    columns = {"u": list("ab"), "t": [1, 2], "i": list("pqr"), "j": list("pqr")}
    frame = pd.DataFrame({name: rng.choice(one, size) for name, one in columns.items()})
    return frame.assign(y=rng.random(size) + 1, w=rng.integers(1, 4, size))


def flows(frame, directed=True, **options):
    space = gsc.get_space("network", directed=directed)
    return gsc.read_panel(frame, space, unit="u", time="t", index=["i", "j"], **options).values


@pytest.mark.parametrize("combine", ["sum", "mean", "count"])
def test_combine(trips, combine):
    def expected(frame):
        return frame.groupby(["u", "t", "i", "j"]).y.agg(combine).to_numpy().reshape(2, 2, 3, 3)

    np.testing.assert_allclose(flows(trips, value="y", combine=combine), expected(trips))
    weighted = flows(trips, value="y", weight="w", combine=combine)
    np.testing.assert_allclose(weighted, expected(trips.loc[trips.index.repeat(trips.w)]))


def test_an_undirected_network_takes_both_directions_together(trips):
    trips = trips.query("i != j")
    counts = flows(trips, combine="count")
    np.testing.assert_array_equal(
        np.triu(-flows(trips, directed=False, combine="count"), 1), np.triu(counts + counts.mT, 1)
    )


def test_a_symmetric_matrix_is_not_doubled():
    frame = pd.DataFrame(
        {"u": "a", "t": 1, "i": list("ppqq"), "j": list("pqpq"), "y": [2, 1, 1, 3]}
    )
    roles = {"unit": "u", "time": "t", "index": ["i", "j"], "value": "y"}
    panel = gsc.read_panel(pd.concat([frame] * 2), "spd", combine="sum", **roles)
    assert panel.values[0, 0].tolist() == [[4, 2], [2, 6]]


def test_the_logarithm_comes_after_the_sum(scalars, trips):
    panel = scalars(trips, combine="sum", transform="log")
    np.testing.assert_allclose(panel.values, np.log(trips.groupby(["u", "t"]).y.sum().unstack()))
    assert data_of(panel).outcome == "log y"


def test_the_logarithm_of_samples(trips):
    panel = gsc.read_panel(trips, "distribution", unit="u", time="t", value="y", transform="log")
    mean = np.log(trips.query("u == 'a' and t == 1").y).mean()
    assert panel.values[0, 0].mean() == pytest.approx(mean)


@pytest.mark.parametrize("combine", ["sum", "count"])
def test_an_empty_record_is_a_gap_and_no_zero(scalars, trips, combine):
    trips.loc[:2, "y"] = np.nan
    with pytest.raises(gsc.DataError, match=r"3 of the rows.*'drop-rows' leaves out 3 of 400 rows"):
        scalars(trips, combine=combine)
    with pytest.warns(gsc.GSCWarning, match="3 of 400"):
        panel = scalars(trips, combine=combine, incomplete="drop-rows")
    np.testing.assert_allclose(panel.values, trips.groupby(["u", "t"]).y.agg(combine).unstack())


def test_absent_rows_and_cells(scalars):
    frame = pd.DataFrame(
        {"u": list("aaab"), "t": [1, 1, 2, 2], "k": list("xyxy"), "y": [1, 2, 3, 4]}
    )
    assert scalars(frame, index="k", absent=0).values.tolist() == [
        [[1, 2], [3, 0]],
        [[0, 0], [0, 4]],
    ]
    with pytest.raises(gsc.DataError, match=r"\(b, 1\).*absent=0"):
        scalars(frame, value=None, combine="count")
    assert scalars(frame, value=None, combine="count", absent=0).values.tolist() == [[2, 1], [0, 1]]
    assert scalars(frame, combine="sum", absent=1, transform="log").values[1, 0] == 0
    with pytest.raises(gsc.DataError, match="empty"):
        scalars(frame.replace(4, np.nan), index="k", absent=0)
    with pytest.raises(gsc.DataError, match="no use for absent"):
        gsc.read_panel(frame, "distribution", unit="u", time="t", value="y", absent=0)


def test_a_start_beside_an_absent_cell(scalars):
    frame = pd.DataFrame({"u": list("aaabbbb"), "t": [1, 2, 4, 1, 2, 3, 4], "y": 1})
    assert scalars(frame.assign(d=[0, 1, 1, 0, 0, 0, 0]), treatment="d", absent=0).starts == {
        "a": 2
    }
    with pytest.raises(gsc.DataError, match=r"no row for \(a, 3\)"):
        scalars(frame.assign(d=[0, 0, 1, 0, 0, 0, 0]), treatment="d", absent=0)


@pytest.mark.parametrize(
    ("space", "options", "message"),
    [
        ("distribution", {"combine": "sum"}, "no use for combine"),
        ("distribution", {"absent": 0}, "no use for absent"),
        ("euclidean", {"absent": "zero"}, "absent must be a number"),
        ("euclidean", {"absent": 0, "transform": "log"}, "above 0"),
        ("euclidean", {"transform": "log"}, r"above 0, unlike those in \(a, 2\)"),
        ("euclidean", {"combine": "mean", "weight": "w"}, r"\(a, 1\) are negative, or all 0"),
        ("euclidean", {"combine": "median"}, "sum, mean, count"),
    ],
)
def test_what_makes_no_sense(space, options, message):
    frame = pd.DataFrame({"u": "a", "t": [1, 2], "y": [1, 0], "w": [0, 1]})
    with pytest.raises(gsc.DataError, match=message):
        gsc.read_panel(frame, space, unit="u", time="t", value="y", **options)


def dated(first, last, step):
    cells = pd.MultiIndex.from_product([list("ab"), pd.date_range(first, last, freq=step)])
    frame = cells.to_frame(index=False, name=["u", "t"])
    return frame.assign(y=np.random.default_rng(0).random(len(frame)))


@pytest.mark.parametrize(
    ("every", "step"),
    [("week", "D"), ("month", "B"), ("month", "12h"), ("quarter", "MS"), ("year", "QE")],
)
def test_every(scalars, every, step):
    last = "2019-12-29" if every == "week" else "2019-12-31 23:00"
    frame = dated("2018-01-01", last, step)
    sums = frame.groupby(["u", frame.t.dt.to_period(every[0].upper())]).y.sum().unstack()
    np.testing.assert_allclose(scalars(frame, every=every, combine="sum").values, sums)


def test_gathered_periods_leave_their_format_behind(scalars):
    frame = dated("2018-01-01", "2019-12-31", "D")
    frame["t"] = frame.t.dt.strftime("%y|%d|%m")
    options = {"every": "quarter", "combine": "mean", "date_format": "%y|%d|%m"}
    panel = scalars(frame, since="2018Q2", skip="2019Q1", **options)
    assert list(panel.times) == ["2018Q2", "2018Q3", "2018Q4", "2019Q2", "2019Q3", "2019Q4"]
    assert data_of(panel).timeline.dated


def test_every_needs_combine_or_a_choice(scalars):
    frame = dated("2018-01-01", "2019-12-31", "MS")
    with pytest.raises(gsc.DataError, match=r"shorter periods. Give combine='mean'"):
        scalars(frame, every="year")
    both = pd.concat([frame.assign(sex=sex) for sex in "FT"], ignore_index=True)
    with pytest.raises(gsc.DataError, match=r"where={'sex': 'T'}"):
        scalars(both, every="year")


def test_a_sum_over_part_of_a_period(scalars):
    frame = dated("2018-02-01", "2020-11-01", "MS")
    with pytest.warns(gsc.GSCWarning, match=r"part of 2018 and 2020.*skip=\['2018', '2020'\]"):
        scalars(frame, every="year", combine="sum")
    whole = {"every": "year", "combine": "sum", "skip": ["2018", "2020"]}
    assert list(scalars(frame, **whole).times) == [2019]
    with pytest.warns(gsc.GSCWarning, match=r"sums for \(a, 2019\) lack some periods"):
        scalars(frame.drop(15), **whole)
    scalars(frame.drop(15), absent=0, **whole)


def test_collapse(scalars):
    frame = dated("2018-01-01", "2018-12-31", "MS")
    panel = scalars(frame, since="2018-04", collapse="mean")
    means = frame[frame.t >= "2018-04"].groupby("u").y.mean()
    np.testing.assert_allclose(panel.values, means.to_frame())


def test_records_without_a_label(trips):
    holed = trips.astype(object)
    holed.loc[0, "u"] = holed.loc[1, "t"] = holed.loc[2, "j"] = None
    with pytest.raises(gsc.DataError, match="incomplete='drop-rows'"):
        flows(holed, combine="count")
    with pytest.warns(gsc.GSCWarning, match="empty unit, period or index: 3"):
        counts = flows(holed, combine="count", incomplete="drop-rows")
    np.testing.assert_array_equal(counts, flows(trips[3:], combine="count"))


def test_a_panel_of_records_knows_its_cell_sizes(trips, scalars):
    cells, roles = trips.groupby(["u", "t"]), {"unit": "u", "time": "t", "value": "y"}
    counts = cells.size().unstack()
    for panel in (scalars(trips, combine="mean"), gsc.read_panel(trips, "distribution", **roles)):
        np.testing.assert_array_equal(data_of(panel).sizes, counts)
    effective = cells["w"].agg(lambda w: w.sum() ** 2 / (w**2).sum()).unstack()
    weighted = gsc.read_panel(trips, "distribution", weight="w", **roles)
    np.testing.assert_allclose(data_of(weighted).sizes, effective)
    assert data_of(scalars(cells["y"].mean().reset_index())).sizes is None
