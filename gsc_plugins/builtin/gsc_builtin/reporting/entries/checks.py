"""The paper's intervals and the checks of a design, where they need more than a plain entry."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from gsc_builtin.reporting.display import Part, Section, abridged
from gsc_builtin.reporting.entries.effects import AmongPlacebos
from gsc_builtin.reporting.entries.entry import (
    BRIEF_ROWS,
    IS_DISTANCE,
    Chapter,
    Picture,
    Place,
    Tool,
)
from gsc_builtin.reporting.wording.diagnostics import sentence
from gsc_builtin.reporting.wording.placebos import describe_backdated, describe_backdated_study
from gsc_builtin.reporting.wording.words import care
from gsc_core import plot
from gsc_core.internals import Fit, PooledEffects, basis_of, flat_table


class Conformal(Tool):
    name, place = "conformal", Place.EVIDENCE
    signed = False

    def unreliable(self) -> bool:
        """Whether the donors show that these intervals err far more often than they should."""
        return bool(self.words.false_alarms(self.analysis.false_alarms))

    def brief(self) -> list[Section]:
        words = self.words
        alarms: list[Part] = [*words.alarms(self.analysis.false_alarms)]
        if note := words.note():
            return [Section(words.title(), [note])]
        if alarms and self.unreliable():
            return [Section(words.title(), [f"{alarms[0]} Its table is in --full."])]
        return [Section(words.title(), [abridged(words.table(), BRIEF_ROWS // 2), *alarms])]

    def sections(self) -> list[Section]:
        return [self.words.details(self.analysis.false_alarms)]

    def chapters(self) -> list[Chapter]:
        """What bears on these intervals alone stands beside them, and not beside the finding."""
        (chapter,) = super().chapters()
        chapter = replace(chapter, blocks=chapter.blocks + care(self.cautions()))
        alarms = self.words.alarms(self.analysis.false_alarms)
        if not (alarms and self.unreliable()):
            return [chapter]
        line = [f"{alarms[0]} Its table is among the details.", *care(self.cautions())]
        (whole,) = self.sections()
        return [replace(chapter, blocks=line), Chapter(f"{whole.title}: the table", whole.parts)]

    def inference(self) -> dict[str, Any]:
        found = super().inference()[self.name]
        for alarm in self.words.false_alarms(self.analysis.false_alarms):
            found["diagnostics"].append(alarm)
            found["warnings"].append(sentence(alarm))
        return {self.name: found | {"false_alarms": self.analysis.false_alarms}}


class Audit(Tool):
    name, place = "audit", Place.EVIDENCE


class Backdated(Tool):
    """A placebo in time is a fit, but it is shown as a check, and its warnings are not ours."""

    name, kind = "placebo_in_time", Fit

    def sections(self) -> list[Section]:
        return [describe_backdated(basis_of(self.result), self.analysis.fitted)]

    def cautions(self) -> list[str]:
        return []

    def pictures(self) -> list[Picture]:
        caption = "With the start backdated to the dotted line, the distance should stay level."
        return [Picture(self.name, caption, partial(plot.distances, self.result))]

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"distances": self.result.distances, "weights": self.result.weights}
        return {
            f"{self.name}_{name}": flat_table(table.to_frame())
            for name, table in tables.items()
            if len(table)
        }


class BackdatedStudy(Tool):
    """A placebo in time for several treated units is shown by its pooled effect."""

    name, kind = "placebo_in_time", PooledEffects

    def sections(self) -> list[Section]:
        return [describe_backdated_study(self.result, self.analysis.design)]

    def cautions(self) -> list[str]:
        return []

    def pictures(self) -> list[Picture]:
        caption = "With every start backdated, the effect should stay near zero."
        return [Picture(self.name, caption, partial(plot.event_study, self.result))]


class LeaveOneOut(Tool):
    """For several treated units it has the effect on the main measure, which may be a distance."""

    name = "leave_one_out"

    @property
    def signed(self) -> bool:
        return self.analysis.signed or "effect" not in self.result.table


class Metrics(Tool):
    name, signed = "compare_metrics", False

    def tables(self) -> dict[str, pd.DataFrame]:
        effects = flat_table(self.result.effects.assign(**IS_DISTANCE))
        return super().tables() | {f"{self.name}_effects": effects}


class PlacebosInSpace(Tool):
    name = "placebo_in_space"

    def illustration(self) -> list[Picture]:
        """The page needs one picture of the placebos, and that of `effects` has their signs."""
        return [] if AmongPlacebos.applies(self.analysis) else self.pictures()

    def pictures(self) -> list[Picture]:
        caption = "The treated unit's distance from its synthetic control, among the donors'."
        return [Picture(self.name, caption, partial(plot.placebos, self.analysis.first))]
