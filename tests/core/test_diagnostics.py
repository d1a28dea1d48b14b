"""Diagnostics are data, and every warning is one of them in words."""

import json
import re

import numpy as np
import pytest
from helpers import ROOT, seeded

import gsc_core as gsc
from gsc_builtin.cli import main
from gsc_builtin.reporting.analyse import analyse
from gsc_builtin.reporting.brief import summary
from gsc_builtin.reporting.record import record
from gsc_builtin.reporting.wording.diagnostics import SENTENCES, abridged_sentences, sentence
from gsc_core.toolkit import Diagnostic


@pytest.fixture(scope="module")
def panel():
    """The first five units lie far above the others, and are five times as noisy."""
    values = seeded().normal(size=(17, 14))
    values[:5] = 30 + 5 * values[:5]
    return gsc.Panel(values, "euclidean", units=list("abcdefghijklmnopq"))


@pytest.fixture(scope="module")
def fit(panel):
    return gsc.fit(panel, "a", 10, donors=panel.units[5:])


def by_code(result):
    return {one.code: one for one in result.diagnostics}


def test_the_values_are_the_numbers_behind_the_rule(fit):
    found, squares = by_code(fit), fit.distances**2
    expected = {"before": squares[:10].mean() ** 0.5, "after": squares[10:].mean() ** 0.5}
    assert found["poor_fit"].values == pytest.approx(expected)
    assert found["beyond_donors"].values["side"] == "above"
    assert found["beyond_donors"].values["periods"] == 10


@pytest.mark.parametrize(
    "tool",
    [
        *(gsc.effects, gsc.effects_by_part, gsc.conformal, gsc.global_test, gsc.permutation_test),
        *(gsc.placebo_in_space, gsc.leave_one_out, gsc.audit, lambda fit: fit),
    ],
)
def test_every_result_has_them_beside_its_warnings(fit, tool):
    result = tool(fit)
    written = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert written["warnings"] == result.warnings
    for found, kept, words in zip(
        result.diagnostics, written["diagnostics"], result.warnings, strict=True
    ):
        assert found.remedy and words.endswith(found.remedy)
        assert (kept["code"], list(kept["values"])) == (found.code, list(found.values))


def test_one_treated_unit_is_judged_as_several_are(panel, fit):
    several = gsc.fit_staggered(panel, {"a": 10}, donors=panel.units[5:], draws=0)
    assert several.diagnostics == fit.diagnostics
    alone, pooled = (by_code(gsc.effects(one))["hard_to_predict"] for one in (fit, several))
    assert alone == pooled


def test_each_treated_units_warnings_are_shown(panel):
    study = gsc.fit_staggered(panel, dict.fromkeys("abcde", 10), draws=0)
    for unit, own in study.fits.items():
        assert own.warnings and all(f"{unit}: {words}" in study.warnings for words in own.warnings)
    shown = abridged_sentences(study.diagnostics)
    assert len(shown) == 6 and shown[2].endswith("Likewise for d, e.")
    assert shown[0] in " ".join(study.summary().split())


def test_a_remedy_is_spelled_for_its_reader(panel, fit, tmp_path, capsys):
    assert "estimator='did'" in by_code(fit)["beyond_donors"].remedy
    frame = panel.to_frame()
    frame.to_csv(tmp_path / "panel.csv", index=False)
    columns = ["--unit", frame.columns[0], "--time", frame.columns[1], "--value", frame.columns[-1]]
    study = ["--treated", "a", "--start", "10", "--exclude", *"bcde", "--no-placebos", "--json"]
    assert main(["fit", str(tmp_path / "panel.csv"), "--space", "euclidean", *columns, *study]) == 0
    remedies = [one["remedy"] for one in json.loads(capsys.readouterr().out)["diagnostics"]]
    assert any("--estimator did" in remedy for remedy in remedies)


def test_a_plugins_diagnostic_is_worded_with_or_without_a_message():
    found = Diagnostic("high_rank", {"rank": np.int64(5)}, "Lower it.")
    assert sentence(found) == "high_rank (rank = 5). Lower it."
    assert (
        sentence(Diagnostic("poor_fit", {}, "Lower it.", "It is high.")) == "It is high. Lower it."
    )


def test_the_manual_lists_every_code():
    manual = (ROOT / "docs/diagnostics.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"^\|[^|]*\| `(\w+)` \|", manual, re.MULTILINE))
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("gsc_core/**/*.py"))
    raised = set(re.findall(r'(?:yield |\[)Diagnostic\(\s*"(\w+)"', source))
    with_message = set(re.findall(r'Diagnostic\("(\w+)", .*, message\)', source))
    assert len(raised) > 10 and raised - with_message <= set(SENTENCES)
    assert raised | set(SENTENCES) <= listed


@pytest.mark.parametrize(("growth", "unreliable"), [(0, False), (1, True)])
def test_the_papers_table_gives_way_to_a_line_where_it_errs_too_often(growth, unreliable):
    """With a trend of its own, each unit leaves the errors that calibrated it behind."""
    rng = seeded()
    values = rng.normal(size=(25, 26)) + growth * rng.normal(size=(25, 26)).cumsum(1).cumsum(1)
    analysis = analyse(gsc.fit(gsc.Panel(values, "euclidean"), 0, 20))
    conformal = record(analysis)["inference"]["conformal"]
    assert (conformal["false_alarms"] > 0.2) is unreliable
    assert ("false_alarms" in [one["code"] for one in conformal["diagnostics"]]) is unreliable
    brief, full = (" ".join(summary(analysis, full).split()) for full in (False, True))
    assert ("do not rely on it here. Its table is in --full" in brief) is unreliable
    assert ("distance lower upper" in brief) is not unreliable and "distance lower upper" in full
