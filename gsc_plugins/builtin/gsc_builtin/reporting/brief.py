"""What `gsc fit` prints: a page of text that leads with the finding, or on request all of it."""

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import Section
from gsc_builtin.reporting.entries import control_of, outline
from gsc_builtin.reporting.finding import cautions, finding
from gsc_builtin.reporting.wording.data import without_long_lists


def summary(analysis: Analysis, full: bool = False) -> str:
    """All of it if `full`. Otherwise the main results, and any others that were asked for."""
    control = control_of(analysis)
    sections = [Section(f"Geodesic synthetic control for {control.title()}", [finding(analysis)])]
    for entry in outline(analysis):
        sections += entry.sections() if full else entry.brief()
    sections.append(Section("Take care", [*_cautions(analysis, full)]))
    blocks = [section.text() for section in sections if section.parts]
    return "\n\n".join(blocks if full else [*blocks, control.more])


def _cautions(analysis: Analysis, full: bool) -> list[str]:
    """The analysis's own notes have been on the screen, as warnings."""
    source, shown = analysis.fitted.study.panel.source, [] if full else analysis.notes
    return [without_long_lists(one, source) if one in shown else one for one in cautions(analysis)]
