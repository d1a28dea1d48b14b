"""Missing cells that stay in the panel, and a treatment that is switched on and off."""

import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc
from gsc_core.panels.panel import data_of

pytestmark = pytest.mark.filterwarnings("error")
ROLES = {"unit": "u", "time": "t", "value": "y"}
OBSERVED = np.ones((4, 6), dtype=bool)
OBSERVED[1, :2] = OBSERVED[2, 3] = OBSERVED[3, 5] = False


def table(**parts):
    levels = {"u": list("abcd"), "t": range(6), **parts}
    frame = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    return frame.assign(y=np.random.default_rng(0).uniform(1, 2, len(frame)))


def spd():
    frame = table(i=[0, 1], j=[0, 1]).query("i <= j")
    return frame.assign(y=frame["y"] + 5 * (frame["i"] == frame["j"]))


def trees():
    return table().assign(y=lambda f: [f"((A:1,B:1):{y:.3f},C:1,D:1);" for y in f["y"]])


@pytest.mark.parametrize(
    ("space", "frame", "options"),
    [
        ("euclidean", table(), {}),
        ("euclidean", table(k=range(3)), {"combine": "sum"}),
        ("function", table(x=range(3)), {"index": "x"}),
        ("density", table(x=range(3)), {"index": "x"}),
        ("composition", table(x=list("pqr")), {"index": "x"}),
        ("network", table(i=["p"], j=list("qr")), {"index": ["i", "j"]}),
        ("spd", spd(), {"index": ["i", "j"]}),
        ("distribution", table(k=[0]), {}),
        ("tree", trees(), {}),
    ],
)
def test_the_observed_cells_are_those_of_the_whole_table(space, frame, options):
    """b enters late, d leaves early, and one value of c is empty."""
    whole = gsc.read_panel(frame, space, **ROLES, **options)
    holed = frame.query("not (u == 'b' and t < 2) and not (u == 'd' and t == 5)").copy()
    holed.loc[holed.query("u == 'c' and t == 3").index[0], "y"] = None
    with pytest.raises(gsc.DataError, match=r"else: incomplete='keep' keeps .* 4 of 24 cells"):
        gsc.read_panel(holed, space, **ROLES, **options)
    with warnings.catch_warnings(record=True, action="always") as heard:
        panel = gsc.read_panel(holed, space, incomplete="keep", **ROLES, **options)
    several_rows = len(frame) > OBSERVED.size
    assert [str(one.message).split(": ")[-1] for one in heard] == ["(c, 3)."] * several_rows
    np.testing.assert_array_equal(panel.observed, OBSERVED)
    for cell in zip(*np.nonzero(OBSERVED), strict=True):
        assert whole.space.distance(panel.values[cell], whole.values[cell]) < 1e-7


@pytest.mark.parametrize("lazy", [False, True])
def test_a_sample_loses_only_its_empty_records(lazy):
    frame = table(k=range(3)).drop([0, 1, 2])
    frame.loc[[3, 6, 7, 8], "y"] = np.nan
    source = dd.from_pandas(frame, 3) if lazy else frame
    with pytest.warns(gsc.GSCWarning, match="Rows dropped for their gaps: 1 of 69"):
        panel = gsc.read_panel(source, "distribution", incomplete="keep", **ROLES)
    assert data_of(panel).sizes[0].tolist() == [0, 2, 0, 3, 3, 3]
    assert panel.values[0, 1].mean() == pytest.approx(frame.loc[4:5, "y"].mean())


def test_a_mean_over_periods_counts_the_observed_ones(scalars):
    frame = table()[OBSERVED.ravel()]
    panel = scalars(frame, incomplete="keep", collapse="mean")
    np.testing.assert_allclose(panel.values[:, 0], frame.groupby("u")["y"].mean())


def test_a_table_with_no_whole_cell():
    frame = table(x=range(2)).assign(x=lambda f: f["x"] + 2 * (f["u"] == "a"))
    with pytest.raises(gsc.DataError, match="Every cell has a gap"):
        gsc.read_panel(frame, "function", index="x", incomplete="keep", **ROLES)


def with_status(*units):
    return table().assign(d=[{"0": 0, "1": 1}.get(state) for state in "".join(units)])


def test_a_treatment_that_is_switched_on_and_off(scalars):
    panel = scalars(with_status("001010", "000000", "110000", "000111"), treatment="d")
    assert panel.starts == {"a": 2, "c": 0, "d": 3}
    assert data_of(panel).treatment[[0, 2]].tolist() == [[0, 0, 1, 0, 1, 0], [1, 1, 0, 0, 0, 0]]


def test_gaps_in_the_treatment_column(scalars):
    frame = with_status("00?110", "??0000", "0011?1", "001100")
    frame.loc[20, "y"] = np.nan  # the start of d is known, though its outcome there is not
    with pytest.raises(gsc.DataError, match="or else: incomplete='keep'"):
        scalars(frame, treatment="d")
    with pytest.warns(gsc.GSCWarning) as heard:
        panel = scalars(frame, treatment="d", incomplete="keep")
    assert "may have come sooner: (a, 3). " in str(heard[-1].message)
    assert panel.starts == {"a": 3, "c": 2, "d": 2}
    np.testing.assert_array_equal(np.ravel(panel.observed), frame[["y", "d"]].notna().all(axis=1))
    assert data_of(panel).treatment[2].tolist() == [0, 0, 1, 1, 1, 1]


def test_democracy(data):
    frame = pd.read_csv(data / "democracy.csv")
    roles = {"unit": "wbcode2", "time": "year", "value": "y", "treatment": "dem"}
    with pytest.warns(gsc.GSCWarning):
        panel = gsc.read_panel(data / "democracy.csv", "euclidean", incomplete="keep", **roles)
    y, on = (frame.pivot(index="wbcode2", columns="year", values=one) for one in ("y", "dem"))
    seen = (y.notna() & on.notna()).to_numpy()
    np.testing.assert_array_equal(panel.observed, seen)
    np.testing.assert_allclose(panel.values[seen], y.to_numpy()[seen])
    np.testing.assert_array_equal(data_of(panel).treatment[seen], on.to_numpy()[seen])
    assert panel.starts == frame[frame["dem"] == 1].groupby("wbcode2")["year"].min().to_dict()
