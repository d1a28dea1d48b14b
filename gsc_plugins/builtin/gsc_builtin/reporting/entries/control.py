"""The fit itself: its synthetic control, and its distances from it."""

from functools import partial
from typing import Any

import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import Section
from gsc_builtin.reporting.entries.entry import (
    BRIEF_ROWS,
    PAGE_ROWS,
    START,
    Chapter,
    Entry,
    Picture,
    Place,
)
from gsc_builtin.reporting.typeset import Exhibit
from gsc_builtin.reporting.wording.change import change
from gsc_builtin.reporting.wording.covariates import describe_covariates
from gsc_builtin.reporting.wording.direction import effect_in_distance
from gsc_builtin.reporting.wording.fit import setting, when_treated
from gsc_core import plot
from gsc_core.internals import Fit, flat_table

UNLISTED = "Donors that are not listed have no weight."


class Control(Entry):
    """The entry of the fit, which also names the study.

    Attributes:
        more: the last line of the brief text, which says how to see more.
    """

    more: str

    def title(self) -> str:
        """Who was treated, and when."""
        raise NotImplementedError

    def change(self) -> str:
        """The average effect in one sentence, from the fit alone."""
        return change(self.analysis.design, self.analysis.measure, self.analysis.paths)

    def settings(self) -> dict[str, Any]:
        """What a reader needs to repeat the study, beside what all its fits share."""
        raise NotImplementedError

    def record(self) -> dict[str, Any]:
        """The top level of the JSON."""
        return self.analysis.fit.to_dict()


class OneUnit(Control):
    more = "Add --full for all periods and tests, --audit to check the design, or --report FILE."

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return isinstance(analysis.fit, Fit)

    def title(self) -> str:
        return f"{self.analysis.fitted.name}, {when_treated(self.analysis.design)}"

    def settings(self) -> dict[str, Any]:
        fit, study = self.analysis.first, self.analysis.fitted.study
        return {
            "treated": fit.treated,
            "start": fit.start,
            "end": fit.end,
            "donors": list(study.panel.units[study.donors]),
            "objective": fit.objective,
            "optimality_gap": fit.optimality_gap,
        }

    def section(self, *most_donors: int) -> Section:
        return Section("The synthetic control", setting(self.analysis.design, *most_donors).parts)

    def brief(self) -> list[Section]:
        return [self.section(BRIEF_ROWS // 2)]

    def sections(self) -> list[Section]:
        return [self.section()]

    def cautions(self) -> list[str]:
        return self.analysis.first.warnings

    def chapters(self) -> list[Chapter]:
        """The picture of the weights takes the place of their table, which is folded away."""
        section = self.section(PAGE_ROWS + 1)
        if not (weights := self.weights()):
            return [Chapter(section.title, section.parts, Place.MAIN)]
        words, _, *rest = section.parts
        return [
            Chapter(section.title, [words, *self.pictures(), *rest], Place.MAIN),
            Chapter(weights.caption, [weights.table, weights.note]),
        ]

    def pictures(self) -> list[Picture]:
        fit = self.analysis.first
        if fit.weights.empty:
            return []
        return [Picture("weights", "The donors that have weight.", partial(plot.weights, fit))]

    def weights(self) -> Exhibit | None:
        fit = self.analysis.first
        if fit.weights.empty:
            return None
        caption = f"Weights of the synthetic {self.analysis.fitted.name}"
        return Exhibit("weights", caption, listed_weights(fit.weights), UNLISTED)

    def exhibits(self) -> list[Exhibit]:
        exhibits = [*filter(None, [self.weights()])]
        parts = describe_covariates(self.analysis.fitted)
        if any(isinstance(part, pd.DataFrame) for part in parts):
            exhibits.append(Exhibit.of("balance", "Balance of the covariates", parts))
        return exhibits

    def tables(self) -> dict[str, pd.DataFrame]:
        fit = self.analysis.first
        tables = {"weights": fit.weights.to_frame(), "balance": fit.balance}
        return {name: flat_table(table) for name, table in tables.items() if len(table)}


def listed_weights(weights: pd.Series) -> pd.DataFrame:
    """The donors that have weight, the heaviest first, ready to show."""
    used = weights[weights.abs() > 0].sort_values(key=abs, ascending=False, kind="stable")
    return used.map("{:.3f}".format).to_frame("weight").rename_axis("donor")


class Distances(Entry):
    """They take the place of the evidence where no placebos were fitted."""

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return OneUnit.applies(analysis)

    def sections(self) -> list[Section]:
        by_part = "effects_by_part" in self.analysis.results
        return [effect_in_distance(self.analysis.fitted, moved=not by_part)]

    def brief(self) -> list[Section]:
        if "effects" in self.analysis.results:
            return []
        return [effect_in_distance(self.analysis.fitted, most=BRIEF_ROWS)]

    def chapters(self) -> list[Chapter]:
        (section,) = self.sections()
        place = Place.DETAILS if "effects" in self.analysis.results else Place.EVIDENCE
        return [Chapter(section.title, [*section.parts, *self.pictures()], place)]

    def pictures(self) -> list[Picture]:
        caption = "How far the observed outcome lies from the synthetic one in each period."
        draw = partial(plot.distances, self.analysis.first, self.analysis.results.get("conformal"))
        return [Picture("distances", f"{caption} {START}", draw, leads=True)]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"distances": flat_table(self.analysis.first.to_frame())}
