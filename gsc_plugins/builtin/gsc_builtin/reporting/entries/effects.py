"""The effect on the main measure, among the placebos, and by part."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import Part, Section, abridged, percent
from gsc_builtin.reporting.entries.entry import (
    BRIEF_ROWS,
    PAGE_ROWS,
    START,
    Chapter,
    Entry,
    Picture,
    Place,
    Tool,
)
from gsc_builtin.reporting.typeset import Exhibit
from gsc_builtin.reporting.wording.change import measure_words
from gsc_builtin.reporting.wording.effects import p_words
from gsc_builtin.reporting.wording.parts import part_labels
from gsc_core import plot
from gsc_core.internals import Effects, PooledEffects, basis_of

ALL_PARTS, MOST_PARTS = 120, 30  # of more than the first, a paper's table lists the second
_GAP = "The effect is observed minus synthetic."


class Measured(Tool):
    """What the effect of one treated unit and that of several have in common."""

    name, place = "effects", Place.MAIN

    def shown(self, rows: int | None = None) -> list[Part]:
        """The table, with at most so many rows from the start, and the words that it needs."""
        raise NotImplementedError

    def brief(self) -> list[Section]:
        return [Section(self.words.title(), self.shown(BRIEF_ROWS))]

    def sections(self) -> list[Section]:
        return [self.words.details()]

    def cautions(self) -> list[str]:
        return self.words.cautions()

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = super().tables()
        del tables["effects_average"], tables["effects_cumulative"]
        overall = pd.DataFrame([self.result.average, self.result.cumulative])
        return tables | {"effects_overall": self.flat(overall.rename_axis("over"))}

    def exhibits(self) -> list[Exhibit]:
        sided = "The intervals are one-sided." * (self.result.alternative != "two-sided")
        parts = [_GAP * self.words.signed, sided, *self.shown()]
        return [Exhibit.of("effects", self.words.title(), parts)]


class Effect(Measured):
    kind = Effects

    def shown(self, rows: int | None = None) -> list[Part]:
        notes = [self.words.method() * (rows is None), self.words.limits()]
        return [abridged(self.words.table(), rows, last=3), *filter(None, notes)]

    def pictures(self) -> list[Picture]:
        caption = "The distance from the synthetic control."
        if self.words.signed:
            caption = "Above, the observed and the synthetic path. Below, their gap."
        draw = partial(plot.effects, self.result)
        return [Picture("effects", f"{caption} {START}", draw, leads=True)]


class PooledEffect(Measured):
    kind = PooledEffects

    def shown(self, rows: int | None = None) -> list[Part]:
        return self.words.brief(rows and 3, rows).parts

    def chapters(self) -> list[Chapter]:
        # The first rows of an event study are not the ones that matter most.
        first, *rest = super().chapters()
        return [replace(first, short=self.words.table(4, PAGE_ROWS - 10)), *rest]

    def pictures(self) -> list[Picture]:
        caption = f"The treated units' average, by time since treatment. {START}"
        return [Picture("effects", caption, partial(plot.event_study, self.result), leads=True)]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The name effects.csv is taken by the table of every unit's own effects."""
        tables = super().tables()
        del tables["effects"], tables["effects_units"]
        tables["event_study"] = self.flat(self.result.table.join(self.result.units))
        tables["effects_total"] = self.flat(pd.DataFrame([self.result.total]).rename_axis("over"))
        if (weights := self.result.unit_weights) is not None:
            tables["unit_weights"] = self.flat(weights.to_frame())
        return tables


class EffectWithoutInterval(Entry):
    """The fit's own effect, where no placebos were fitted."""

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return "effects" not in analysis.results

    def section(self, rows: int | None = None) -> Section:
        analysis, signed = self.analysis, self.analysis.signed
        name = "effect" if signed else "distance"
        table = analysis.paths[analysis.treated].rename(columns={"difference": name})
        none = "There are no intervals, since no placebos were fitted among the donors."
        return Section(
            f"Effect on {measure_words(analysis.fitted, analysis.measure)}",
            [abridged(table if signed else table[[name]], rows), f"{_GAP} " * signed + none],
        )

    def brief(self) -> list[Section]:
        return [self.section(BRIEF_ROWS)]

    def sections(self) -> list[Section]:
        return [self.section()]

    def chapters(self) -> list[Chapter]:
        section = self.section()
        return [Chapter(section.title, section.parts, Place.MAIN)]

    def exhibits(self) -> list[Exhibit]:
        section = self.section()
        return [Exhibit.of("effects", section.title, section.parts)]


class AmongPlacebos(Entry):
    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return Effect.applies(analysis) and not analysis.results["effects"].placebos.empty

    def pictures(self) -> list[Picture]:
        caption = "An effect would stand out from the grey lines after the start, not before."
        draw = partial(plot.placebos, self.analysis.results["effects"])
        return [Picture("effects_placebos", caption, draw)]

    def chapters(self) -> list[Chapter]:
        return [Chapter("Among the placebos", self.pictures(), Place.EVIDENCE)]


class ByPart(Tool):
    name, place = "effects_by_part", Place.EVIDENCE

    def brief(self) -> list[Section]:
        return [self.words.strongest(3)]

    def pictures(self) -> list[Picture]:
        caption = "The effect on the parts of the outcome. Its band is calibrated on the donors."
        return [Picture(self.name, caption, partial(plot.effects_by_part, self.result))]

    def exhibits(self) -> list[Exhibit]:
        result, table, when = self.result, self.result.table, self.words.when()
        p_values = [p_words(p, self.words.smallest_rank) for p in table["p_value"]]
        table = table.assign(p_value=p_values).set_axis(part_labels(table.index))
        holds = "all parts at once" if result.simultaneous else "each part on its own"
        note = f"The intervals are calibrated on the donors, for {holds}. {result.note or ''}"
        if len(table) > ALL_PARTS:
            note += f" Of {len(table):,} parts, these are the {MOST_PARTS} with most evidence."
            table = table.iloc[np.sort(basis_of(result).order[:MOST_PARTS])]
        level = percent(1 - result.alpha)
        caption = f"Effect by part {when[0].lower()}{when[1:]}, with {level} intervals"
        return [Exhibit(self.name, caption, table, f"{_GAP} {note}")]
