import pytest

import gsc_core as gsc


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


@pytest.mark.parametrize("cell", ["about 3", "#DIV/0!", "1_000", "<5", "3-", "10²", "1,5"])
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
