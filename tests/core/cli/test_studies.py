"""Covariates, windows and anticipation on the command line."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

from gsc_core.cli import main

STUDY = "in.csv --space euclidean --unit u --time t --value y"
FIT = f"{STUDY} --treated u0 --start 2012"


@pytest.fixture
def table():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        [(f"u{u}", t) for u in range(6) for t in range(2000, 2016)], columns=[*"ut"]
    )
    return table.assign(y=rng.normal(size=len(table)), x=rng.normal(size=len(table)))


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(table, flags, status=0):
        table.to_csv("in.csv", index=False)
        assert main(["fit", *shlex.split(flags), "--json"]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out) | {"stderr": err}

    return run


def periods(found):
    return found["covariates"][0]["periods"]


def test_only_the_periods_that_exist_are_used(run, table):
    survey = table.assign(x=table.x.where(table.t % 5 == 0))
    found = run(survey, f"{FIT} --covariate x")
    assert periods(found) == [2000, 2005, 2010] and not found["stderr"]
    assert periods(run(survey, f"{FIT} --covariate value=x since=2001")) == [2005, 2010]
    late = run(table, f"{FIT} --covariate value=x since=2008 skip=2009,2010")
    assert periods(late) == [2008, 2011]


@pytest.mark.parametrize("donors", ["", "--donors u1 u2 u3 u4 u5"])
def test_a_unit_with_a_gap_is_dropped_on_request(run, table, donors):
    holey = table.assign(x=table.x.mask((table.u == "u2") & (table.t == 2002)))
    error = run(holey, f"{FIT} {donors} --covariate x", status=2)
    assert "(u2, 2002)" in error and "incomplete=drop " in error
    wanted = run(table[table.u != "u2"], f"{FIT} --covariate x")["weights"]
    for flags in ("--incomplete drop", "incomplete=drop"):
        found = run(holey, f"{FIT} {donors} --covariate x {flags}")
        assert found["weights"] == pytest.approx(wanted) and "gaps: u2" in found["stderr"]
    assert 2002 not in periods(run(holey, f"{FIT} --covariate x incomplete=drop-periods"))


def test_the_treated_unit_is_never_dropped(run, table):
    holey = table.assign(x=table.x.mask((table.u == "u0") & (table.t == 2002)))
    error = run(holey, f"{FIT} --covariate x --incomplete drop", status=2)
    assert "The treated unit u0 has a gap in 2002" in error


def test_the_tables_marks_and_rows_hold_for_its_covariates(run, table):
    marked = table.assign(x=table.x.mask(table.t == 2003, -999), sex="F")
    both = pd.concat([marked, marked.assign(sex="M", x=table.y)])
    flags = f"{FIT} --missing -999 --where sex=F --covariate x"
    own = table[(table.u == "u0") & (table.t < 2012)]
    assert treated(run(both, flags)) == pytest.approx(own.x[own.t != 2003].mean())
    assert treated(run(both, f"{flags} where=sex=M")) == pytest.approx(own.y.mean())


def treated(found, name="x"):
    return found["balance"][name]["treated"]


def test_a_mean_ends_before_anticipation_and_the_first_start(run, table):
    found = run(table, f"{FIT} --anticipation 2 --covariate x collapse=mean")
    assert periods(found) == list(range(2000, 2010)) and found["anticipation"] == 2
    several = run(table, f"{FIT} --treated u1 --start 2008 --draws 0 --covariate x collapse=mean")
    assert periods(several["fits"]["u0"]) == list(range(2000, 2008))


def test_anticipation_is_left_out(run, table):
    moved = table.assign(y=table.y + 9 * ((table.u == "u0") & table.t.isin([2010, 2011])))
    found, cut = run(moved, f"{FIT} --anticipation 2"), run(table, f"{FIT} --skip 2010 2011")
    assert found["weights"] == pytest.approx(cut["weights"])
    averages = [one["inference"]["effects"]["average"] for one in (found, cut)]
    assert averages[0] == pytest.approx(averages[1])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("x collapse=mean until=2012", "End its window before 2012"),
        ("x since=2003 since=2004", "has since twice"),
        ("value=z since=2003", "In --covariate z: "),
        ("x eta=most", "a number or 'auto'"),
    ],
)
def test_refusals(run, table, flags, message):
    assert message in run(table, f"{FIT} --covariate {flags}", status=2)


def test_californias_published_covariates(run, data):
    means = [f"--covariate {name} since=1980 collapse=mean" for name in ("lnincome", "retprice")]
    found = run(
        pd.read_csv(data / "prop99_predictors.csv"),
        "in.csv --space euclidean --unit state --time year --value cigsale --treated California "
        f"--start 1989 --eta auto {' '.join(means)} --covariate beer collapse=mean "
        "--covariate cigsale since=1975 until=1975 --covariate cigsale since=1988",
    )
    published = {"lnincome": 10.1, "retprice": 89.4, "beer": 24.3}
    assert {name: round(treated(found, name), 1) for name in published} == published
    windows = [(one["periods"][0], one["periods"][-1]) for one in found["covariates"]]
    assert windows == [(1980, 1988), (1980, 1988), (1984, 1988), (1975, 1975), (1988, 1988)]
    assert found["inference"]["effects"]["average"]["upper"] < 0
