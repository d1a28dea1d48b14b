"""One name, one number: the text, the JSON, the CSV, the LaTeX and the page agree."""

import html
import json
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import gsc_core as gsc

STARTS = {"one": {"a": 8}, "several": {"a": 8, "b": 9}}
FALL = {"a": -2.0, "b": -3.0}
# The effect on the first part is FALL, and the others rise, so that the distance is far larger.
OUTCOMES = {
    "number": ("euclidean", None),
    "vector": ("euclidean", None),
    "curved": ("curved", None),
    "distance": ("euclidean", "distance"),
}


class Curved:
    """The plane, which does not say that it is flat."""

    @gsc.hookimpl
    def distance(self, a, b):
        return float(np.linalg.norm(a - b))

    @gsc.hookimpl
    def geodesic(self, a, b, t):
        return (1 - t) * a + t * b

    @gsc.hookimpl
    def frechet_mean(self, points, weights):
        return np.asarray(weights) @ np.asarray(points)


def number(cell):
    return float(cell.replace("$-$", "-").replace(",", ""))


def columns(rows):
    """Rows of cells, the heading first, as a table."""
    return pd.DataFrame(rows[1:], columns=rows[0]).set_index(rows[0][0])


def from_latex(source):
    rows = [line.removesuffix(r" \\").split(" & ") for line in source.split("\n") if " & " in line]
    return columns(rows)


def from_markdown(source):
    lines = [line for line in source.split("\n") if line.startswith("|") and ":-" not in line]
    return columns([[cell.strip() for cell in line.split("|")[1:-1]] for line in lines])


def from_page(page, title):
    table = page[page.index(f"<h2>{title}") :].split("</table>")[0]
    rows = re.findall("<tr>(.*?)</tr>", table)
    return columns([re.findall("<t[hd]>(.*?)</t", html.unescape(row)) for row in rows])


def from_text(summary, title):
    block = re.search(r"\n\n(  .*?)(\n\n|\Z)|-\n(  .*?)\n\n", summary[summary.index(title) :], re.S)
    head, *body = (re.split(r"\s{3,}", line.strip()) for line in block[0].strip("-\n").split("\n"))
    return columns([["label"] * (len(body[0]) - len(head)) + head, *body])


@pytest.fixture
def outputs(tmp_path, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)

    def write(outcome, starts):
        space, measure = OUTCOMES[outcome]
        values = 20 + np.random.default_rng(0).normal(0, 0.05, (5, 10, 2))
        for at, (unit, start) in enumerate(starts.items()):
            values[at, start:] += [FALL[unit], 9]
        values = values[..., 0] if outcome == "number" else values
        panel = gsc.Panel(values, Curved if space == "curved" else space, list("abcde"))
        if len(starts) == 1:
            fit = gsc.fit(panel, "a", 8)
        else:
            fit = gsc.fit_staggered(panel, starts, draws=0)
        measure = measure or (None if outcome == "number" else lambda point: point[0])
        gsc.report(fit, tmp_path / "page.html", out=tmp_path, measure=measure, alpha=0.3)
        return {path.name: path.read_text("utf-8-sig") for path in tmp_path.glob("*.*")}

    return write


def shown_tables(files, name, title):
    return [
        from_latex(files[f"{name}.tex"]),
        from_markdown(files[f"{name}.md"]),
        from_page(files["page.html"], title),
        from_text(files["summary.txt"], title),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("study", STARTS)
@pytest.mark.parametrize("outcome", OUTCOMES)
def test_every_output_gives_one_number_under_one_name(outcome, study, outputs, tmp_path):
    starts, signed = STARTS[study], outcome != "distance"
    files = outputs(outcome, starts)
    found = json.loads(files["result.json"])
    truth = {unit: FALL[unit] if signed else np.hypot(FALL[unit], 9) for unit in starts}
    periods = [10 - start for start in starts.values()]

    average = found["inference"]["effects"]["average"]
    assert average["effect"] == pytest.approx(np.average([*truth.values()], 0, periods), abs=0.15)
    overall = pd.read_csv(tmp_path / "effects_overall.csv", index_col="over").loc["average"]
    for table in shown_tables(files, "effects", "Effect on"):
        assert ("effect" in table) == signed
        for name in ("effect", "lower", "upper"):
            cell = table.loc["average", name if name in table else "distance"]
            assert number(cell) == pytest.approx(average[name], abs=0.006)
            assert overall[name] == pytest.approx(average[name])

    # Every true effect is negative, so a positive one is a distance, and must be marked as one.
    for name in (name for name in files if name.endswith(".csv") and "by_part" not in name):
        table = pd.read_csv(tmp_path / name)
        if "effect" in table:
            assert (table["effect"].max() > 1) == ("effect_is" in table), name
    for name, result in (found["inference"] | {"fit": found}).items():
        rows = result.get("by_unit") or result.get("table") or {}
        if name != "effects_by_part" and any("effect" in row for row in rows.values()):
            largest = max(row["effect"] for row in rows.values())
            assert (largest > 1) == (result.get("effect_is") == "distance"), name

    if study == "several":
        key = {"number": "effect", "distance": "mean_distance"}.get(outcome, "signed_effect")
        assert found[key] == pytest.approx(average["effect"])
        by_unit = pd.read_csv(tmp_path / "by_unit.csv", index_col=0)[key]
        cells = pd.read_csv(tmp_path / "effects.csv").query("event_time >= 0")
        by_time = pd.read_csv(tmp_path / "by_event_time.csv", index_col="time")[key]
        np.testing.assert_allclose(by_unit, [*truth.values()], atol=0.15)
        np.testing.assert_allclose(by_unit, [row[key] for row in found["by_unit"].values()])
        np.testing.assert_allclose(by_unit, cells.groupby("unit")[key].mean())
        np.testing.assert_allclose(by_time.loc[0:], cells.groupby("event_time")[key].mean())
        for table in shown_tables(files, "by_unit", "The treated units"):
            assert list(table) == ["start", "pre", key.replace("_", " ")]
            np.testing.assert_allclose(table.iloc[:, -1].map(number), by_unit, atol=0.006)


def test_no_axis_calls_a_distance_an_effect(numbers):
    vectors = gsc.Panel(numbers.values.reshape(12, 12, 1) * [1, 2], "euclidean")
    for panel, signed in ((gsc.Panel(numbers.values, "euclidean"), True), (vectors, False)):
        (ax,) = gsc.plot.event_study(gsc.fit_staggered(panel, {0: 8, 1: 9}, draws=0)).axes
        assert ("distance" in ax.get_ylabel()) != signed and "effect" not in ax.get_ylabel()
