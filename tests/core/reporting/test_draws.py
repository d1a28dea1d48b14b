"""Placebo draws are slow: the page makes none, and a long wait for them is announced."""

import json

import pytest
from matplotlib.figure import Figure

import gsc_core as gsc
from gsc_core.cli import main
from gsc_core.inference import randomization

STUDY = "--space euclidean --treated a --start 2008 --treated b --start 2009"


@pytest.fixture
def draws(monkeypatch):
    """A list that grows with every draw that is made."""
    made, work = [], randomization._placebo_averages
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)
    monkeypatch.setattr(randomization, "_placebo_averages", lambda *a: made.append(1) or work(*a))
    return made


@pytest.fixture
def run(numbers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = numbers.to_frame()
    rows.to_csv("in.csv", index=False)
    columns = "--unit {} --time {} --value {}".format(*rows.columns[[0, 1, -1]])
    return lambda flags: main(f"fit in.csv {columns} {STUDY} {flags}".split())


def test_the_page_shows_draws_only_if_they_have_been_made(numbers, draws, tmp_path):
    fit = gsc.fit_staggered(numbers, {"a": 2008, "b": 2009}, draws=9)
    page = gsc.report(fit, tmp_path / "page.html").read_text(encoding="utf-8")
    assert not draws and "Monte Carlo" not in page
    assert fit.p_value == 0.1
    assert "Monte Carlo" in gsc.report(fit, tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_command_makes_none_for_its_report(run, draws):
    assert run("--report page.html") == 0 and not draws


@pytest.mark.parametrize("long", [True, False])
def test_a_long_wait_is_announced_first(long, run, monkeypatch, capsys):
    monkeypatch.setattr(randomization, "LONG", 0 if long else 1e9)
    assert run("--json --draws 5") == 0
    out, err = capsys.readouterr()
    assert ("5 placebo draws will take about" in err and "--draws 0 skips them" in err) == long
    assert not json.loads(out)["notes"]
