"""A Dask frame gives what its pandas frame gives, though its records stay on the workers."""

import threading
import warnings

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client
from helpers import LOOPBACK, seeded

import gsc_core as gsc
from gsc_core.panels.panel import data_of

SIZE = 3000
ROLES = {"unit": "state", "time": "year", "value": "income"}


def records():
    rng = seeded()
    dates = pd.Timestamp("2000") + pd.to_timedelta(rng.uniform(0, 1400, SIZE), "D")
    labels = {"state": ["Ohio", "Utah", "Iowa", "Maine"], "from": [*"abc"], "to": [*"abc"]}
    frame = pd.DataFrame({name: rng.choice(one, SIZE) for name, one in labels.items()})
    frame = frame.assign(date=dates, year=dates.year, income=rng.lognormal(size=SIZE))
    frame = frame.assign(weight=rng.uniform(1, 9, SIZE), rent=rng.normal(size=SIZE))
    return frame.assign(post=(frame.state == "Ohio") & (frame.year > 2001))


def with_gaps(frame):
    """In two cells, far apart."""
    first = (frame.state == "Iowa") & (frame.year == 2000) & (frame["from"] == "a")
    second = (frame.state == "Utah") & (frame.year == 2003) & (frame["to"] == "b")
    return frame.assign(
        income=frame.income.mask(first, -999), weight=frame.weight.mask(second, np.inf)
    )


def outcome(source, space, options):
    with warnings.catch_warnings(record=True, action="always") as heard:
        panel = gsc.read_panel(source, space, **ROLES | options)
    notes = [str(one.message) for one in heard if one.category is gsc.GSCWarning]
    sizes = data_of(panel).sizes
    sizes = None if sizes is None else sizes.round(9).tolist()
    return panel.to_frame().to_dict("list"), panel.starts, notes, sizes


@pytest.mark.slow
def test_the_same_weights_from_a_cluster(tmp_path):
    with_gaps(records()).round({"income": 6, "weight": 6}).to_csv(
        path := tmp_path / "a.csv", index=False
    )
    options = ROLES | {"weight": "weight", "missing": [-999], "incomplete": "drop-rows"}
    with Client(n_workers=2, threads_per_worker=1, **LOOPBACK), pytest.warns(gsc.GSCWarning):
        frame = dd.read_csv(path, blocksize=50_000)
        panels = [gsc.read_panel(source, "distribution", **options) for source in (frame, path)]
    ours, theirs = (gsc.fit(panel, "Ohio", 2003).weights for panel in panels)
    assert frame.npartitions > 3 and (theirs > 0).sum() > 1
    pd.testing.assert_series_equal(ours, theirs, check_exact=True)


def hourly(frame):
    return frame.assign(date=pd.Timestamp("2000") + pd.to_timedelta(frame.index % 500, "h"))


WEEKS = {"time": "date", "every": "week", "combine": "sum", "absent": 0}
GAPS = {"weight": "weight", "missing": [-999]}
FLOWS = {"index": ["from", "to"], "value": None, "combine": "count"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "space", "options"),
    [
        (None, "distribution", {"treatment": "post", "where": {"from": ["a", "b"]}, "since": 2001}),
        (with_gaps, "distribution", GAPS | {"incomplete": "drop-rows"}),
        (with_gaps, "distribution", GAPS | {"incomplete": "drop"}),
        (with_gaps, "distribution", GAPS | {"incomplete": "drop-periods"}),
        (None, "euclidean", {"value": ["rent", "income"], "weight": "weight", "combine": "mean"}),
        (None, "composition", {"index": "to", "combine": "sum", "exclude": ["Utah"]}),
        (lambda f: f.set_index("state").sort_index(), "euclidean", {"combine": "sum"}),
        (lambda f: f.assign(income=f.income.astype(str) + " p"), "distribution", {}),
        (lambda f: f[:90], ("network", {"directed": True}), FLOWS | {"absent": 0}),
        (lambda f: f[:9], "euclidean", {"combine": "count", "absent": 0}),
        (
            None,
            ("spd", {"form": "samples"}),
            {"value": "rent,income", "time": "date", "every": "year"},
        ),
        (hourly, "euclidean", WEEKS | {"since": "2000-01-03", "until": "2000-01-16"}),
        (hourly, "euclidean", WEEKS | {"since": "2000-01-04 07:00"}),
        (hourly, "euclidean", WEEKS | {"until": pd.Timestamp("2000-01-12 19:00")}),
        (lambda f: f[:4].assign(year=range(4)), "euclidean", {"wide": "unit", "unit": None}),
    ],
)
def test_the_same_panel(change, space, options):
    frame = (change or pd.DataFrame.copy)(records())
    space = space if isinstance(space, str) else gsc.get_space(space[0], **space[1])
    assert outcome(dd.from_pandas(frame, 5), space, options) == outcome(frame, space, options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "options"),
    [
        (None, {"value": "incom"}),
        (None, {"units": ["Texas"]}),
        (None, {"interpolate": True}),
        (None, {"combine": "sum"}),
        (None, {"space": "network", "max_gb": 5e-7} | FLOWS),
        (lambda f: f[(f.state != "Utah") | (f.year != 2001)], {}),
        (lambda f: f.assign(weight=f.weight.mask(f.index == 2500, -1)), {"weight": "weight"}),
        (lambda f: f.assign(income=f.income.mask(f.index == 2500)), {}),
        (lambda f: f.assign(income=f.income.astype(str).mask(f.index == 2500, "x")), {}),
        (lambda f: f[:0], {}),
    ],
)
def test_the_same_error(change, options):
    frame, found = (change or pd.DataFrame.copy)(records()).reset_index(drop=True), []
    for source in (dd.from_pandas(frame, 5), frame):
        with pytest.raises(gsc.DataError) as error:
            gsc.read_panel(source, **{"space": "distribution"} | ROLES | options)
        found.append(str(error.value))
    assert found[0] == found[1]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (with_gaps, GAPS, r"\(Iowa, 2000\).*\(Utah, 2003\) too.*leaves out \d+ of 3,000 rows"),
        (lambda f: f.assign(post=f.index == 2500), {"treatment": "post"}, "same in all rows"),
        (None, {"space": "euclidean"}, "Repeated rows.*combine='sum'"),
        (lambda f: f.assign(income="1,234"), {}, "make it numeric first"),
    ],
)
def test_errors_that_a_worker_words(change, options, message):
    frame = dd.from_pandas((change or pd.DataFrame.copy)(records()), 5)
    with pytest.raises(gsc.DataError, match=message):
        gsc.read_panel(frame, **{"space": "distribution"} | ROLES | options)


class Largest:
    """Notes which thread reads how many records."""

    @gsc.hookimpl
    def to_coordinates(self, point):
        return np.array([point])

    @gsc.hookimpl
    def from_coordinates(self, coordinates):
        return coordinates[0]

    @gsc.hookimpl
    def read_cells(self, table):
        READS.append((threading.current_thread(), len(table.cell)))
        values = table.numbers()[:, 0]
        return table.each(lambda rows: values[rows].max()), {}


READS = []


def test_cells_are_read_on_the_workers_a_few_at_a_time():
    frame = records()
    panel = gsc.read_panel(dd.from_pandas(frame, 5), Largest, **ROLES)
    assert panel.values.ravel().tolist() == frame.groupby(["state", "year"]).income.max().tolist()
    threads, sizes = zip(*READS, strict=True)
    assert threading.main_thread() not in threads
    assert sum(sizes) == SIZE and max(sizes) < SIZE / 3
