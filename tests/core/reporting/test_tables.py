"""The tables for a paper, read back by a Markdown parser and by LaTeX."""

import html
import json
import re
import shutil
import string
import subprocess
import unicodedata

import numpy as np
import pandas as pd
import pytest
from helpers import unavailable
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from matplotlib.figure import Figure

import gsc_core as gsc
from gsc_builtin.reporting.typeset import Exhibit

LABELS = [
    "[a] R&D_1 50% #2",
    "*b $5 {c} ~d ^e",
    r"\nosuch\\ <f> |g|",
    '"h" `i` 1--2 j\n\nk',
    "São Tomé – Åland ≥ −1",
]


@pytest.fixture(autouse=True)
def no_figures(monkeypatch):
    """Rendering them is most of the time that a folder takes."""
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)


def cells(markdown):
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(markdown)
    rows = re.findall(r"<tr>(.*?)</tr>", page, re.DOTALL)
    return [[html.unescape(one) for one in re.findall(r"<t[hd].*?>(.*)</t", row)] for row in rows]


def exhibit(labels):
    table = pd.DataFrame({labels[0]: np.resize([-np.inf, -1.5, np.inf], len(labels))}, labels)
    return Exhibit("trial", labels[0], table.rename_axis(labels[-1]), labels[-1])


@given(st.lists(st.text(string.punctuation + "a1é", min_size=1), min_size=1, max_size=4))
def test_markdown_gives_every_label_back(labels):
    head, *rows = cells(exhibit(labels).markdown())
    assert head == [labels[-1], labels[0]] and [row[0] for row in rows] == labels


def test_latex_escapes():
    assert r"{[}a{]} R\&D\_1 50\% \#2 & $-\infty$ \\" in exhibit(LABELS).latex()


def test_the_label_inf_stays_text():
    shown = exhibit(["inf", "-inf", "nan"])
    assert cells(shown.markdown()) == [
        ["nan", "inf"],
        ["inf", "-∞"],
        ["-inf", "-1.500"],
        ["nan", "∞"],
    ]
    assert "nan & inf \\\\" in shown.latex() and r"inf & $-\infty$" in shown.latex()
    assert shown.latex().count("infty") == 2


@pytest.mark.parametrize(("level", "effect"), [(2.11e13, 2.5e10), (3e-6, 4e-10), (-5e20, 1e9)])
def test_values_keep_the_digits_that_tell_them_apart(level, effect):
    values = level + effect * np.random.default_rng(0).normal(0, 0.02, (12, 10))
    values[0, 8:] += effect
    result = gsc.effects(gsc.fit(gsc.Panel(values, "euclidean"), 0, 8))
    summary = result.summary()
    in_words = re.search(r": (\S+) against (\S+)\.", " ".join(summary.split())).groups()
    in_table = re.search(r"^  average +(\S+) +(\S+)", summary, re.MULTILINE).groups()
    for observed, synthetic in (in_words, in_table):
        gap = float(observed.replace(",", "")) - float(synthetic.replace(",", ""))
        assert gap == pytest.approx(result.average["effect"], rel=0.01, abs=0)


def compiled(folder, names):
    """What pdflatex says of a paper that has these tables."""
    if not shutil.which("pdflatex"):
        unavailable("pdflatex is not on the path.")
    (folder / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
        + "".join(rf"\input{{{name}}}\clearpage" for name in names)
        + r"\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1500:]
    return done.stdout


def test_signs_and_latin_letters_compile(tmp_path):
    """Every accented Latin letter, Greek symbol, index, currency, arrow and operator."""
    blocks = [(0xA0, 0x370), (0x391, 0x3AA), (0x3B1, 0x3CA), (0x1E00, 0x1F00), (0x2000, 0x2300)]
    signs = [chr(code) for block in blocks for code in range(*block)]
    signs = [one for one in signs if unicodedata.category(one) != "Cn" and one not in "ℵℶℷℸↃↄⅎℲ"]
    labels = ["NO₂ (μg/m³) ✓ 🙂", *("".join(signs[at : at + 8]) for at in range(0, len(signs), 8))]
    source = exhibit(labels).latex()
    assert r"NO\textsubscript{2} ($\mu$g/m³) {[}check mark{]}" in source
    (tmp_path / "signs.tex").write_text(source, encoding="utf-8")
    compiled(tmp_path, ["signs"])


def test_words_in_other_scripts_are_left_for_xelatex():
    assert all(word in exhibit([word]).latex() for word in ("Αθήνα", "Казань", "北京"))


@pytest.mark.slow
def test_latex_compiles(fallen, staggered, tmp_path):
    for name, fit in {"one": fallen, "several": staggered}.items():
        gsc.report(fit, tmp_path / "r.html", out=tmp_path / name, alternative="less")
    for name, labels in {"short": LABELS, "long": LABELS * 30, "signs": string.punctuation}.items():
        (tmp_path / f"{name}.tex").write_text(exhibit(list(labels)).latex(), encoding="utf-8")
    names = [path.relative_to(tmp_path).as_posix() for path in sorted(tmp_path.rglob("*.tex"))]
    assert len(names) == 8 and "Float too large" not in compiled(tmp_path, names)


def test_the_folder_has_the_main_tables(numbers, tmp_path):
    panel = gsc.Panel(numbers.values.reshape(12, 12, 1) * [1, 2], "euclidean", numbers.units)
    fit = gsc.fit(panel, "a", 8, covariates=gsc.Panel(numbers.values, "euclidean", numbers.units))
    gsc.report(fit, tmp_path / "r.html", out=tmp_path)

    def table(name):
        assert (tmp_path / f"{name}.tex").exists() and (tmp_path / f"{name}.csv").exists()
        head, *rows = cells((tmp_path / f"{name}.md").read_text(encoding="utf-8"))
        return pd.DataFrame(rows, columns=head).set_index(head[0])

    def assert_shows(shown, numbers):
        np.testing.assert_allclose(shown.astype(float), numbers, atol=0.006)

    result = gsc.effects(fit)
    assert_shows(table("effects").iloc[:4, :5], result.table.iloc[:, :5])
    assert_shows(table("effects").loc["average"].iloc[:5], result.average.iloc[:5])
    assert_shows(table("effects_by_part").iloc[:, :5], gsc.effects_by_part(fit).table.iloc[:, :5])
    assert_shows(table("balance").iloc[:, :4], fit.balance)
    assert_shows(table("weights")["weight"].sort_index(), fit.weights[fit.weights > 0])


def test_a_table_made_by_hand_is_not_written_over(fallen, tmp_path):
    (tmp_path / "weights.tex").write_text("mine")
    for _ in range(2):
        with pytest.warns(gsc.GSCWarning, match="wrote weights.tex in"):
            gsc.report(fallen, tmp_path / "r.html", out=tmp_path, diagnostics=False)
    listed = json.loads((tmp_path / "result.json").read_text())["files"]
    assert (tmp_path / "weights.tex").read_text() == "mine"
    assert "weights.md" in listed and "weights.tex" not in listed


def test_the_data_are_not_written_over(numbers, tmp_path):
    path = tmp_path / "effects.csv"
    rows = numbers.to_frame()
    rows.to_csv(path, index=False)
    columns = dict(zip(["unit", "time", "value"], rows.columns[[0, 1, -1]], strict=True))
    fit = gsc.fit(gsc.read_panel(path, "euclidean", **columns), "a", 2008)
    with pytest.raises(gsc.DataError, match="is an input"):
        gsc.report(fit, tmp_path / "r.html", out=tmp_path)
    assert list(tmp_path.iterdir()) == [path]


def test_a_failed_figure_leaves_the_earlier_run_whole(fallen, tmp_path, monkeypatch):
    gsc.report(fallen, tmp_path / "r.html", out=tmp_path, diagnostics=False)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        gsc.report(fallen, tmp_path / "r.html", out=tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
