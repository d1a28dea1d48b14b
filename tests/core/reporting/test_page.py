import base64
import gzip
import html
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import gsc_core as gsc
from gsc_builtin.reporting.page import frames as pictures


@pytest.fixture
def report(tmp_path):
    def write(fit, **options):
        return gsc.report(fit, tmp_path / "report.html", **options).read_text(encoding="utf-8")

    return write


def headings(page):
    return [html.unescape(one) for one in re.findall(r"<h[123]>(.*?)</h", page)]


def frames(page):
    return json.loads(gzip.decompress(base64.b64decode(re.search('frames="(.*?)"', page)[1])))


def test_the_page_reads_as_a_paper_does(report, numbers):
    values = numbers.values.reshape(12, 12, 1) * [1, 2]
    panel = gsc.Panel(values, "euclidean", numbers.units, numbers.times)
    page = report(gsc.fit(panel, "a", 2008, covariates=numbers), audit=True)
    visible, found = page[: page.index("<details")], headings(page)
    assert len(set(found)) == len(found)
    order = [
        "<h2>Finding",
        "<figure>",
        "<h2>Effect on",
        "<h2>The synthetic control",
        "<th>gap</th>",
        "<h3>Among the placebos",
        "<h3>Where it moved most",
        "<h3>Period by period",
        "Tried on the untreated donors|interval is infinite",
        "<h3>Audit",
        "<h2>Details",
    ]
    places = [re.search(one, visible).start() for one in order]
    assert places == sorted(places)
    assert visible[: places[2]].count("<figure>") == 1


def test_warnings_are_never_folded(report, numbers):
    fit = gsc.fit(numbers, "c", 2008, donors=list("defg"))
    page = html.unescape(report(fit))
    assert fit.warnings and all(one in page[: page.index("<figure>")] for one in fit.warnings)


def test_a_long_table_is_whole_among_the_details(report):
    values = np.random.default_rng(0).normal(size=(3, 70))
    visible, folded = report(gsc.fit(gsc.Panel(values, "euclidean"), 0, 20)).split("<h2>Details")
    assert "<td>average</td>" in visible and "<td>45</td>" not in visible
    assert "<td>45</td>" in folded[folded.index("every row") :].split("</details>")[0]


def test_a_staggered_page_leads_with_the_pooled_effect(report, staggered):
    page = report(staggered, alpha=0.2)
    lead = html.unescape(page[: page.index("<figure>")])
    assert "80% interval" in lead and f"{abs(staggered.effect):.3g}" in lead
    figure = base64.b64decode(re.search('base64,(.*?)"', page)[1]).decode()
    assert "Event study" in figure and "80% interval" in figure
    assert len(set(headings(page))) == len(headings(page))
    assert "has no interval" in report(staggered, diagnostics=False)


def test_parts_are_stepped_through_in_a_table(report, numbers):
    fit = gsc.fit(numbers, "a", 2008, anticipation=1)
    found = frames(report(fit, diagnostics=False))
    assert [one["period"] for one in found] == [str(year) for year in numbers.times]
    assert [one["words"][:6] for one in found[6:9]] == ["Before", "Antici", "Treate"]
    shown = [re.findall(r"<td>(-?[\d.]+)</td>", one["table"]) for one in found]
    np.testing.assert_allclose(np.array(shown, float), fit.direction().iloc[:, -3:], atol=0.005)


def test_a_long_panel_gets_some_pictures_on_one_scale(report, monkeypatch):
    monkeypatch.setattr(pictures, "MOST_PICTURES", 8)
    values = np.random.default_rng(0).normal(size=(3, 200, 4)) + np.arange(200)[:, None]
    page = report(gsc.fit(gsc.Panel(values, "function"), 0, 190), diagnostics=False)
    found = frames(page)
    periods = [int(one["period"]) for one in found]
    assert {0, 189, 190, 199} <= set(periods) and len(periods) <= 9
    assert f"Of the 200 periods, {len(periods)} are drawn" in page
    words = [set(re.findall(r">([^<>]+)</text>", one["svg"])) for one in found]
    common = set.intersection(*words)
    assert [one - common for one in words] == [{f"unit 0, {period}"} for period in periods]


def test_each_frame_of_curves_holds_its_own_period_alone(report):
    values = np.random.default_rng(0).normal(size=(3, 6, 4))
    found = frames(report(gsc.fit(gsc.Panel(values, "function"), 0, 4), diagnostics=False))
    heights = []
    for period, frame in enumerate(found):
        groups = ElementTree.fromstring(frame["svg"]).iterfind(".//*[@id]")
        layers = {one.get("id"): one for one in groups if one.get("id").startswith("period")}
        assert set(layers) == {f"period-{period}-{number}" for number in range(4)}
        path = layers[f"period-{period}-1"][0].get("d")
        heights += map(float, re.findall(r"[ML] \S+ (\S+)", path))
    # One scale for all frames, on which a higher value stands higher.
    assert np.corrcoef(heights, values[0].ravel())[0, 1] == pytest.approx(-1)


class Level:
    """A point that is no array, and so has no parts."""

    def __init__(self, value):
        self.value = value

    def __repr__(self):
        return f"<level {self.value:.1f}>"


class Levels:
    @gsc.hookimpl
    def distance(self, a, b):
        return abs(a.value - b.value)

    @gsc.hookimpl
    def geodesic(self, a, b, t):
        return Level((1 - t) * a.value + t * b.value)


class DrawnLevels(Levels):
    @gsc.hookimpl
    def plots(self):
        return {"bar": lambda ax, view: ax.bar([0], [view.observed[view.period].value])}


@pytest.mark.parametrize(("space", "shown"), [(Levels, "table"), (DrawnLevels, "svg")])
def test_points_without_parts_are_stepped_through(report, space, shown):
    points = [[Level(unit + period) for period in range(4)] for unit in (1, 0, 2)]
    found = frames(report(gsc.fit(gsc.Panel(points, space), 0, 3), diagnostics=False))
    assert len({one[shown] for one in found}) == 4
    assert shown == "svg" or "&lt;level 4.0&gt;" in found[3]["table"]
