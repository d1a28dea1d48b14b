"""A panel written in any supported spelling and order reads back the same."""

import contextlib
import csv
import gzip
import io
import itertools
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gsc_core as gsc
from gsc_builtin.reading.file import File
from gsc_builtin.reading.formats.text import Text
from gsc_core.estimation.workers import listening

UNITS = ["Côte d'Ivoire", "Korea, Rep.", 'The "Isle"', "NA", "007", "a;b|c", "東京", "New York"]
PERIODS = [
    ["1999", "2000", "2001"],
    ["2019Q4", "2020Q1", "2020Q2"],
    ["Dec 2019", "Jan 2020", "Feb 2020"],
    ["31.12.2019", "31.01.2020", "29.02.2020"],
    ["t9", "t10", "t11"],
]
NUMBERS = {
    "{:.2f}": {},
    "{:.10e}": {},
    "{:,.2f}": {},
    "${:,.2f}": {},
    " {:.2f} ": {".": ","},
    "{:+,.2f}": {".": ",", ",": "."},
    "{:_.2f}": {".": ",", "_": "\u00a0", "-": "−"},
}


def written(rows, sep, quoting):
    if sep == " ":
        return ["  ".join(f"{cell.strip():>24}" for cell in row) for row in rows]
    csv.writer(content := io.StringIO(), delimiter=sep, quoting=quoting).writerows(rows)
    return content.getvalue().splitlines()


def packed(data, suffix):
    if suffix != ".zip":
        return gzip.compress(data) if suffix == ".gz" else data
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("table.csv", data)
    return content.getvalue()


@settings(max_examples=60, suppress_health_check=[*HealthCheck])
@given(
    units=st.lists(st.sampled_from(UNITS), min_size=2, max_size=2, unique=True),
    periods=st.sampled_from(PERIODS),
    cents=st.lists(st.integers(-(10**9), 10**9), min_size=6, max_size=6),
    number=st.sampled_from([*NUMBERS]),
    rows=st.permutations(range(6)),
    columns=st.permutations(range(4)),
    header=st.sampled_from([str.lower, str.upper]),
    sep=st.sampled_from(",;\t| "),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from([[], ["Sales, by state; 2020", ""]]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    last=st.integers(0, 2),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    suffix=st.sampled_from([".csv", ".gz", ".zip"]),
)
def test_any_spelling_reads_back(save, units, periods, cents, number, rows, columns, **form):
    values = np.array(cents) / 100
    spelled = [number.format(x).translate(str.maketrans(NUMBERS[number])) for x in values]
    cells = itertools.product(units, periods)
    body = [[*cell, value, "x"] for cell, value in zip(cells, spelled, strict=True)]
    table = [[*map(form["header"], ["state", "period", "sales", "note"])], *(body[i] for i in rows)]
    lines = written([[row[i] for i in columns] for row in table], form["sep"], form["quoting"])
    content = form["newline"].join(form["title"] + lines + [""] * form["last"])
    path = save(packed(content.encode(form["encoding"]), form["suffix"]), f"a{form['suffix']}")

    panel = gsc.read_panel(path, "euclidean", unit="state", time="period", value="sales")
    assert sorted(panel.units) == sorted(units)
    assert list(map(str, panel.times)) == periods
    order = [list(panel.units).index(unit) for unit in units]
    np.testing.assert_array_equal(panel.values[order].ravel(), values)


PIECES = [
    *'uty1A,;|"\t\n\r\0\x1a\x0c\x85\xa0 ',
    "u,t,y\n",
    "u  t  y\n",
    "A,1,2\n",
    "sep=",
    '""',
    "--",
]


@settings(max_examples=300, suppress_health_check=[*HealthCheck])
@given(st.lists(st.sampled_from(PIECES), max_size=25), st.sampled_from([None, ",", "space"]))
def test_any_text_is_a_table_or_is_refused(pieces, sep):
    """The reader itself is called, since `read_panel` would word its crash as a damaged file."""
    file = File("a.csv", "".join(pieces).encode(), dict.fromkeys("uty", "value"), sep=sep)
    with contextlib.suppress(gsc.DataError), listening():
        lines = Text().read_table(file).frame.index
        assert lines.is_unique and lines.is_monotonic_increasing


AGES = [["15-19", "20-24"], ["Y15-19", "Y_GE20"], ["１５－１９", "20 to 24 years"]]
HEADS = ["{}", "{} ", "{0} [YR{0}]", "rate_{}", "X{}"]
FULL_WIDTH = str.maketrans("0123456789.-", "０１２３４５６７８９．－")


@pytest.mark.filterwarnings("ignore::gsc_core.GSCWarning")
@settings(max_examples=60, suppress_health_check=[*HealthCheck])
@given(
    cents=st.lists(st.integers(-(10**6), 10**6), min_size=12, max_size=12),
    flags=st.lists(st.sampled_from(["", " ", " b", " ep"]), min_size=12, max_size=12),
    rows=st.permutations(range(8)),
    years=st.permutations(range(3)),
    ages=st.sampled_from(AGES),
    head=st.sampled_from(HEADS),
    digits=st.sampled_from([{}, FULL_WIDTH]),
    joined=st.booleans(),
    sep=st.sampled_from(",;\t"),
    title=st.sampled_from([[], [["Dataset:", "Births by age"], []]]),
    legend=st.sampled_from([[], [["Updated in 2024"]], [[], ["Flags"], ["b", "a break"]]]),
)
def test_any_wide_layout_reads_back(save, cents, flags, rows, years, ages, joined, **form):
    values = np.reshape(cents, (2, 2, 3)) / 100
    spelled = (f"{x:.2f}".translate(form["digits"]) for x in values.flat)
    cells = np.reshape([x + flag for x, flag in zip(spelled, flags, strict=True)], (4, 3))
    labels = [["sex", "age", "geo"], *([s, a, u] for s in "FM" for u in ("DE", "NA") for a in ages)]
    if joined:
        labels = [[",".join(one) + "\\time" * (not at)] for at, one in enumerate(labels)]
    heads = [form["head"].format(2010 + at) for at in years]
    body = [labels[1 + at] + (list(cells[at, years]) if at < 4 else [":"] * 3) for at in rows]
    table = [*form["title"], labels[0] + heads, *body, *form["legend"]]
    path = save("\n".join(written(table, form["sep"], csv.QUOTE_MINIMAL)))

    panel = gsc.read_panel(path, "function", unit="geo", index="age", wide="time", where="sex=F")
    assert (list(panel.units), list(panel.times)) == (["DE", "NA"], [2010, 2011, 2012])
    assert list(panel.space.plugin.grid) == [17.5, 22.5]
    np.testing.assert_array_equal(panel.values, values.swapaxes(1, 2))
