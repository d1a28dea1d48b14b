"""What `gsc fit` prints unless asked for more: a page of text that leads with the finding."""

from typing import Any

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import Part, Section, abridged
from gsc_builtin.reporting.finding import cautions, finding
from gsc_builtin.reporting.wording.conformal import ConformalWords
from gsc_builtin.reporting.wording.data import without_long_lists
from gsc_builtin.reporting.wording.direction import effect_in_distance
from gsc_builtin.reporting.wording.effects import EffectWords
from gsc_builtin.reporting.wording.fit import setting
from gsc_builtin.reporting.wording.parts import PartWords
from gsc_builtin.reporting.wording.pooled import PooledWords, heading
from gsc_builtin.reporting.wording.staggered import StaggeredWords
from gsc_core.estimation.fit import Fit

ROWS = 8  # of the effect's table; the others get half as many
_MORE = "Add --full for all periods and tests, --audit to check the design, or --report FILE."


def summary(analysis: Analysis, full: bool = False) -> str:
    """All of it if `full`. Otherwise the main results, and any others that were asked for."""
    if not isinstance(analysis.fit, Fit):
        return _staggered(analysis, StaggeredWords(analysis.fit), full)
    weights = setting(analysis.fitted, *[] if full else [ROWS // 2])
    lead = Section(weights.title, [" ".join(finding(analysis))])
    weights = Section("The synthetic control", weights.parts)
    care = Section("Take care", [*_cautions(analysis, full)])
    if full:
        first = [name for name in analysis.results if name.startswith("effects")]
        rest = [name for name in analysis.results if name not in first]
        own = effect_in_distance(analysis.fitted, moved="effects_by_part" not in first)
        middle = [*_results(analysis, first), weights, own, *_results(analysis, rest)]
        return _text([lead, *middle, care])
    middle = [*_effects(analysis), weights, *_papers(analysis), *_results(analysis, analysis.asked)]
    return f"{_text([lead, *middle, care])}\n\n{_MORE}"


def _staggered(analysis: Analysis, words: StaggeredWords, full: bool) -> str:
    assert analysis.paths is not None and analysis.by_unit is not None
    lead = Section(heading(words.rollout), [" ".join(finding(analysis))])
    if full:
        middle = [*_results(analysis, analysis.results), *words.sections()]
        return _text([lead, *middle, Section("Take care", list(cautions(analysis)))])
    if "effects" in analysis.results:
        events = PooledWords(analysis.results["effects"]).brief(3, ROWS)
    else:
        paths = analysis.paths[analysis.paths.index >= 0].rename(columns={"difference": "effect"})
        events = Section("Effect by time since treatment", [abridged(paths, ROWS)])
    draws = Section("Placebo draws", [*filter(None, [words.draws()])])
    care = Section("Take care", [*_cautions(analysis, full), *words.poor()])
    shown = _text([lead, events, words.units(analysis.by_unit, ROWS), draws, care])
    return (
        f"{shown}\n\nAdd --full for all times, all units and the placebo draws, or --report FILE."
    )


def _cautions(analysis: Analysis, full: bool) -> list[str]:
    """The analysis's own notes have been on the screen, as warnings."""
    source, shown = analysis.fitted.study.panel.source, [] if full else analysis.notes
    return [without_long_lists(one, source) if one in shown else one for one in cautions(analysis)]


def _text(sections: list[Section]) -> str:
    return "\n\n".join(section.text() for section in sections if section.parts)


def _results(analysis: Analysis, names: Any) -> list[Section]:
    return [section for name in names for section in analysis.sections_of(name)]


def _effects(analysis: Analysis) -> list[Section]:
    if "effects" not in analysis.results:
        return [effect_in_distance(analysis.fitted, most=ROWS)]
    words = EffectWords(analysis.results["effects"])
    table, note = abridged(words.table(), ROWS, last=3), words.limits()
    sections = [Section(words.title(), [table, note] if note else [table])]
    if by_part := analysis.results.get("effects_by_part"):
        sections.append(PartWords(by_part).strongest(3))
    return sections


def _papers(analysis: Analysis) -> list[Section]:
    if "conformal" not in analysis.results:
        return []
    words = ConformalWords(analysis.results["conformal"])
    note, table = words.note(), abridged(words.table(), ROWS // 2)
    parts: list[Part] = [note] if note else [table, *words.alarms(analysis.false_alarms)]
    return [Section(words.title(), parts)]
