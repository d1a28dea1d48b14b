import bz2
import gzip
import io
import json
import lzma
import tracemalloc
import zipfile
from pathlib import PureWindowsPath

import pandas as pd
import pytest

import gsc_core as gsc
from gsc_builtin.reading import archives, joining
from gsc_core.cli import main

TABLE = "u,t,y\nA,1,1\nA,2,2\nB,1,3\nB,2,4\n"


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.mark.parametrize(
    ("names", "source"),
    [
        (["A.csv", "B.csv.gz"], "*.csv*"),
        (["A.csv", "B.csv"], ["B.csv", "A.csv"]),
        (["A/rates.txt", "B/rates.txt"], "*/rates.txt"),
        (["[x]/A.csv", "[x]/B.csv"], "[x]/*"),
    ],
)
def test_a_files_name_is_its_unit(scalars, tmp_path, monkeypatch, names, source):
    monkeypatch.chdir(tmp_path)
    for name, text in zip(names, [b"t,y\n1,1\n2,2\n", b"Title\nY\tT\n4\t2\n3\t1\n"], strict=True):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(gzip.compress(text) if name.endswith("gz") else text)
    panel = scalars(source, unit=None)
    assert list(panel.units) == ["A", "B"]
    assert panel.values.tolist() == [[1, 2], [3, 4]]


def test_a_file_for_each_period_in_any_format(scalars, save, tmp_path):
    pd.DataFrame({"u": ["A", "B"], "y": [2.0, 4]}).to_parquet(tmp_path / "2010.parquet")
    save("u,y,note\nA,1,\nB,3,x\n", "2009.csv")
    panel = scalars(tmp_path / "20*", time="file")
    assert list(panel.times) == [2009, 2010]
    assert panel.values.tolist() == [[1, 2], [3, 4]]


def test_wide_files_with_units_of_their_own(save):
    paths = [save("t,A\n1,1\n2,2\n", "a.csv"), save("t,A\n3,3\n", "b.csv")]
    assert gsc.read_panel(paths, "euclidean", time="t", wide="unit").values.tolist() == [[1, 2, 3]]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("u,t,y\nC,1,5\nC,2,x\n", r"'x' in line 3 of b\.csv \(C, 2\)"),
        ("u,t,z\nC,1,5\nC,2,6\n", r"'y' is not in '.*b\.csv'"),
        ("u,t,y\nC,1,5,6\n", r"In '.*b\.csv': There are more fields"),
        ("u;t;y\nC;1;1.500\nC;2;2.500\n", "decimal marks may differ"),
        (TABLE, r"Repeated rows"),
    ],
)
def test_an_error_names_its_file(scalars, save, second, message):
    with pytest.raises(gsc.DataError, match=message):
        scalars([save(TABLE, "a.csv"), save(second, "b.csv")])


def test_files_that_are_absent_or_given_twice(scalars, save, tmp_path):
    for source, message in [
        ([save(TABLE), tmp_path / "*.csv"], "read twice"),
        (tmp_path / "*.txt", "No file matches"),
        ([], "list of files is empty"),
        (tmp_path, "give a pattern"),
    ]:
        with pytest.raises(gsc.DataError, match=message):
            scalars(source)


@pytest.mark.slow
def test_several_files_on_the_command_line(save, tmp_path, capsys):
    levels = {"weights": 2, "b": 1, "c": 5}
    paths = [str(save(f"t,y\n1,{y}\n2,{y}\n3,0\n", f"{name}.csv")) for name, y in levels.items()]
    flags = ["--space=euclidean", "--time=t", "--value=y", "--treated=weights", "--start=3"]
    assert main(["fit", *paths, *flags, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["weights"] == pytest.approx({"b": 0.75, "c": 0.25})
    assert main(["fit", str(tmp_path / "*.csv"), *flags, "--out", str(tmp_path)]) != 0
    assert "is an input" in capsys.readouterr().err


@pytest.mark.filterwarnings("error")
def test_the_member_with_the_columns_is_read(scalars, save):
    others = {"a/units.csv": "u,name\nA,Caf\xe9\n".encode("cp1252"), "guide.pdf": b"%PDF\0\1\2"}
    path = save(zipped(others | {"a/data.csv": TABLE, "__MACOSX/a/._data.csv": b"\0"}), "a.zip")
    assert scalars(path).values.tolist() == [[1, 2], [3, 4]]


def test_rival_members(scalars, save):
    path = save(zipped({"in/A.csv": "t,y\n1,1\n", "in/B.csv": "t,y\n1,2\n"}), "a.zip")
    with pytest.raises(gsc.DataError, match=r"in/A.csv, in/B.csv.*sheet='in/A.csv'.*'\*.csv'"):
        scalars(path, unit=None)
    with pytest.raises(gsc.DataError, match=r"Did you mean 'in/B\.csv'"):
        scalars(path, unit=None, sheet="in/B.cvs")
    assert scalars(path, unit="t", time=None, sheet="B.csv").values.tolist() == [[2]]
    assert list(scalars(path, unit=None, sheet="*.csv").units) == ["A", "B"]


def test_a_damaged_member_is_not_passed_over(scalars, save):
    path = save(zipped({"men.csv": TABLE, "women.csv": TABLE + "C,1,2,3\n"}), "a.zip")
    with pytest.raises(gsc.DataError, match=r"men.csv, women.csv.*more fields"):
        scalars(path)


def test_a_workbook_in_a_zip(scalars, save, tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for sheet, y in {"Men": 1, "Women": 2}.items():
            pd.DataFrame({"u": ["A"], "t": 1, "y": y}).to_excel(book, sheet_name=sheet)
    path = save(zipped({"a.xlsx": (tmp_path / "a.xlsx").read_bytes(), "README": "Hi"}), "a.zip")
    assert scalars(path, sheet="Women").values.tolist() == [[2]]


def test_the_world_banks_zip(data):
    path = data / "downloads/world_bank_gdp.zip"
    panel = gsc.read_panel(path, "euclidean", unit="Country Code", value="2000", units=["USA"])
    with zipfile.ZipFile(path) as archive:
        (name,) = (one for one in archive.namelist() if one.startswith("API"))
        table = pd.read_csv(archive.open(name), skiprows=4, index_col="Country Code")
    assert panel.values.item() == pytest.approx(table.loc["USA", "2000"], rel=1e-15)


PACKERS = {
    "a.csv.gz": gzip.compress,
    "a.csv.bz2": bz2.compress,
    "a.csv.xz": lambda data: lzma.compress(data, preset=0),
    "a.zip": lambda data: zipped({"a.csv": data}),
    "a.xlsx": lambda data: zipped({"[Content_Types].xml": data}),
    "b.zip": lambda data: zipped({"a.xlsx": zipped({"[Content_Types].xml": data})}),
    "c.zip": lambda data: zipped({"a.rda": gzip.compress(data)}),
}


@pytest.mark.parametrize("name", PACKERS)
def test_a_file_that_expands_too_far_is_refused_unread(scalars, save, monkeypatch, name):
    monkeypatch.setattr(archives, "FREE", 10**6)
    path = save(PACKERS[name](bytes(30 * 10**6)), name)
    scalars(save(TABLE))  # imports take memory too
    tracemalloc.start()
    with pytest.raises(gsc.DataError, match="expands past the limit of 250 times its size"):
        scalars(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 20 * 10**6


def test_a_zip_that_states_a_size_past_max_gb(scalars, save):
    content = bytearray(zipped({"a.csv": TABLE}))
    size = content.index(b"PK\x01\x02") + 24
    content[size : size + 4] = (3 * 10**9).to_bytes(4, "little")
    with pytest.raises(gsc.DataError, match=r"limit of 2 GB.*raise max_gb"):
        scalars(save(bytes(content), "a.zip"))
    with pytest.raises(gsc.DataError, match="250 times"):
        scalars(save(bytes(content), "a.zip"), max_gb=4)


def test_files_on_two_windows_drives():
    class Absolute(PureWindowsPath):
        def absolute(self):
            return self

    assert joining._names([Absolute("C:/Ohio.csv"), Absolute("D:/Utah.csv")]) == ["Ohio", "Utah"]
    assert joining._names([Absolute("C:/x/a.csv"), Absolute("D:/x/a.csv")]) == ["C:/x", "D:/x"]
