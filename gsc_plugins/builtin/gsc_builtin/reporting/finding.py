"""The finding in a few sentences, and the reasons for care that go with it."""

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.entries import control_of, outline
from gsc_builtin.reporting.wording import words_for
from gsc_builtin.reporting.wording.effects import MeasuredWords


def finding(analysis: Analysis) -> str:
    """What changed, by how much, and how sure that is: two or three sentences."""
    if "effects" not in analysis.results:
        none = "That has no interval, since no placebos were fitted among the donors."
        return f"{control_of(analysis).change()} {none}"
    words = words_for(analysis.results["effects"])
    assert isinstance(words, MeasuredWords)
    return " ".join(words.finding())


def cautions(analysis: Analysis) -> list[str]:
    """The fit's come first, then those of the tools, of reading, and of the analysis."""
    notes = [
        one for entry in (control_of(analysis), *outline(analysis)) for one in entry.cautions()
    ]
    notes += analysis.fitted.study.panel.source.get("notes", [])
    return list(dict.fromkeys([*notes, *analysis.notes]))
