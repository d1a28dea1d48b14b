import bz2
import gzip
import lzma
import struct

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import gsc_core as gsc
from gsc_core.testing import check_reader

NA = -(2**31)


def ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def chars(word):
    """Bytes carry no mark of their encoding, and text is marked as UTF-8."""
    if word is None:
        return ints(9, -1)
    data = word if isinstance(word, bytes) else word.encode()
    return ints(9 | (0 if word is data else 8 << 12), len(data)) + data


def pairs(items):
    return b"".join(ints(0x402, 1) + chars(k) + v for k, v in items.items()) + ints(254)


def vector(kind, values, **attributes):
    """A vector as R serialises it, since R itself is not at hand."""
    code, pack = {
        "integer": (13, ints),
        "double": (14, lambda x: struct.pack(">d", x)),
        "bits": (14, lambda x: struct.pack(">q", x)),
        "text": (16, chars),
        "list": (19, bytes),
    }[kind]
    flags = code | 0x200 * bool(attributes) | 0x100 * ("class" in attributes)
    body = ints(flags, len(values)) + b"".join(map(pack, values))
    return body + (pairs(attributes) if attributes else b"")


def classed(kind, values, *classes, **attributes):
    return vector(kind, values, **attributes, **{"class": vector("text", classes)})


def factor(codes, levels, *classes):
    return classed("integer", codes, *classes, "factor", levels=vector("text", levels))


def frame(rows=None, **columns):
    plain = {"u": vector("text", "AABB"), "t": vector("integer", [1, 2, 1, 2])}
    columns = plain | {"y": vector("double", [1, 2, 3, 4])} | columns
    about = {"names": vector("text", columns), "row.names": rows or vector("integer", [NA, -4])}
    return classed("list", columns.values(), "tbl_df", "tbl", "data.frame", **about)


def rds(content):
    return b"X\n" + ints(2, 0x40000, 0x20300) + content


def rda(**objects):
    return b"RDX2\n" + rds(pairs(objects))


@pytest.fixture
def read(tmp_path):
    def read(content, name="a.rds", **options):
        if content is not None:
            (tmp_path / name).write_bytes(content)
        roles = {"unit": "u", "time": "t", "value": "y"}
        return gsc.read_panel(tmp_path / name, "euclidean", **roles | options)

    return read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("name", ["a.rds", "a.RData", "download"])
def test_r_files(read, pack, name):
    content = rds(frame()) if name == "a.rds" else rda(n=vector("integer", [7]), data=frame())
    assert read(pack(content), name).values.tolist() == [[1, 2], [3, 4]]


def test_a_published_r_file_equals_its_csv(data):
    roles = {"unit": "state", "time": "year", "value": "cigsale"}
    panel = gsc.read_panel(data / "downloads/smoking.rda", "euclidean", **roles)
    table = pd.read_csv(data / "prop99.csv").pivot(index="state", columns="year", values="cigsale")
    assert list(panel.units) == list(table.index)
    np.testing.assert_allclose(panel.values, table, rtol=1e-7)
    check_reader("r", data / "downloads/smoking.rda")


def test_one_of_several_data_frames(read):
    content = rda(men=frame(), women=frame(y=vector("double", [5, 6, 7, 8])))
    with pytest.raises(gsc.DataError, match=r"men, women.*sheet='men'"):
        read(content, "a.rda")
    assert read(content, "a.rda", sheet="women").values.sum() == 26
    assert read(rda(a=frame(), b=frame(z=vector("double", [0] * 4))), value="z").values.sum() == 0
    with pytest.raises(gsc.DataError, match="holds no data frame"):
        read(rds(vector("double", [1])))


@pytest.mark.parametrize(
    ("column", "times"),
    [
        (factor([2, 1, 2, 1], ["Midline", "Endline"]), ["Midline", "Endline"]),
        (factor([1, 2, 1, 2], ["Apr 2020", "Jan 2020"]), ["Jan 2020", "Apr 2020"]),
        (classed("double", [18263, 18262] * 2, "Date"), ["2020-01-01", "2020-01-02"]),
        (classed("integer", [18263, 18262] * 2, "IDate", "Date"), ["2020-01-01", "2020-01-02"]),
        (
            classed("double", [140400, 54000] * 2, "POSIXct", tzone=vector("text", ["Asia/Tokyo"])),
            ["1970-01-02", "1970-01-03"],
        ),
    ],
)
def test_r_periods(read, column, times):
    panel = read(rds(frame(t=column)))
    assert [str(time)[:10] for time in panel.times] == times
    assert panel.values.tolist() == [[2, 1], [4, 3]]


@pytest.mark.parametrize(
    "column",
    [
        factor([3, 2, 1, 4], ["30", "20", "10", "40"]),
        classed("bits", [10, 20, 30, 40], "integer64"),
        classed("double", [10, 20, 30, 40], "labelled", label=vector("text", ["Income"])),
        vector("integer", [10, 20, 30, 40], names=vector("text", "wxyz")),
    ],
)
def test_r_numbers_are_not_their_codes(read, column):
    assert read(rds(frame(y=column))).values.tolist() == [[10, 20], [30, 40]]


@pytest.mark.parametrize(
    "column",
    [
        vector("integer", [1, 2, 3, NA]),
        vector("integer", [1, 2, 3, NA], names=vector("text", "wxyz")),
        vector("text", ["1", "2", "3", None]),
        factor([1, 2, 3, NA], "123"),
        classed("bits", [1, 2, 3, -(2**63)], "integer64"),
        classed("double", [1, 2, 3, 99], "haven_labelled", na_values=vector("double", [99])),
        classed("double", [1, 2, 3, 99], "haven_labelled", na_range=vector("double", [90, 100])),
    ],
)
def test_r_missing_values_are_gaps(read, column):
    with pytest.raises(gsc.DataError, match=r"empty.*\(B, 2\)"):
        read(rds(frame(y=column)))


def test_r_labels_of_units(read):
    labels = vector("double", [6, 2], names=vector("text", ["Utah", "Ohio"]))
    states = classed("double", [6, 6, 2, 2], "haven_labelled", "vctrs_vctr", labels=labels)
    panel = read(rds(frame(u=states)))
    assert list(panel.units) == ["Ohio", "Utah"]
    assert panel.values.tolist() == [[3, 4], [1, 2]]
    assert list(read(rds(frame(vector("text", "wxyz"))), unit="", time=None).units) == [*"wxyz"]


def test_r_text_with_no_stated_encoding(read):
    content = rds(frame(u=vector("text", ["Łódź".encode("cp1250")] * 2 + ["B"] * 2)))
    with pytest.raises(gsc.DataError, match="Give its encoding"):
        read(content)
    assert list(read(content, encoding="cp1250").units) == ["B", "Łódź"]


def test_r_text_that_is_marked_latin1_is_windows_1252(read):
    name = "Côte d’Ivoire".encode("cp1252")
    names = ints(16, 4) + (ints(9 | 4 << 12, len(name)) + name) * 2 + chars("B") * 2
    assert list(read(rds(frame(u=names))).units) == ["B", "Côte d’Ivoire"]


def test_r_labels_on_text(read):
    labels = vector("text", "AB", names=vector("text", ["Ohio", "Utah"]))
    states = classed("text", "AABB", "haven_labelled", "vctrs_vctr", labels=labels)
    assert list(read(rds(frame(u=states))).units) == ["Ohio", "Utah"]


def compact(name, code, state):
    """A vector that R stores as the way to make it."""
    kind = b"".join(ints(2, 1) + chars(one) for one in (name, "base"))
    return ints(238) + kind + ints(2) + vector("integer", [code]) + ints(254) + state + ints(254)


def test_r_text_made_of_numbers_keeps_its_gaps(read):
    state = ints(2) + vector("integer", [1, 1, NA, NA]) + vector("integer", [0])
    with pytest.raises(gsc.DataError, match="'u' is empty in row 3, 4"):
        read(rds(frame(u=compact("deferred_string", 16, state))))


def test_an_r_sequence_that_falls(read):
    years = compact("compact_intseq", 13, vector("double", [4, 2004, -1]))
    panel = read(rds(frame(u=vector("text", "AAAA"), t=years)))
    assert list(panel.times) == [2001, 2002, 2003, 2004]
    assert panel.values.tolist() == [[4, 3, 2, 1]]


def test_other_r_objects_do_not_block_a_workspace(read):
    function = ints(0x403, 253, 254) + vector("double", [1])
    sides = vector("list", [vector("text", "ab")] * 2, names=vector("text", ["", ""]))
    table = classed("integer", [1, 2, 3, 4], "table", dim=vector("integer", [2, 2]), dimnames=sides)
    assert read(rda(f=function, data=frame(), counts=table), "a.rda").values.sum() == 10


@pytest.mark.parametrize(
    "zone", ["Europe/Berlin", "Europe/London", "US/Hawaii", "Pacific/Auckland"]
)
def test_r_local_midnights_keep_their_months(read, zone):
    seconds = [pd.Timestamp(day, tz=zone).timestamp() for day in ["2020-02-01", "2020-07-01"] * 2]
    content = rds(frame(t=classed("double", seconds, "POSIXct", tzone=vector("text", [""]))))
    with pytest.warns(gsc.GSCWarning, match="local midnights: the first is 2020-02-01"):
        assert list(read(content, every="month").times) == ["2020-02", "2020-07"]


@pytest.mark.filterwarnings("error")
def test_r_times_with_no_zone_and_missing_dates(read):
    hours = classed("double", [3600, 40000] * 2, "POSIXct")
    dates = classed("bits", [0x7FF00000000007A2, 0, 0, 0], "Date")  # R's NA
    assert read(rds(frame(seen=hours, vote=dates))).values.sum() == 10
    with pytest.warns(gsc.GSCWarning, match="no time zone, and are read in UTC"):
        read(rds(frame(t=hours)))


def test_an_r_column_of_lists(read):
    content = rds(frame(z=vector("list", [vector("double", [1, 2])] * 4)))
    assert read(content).values.sum() == 10
    with pytest.raises(gsc.DataError, match="'z' is a list or a matrix"):
        read(content, value="z")


TABLE = pd.DataFrame({"u": ["Ohio", "Ohio", "Utah", "Utah"], "t": [2, 1] * 2, "y": [2.5, 1, 9, 3]})


@pytest.mark.parametrize(
    ("name", "write"),
    [("a.sav", "write_sav"), ("a.por", "write_por"), ("a.xpt", "write_xport"), ("a", "write_sav")],
)
def test_spss_and_sas_files(read, tmp_path, name, write):
    getattr(pyreadstat, write)(TABLE, str(tmp_path / name))
    panel = read(None, name)
    assert (list(panel.units), list(panel.times)) == (["Ohio", "Utah"], [1, 2])
    assert panel.values.tolist() == [[1, 2.5], [3, 9]]
    check_reader("sas" if write == "write_xport" else "spss", tmp_path / name)


def test_spss_labels_and_missing_codes(read, tmp_path):
    labels = {"t": {1: "Midline", 2: "Endline"}, "y": {9: "Refused"}}
    path = str(tmp_path / "a.sav")
    pyreadstat.write_sav(TABLE, path, variable_value_labels=labels)
    with pytest.warns(gsc.GSCWarning, match=r"9 \(Refused\)"):
        assert list(read(None, "a.sav").times) == ["Midline", "Endline"]
    pyreadstat.write_sav(TABLE, path, variable_value_labels=labels, missing_ranges={"y": [9]})
    with pytest.raises(gsc.DataError, match=r"empty.*\(Utah, Endline\)"):
        read(None, "a.sav")


@pytest.mark.parametrize(
    "shown", ["DATE9.", "MONYY7.", "YYQ6.", "YEAR4.", "YYMMN6.", "MOYR8", "QYR8", "WKYR10"]
)
def test_months_quarters_and_years_of_sas_and_spss_are_dates(read, tmp_path, shown):
    dates = np.array(["1984-01-01", "1985-01-01"] * 2, dtype="datetime64[D]")
    if shown.endswith("."):
        name, write, counts = "a.xpt", pyreadstat.write_xport, dates - np.datetime64("1960-01-01")
    else:
        name, write = "a.sav", pyreadstat.write_sav
        counts = 86400 * (dates - np.datetime64("1582-10-14"))
    write(TABLE.assign(t=counts.astype(float)), str(tmp_path / name), variable_format={"t": shown})
    panel = read(None, name, since=1985)
    assert [str(time)[:10] for time in panel.times] == ["1985-01-01"]
    assert panel.values.tolist() == [[1], [3]]


@pytest.mark.parametrize("name", ["a.rda", "a.rds", "a.sav", "a.por", "a.xpt", "a.sas7bdat"])
def test_a_damaged_file(read, name):
    with pytest.raises(gsc.DataError, match=f"{name}' cannot be read"):
        read(b"u,t,y\n", name)
