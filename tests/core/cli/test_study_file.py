import json
import shlex
import shutil
import tomllib
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, seeded

import gsc_core as gsc
from gsc_builtin.cli.parser import load_command
from gsc_builtin.cli.spelling import as_flag
from gsc_builtin.cli.study_keys import as_arguments, as_settings, keys_of
from gsc_core.cli import main
from gsc_core.errors import spelled

TABLE = "--space euclidean --unit u --time t --value y"
FIT = f"fit data/t.csv {TABLE} --treated a --start 2008"
BY_HAND = """
file = "data/t.csv"
space = "euclidean"
unit = "u"
time = "t"
value = "y"
treated = "a"
start = 2008
"""


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    """A project's folder. Figures are left out, as they take most of the time."""
    monkeypatch.setattr("gsc_builtin.reporting.page.render.render", lambda analysis: b"")
    monkeypatch.setattr("gsc_builtin.reporting.plotting.figures.drawn", lambda draw: None)
    monkeypatch.setattr("gsc_builtin.reporting.plotting.figures.saved", lambda *_: b"")
    (tmp_path / "project/data").mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "project")
    cells = pd.MultiIndex.from_product([[*"abcdef", "g h"], range(2000, 2011)], names=["u", "t"])
    table = pd.DataFrame(seeded().uniform(1, 2, (len(cells), 3)), cells, list("yxz")).reset_index()
    table["d"] = (table["t"] >= table["u"].map({"a": 2008, "b": 2007})).astype(int)
    table.to_csv("data/t.csv", index=False)
    table.groupby("u")["z"].mean().to_csv("data/c.csv")
    return table


@pytest.fixture
def run(capsys):
    def run(command, status=0):
        assert main(shlex.split(command)) == status
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in command and not status else err

    return run


def numbers(result):
    """All but what says where the data lay and how the run was started."""
    result = json.loads(Path(result).read_text()) if isinstance(result, str) else result
    return {key: result[key] for key in result.keys() - {"data", "settings", "files"}}


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        f"{FIT} --report r.html --alpha 1/5 --r inf --backdate 2005 --where d=0,1 --skip 2001",
        f"{FIT} --estimator augmented --estimator-option ridge=2 --donors c d 'g h' --no-placebos",
        f"{FIT} --covariate x since=2002 --covariate file=data/c.csv value=z time=none --eta auto",
        f"fit data/t.csv {TABLE} --treatment d --pool a c d --pool b d e f --draws 3 --seed 4",
        "demo euclidean --seed 3",
    ],
)
def test_a_study_is_repeated_after_its_folder_has_moved(run, command, monkeypatch, tmp_path):
    run(f"{command} --out results/main")
    monkeypatch.chdir(tmp_path)
    shutil.move("project", "moved")
    assert not run("run moved/results/main/study.toml --out moved/results/again")
    first, again = Path("moved/results/main"), Path("moved/results/again")
    assert numbers(f"{again}/result.json") == numbers(f"{first}/result.json")
    for name in {path.name for path in first.iterdir()} - {"result.json"}:
        assert (again / name).read_bytes() == (first / name).read_bytes(), name
    with spelled(as_flag):
        in_python = gsc.run(first, out="third").to_dict()
    assert numbers(in_python) == numbers(f"{first}/result.json")


def test_the_sample_of_format_1_gives_the_released_numbers():
    released = ROOT / "tests/project/released"
    wanted = json.loads((released / "b249769/out/result.json").read_text())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The study was written with")
        found = gsc.run(released / "study_format_1/study.toml").to_dict()
    assert found["weights"] == pytest.approx(wanted["weights"])
    assert found["inference"].keys() >= wanted["inference"].keys()
    for tool, key in [("conformal", "radius"), ("placebo_in_time", "objective")]:
        assert found["inference"][tool][key] == pytest.approx(wanted["inference"][tool][key])


def test_every_flag_has_a_key_that_gives_it_back():
    parser, words = load_command("fit").parser, ["t.csv"]
    for action in keys_of(parser).values():
        word = "k=[1, null]" if action.metavar == "KEY=VALUE" else [*(action.choices or "3")][-1]
        many = {0: 0, "+": 2}.get(action.nargs, 1)
        words += [action.option_strings[-1], *[word] * many] * 2 if action.option_strings else []
    args = parser.parse_args(words)
    settings = as_settings(parser, args)
    assert settings.keys() == keys_of(parser).keys()
    assert vars(as_arguments(parser, settings)) == vars(args)


def test_it_says_which_input_has_changed(run, table):
    for unit in "abcd":
        table[table["u"] == unit].to_csv(f"data/unit-{unit}.csv", index=False)
    covariate = "--covariate file=data/c.csv value=z time=none"
    run(f"{FIT.replace('t.csv', 'unit-*.csv')} {covariate} --no-placebos --out results")
    table.groupby("u")["x"].mean().rename("z").to_csv("data/c.csv")
    table[table["u"] == "e"].to_csv("data/unit-e.csv", index=False)
    Path("data/unit-b.csv").unlink()
    with pytest.warns(gsc.GSCWarning) as heard:
        notes = gsc.run("results").notes
    assert notes == [str(one.message) for one in heard]
    for note, words in zip(
        notes, ["changed: 'data/c", "added: 'data/unit-e", "gone: 'data/unit-b"], strict=True
    ):
        assert words in note.replace("\\\\", "/")
    assert "has changed" in run("run results")


def test_it_says_which_version_has_changed(run):
    Path("s.toml").write_text(BY_HAND + '[versions]\ngsc-core = "0.0.1"\nnumpy = "1.0"')
    said = run("run s.toml")
    assert "gsc-core 0.0.1, which is now" in said and "numpy" not in said


def test_one_by_hand_with_tables_and_flags_after_it(run):
    Path("s.toml").write_text(
        BY_HAND
        + """
        exclude = "f"
        anticipation = 1.0
        leave-one-out = true
        where = { d = [0, 1] }
        estimator = "augmented"
        estimator_option = { ridge = 2 }
        [[covariate]]
        value = ["x", "z"]
        where = { d = 0 }
        [[covariate]]
        file = "data/c.csv"
        value = "z"
        time = "none"
        """
    )
    flags = (
        "--exclude f e --anticipation 1 --leave-one-out --estimator augmented --ridge 2 "
        "--covariate x z where=d=0 --covariate file=data/c.csv value=z time=none --alpha 0.3"
    )
    found = run("run --alpha 0.3 s.toml --exclude e --json")
    assert numbers(found) == numbers(run(f"{FIT} {flags} --json"))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("antcipation = 1", "unknown key 'antcipation'. Did you mean 'anticipation'"),
        ("no_placebos = true", "placebos = false"),
        ("dask = 'local'", "give --dask to `gsc run`"),
        ("out = 'data'", "give --out to `gsc run`"),
        ("command = 'check'", "'fit' or 'demo'"),
        ("format = 2", "upgrade gsc"),
        ("audit = 'yes'", "true or false"),
        ("draws = 2.5", "a whole number"),
        ("wide = 'long'", "choose from time, unit, index"),
        ("alpha = [0.1, 0.2]", "one value"),
        ("donors = { a = 1 }", "no table"),
        ("option = 'metric'", "KEY=VALUE"),
        ("pool = [[]]", "empty"),
        ("max_gb = 1\nmax-gb = 2", "twice"),
        ("example = 'prop99'", "both a file and an example"),
        ("[checksums]\nestimator = 'did'", "move it above"),
        ("sheet = Data", "not valid TOML"),
    ],
)
def test_a_bad_study_is_refused(run, line, message):
    Path("s.toml").write_text(BY_HAND + line)
    assert message in run("run s.toml", status=2)


def test_a_study_that_lacks_something_is_refused(run):
    assert "cannot be read" in run("run s.toml", status=2)
    Path("s.toml").write_text(BY_HAND.replace('space = "euclidean"', ""))
    assert "lacks the key 'space'" in run("run s.toml", status=2)


def test_one_by_hand_is_never_written_over(run):
    Path("study.toml").write_text(BY_HAND)
    assert "No earlier run wrote study.toml" in run("run study.toml --out .")
    assert Path("study.toml").read_text() == BY_HAND


def test_an_example_is_named_and_not_located(run, data, expected):
    found = run("demo --data prop99 --out results --json")
    assert found["objective"] == pytest.approx(expected["prop99"]["objective"])
    study = tomllib.loads(Path("results/study.toml").read_text())
    assert study["example"] == "prop99" and "file" not in study
    assert numbers(run("run results --json")) == numbers(found)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fertility", "age_at_death", "electricity", "castle"])
def test_the_demo_prints_a_command_that_gives_the_same_fit(run, data, capsys, name):
    assert main(["demo", "--data", name, "--csv", "copy.csv"]) == 0
    out = capsys.readouterr().out
    assert main(shlex.split(out.splitlines()[-1])[1:]) == 0
    assert capsys.readouterr().out in out
    if name == "fertility":
        rows = np.loadtxt(out.split("published     gsc\n")[1].splitlines()[:4])
        assert list(rows[:, 1]) == list(rows[:, 2]) == [0.065, 0.116, 0.141, 0.122]


def read(source="data/t.csv", space="euclidean", **more):
    return gsc.read_panel(source, space, **{"unit": "u", "time": "t", "value": "y"} | more)


def with_a_gap_in_an_unused_unit():
    """Python drops that period, where the command would not even read the unit."""
    pd.read_csv("data/t.csv").drop(58).to_csv("data/gap.csv", index=False)
    with pytest.warns(gsc.GSCWarning):
        panel = read("data/gap.csv", incomplete="drop-periods")
    return gsc.fit(panel, "a", 2008, donors=("b", "c", "d"))


FITS = {
    "options": lambda: gsc.fit(
        read(value=["y", "x"], space=gsc.get_space("euclidean", labels=["x", "y"]), skip=[2001]),
        "a",
        2008.0,
        estimator=gsc.Augmented(ridge=np.float64(2)),
        anticipation=1,
    ),
    "covariates": lambda: gsc.fit(
        read(since=2003, where={"d": [0, 1]}),
        "a",
        2008,
        covariates=[read(value="x", until=2004), read("data/c.csv", time=None, value="z")],
        eta=[0.5, "auto"],
        solver=gsc.get_solver("gauss-newton", max_steps=50),
        penalty=0.1,
    ),
    "a gap": with_a_gap_in_an_unused_unit,
    "one of a column": lambda: gsc.fit(read(treatment="d"), "a", 2008),
    "a column": lambda: gsc.fit_staggered(read(treatment="d"), draws=3, rng=7),
    "pools": lambda: gsc.fit_staggered(
        read(), {"a": 2008, "b": 2006}, donors={"a": ["c", "d"], "b": "not-yet-treated"}, draws=3
    ),
    "one as several": lambda: gsc.fit_staggered(read(), {"a": 2008}, draws=3),
    "an end": lambda: gsc.fit(read(), "a", 2007, end=2008),
}


@pytest.mark.parametrize("name", FITS)
def test_a_study_from_python_is_repeated(name, monkeypatch):
    fit = FITS[name]()
    monkeypatch.chdir("data")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gsc.GSCWarning)
        gsc.report(fit, "r.html", alpha=0.25, alternative="less", out="../results")
        found = gsc.run("../results").to_dict()
    assert numbers(found | {"notes": []}) == numbers(
        json.loads(Path("../results/result.json").read_text()) | {"notes": []}
    )


def changed_since_it_was_read():
    panel = read()
    Path("data/t.csv").write_text("u,t,y\n")
    return gsc.fit(panel, "a", 2008)


@pytest.mark.parametrize(
    ("fit", "options", "message"),
    [
        (lambda: gsc.fit(read(pd.read_csv("data/t.csv")), "a", 2008), {}, "from memory"),
        (lambda: gsc.fit(gsc.Panel(read().values, "euclidean"), 0, 8), {}, "not read by"),
        (lambda: gsc.fit(read(), "a", 2008), {"measure": lambda y: 2 * y}, "measure was no plain"),
        (lambda: gsc.fit(read(), "a", 2008, donors=iter("bcd")), {}, "donors was no plain"),
        (lambda: gsc.fit(read(treatment="d"), "a", 2006), {}, "not those of the treatment"),
        (lambda: gsc.placebo_in_time(gsc.fit(read(), "a", 2008), 2005), {}, "made from another"),
        (lambda: gsc.fit_staggered(read(treatment="d"), draws=2, rng=seeded()), {}, "no seed"),
        (changed_since_it_was_read, {}, "changed after it was read"),
    ],
)
def test_what_no_file_can_hold_stops_the_rerun(fit, options, message):
    gsc.report(fit(), "r.html", diagnostics=False, out="results", **options)
    with pytest.raises(gsc.DataError, match=message):
        gsc.run("results")


def test_a_list_that_is_changed_after_the_fit_is_recorded_as_it_was():
    donors = ["b", "c"]
    fit = gsc.fit(read(), "a", 2008, donors=donors)
    donors.append("d")
    gsc.report(fit, "r.html", diagnostics=False, out="results")
    assert list(gsc.run("results").fit.weights.index) == ["b", "c"]


@pytest.mark.parametrize(
    ("flags", "instead"),
    [
        ("--start 2006", ("2008", "2006")),
        ("--treated b", ("--treated a", "--treated b")),
        ("--where t=2003..", ("t=..2009", "t=2003..")),
        ("--exclude d", ("c d e", "c e")),
    ],
)
def test_flags_that_replace_the_studys_own(run, flags, instead):
    Path("study.toml").write_text(f'{BY_HAND}where = "t=..2009"\ndonors = ["c", "d", "e"]')
    typed = f"{FIT} --where t=..2009 --donors c d e".replace(*instead)
    again, direct = (run(f"{one} --no-placebos --json") for one in (f"run . {flags}", typed))
    assert numbers(again) == numbers(direct)


@pytest.mark.parametrize("line", ["units = []", "donors = []", "where = { d = [] }"])
def test_an_empty_choice_does_not_stand_for_all(run, line):
    Path("study.toml").write_text(BY_HAND + line)
    assert "cannot be used" in run("run .", status=2)


def test_ends_by_unit_and_variants_from_python_are_repeated():
    panel = gsc.read_panel("data/t.csv", "euclidean", unit="u", time="t", value="y")
    fit = gsc.fit_staggered(panel, {"b": 2007, "a": 2008}, end={"a": 2009}, draws=0)
    variants = {"far off": {"exclude": ["c", "g h"], "penalty": 0.1}}
    gsc.report(fit, "r.html", out="out", variants=variants)
    assert numbers(json.loads(json.dumps(gsc.run("out").to_dict()))) == numbers("out/result.json")


def test_a_flag_of_the_outcomes_file_is_not_looked_for_in_a_covariates(run, table):
    table.assign(flag=np.where(table.index == 40, "D", "")).to_csv("data/t.csv")
    covariate = "--covariate file=data/c.csv z time=none"
    run(f"{FIT} --no-placebos --missing flag=D --incomplete keep {covariate}")
