"""The carry-over after a treatment ends, and what was filled or left out."""

from functools import partial
from typing import Any

import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import Section
from gsc_builtin.reporting.entries.entry import BRIEF_ROWS, Chapter, Entry, Picture, Place
from gsc_builtin.reporting.typeset import Exhibit
from gsc_builtin.reporting.wording import words_for
from gsc_builtin.reporting.wording.gaps import gap_sections
from gsc_core.internals import PooledEffects, flat_table


class Carryover(Entry):
    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        self.result = analysis.results["effects"]
        self.words: Any = words_for(self.result)

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return "effects" in analysis.results and bool(analysis.design.carryover)

    def brief(self) -> list[Section]:
        return self.words.carryover(BRIEF_ROWS)

    def sections(self) -> list[Section]:
        return self.words.carryover()

    def pictures(self) -> list[Picture]:
        """One unit's carry-over is in the picture of its effect."""
        from gsc_builtin.reporting.plotting.events import carryover

        caption = "What remains of the effect, by time since the treatment was last on."
        picture = Picture("carryover", caption, partial(carryover, self.result))
        return [picture] * isinstance(self.result, PooledEffects)

    def chapters(self) -> list[Chapter]:
        (section,) = self.sections()
        words, *rest = section.parts
        return [Chapter(section.title, [words, *self.pictures(), *rest], Place.MAIN)]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"carryover": flat_table(self.result.carryover)}

    def exhibits(self) -> list[Exhibit]:
        return [Exhibit.of("carryover", one.title, one.parts) for one in self.sections()]


class Gaps(Entry):
    """The warnings sum these up beside the finding, so the brief text has no more."""

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        design = analysis.design
        return design.schedule.panel.observed is not None or bool(design.left_out)

    def sections(self) -> list[Section]:
        return gap_sections(self.analysis.design)

    def chapters(self) -> list[Chapter]:
        return [Chapter(one.title, one.parts, Place.EVIDENCE) for one in self.sections()]

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"filled": self.analysis.fit.filled, "left_out": self.analysis.fit.left_out}
        return {name: table for name, table in tables.items() if len(table)}
