"""A name that is also one of ours changes no number, and takes no column's place."""

import json
import re
from xml.etree import ElementTree

import pandas as pd
import pytest
from helpers import seeded

import gsc_core as gsc
from gsc_builtin.reporting.plotting import figures
from gsc_core.cli import main

OURS = [
    "distance",
    "observed",
    "effect",
    "average",
    "cumulative",
    "event_time",
    "lower",
    "p_value",
    "period",
    "value",
]
VALUES = seeded().uniform(1, 2, (10, 10, 2))
STUDIES = {"one": "--placebos --audit", "staggered": "--treated u1 --start 7 --draws 9"}


def numbers(record):
    return sorted(re.findall(r": (-?\d[\d.e+-]*)", json.dumps(record)))


def run(folder, columns, flags):
    cells = pd.MultiIndex.from_product([[f"u{i}" for i in range(10)], range(10), [1, 2]])
    folder.mkdir()
    table = pd.Series(VALUES.ravel(), cells).reset_index().set_axis(columns, axis=1)
    table.to_csv(folder / "a.csv", index=False)
    roles = "--unit {} --time {} --index {} --value {} --treated u0 --start 8".format(*columns)
    words = ["fit", str(folder / "a.csv"), "--space", "function", "--out", str(folder / "out")]
    assert main([*words, *roles.split(), *flags.split()]) == 0
    found = {}
    for path in (folder / "out").glob("*.csv"):
        header, found[path.name] = path.read_text("utf-8-sig").split("\n", 1)
        assert pd.Index(header.split(",")).is_unique
    result = json.loads((folder / "out" / "result.json").read_text())
    return found, numbers([result["inference"], result["observed"]])


@pytest.mark.slow
@pytest.mark.parametrize("study", STUDIES)
def test_names_of_columns(study, tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "drawn", lambda draw: None)
    monkeypatch.setattr(figures, "saved", lambda figure, kind: b"")
    plain = run(tmp_path / "plain", list("UTIY"), STUDIES[study])
    for columns in (
        ["effect", "event_time", "lower", "period"],
        ["period", "observed", "effect", "distance"],
        ["weight", "effect", "difference", "observed"],
    ):
        assert run(tmp_path / columns[0], columns, STUDIES[study]) == plain


def fit_of(labels, names):
    units, times, parts = (pd.Index(labels, name=name) for name in names)
    panel = gsc.Panel(VALUES, gsc.get_space("euclidean", labels=parts[:2]), units, times)
    return panel, gsc.fit(panel, labels[0], labels[8])


@pytest.mark.parametrize(
    "method",
    [gsc.effects, gsc.effects_by_part, gsc.audit, gsc.placebo_in_space, gsc.leave_one_out],
)
def test_labels_of_units_periods_and_parts(method):
    plain = method(fit_of([f"{letter}x" for letter in "abcdefghij"], "UTI")[1])
    result = method(fit_of(OURS, ["effect"] * 3)[1])
    assert numbers(result.to_dict()) == numbers(plain.to_dict())
    assert result.summary()


def test_tables_keep_every_column_and_the_page_is_written(tmp_path):
    panel, fit = fit_of(OURS, ["period", "observed", "value"])
    assert list(panel.to_frame()) == ["period", "observed", "value_", "value"]
    direction = fit.direction()
    assert list(direction) == ["observed_", "value", "observed", "synthetic", "difference"]
    assert direction["observed"].tolist() == VALUES[0].ravel().tolist()
    assert "could not be run" not in gsc.report(fit, tmp_path / "page.html").read_text()


def test_a_control_character_in_a_label_leaves_the_picture_readable():
    fit = gsc.fit(gsc.Panel(VALUES[:3], "euclidean", ["a", "x\x01y", "z\x0b"]), "a", 8)
    figure = gsc.plot.weights(fit).figure
    assert "x y" in "".join(ElementTree.fromstring(figures.saved(figure, "svg")).itertext())


def test_a_panel_prints_in_any_code_page():
    assert repr(gsc.Panel(VALUES, "euclidean")).isascii()
