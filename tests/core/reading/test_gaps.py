import ast
import json
import re
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gsc_core as gsc
from gsc_core.cli import main
from gsc_core.panels.panel import data_of

ROLES = {"unit": "u", "time": "t", "value": "y"}


def table(*holes):
    """Five units in six periods, less some cells."""
    values = np.random.default_rng(0).normal(size=(5, 6))
    frame = pd.DataFrame(values, list("abcde"), range(2000, 2006))
    return frame.rename_axis(index="u", columns="t").stack().drop(list(holes)).reset_index(name="y")


def test_dropping_periods(scalars):
    frame = table(("b", 2001))
    frame.loc[frame.t == 2003, "y"] = np.nan
    with pytest.raises(gsc.DataError, match=r"'drop-periods' leaves out 2 of 6") as error:
        scalars(frame, incomplete="drop")
    assert "incomplete='drop' leaves" not in str(error.value)
    with pytest.warns(gsc.GSCWarning, match="Periods dropped for gaps: 2001, 2003"):
        panel = scalars(frame, incomplete="drop-periods")
    np.testing.assert_array_equal(panel.values, scalars(table()).values[:, [0, 2, 4, 5]])
    assert data_of(panel).source["left_out"] == {"periods": ["2001", "2003"]}


@given(
    st.sets(st.tuples(st.sampled_from("abcde"), st.integers(2000, 2005)), min_size=1, max_size=9)
)
def test_every_remedy_that_is_named_works(holes):
    frame = table(*holes)
    with pytest.raises(gsc.DataError) as error:
        gsc.read_panel(frame, "euclidean", **ROLES)
    remedies = str(error.value).partition("or else: ")[2].split("; ")
    whole_units, whole_periods = 5 - len({u for u, _ in holes}), 6 - len({t for _, t in holes})
    assert any(one.startswith("incomplete='drop' ") for one in remedies) == (whole_units > 1)
    assert any("drop-periods" in one for one in remedies) == (whole_periods > 1)
    for remedy in filter(None, remedies):
        options = {k: ast.literal_eval(v) for k, v in re.findall(r"(\w+)=(\S+)", remedy)}
        with warnings.catch_warnings(action="ignore"):
            shape = gsc.read_panel(frame, "euclidean", **ROLES, **options).values.shape
        assert min(shape) > 1
        assert "keeps" not in remedy or f"keeps {shape[0]} units in {shape[1]} periods" in remedy


def test_a_range_where_neither_units_nor_periods_can_go(scalars):
    holes = [("a", t) for t in range(2001, 2006)] + [(u, 2000) for u in "bcde"]
    with pytest.raises(gsc.DataError, match="; since='2001' until='2005' incomplete='drop' k"):
        scalars(table(*holes))


def test_a_shorter_grid(curves):
    frame = curves.frame.assign(rate=curves.frame.rate.mask(curves.frame.age > 20))
    with pytest.raises(gsc.DataError, match=r"where={'age': '15..20'}"):
        curves.read(frame)


def test_a_cell_that_loses_all_its_records():
    frame = pd.concat([table(), table()], ignore_index=True)
    frame.loc[[0, 7, 37], "y"] = np.nan
    with pytest.raises(gsc.DataError, match=r"exclude=\['b'\].*skip=\['2001'\]"):
        gsc.read_panel(frame, "distribution", incomplete="drop-rows", **ROLES)


def test_a_dropped_unit_cannot_be_treated(scalars):
    frame = table(("b", 2001)).assign(d=lambda f: (f.u == "b") & (f.t > 2003))
    with pytest.warns(gsc.GSCWarning, match="Treated units have gaps: b"):
        panel = scalars(frame, incomplete="drop", treatment="d")
    with pytest.raises(gsc.DataError, match="'b' was left out, as it has a gap in 2001"):
        gsc.fit(panel, "b", 2004)


def test_a_long_list_is_cut_short_and_recorded_whole(scalars):
    frame = pd.DataFrame({"u": range(50), "t": 1, "y": [1, 2] + [np.nan] * 48})
    with pytest.warns(gsc.GSCWarning, match=r"10, 11 and 38 more\.$"):
        panel = scalars(frame, incomplete="drop")
    assert len(data_of(panel).source["dropped"]) == 48


@pytest.fixture
def fit(save, capsys):
    def run(frame, flags, status=0):
        words = f"--space euclidean --unit u --time t --value y --json {flags}".split()
        assert main(["fit", str(save(frame.to_csv(index=False))), *words]) == status
        heard = capsys.readouterr()
        return heard.err if status else json.loads(heard.out)

    return run


def test_the_treated_units_gap(fit):
    message = fit(table(("a", 2001)), "--treated a --start 2004 --incomplete drop", 2)
    assert "The treated unit a has a gap in 2001" in message
    assert "--incomplete drop-periods" in message and "--incomplete drop " not in message
    assert "drop-periods" not in fit(table(("a", 2004)), "--treated a --start 2004", 2)


@pytest.mark.parametrize("study", ["--treated a --start 2004", "--treatment d --draws 3"])
def test_a_gap_in_a_unit_that_is_not_used(fit, study):
    def treated(frame):
        return frame.assign(d=((frame.u == "a") & (frame.t > 2003)).astype(int))

    whole, holed = (
        fit(treated(one), f"{study} --donors b c d") for one in (table(), table(("e", 2001)))
    )
    assert holed == whole


def test_a_named_donor_may_be_dropped(fit):
    found = fit(table(("d", 2001)), "--treated a --start 2004 --donors b c d --incomplete drop")
    assert list(found["weights"]) == ["b", "c"]
    assert found["data"]["dropped"] == ["d"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_wrong_columns_are_refused_under_a_cap_on_memory():
    code = """
import resource, numpy as np, pandas as pd, gsc_core as gsc
rows = np.arange(15_000)
frame = pd.DataFrame({"u": rows, "t": rows, "a": rows // 100, "b": rows % 100, "y": 1.0})
gsc.read_panel(frame, "euclidean", unit="a", time="b", value="y")
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 3 * 10**8,) * 2)
for space, roles in [
    ("euclidean", dict(unit="u", time="t")),
    ("euclidean", dict(unit="u", time="t", absent=0)),
    ("function", dict(unit="a", time="b", index="u")),
    ("composition", dict(unit="a", time="b", index="u")),
    (gsc.get_space("distribution", cells=10**6), dict(unit="a", time="b")),
]:
    try:
        gsc.read_panel(frame, space, value="y", **roles)
    except gsc.DataError as error:
        print(error)
"""
    lines = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert ["the right columns" in line for line in lines] == [True, True, False, False, False]
    assert all("Is 'u' the right index" in line for line in lines[2:4])
    assert "smaller option cells" in lines[4]


def test_a_cell_too_small_for_its_space_is_a_gap():
    frame = pd.concat([table(), table(("b", 2001)).assign(y=1.0)], ignore_index=True)
    space = gsc.get_space("spd", form="samples")
    with pytest.raises(gsc.DataError, match=r"observations, unlike \(b, 2001\).*'drop-periods'"):
        gsc.read_panel(frame, space, **ROLES)


def test_two_remedies_where_one_is_not_enough():
    frame = pd.concat([table(("b", 2001))] * 2, ignore_index=True)
    frame.loc[:28, "y"] = np.nan
    with pytest.raises(gsc.DataError, match=r"; incomplete='drop-rows' skip=\['2001'\]"):
        gsc.read_panel(frame, "distribution", **ROLES)


def test_a_range_holds_the_start(fit):
    frame = pd.concat([table().assign(t=lambda f: f.t - 6), table()]).set_index(["u", "t"])
    holes = [("a", 2000), *((u, 2001) for u in "bcde"), ("b", 1994), ("c", 2000), ("e", 2003)]
    frame = frame.drop(holes + [("e", t) for t in range(1994, 2000)]).reset_index()
    assert "--since 1995 --until 1999" in fit(frame, "--treated a --start 1998", 2)
    assert "--since 2002 --until 2005" in fit(frame, "--treated a --start 2004", 2)


def test_a_long_list_is_shown_once(save, capsys):
    holed = pd.DataFrame({"u": [f"unit{at}" for at in range(30)], "t": 2000, "y": 1})
    path = save(pd.concat([table(), holed]).to_csv(index=False))
    flags = "--space euclidean --unit u --time t --value y --treated a --start 2004"
    assert main(["fit", str(path), *flags.split(), "--incomplete", "drop"]) == 0
    out, err = capsys.readouterr()
    assert (out + err).count("unit0") == 1 and "gaps: 30 in all." in out
