"""The quick way to read a large file gives what the careful way does, errors and warnings too."""

import io
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
import tqdm
from helpers import seeded
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gsc_core as gsc
from gsc_builtin.reading import file
from gsc_builtin.reading.formats import arrow, text

ROLES = {"unit": "state", "time": "year", "value": "income", "weight": "weight"}
SIZE = 700  # the two ends of a file show its layout, and this leaves rows between them


def records():
    rng = seeded()
    columns = {"id": range(SIZE), "state": rng.choice(["01", "NA", "São Paulo"], SIZE)}
    columns |= {"year": rng.integers(2000, 2003, SIZE), "sex": rng.choice(["F", "M"], SIZE)}
    return pd.DataFrame(columns | {"income": rng.lognormal(9, 1, SIZE), "weight": 1.5})


@pytest.fixture
def both(monkeypatch):
    """Reads both ways, compares, and says whether the quick way saw it through."""
    monkeypatch.setattr(arrow, "BLOCK", 5000)
    quickly, done = text._quickly, []
    monkeypatch.setattr(text, "_quickly", lambda one: [quickly(one), done.append(one)][0])

    def outcome(large, *arguments, **options):
        monkeypatch.setattr(file, "LARGE", large)
        with warnings.catch_warnings(record=True, action="always") as heard:
            try:
                panel = gsc.read_panel(*arguments, **options)
                found = list(panel.units), list(panel.times), panel.to_frame().to_dict("list")
            except gsc.DataError as error:
                found = str(error)
        return found, [str(one.message) for one in heard]

    def compare(source, space="distribution", **options):
        done.clear()
        careful = outcome(np.inf, source, space, **ROLES | options)
        assert not done
        assert outcome(0, source, space, **ROLES | options) == careful
        return bool(done), careful[0]

    return compare


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"sep": "\t", "lineterminator": "\r\n"},
        {"sep": ";", "decimal": ","},
        {"sep": ";", "float_format": "%.3f"},
        {"quoting": 1, "encoding": "utf-8-sig"},
        {"float_format": "%.4e", "index": True},
    ],
)
def test_usual_files_go_the_quick_way(both, save, form):
    content = io.BytesIO()
    records().to_csv(content, **{"index": False} | form)
    quick, found = both(save(content.getvalue()))
    assert quick and found[0] == ["01", "NA", "São Paulo"]


def test_titles_encodings_and_several_files(both, save):
    frame = records()
    path = save(f"A survey\n\n{frame.to_csv(index=False)}\n\n".encode("cp1252"), "a.csv")
    assert both(path, encoding="cp1252")[0]
    assert not both(path)[0]
    other = save(frame.assign(state="X").iloc[:, ::-1].to_csv(index=False), "b.csv")
    quick, found = both([path, other], encoding="cp1252")
    assert quick and len(found[0]) == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"value": "incom"}, "Did you mean 'income'"),
        ({"value": "sex"}, "line 2 "),
        ({"value": None}, "'sex', 'income'"),
        ({"space": "euclidean", "weight": None}, "Repeated rows"),
        ({"where": {"sex": "X"}}, "F, M"),
    ],
)
def test_errors_know_the_columns_that_were_not_read(both, save, options, message):
    quick, found = both(save(records().to_csv(index=False)), **options)
    assert quick and message in found


def test_a_column_that_was_not_read_tells_repeats_apart(both, save):
    frame = records().assign(state=np.arange(SIZE) // 2, year=2000, sex=["F", "M"] * (SIZE // 2))
    path, options = save(frame.to_csv(index=False)), {"space": "euclidean", "weight": None}
    assert "where={'sex': 'F'}" in both(path, **options)[1]
    quick, found = both(path, where={"sex": "F"}, **options | {"value": "inc*"})
    assert quick and found[2]["income"] == frame.income[::2].tolist()


def test_rows_are_chosen_by_a_value_as_it_is_spelled(both, save):
    frame = records()
    path = save(frame.assign(income=frame.income.drop(450)).to_csv(index=False, na_rep="NA"))
    quick, found = both(path, where={"income": ["NA", "0..9000"]}, incomplete="drop-rows")
    assert quick and 8000 < max(found[2]["income"]) <= 9000


def test_a_column_that_was_not_read_settles_the_decimal_mark(both, save):
    frame = records().assign(income="1.234", weight=1, rate="0,5")
    quick, found = both(save(frame.to_csv(index=False, sep=";")))
    assert quick and set(found[2]["income"]) == {1234}


CELLS = [
    *["", " ", "NA", " NA", "nan", "nan(1)", "inf", "1e999", ".", "-", "0x10", "1_0", "1d3", "５"],
    *["+5", "5.", ".5", "-0", " 7 ", "1.234", '"1,234"', "1,5", "12%", "(2)", "3 p", "2001.0"],
    *['"', 'a"b', '"a"b', '"a\nb"', ' "a;b"', '" 01"', '""', "\n", "\r", "\0", "\x1a", "\ufeff01"],
    *[",", ";", "\t", "Sa\u0303o Paulo", "\udce9", "Total"],
]
OPTIONS = [
    *[{}, {"decimal": "."}, {"decimal": ","}, {"incomplete": "drop-rows"}, {"missing": [5, "-"]}],
    {"where": {"sex": "F"}, "incomplete": "drop"},
    {"space": "euclidean", "combine": "count", "incomplete": "drop-rows"},
]


@pytest.mark.slow
@settings(max_examples=40, suppress_health_check=[*HealthCheck])
@given(
    sep=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    row=st.sampled_from([0, 1, 450, 451, SIZE]),
    changes=st.dictionaries(st.integers(0, 5), st.sampled_from(CELLS), min_size=1, max_size=2),
    blank=st.sampled_from([False, False, False, True]),
    options=st.sampled_from(OPTIONS),
)
def test_any_flaw_has_the_same_outcome(both, save, sep, mark, row, changes, blank, options):
    lines = records().to_csv(index=False, sep=sep, decimal=mark).splitlines()
    cells = [""] * 6 if blank else lines[row].split(sep)
    lines[row] = sep.join(changes.get(at, cell) for at, cell in enumerate(cells))
    both(save("\n".join(lines).encode(errors="surrogateescape")), **options)


def test_parquet_reads_only_what_is_needed(both, tmp_path, monkeypatch):
    records().set_index(["state", "id"]).to_parquet(path := tmp_path / "a.parquet")
    read, asked = pd.read_parquet, []
    monkeypatch.setattr(pd, "read_parquet", lambda *a, **k: [asked.append(k), read(*a, **k)][1])
    assert both(path)[1][0] == ["01", "NA", "São Paulo"]
    assert asked == [{}, {"columns": ["state", "year", "income", "weight"]}]
    assert "Did you mean 'sex'" in both(path, value="sexx")[1]


def test_progress_is_shown_in_a_terminal(both, save, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    bar = tqdm.tqdm
    monkeypatch.setattr(tqdm, "tqdm", lambda **options: bar(**options | {"delay": 0}))
    monkeypatch.setattr(sys, "stderr", Terminal())
    both(save(records().to_csv(index=False)))
    assert "Reading table.csv" in sys.stderr.getvalue()
