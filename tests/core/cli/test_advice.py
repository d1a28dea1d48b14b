"""Each remedy that an error offers, applied as printed, gets past that error."""

import re
import shlex
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import seeded

import gsc_core as gsc
from gsc_builtin.cli import spelling
from gsc_core.cli import main
from gsc_core.errors import spelled
from gsc_core.toolkit import Solution

STUDY = "fit t.csv --unit u --time t --value y --treated a --start 2008 --no-placebos"
SCALARS = f"{STUDY} --space euclidean"


def table(**parts):
    """Six units in ten years, with a row for each combination of the parts."""
    levels = {"u": list("abcdef"), "t": range(2000, 2010), **parts}
    frame = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    return frame.assign(y=seeded().uniform(1, 2, len(frame)).round(4).astype(object))


def changed(frame, rows, **cells):
    frame = frame.astype(dict.fromkeys(cells, object))
    for column, value in cells.items():
        frame.loc[rows, column] = value
    return frame


def currencies():
    """Each unit in its own currency first, and then in dollars."""
    frame = table(unit_of=["own", "USD"], base=["Q", "V"]).query("unit_of != 'USD' or base == 'Q'")
    frame = pd.concat([frame.assign(u=frame["u"] + "x" * copy) for copy in range(3)])
    return frame.assign(unit_of=frame["unit_of"].mask(frame["unit_of"] == "own", frame["u"]))


def by_day():
    days = {2000 + k: f"{1 + k // 2:02}/{1 + k % 2:02}/2020" for k in range(10)}
    return table().assign(t=lambda frame: frame["t"].map(days))


def dated(step, size):
    """Three quarters of the dates lie before 2008."""
    days = pd.date_range(end="2007-12-31", periods=size - size // 4, freq=step)
    return table(t=pd.date_range(days[0], periods=size, freq=step).strftime("%Y-%m-%d"))


def wide(*series):
    parts = [table().pivot(index="u", columns="t", values="y").add_prefix(x) for x in series]
    return pd.concat(parts, axis=1).reset_index()


def adopting():
    return table().assign(d=lambda f: (f["t"] >= f["u"].map({"a": 2005, "b": 2007})).astype(int))


def frequencies():
    months = table(t=["2000-01", "2000-02"]).assign(frequency="M")
    return pd.concat([table().assign(frequency="A"), months])


def zipped():
    with zipfile.ZipFile("t.csv", "w") as archive:
        for name, half in {"1.csv": table()[:30], "2.csv": table()[30:]}.items():
            archive.writestr(name, half.to_csv(index=False))


def workbook():
    with open("t.csv", "wb") as file, pd.ExcelWriter(file, engine="openpyxl") as book:
        for name in ("Old data", "New data"):
            table().to_excel(book, sheet_name=name)


def two_encodings():
    text = table().to_csv(index=False).encode()
    Path("t.csv").write_bytes(text.replace(b"e,", b"\xc3\xa9,").replace(b"f,", b"\xb5,"))


# Unit b has no record with a value in 2003.
RECORDS = changed(table(k=[1, 2]), [26, 27, 50], y="").drop(columns="k")
MEANS = f"{SCALARS} --combine mean --incomplete drop-rows"
UNNAMED = SCALARS.replace("--time t --value y", "--wide time")
STAGGERED = SCALARS.replace("--treated a --start 2008", "--treatment d")

CASES = {
    "a gap": (changed(table(), [13], y=""), SCALARS),
    "late starts": (table().drop([10, 11, 20, 21, 30, 31, 32, 45]), SCALARS),
    "marks": (changed(table(), [13, 24, 35], y=["gone", "-x", "not yet"]), SCALARS),
    "bounds": (changed(table(), [13, 24], y=["<1", "250,000+"]), SCALARS),
    "one more mark": (changed(table(), [13, 24], y=["gone", "lost"]), f"{SCALARS} --missing gone"),
    "a huge mark": (changed(table(), [13], y=1e200), SCALARS),
    "no period": (changed(table(), [13], t=""), SCALARS),
    "no unit": (changed(table().assign(name=table()["u"]), range(50, 60), u=""), SCALARS),
    "an empty column": (table().assign(T_=table()["t"], t=""), SCALARS),
    "series": (table(sex=["F", "M", "Both sexes"]), SCALARS),
    "currencies": (currencies(), SCALARS),
    "records": (pd.concat([table(), table().assign(y=2.5)]), SCALARS),
    "thousands": (table().assign(y=[f"1,{n:03}" for n in range(100, 160)]), SCALARS),
    "days and months": (by_day(), SCALARS.replace("2008", "2020-02-01")),
    "a logarithm of 0": (changed(table(), [13], y=0), f"{SCALARS} --transform log"),
    "grids": (changed(table(x=[1, 2, 3]), [40], x=2.5), f"{STUDY} --space function --index x"),
    "a part": (table(x=list("pqr")).drop(40), f"{STUDY} --space composition --index x"),
    "a share of 0": (
        changed(table(x=list("pqr")), [40], y=0),
        f"{STUDY} --space composition --index x --option metric=aitchison",
    ),
    "a singular matrix": (
        table(i=[0, 1], j=[0, 1]).assign(y=lambda f: f.groupby(["u", "t"])["y"].transform("first")),
        f"{STUDY} --space spd --index i j",
    ),
    "a directed graph": (
        table(i=list("pq"), j=list("pq")).query("i != j"),
        f"{STUDY} --space network --index i j",
    ),
    "a curved space": (
        table(x=list("pqr")),
        f"{STUDY} --space composition --index x --solver active-set",
    ),
    "too few steps": (
        table(x=list("pqr")),
        f"{STUDY} --space composition --index x --solver gauss-newton --solver-option max_steps=0",
    ),
    "too few evaluations": (
        table().query("u < 'd'"),
        f"{SCALARS} --solver derivative-free --solver-option max_evaluations=4",
    ),
    "a covariate's mark": (
        changed(table().assign(z=1.5), [9, 13], z="?!"),
        f"{SCALARS} --covariate z",
    ),
    "a covariate's gap": (changed(table().assign(z=1.5), [13], z=""), f"{SCALARS} --covariate z"),
    "one more bound": (changed(table(), [13, 24], y=["<1", ">9"]), f"{SCALARS} --recode '<1=0.4'"),
    "a covariate's bound": (
        changed(table().assign(z=1.5), [13, 24], z=["<1", ">9"]),
        f"{SCALARS} --recode '<1=0.4' --covariate z",
    ),
    "a covariate's logarithm": (
        changed(table().assign(z=1.5), [13, 24], z=[0, "gone"]),
        f"{SCALARS} --missing gone --covariate z transform=log",
    ),
    "bounds on percentages": (
        changed(table().assign(y=[f"{n}%" for n in range(2, 62)]), [13], y="<1%"),
        SCALARS,
    ),
    "a gap in a named donor": (changed(table(), [13], y=""), f"{SCALARS} --donors b c d"),
    "a gap in a pool": (changed(table(), [13], y=""), f"{SCALARS} --pool a b c d"),
    "a gap among chosen units": (
        changed(table(), [13], y=""),
        f"{SCALARS} --units a b c d --donors b c d",
    ),
    "a gap in a further outcome": (
        changed(table().assign(z=table()["y"] ** 2), [13], z=""),
        f"{SCALARS} --outcome z",
    ),
    "late starts in a further outcome": (
        changed(table().assign(z=table()["y"] ** 2), [10, 11, 20, 21, 45], z=""),
        f"{SCALARS} --outcome z",
    ),
    "no records": (RECORDS, MEANS),
    "no records of a named donor": (RECORDS, f"{MEANS} --donors b c d"),
    "no records of a chosen unit": (RECORDS, f"{MEANS} --units a b c"),
    "a short grid": (
        table(x=range(5)).query("x < 4 or t != 2003 or u == 'a'"),
        f"{STUDY} --space function --index x",
    ),
    "months as years": (dated("MS", 48), f"{SCALARS} --every year"),
    "scattered days": (dated("10D", 100).sample(frac=0.2, random_state=0), SCALARS),
    "years and months": (frequencies(), SCALARS),
    "a start left out": (adopting(), f"{STAGGERED} --skip 2005"),
    "series of columns": (wide("men ", "women "), UNNAMED),
    "members of a zip": (zipped, SCALARS),
    "sheets": (workbook, SCALARS),
    "two encodings": (two_encodings, SCALARS),
}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the command on a table, and gives its error, with each argument in it «marked»."""
    monkeypatch.chdir(tmp_path)
    keyed = ("cli.covariates.as_covariate_key", "cli.further_outcomes.as_outcome_key")
    for name in ("cli.as_flag", *keyed):
        spell = getattr(spelling, name.rpartition(".")[2])
        monkeypatch.setattr(f"gsc_builtin.{name}", lambda *given, s=spell: f"«{s(*given)}»")

    def run(frame, command):
        frame() if callable(frame) else frame.to_csv("t.csv", index=False)
        status = main(shlex.split(command))
        error = capsys.readouterr().err.partition("gsc: error: ")[2]
        assert bool(status) == bool(error)
        return error

    return run


def remedies(error, command):
    """What is offered with a value. Arguments that stand side by side are one remedy."""
    offers = re.findall("«(.*?)»", re.sub("» (and )?«", " ", error))
    valued = [one for one in offers if re.search(r" |=.", one) or one == "--interpolate"]
    return [one for one in valued if one not in command]


@pytest.mark.parametrize("case", CASES)
def test_each_remedy_gets_past_its_error(run, case):
    frame, command = CASES[case]
    error = run(frame, command)
    assert remedies(error, command), error
    for remedy in remedies(error, command):
        # A remedy may uncover another fault, whose own first remedy must then lead on.
        words, seen = f"{command} {remedy}", [error]
        while (next_error := run(frame, words)) and len(seen) < 3:
            assert next_error[:50] not in [one[:50] for one in seen], remedy
            assert remedies(next_error, words), next_error
            words, seen = f"{words} {remedies(next_error, words)[0]}", [*seen, next_error]
        assert not next_error, words


@pytest.mark.parametrize(
    ("frame", "wrong", "said", "right"),
    [
        (wide(""), "{}", "«--wide time», and no «--time» or «--value»", UNNAMED),
        (table(), "{} --ridge 1", "--estimator augmented", "{} --ridge 1 --estimator augmented"),
        (table(), "{} --draws 9", "use --placebos", "{} --placebos"),
        (table(), "{} --covariate y snce=2002", "mean 'since'", "{} --covariate y since=2002"),
        (table(), SCALARS.replace("t.csv", "."), "'*.csv'", SCALARS.replace("t.csv", "*.csv")),
        (adopting(), f"{STAGGERED} --r 1", "with --treated", f"{STAGGERED} --r 1 --treated a"),
        (
            table(sex=list("FMT")),
            "{} --where sex=F,M",
            "«--where sex=F» (in place of the present sex)",
            "{} --where sex=F",
        ),
        (
            changed(table(), [13], y=-9),
            "{} --incomplete keep --missing gone --missing=-9,-8",
            "«--missing gone -9 -8» in its place",
            "{} --incomplete keep --missing gone -9 -8",
        ),
    ],
)
def test_remedies_that_replace_or_are_given_in_words(run, frame, wrong, said, right):
    assert said in run(frame, wrong.format(SCALARS))
    assert not run(frame, right.format(SCALARS))


@pytest.mark.parametrize(
    ("frame", "given"),
    [
        (changed(table(), [13, 24], y=["<1", ">9"]), {"recode": {"<1": 0.4}}),
        (changed(table(), [13, 24], y=["gone", "lost"]), {"missing": "gone", "incomplete": "keep"}),
        (
            changed(table(), [13, 24], y=["gone", 0]),
            {"missing": "gone", "transform": "log", "incomplete": "keep"},
        ),
        (table(sex=list("FM"), age=[1, 2]), {"where": {"sex": "F"}}),
        (changed(adopting(), [55], y=""), {"treatment": "d", "skip": 2007, "exclude": "f"}),
        (dated("MS", 40), {"every": "year", "combine": "sum", "skip": "2008"}),
    ],
)
def test_in_python_a_remedy_keeps_what_was_given(frame, given):
    """There it replaces the argument, so it must repeat the user's own values."""
    offers = []

    def read(**options):
        with warnings.catch_warnings(action="error"):
            gsc.read_panel(frame, "euclidean", unit="u", time="t", value="y", **options)

    def note(name, value, plugin):
        offers.append({name: value})
        return name

    with spelled(note), pytest.raises((gsc.DataError, gsc.GSCWarning)):
        read(**given)
    *_, offer = [one for one in offers if isinstance(*one.values(), list | dict)]
    read(**given | offer)


@pytest.mark.parametrize(
    ("frame", "flags", "said", "unsaid"),
    [
        (currencies(), "", "«--where base=Q unit_of=USD»", "--combine"),
        (table(sex=["F", "M", "Total"]), "", "«--where sex=Total»", "--combine"),
        (table(currency=["EUR", "USD"], again=[0, 0]), "", "«--where currency=EUR»", "--combine"),
        (table().assign(T_=table()["t"], t=""), "", "'t' is wholly empty", "drop-rows"),
        (table().assign(y="", yy=1.0), "", "«--value yy»", "--incomplete"),
        (table().assign(y="north"), "", "no numbers at all", "--missing"),
        (table().assign(z="north"), "--covariate z", "--donors", "missing"),
        (changed(table(), range(8), y=list("ghijklmo")), "", "Mend them", "--missing"),
        (table().assign(d=["on"] + [0] * 59), "--treatment d", "has 'on'", "--missing"),
        (table().query("t < 2008"), "", "`gsc plan`", "Choose"),
    ],
)
def test_advice_that_would_mislead_is_not_given(run, frame, flags, said, unsaid):
    error = run(frame, f"{SCALARS} {flags}")
    assert said in error and unsaid not in error


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--weight w --combine mean", "weights no unit and changes nothing.*«--unit-weight»"),
        ("--weight w", "no use for «--weight».*«--unit-weight»"),
        ("--sheet Data", "«--sheet» does nothing for the format of 't.csv'"),
        ("--logged --transform log", "would take them again"),
        ("--covariate y weight=w", "give «--unit-weight»"),
        ("--eta 2", "--eta is the factor of a --covariate"),
    ],
)
def test_an_option_that_does_nothing_is_refused(run, flags, message):
    assert re.search(message, run(table().assign(w=np.arange(1, 61)), f"{SCALARS} {flags}"))


def test_a_seed_that_nothing_uses_gets_a_warning(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table().to_csv("t.csv", index=False)
    assert main([*SCALARS.split(), "--seed", "2"]) == 0
    assert "--seed does nothing here" in capsys.readouterr().err


def test_options_of_text_files_are_refused_only_where_no_file_takes_them(tmp_path):
    columns = {"unit": "u", "time": "t", "value": "y", "sep": ";"}
    frame = table().astype({"y": float})
    frame[:30].to_csv(tmp_path / "a.csv", sep=";")
    frame[30:].to_stata(tmp_path / "b.dta", write_index=False)
    both = gsc.read_panel([tmp_path / "a.csv", tmp_path / "b.dta"], "euclidean", **columns)
    assert len(both.units) == 6
    for source in (tmp_path / "b.dta", frame):
        with pytest.raises(gsc.DataError, match="sep does nothing"):
            gsc.read_panel(source, "euclidean", **columns)


@pytest.mark.parametrize("factor", [0, 1e-300, 1e-99, 1e99, 1e300])
def test_sizes_at_the_edge_give_an_answer_or_a_refusal_and_no_warning_of_numpys(run, factor):
    frame = table().assign(y=lambda frame: frame["y"] * factor)
    error = run(frame, SCALARS.replace("--no-placebos", "--full --audit"))
    assert ("to work with" in error) if factor in (1e-300, 1e300) else not error


def test_steps_are_not_offered_to_a_solver_that_has_none():
    class Even:
        @gsc.hookimpl
        def solve_weights(self, problem):
            weights = np.full(problem.size, 1 / problem.size)
            return Solution(weights, problem.gap(weights))

    panel = gsc.read_panel(table(), "euclidean", unit="u", time="t", value="y")
    with pytest.raises(gsc.ConvergenceError, match=r"\. Try solver='auto'\.$"):
        gsc.fit(panel, "a", 2008, solver=Even)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_a_full_disk_on_standard_output_is_one_line(unbuffered, monkeypatch):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "gsc_core", "plugins"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr == "gsc: error: The output cannot be written: No space left on device.\n"
