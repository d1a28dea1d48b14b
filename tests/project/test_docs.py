"""The manual's code runs, prints what the manual shows, and its links and lists are whole.

A page's blocks run in order, in an empty folder. A `csv` block becomes the file table.csv, and a
`toml` block study.toml. A `text` block must be in the output of the code before it, with ... for
what is left out. A page's first example gets no file of the reference data, since users have none.
"""

import importlib
import json
import re
import shlex
import shutil
import sys
import types
import warnings

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from helpers import ROOT, seeded

import gsc_core as gsc
from gsc_builtin.cli.outcome import read_outcome
from gsc_builtin.cli.parser import build_parser
from gsc_core import hooks, registry
from gsc_core.cli import main

PAGES = sorted(
    path.relative_to(ROOT).as_posix()
    for pattern in ("*.md", "docs/*.md", "gsc_plugins/*/README.md")
    for path in ROOT.glob(pattern)
)
TUTORIALS = {
    "docs/plugins.md": ("lognormal", gsc.register_space),
    "docs/estimator-plugins.md": ("nearest", gsc.register_estimator),
}
# Files that users must fetch themselves. The real examples come from `load_example` or `gsc demo`.
PANELS = "democracy|geolift|kansas|prop99_predictors|service_trade|turnout"
REFERENCE = rf"\b(?:asfrRR\.txt|(?:{PANELS})\.csv)"
DOWNLOADS = r"\b(?:flights\.csv\.zip|india_air\.csv)"


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", read(page), re.DOTALL | re.MULTILINE)


def commands(block):
    lines = (shlex.split(line, comments=True) for line in block.replace("\\\n", " ").splitlines())
    words = (line[2:] if line[:2] == ["uv", "run"] else line for line in lines)
    return [line[1:] for line in words if line[:1] == ["gsc"]]


def first_example(page):
    """The page's blocks up to the first that runs gsc, installation aside."""
    for language, block in blocks(page):
        yield block
        if language == "python" or (
            language == "sh" and commands(block) and "pip install" not in block
        ):
            return


def stand_in_for_employment(words):
    """Random counts in the layout that the page describes, since we lack the study's data."""
    units = ["Miyagi", *words[words.index("--donors") + 1 :]]
    cells = pd.MultiIndex.from_product([units, range(1994, 2019)], names=["prefecture", "year"])
    counts = seeded().integers(100, 200, (len(cells), 3))
    pd.DataFrame(counts, cells, ["primary", "secondary", "tertiary"]).to_csv("employment.csv")


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(one, marks=[pytest.mark.slow] * (one != "README.md"))
        for one in PAGES
        if blocks(one)
    ],
)
def test_the_code_runs(page, request, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for names in (registry.SPACES, registry.SOLVERS, registry.READERS, registry.ESTIMATORS):
        monkeypatch.setattr(names, "_by_hand", {})
    if page in TUTORIALS:  # test_packaging.py installs them for real
        name, register = TUTORIALS[page]
        monkeypatch.syspath_prepend(ROOT / f"docs/examples/gsc-plugin-{name}")
        register(name, getattr(importlib.import_module(f"gsc_plugin_{name}"), name.title()))
    module, output = types.ModuleType("page"), ""
    monkeypatch.setitem(sys.modules, "page", module)
    for language, block in blocks(page):
        if re.search(r"load_example|--data |^example = ", block, re.MULTILINE):
            request.getfixturevalue("data")
        for name in set(re.findall(REFERENCE, block)):
            (tmp_path / name).write_bytes((request.getfixturevalue("data") / name).read_bytes())
        for name in (downloads := set(re.findall(DOWNLOADS, block))):
            shutil.copyfile(request.getfixturevalue("data") / "downloads" / name, name)
        if language == "python":
            capsys.readouterr()
            with warnings.catch_warnings():
                if downloads:  # their gaps are dropped with a warning
                    warnings.simplefilter("ignore", gsc.GSCWarning)
                exec(compile(block, page, "exec"), vars(module))
            output = re.sub(r" +\n", "\n", capsys.readouterr().out)
        elif language == "csv":
            (tmp_path / "table.csv").write_text(block, encoding="utf-8")
        elif language == "toml":
            (tmp_path / "study.toml").write_text(block, encoding="utf-8")
        elif language == "r":
            return  # test_r_and_stata.py runs that page
        elif language == "sh":
            for words in commands(block):
                if "employment.csv" in words:
                    stand_in_for_employment(words)
                capsys.readouterr()
                assert main(words) == 0, words
                output = capsys.readouterr().out
        elif language == "text":
            for part in block.split("...\n"):
                assert part in output
    plt.close("all")


@pytest.mark.parametrize("page", PAGES)
def test_only_later_examples_need_a_file_and_the_page_says_whose(page):
    supplied = rf"{REFERENCE}|{DOWNLOADS}|employment\.csv"
    assert not re.findall(supplied, "".join(first_example(page)))
    prose = re.sub(r"^```.*?^```", "", read(page), flags=re.DOTALL | re.MULTILINE)
    for name in re.findall(supplied, "".join(block for _, block in blocks(page))):
        assert f"`{name}`" in prose or "paper.md#other-panels" in prose, name


@pytest.mark.filterwarnings("ignore::gsc_core.GSCWarning")
def test_the_recipes_read_their_files(data):
    recipes = re.findall(r"\| `(\S+)` \| `(\w+)` \| `(--.*)` \|", read("docs/data.md"))
    expected = json.loads((data / "downloads/expected.json").read_text())
    assert len(recipes) == 10
    for name, space, flags in recipes:
        words = ["fit", str(data / "downloads" / name), "--space", space, *shlex.split(flags)]
        for key, value in expected[name]["arguments"].items():
            if key in ("since", "until", "aggregates", "incomplete"):
                words += [f"--{key}", str(value)]
        panel = read_outcome(build_parser().parse_args(words))
        assert panel.values.sum() == pytest.approx(expected[name]["sum"])


@pytest.mark.parametrize("page", TUTORIALS)
def test_a_tutorial_shows_its_example_plugin(page):
    name, shown = TUTORIALS[page][0], [block for _, block in blocks(page)]
    for file in (f"gsc_plugin_{name}.py", "pyproject.toml"):
        assert read(f"docs/examples/gsc-plugin-{name}/{file}") in shown


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        target = (ROOT / page).parent / path if path else ROOT / page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", read(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def missing(names, page):
    return [name for name in names if not re.search(rf"`{re.escape(name)}[` ]", read(page))]


def test_every_public_name_is_listed():
    for module in ("", ".plot", ".testing", ".toolkit", ".drawing", ".manifolds", ".cli"):
        assert not missing(importlib.import_module(f"gsc_core{module}").__all__, "docs/api.md")


def test_every_hook_is_listed():
    names = [name for name in vars(hooks.EstimatorHooks) if name[0] != "_"]
    assert not missing(names, "docs/estimator-plugins.md")
    names = [*vars(hooks.SpaceHooks), *vars(hooks.SolverHooks), *vars(hooks.ReaderHooks)]
    assert not missing([name for name in names if name[0] != "_"], "docs/plugins.md")


def _is_builtin(command):
    return registry.COMMANDS.find(command).distribution == "gsc-core"


def test_every_flag_is_listed():
    parsers = build_parser()._subparsers._group_actions[0].choices.values()
    parsers = [one for one in parsers if _is_builtin(one.get_default("command"))]
    flags = {flag for parser in parsers for flag in parser._option_string_actions}
    assert not missing(flags - {"-h"}, "docs/cli.md")


def test_every_page_is_in_the_readme():
    assert not [page for page in PAGES if page.startswith("docs") and page not in read("README.md")]
