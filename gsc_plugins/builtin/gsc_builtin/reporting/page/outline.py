"""What the report says, in the order of a paper's results: finding, effect, weights, evidence."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import Section, abridged, counted
from gsc_builtin.reporting.exhibits import effect_table, weight_table
from gsc_builtin.reporting.finding import cautions, finding, settings
from gsc_builtin.reporting.page.stepper import Stepper
from gsc_builtin.reporting.plotting.figures import Picture, pictures
from gsc_builtin.reporting.plotting.fits import MOST_BARS, kinds
from gsc_builtin.reporting.wording import words_for
from gsc_builtin.reporting.wording.direction import effect_in_distance
from gsc_builtin.reporting.wording.fit import setting
from gsc_builtin.reporting.wording.pooled import PooledWords
from gsc_builtin.reporting.wording.staggered import StaggeredWords
from gsc_builtin.reporting.wording.words import Claims, care
from gsc_core.estimation.fit import Fit
from gsc_core.inference.parts import signed_parts
from gsc_core.inference.staggered import StaggeredFit
from gsc_core.panels.labels import text

ROWS = 24  # of a table in the main text; the whole of a longer one is among the details


@dataclass(frozen=True)
class Chapter:
    """Its blocks are paragraphs, tables, pictures, a stepper, and chapters."""

    title: str
    blocks: list[Any]


class Outline(NamedTuple):
    """`details` fold away."""

    title: str
    finding: str
    cautions: list[str]
    figure: Picture
    chapters: list[Chapter]
    details: list[Chapter]


class _Material:
    """The results and pictures of an analysis. Each is taken once, and the rest are details."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.results = analysis, dict(analysis.results)
        self.pictures = {one.name: one for one in pictures(analysis)}
        self.claims: list[str] = []
        self.long: list[Chapter] = []

    def picture(self, name: str) -> list[Picture]:
        return [self.pictures.pop(name)] if name in self.pictures else []

    def main(self, section: Section, *first: Any, short: Any = None) -> Chapter:
        """A section for the main text, with a long table cut short, or `short` for it."""
        blocks = list(section.parts)
        for at, part in enumerate(blocks):
            if isinstance(part, pd.DataFrame) and len(part) > ROWS:
                blocks[at] = abridged(part, ROWS - 8, last=4) if short is None else short
                self.long.append(Chapter(f"{section.title}: every row", [part]))
        return Chapter(section.title, [*first, *blocks])

    def result(self, name: str, *first: Any) -> list[Chapter]:
        """The same for a result, if it is there. What it assumes goes among the details."""
        if name not in self.results:
            return []
        words, (section,) = words_for(self.results.pop(name)), self.analysis.sections_of(name)
        *parts, last = section.parts
        if isinstance(words, Claims) and str(last).startswith(words.claims(0)):
            self.claims.append(f"{section.title}. {last}")
            section = Section(section.title, parts)
        # The first rows of an event study are not the ones that matter most.
        short = words.table(4, ROWS - 10) if isinstance(words, PooledWords) else None
        return [self.main(section, *first, short=short)]

    def details(self, *chapters: Chapter) -> list[Chapter]:
        rest = [
            Chapter(section.title, [*section.parts, *self.picture(name)])
            for name in self.results
            for section in self.analysis.sections_of(name)
        ]
        found = [
            Chapter("What the intervals test and assume", self.claims),
            *self.long,
            *chapters,
            *rest,
            Chapter("More pictures of the outcome", list(self.pictures.values())),
            _chapter(settings(self.analysis)),
        ]
        return [one for one in found if one.blocks]


def _chapter(section: Section) -> Chapter:
    return Chapter(section.title, list(section.parts))


def outline(analysis: Analysis, step: Callable[[], Stepper]) -> Outline:
    """`step` makes the frames of a single treated unit."""
    if isinstance(analysis.fit, Fit):
        return _single(analysis, analysis.fit, step())
    return _staggered(analysis, analysis.fit)


def _single(analysis: Analysis, fit: Fit, stepper: Stepper) -> Outline:
    material, fitted = _Material(analysis), analysis.fitted
    (figure,) = material.picture("effects") or material.picture("distances")
    distances = effect_in_distance(fitted, moved="effects_by_part" not in analysis.results)
    effect = material.result("effects")
    more = [Chapter(distances.title, [*distances.parts, *material.picture("distances")])]
    if not effect:
        effect, more = [material.main(distances)], []

    words, _, *rest = setting(fitted, MOST_BARS).parts
    control = Chapter("The synthetic control", [words, *material.picture("weights"), *rest])
    weights = weight_table(analysis)

    # What bears on the paper's intervals alone stands beside them.
    beside = analysis.results["conformal"].warnings if "conformal" in analysis.results else []
    material.picture(f"outcomes_{stepper.kind}")
    # A table of several parts reads best under the space's usual picture of them all.
    usual = kinds(fit)[: not stepper.kind and signed_parts(fitted) > 1]
    overview = [one for kind in usual for one in material.picture(f"outcomes_{kind}")]
    evidence = [
        Chapter("Among the placebos", material.picture("effects_placebos")),
        *material.result("effects_by_part", *material.picture("effects_by_part")),
        Chapter("Period by period", [*overview, stepper]),
        *(Chapter(one.title, one.blocks + care(beside)) for one in material.result("conformal")),
        *material.result("audit"),
    ]
    return Outline(
        f"{fitted.name}, treated from {text(fit.start)}",
        " ".join(finding(analysis)),
        [one for one in cautions(analysis) if one not in beside],
        figure,
        [*effect, control, Chapter("Evidence", [one for one in evidence if one.blocks])],
        material.details(Chapter(weights.caption, [weights.table, weights.note]), *more),
    )


def _staggered(analysis: Analysis, fit: StaggeredFit) -> Outline:
    assert analysis.by_unit is not None
    material, words = _Material(analysis), StaggeredWords(fit)
    (figure,) = material.picture("effects") or material.picture("event_study")
    table, weights = effect_table(analysis), weight_table(analysis)
    effect = material.result("effects") or [
        material.main(Section(table.caption, [table.table, table.note]))
    ]
    # The draws concern the whole object, of which the finding may measure one side.
    whole, events, _ = words.sections()
    averaged = str(whole.parts[0]).removeprefix(words.design()).strip()
    own = [averaged, *material.picture("event_study")]
    chapters = [*effect, material.main(words.units(analysis.by_unit))]
    if draws := words.draws():
        chapters, own = [*chapters, Chapter("Among the placebo draws", [*own, draws])], []
    return Outline(
        f"Staggered treatment of {counted(len(fit.fits), 'unit')}",
        " ".join(finding(analysis)),
        [*cautions(analysis), *words.poor()],
        figure,
        chapters,
        material.details(
            Chapter(weights.caption, [weights.note, weights.table]),
            Chapter("The fits' own averages", [*own, *events.parts]),
        ),
    )
