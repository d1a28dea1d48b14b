import base64
import html
import io
import os
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc
from gsc_builtin.reporting.atomic import publish
from gsc_builtin.reporting.folder import as_csv

HOSTILE = ["<script>alert(1)</script>", "$\\nosuch{$", "_hidden", "=1+1", "a & b", "{{ 7*7 }}", "z"]


def test_plots_show_their_tables(small):
    _, ax = plt.subplots()
    result = gsc.conformal(small)
    assert gsc.plot.distances(small, result, ax=ax) is ax.figure
    drawn = {line.get_label(): line.get_ydata() for line in ax.lines}
    np.testing.assert_allclose(drawn["full fit"], small.distances)
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(result.radius)
    bars = gsc.plot.weights(small).axes[0].patches
    assert [bar.get_width() for bar in bars] == sorted(small.weights[small.weights > 0])
    placebos = gsc.placebo_in_space(small)
    lines = gsc.plot.placebos(placebos).axes[0].lines[1:]
    np.testing.assert_allclose(lines[-1].get_ydata(), placebos.distances[0])
    assert len(lines) == 7


def test_curves_and_numbers_are_drawn_as_they_are(values):
    fit = gsc.fit(gsc.Panel(values, gsc.get_space("function", grid=[1, 2, 5])), 0, 20)
    observed, synthetic = gsc.plot.outcomes(fit, 22).axes[0].lines
    np.testing.assert_allclose(observed.get_xydata().T, [[1, 2, 5], values[0, 22]])
    np.testing.assert_allclose(synthetic.get_ydata(), fit.synthetic[22])
    mesh = gsc.plot.outcomes(fit, kind="heatmap").axes[0].collections[0]
    np.testing.assert_allclose(mesh.get_array()[:, 22], values[0, 22] - fit.synthetic[22])
    scalar = gsc.fit(gsc.Panel(values[..., 0], "euclidean"), 0, 20)
    np.testing.assert_allclose(
        gsc.plot.outcomes(scalar).axes[0].lines[0].get_ydata(), values[0, :, 0]
    )


def test_a_space_with_no_plot_of_its_own_gets_a_report(values, log_scale, tmp_path):
    fit = gsc.fit(gsc.Panel(np.exp(values[:3, :7, 0]), log_scale), 0, 5)
    page = gsc.report(fit, tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("<figure>") >= 4


def test_the_report_holds_the_finding_and_needs_no_other_file(germany, tmp_path):
    page = gsc.report(germany, tmp_path / "new" / "report.html").read_text(encoding="utf-8")
    for wanted in (
        "0.416",
        "0.0606",
        "1/11",
        "0.497 (24%) lower",
        "Placebos in space",
        np.__version__,
    ):
        assert wanted in page
    assert not re.search(r"<link|url\(|(src|href)=\"(?!data:)", page)


def test_labels_stay_text(values, tmp_path):
    space = gsc.get_space("euclidean", labels=HOSTILE[1:4])
    fit = gsc.fit(gsc.Panel(values, space, HOSTILE), HOSTILE[0], 20)
    page = gsc.report(fit, tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in page + fit._repr_html_()
    assert all(label in html.unescape(page) for label in HOSTILE)
    drawn = b"".join(map(base64.b64decode, re.findall(r"base64,([^\"]+)", page)))
    picture = html.unescape(drawn.decode())
    assert all(label in picture for label in HOSTILE[:4])


def test_a_spreadsheet_runs_no_label():
    labels = ["=1+1", "+a", "-b", "@c", " =d", "-2", "São Tomé"]
    table = pd.read_csv(io.BytesIO(as_csv(pd.DataFrame({"=name": labels, "x": -1.5}))))
    assert table["'=name"].tolist() == [*(f"'{label}" for label in labels[:5]), *labels[5:]]
    assert table["x"].eq(-1.5).all()


def test_a_method_that_cannot_run_is_named_in_the_report(small, tmp_path):
    fit = gsc.fit(small.panel, 0, 20, donors=[1])
    page = gsc.report(fit, tmp_path / "report.html").read_text(encoding="utf-8")
    assert "two or more donors" in page


def test_a_failed_write_leaves_every_file_as_it_was(tmp_path, monkeypatch):
    old, new, last = (tmp_path / name for name in ("old", "new", "last"))
    old.write_bytes(b"before")
    replace = os.replace

    def failing(source, target):
        if target == last:
            raise OSError(28, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(gsc.DataError, match=r"last.*No space"):
        publish(dict.fromkeys([old, new, last], b"after"), stale=[old])
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"old": b"before"}


def test_a_locked_stale_file_leaves_every_file_as_it_was(tmp_path, monkeypatch):
    old, free, locked = paths = [tmp_path / name for name in ("old", "free", "locked")]
    publish(dict.fromkeys(paths, b"before"))
    replace = os.replace

    def failing(source, target):
        if source == locked:
            raise PermissionError(13, "in use by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(gsc.DataError, match=r"locked' cannot be removed: in use"):
        publish({old: b"after"}, stale=[free, locked])
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == dict.fromkeys(
        paths, b"before"
    )
    publish({old: b"after"}, stale=[free])
    assert sorted(tmp_path.iterdir()) == [locked, old]


def test_parts_whose_short_labels_collide_are_not_added_up():
    values = np.zeros((2, 4, 3))
    values[0, 3] = 0.5
    space = gsc.get_space("function", grid=[0.5, 0.500001, 0.500002])
    fit = gsc.fit(gsc.Panel(values, space), 0, 3)
    assert "0.500002" in fit.summary()
    assert fit.summary().count("0.500\n") >= 2


def test_a_number_in_a_curved_space_gets_no_signed_effect(values, log_scale, tmp_path):
    """On a circle, 0.2 minus 23.8 would not be the effect."""
    fit = gsc.fit(gsc.Panel(np.exp(values[:3, :4, 0]), log_scale), 0, 3)
    page = gsc.report(fit, tmp_path / "a.html", diagnostics=False).read_text(encoding="utf-8")
    assert "minus synthetic" not in fit.summary() and "than in its synthetic" not in page


def test_a_run_that_writes_nothing_loads_nothing_to_draw_with(numbers, tmp_path):
    rows = numbers.to_frame()
    rows.to_csv(tmp_path / "in.csv", index=False)
    unit, time, *_, value = rows.columns
    flags = (
        f"--space euclidean --unit {unit} --time {time} --value {value} --treated a --start 2008"
    )
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "gsc_core",
        "fit",
        "in.csv",
        *flags.split(),
    ]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stderr
    assert "gsc_builtin.reporting.output" in log
    assert not re.search(r"matplotlib|jinja2|reporting\.(plotting|page)", log)


def test_a_report_is_not_passed_off_as_a_pdf(small, tmp_path):
    with pytest.raises(gsc.DataError, match=r"call it 'r\.html'"):
        gsc.report(small, tmp_path / "r.pdf")
