import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gsc_core as gsc
from gsc_builtin.reading.numerals import parse_numbers


def table(cells, sep, other=""):
    rows = [f'a{sep}{t}{sep}"{cell}"{sep}"{other}"' for t, cell in enumerate(cells)]
    return "\n".join([sep.join("utyz"), *rows])


@pytest.mark.parametrize(
    ("cells", "sep", "other", "values"),
    [
        (["1.234", "5"], ",", "", [1.234, 5]),
        (["1.234", "5"], "\t", "", [1.234, 5]),
        (["1.234", "0.5"], ";", "", [1.234, 0.5]),
        (["1.234", "5"], ";", "0,5", [1234, 5]),
        (["1,234", "5"], ";", "0,5", [1.234, 5]),
        (["1,234", "5"], ",", "0.5", [1234, 5]),
        (["1,234.5", "1,23,456"], ",", "", [1234.5, 123456]),
        (["1.234,5", "2.000"], ";", "", [1234.5, 2000]),
        (["1.234.567", "2.000"], ",", "", [1234567, 2000]),
        (["1 234,5", "1\u202f000", "2'000"], ";", "", [1234.5, 1000, 2000]),
        (["−1.5", "(2)", "+3", "1E-2", ".5"], ",", "", [-1.5, -2, 3, 0.01, 0.5]),
        (["1,5e-2", "2"], ";", "", [0.015, 2]),
        (["$1,200.50", "-$3", "4 €"], ",", "", [1200.5, -3, 4]),
        (["12.5%", "0", "50 %"], ",", "", [0.125, 0, 0.5]),
        (["１，２３４．５", "－２", "３"], ",", "", [1234.5, -2, 3]),
        (["１２％", "50%"], ",", "", [0.12, 0.5]),
        (["1,00,000", "12,34,567"], ",", "", [100000, 1234567]),
        (["0.30000000000000004"], ",", "", [0.1 + 0.2]),
        ([*map(str, range(1, 60)), "0,5"], ";", "", [*range(1, 60), 0.5]),
    ],
)
def test_spellings(scalars, save, cells, sep, other, values):
    assert scalars(save(table(cells, sep, other))).values[0].tolist() == values


@pytest.mark.parametrize(
    ("cell", "sep", "other"),
    [
        ("1,234", ",", ""),
        ("1,234", ";", ""),
        ("1.234", ";", ""),
        ("1.234", "\t", "0,5"),
        ("1,234", ";", "10.1"),
    ],
)
def test_decimals_or_thousands(scalars, save, cell, sep, other):
    path = save(table(["5", cell], sep, other))
    with pytest.raises(gsc.DataError, match=rf"'y' has '{cell}' in line 3 \(a, 1\).*decimal=','"):
        scalars(path)
    for mark in ".,":
        assert scalars(path, decimal=mark).values[0, 1] == (1.234 if mark in cell else 1234)


@pytest.mark.parametrize(
    "cell", ["about 3", "#DIV/0!", "1_000", "<5", "3-", "10²", "1,5", "5 bn", "3 m", "--inf"]
)
def test_what_is_no_number(scalars, save, cell):
    with pytest.raises(gsc.DataError, match=rf"'y' has '{cell}' in line 4 \(a, 2\)"):
        scalars(save(table(["0.5", "0.25", cell], ",")))


def test_percentages_among_bare_numbers(scalars, save):
    with pytest.raises(gsc.DataError, match=r"'13' in line 3.*percentages such as '12%'"):
        scalars(save(table(["12%", "13"], ",")))


@pytest.mark.parametrize(
    "content",
    [
        'u,t,x,y\na,1,500,0.1\na,1,"1,000",0.2\na,1,"1,500",0.3\n',
        "u;t;x;y\na;1;500;0,1\na;1;1.000;0,2\na;1;1.500;0,3\n",
    ],
)
def test_thousands_in_a_grid(save, content):
    panel = gsc.read_panel(save(content), "function", unit="u", time="t", index="x", value="y")
    assert list(panel.space.plugin.grid) == [500, 1000, 1500]
    assert panel.values[0, 0].tolist() == [0.1, 0.2, 0.3]


def test_thousands_in_periods(scalars, save):
    panel = scalars(save('u,t,y\na,"1,000",0.2\na,999,0.1\n'))
    assert list(panel.times) == [999, 1000]


@pytest.mark.parametrize(
    ("cell", "missing"),
    [("(NA)", None), ("(D)", None), (": z", None), ("-999.0", [-999]), ("n.d.", ["-9", "N.D."])],
)
def test_marks_for_a_gap(scalars, save, cell, missing):
    with pytest.raises(gsc.DataError, match=r"empty.* in \(a, 1\)\."):
        scalars(save(table(["5%", cell], ",")), missing=missing)


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float64", "object"])
def test_a_code_for_a_gap_among_numbers(scalars, dtype):
    frame = pd.DataFrame({"u": "a", "t": [0, 1], "y": pd.Series([5, -99.9], dtype=dtype)})
    with pytest.raises(gsc.DataError, match=r"empty.* in \(a, 1\)\."):
        scalars(frame, missing="-99.9")


def parsed(cells, decimal):
    return parse_numbers(pd.Series(cells, dtype=object), decimal, ",", str)[0]


@settings(max_examples=200)
@given(
    st.lists(st.text("019.,-+e ()%$':bpinfＡ５．٣²_\n", max_size=9), min_size=1, max_size=3),
    st.sampled_from([None, ".", ","]),
)
def test_any_text_gives_numbers_or_a_clear_error(cells, decimal):
    with contextlib.suppress(gsc.DataError):
        assert parsed(cells, decimal).shape == (len(cells),)


@settings(max_examples=100)
@given(
    st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=4),
    st.sampled_from([",.", ".,", " ,", "'.", "\u202f,"]),
    st.sampled_from(["{}", " {} ", "{} €", "{} p"]),
)
def test_a_number_reads_back_from_any_spelling(cents, marks, dress):
    values = np.array(cents) / 100
    cells = [dress.format(f"{x:,.2f}".translate(str.maketrans(",.", marks))) for x in values]
    assert parsed(cells, None).tolist() == values.tolist()
