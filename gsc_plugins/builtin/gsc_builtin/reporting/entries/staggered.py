"""The fit of several treated units: each unit, their own averages, and the placebo draws."""

from functools import partial
from typing import Any

import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import Section, counted
from gsc_builtin.reporting.entries.control import UNLISTED, Control, listed_weights
from gsc_builtin.reporting.entries.entry import BRIEF_ROWS, START, Chapter, Entry, Picture, Place
from gsc_builtin.reporting.typeset import Exhibit
from gsc_builtin.reporting.wording.pooled import pooled_change
from gsc_builtin.reporting.wording.staggered import StaggeredWords
from gsc_core import plot
from gsc_core.estimation.result import basis_of
from gsc_core.inference.staggered import StaggeredFit
from gsc_core.panels.labels import flat_table, text


class Staggered(Entry):
    """An entry that only a staggered study has."""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        assert isinstance(analysis.fit, StaggeredFit)
        self.fit, self.words = analysis.fit, StaggeredWords(analysis.fit)

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return isinstance(analysis.fit, StaggeredFit)


class SeveralUnits(Staggered, Control):
    more = "Add --full for all times, all units and the placebo draws, or --report FILE."

    def title(self) -> str:
        starts = self.fit.by_unit["start"]
        first, last = text(starts.iloc[0]), text(starts.iloc[-1])
        when = f"from {first}" if first == last else f"with starts in {first} to {last}"
        return f"{counted(len(starts), 'treated unit')}, {when}"

    def change(self) -> str:
        return pooled_change(self.analysis.design, self.analysis.measure, self.analysis.paths)

    def settings(self) -> dict[str, Any]:
        design = self.analysis.design
        return {
            "donors": list(design.first.study.panel.units[design.donors]),
            "draws": round(1 / self.fit.smallest_p) - 1,
            "seed": basis_of(self.fit).seed,
        }

    def section(self, rows: int | None = None) -> Section:
        return self.words.units(self.analysis.by_unit, rows)

    def brief(self) -> list[Section]:
        return [self.section(BRIEF_ROWS)]

    def sections(self) -> list[Section]:
        return [self.section()]

    def cautions(self) -> list[str]:
        return self.words.poor()

    def chapters(self) -> list[Chapter]:
        units = self.section()
        return [
            Chapter(units.title, units.parts, Place.MAIN),
            *(Chapter(one.caption, [one.note, one.table]) for one in self.weights()),
        ]

    def weights(self) -> list[Exhibit]:
        """Nothing, for an estimator without donor weights."""
        if self.analysis.first.weights.empty:
            return []
        rows = [
            (text(unit), text(since), text(donor), weight)
            for (unit, since), own in self.fit.weights.items()
            for donor, weight in listed_weights(own)["weight"].items()
        ]
        table = pd.DataFrame(rows, columns=["treated", "since", "donor", "weight"])
        caption = "Weights of the synthetic controls"
        return [Exhibit("weights", caption, table.set_index("treated"), UNLISTED)]

    def exhibits(self) -> list[Exhibit]:
        units = self.section()
        return [*self.weights(), Exhibit.of("by_unit", units.title, units.parts)]

    def tables(self) -> dict[str, pd.DataFrame]:
        fit = self.fit
        tables = {"effects": fit.to_frame(), "by_unit": flat_table(fit.by_unit)}
        if self.analysis.first.weights.empty:
            return tables
        weights = pd.DataFrame({unit: one.weights for unit, one in fit.fits.items()})
        tables["weights"] = flat_table(weights)
        if (every := fit.weights).shape[1] > len(fit.fits):
            tables["weights_by_pool"] = flat_table(every.unstack().dropna().to_frame("weight"))
        return tables


class OwnAverages(Staggered):
    """They concern the whole object, of which the finding may measure one side."""

    def brief(self) -> list[Section]:
        return [Section("Placebo draws", [*filter(None, [self.words.draws()])])]

    def sections(self) -> list[Section]:
        whole, events, _ = self.words.sections()
        averaged = str(whole.parts[0]).removeprefix(self.words.design()).strip()
        parts = [averaged, *filter(None, [self.words.draws()]), *events.parts]
        return [Section("The fits' own averages", parts)]

    def chapters(self) -> list[Chapter]:
        (section,) = self.sections()
        first, *rest = section.parts
        return [Chapter(section.title, [first, *self.pictures(), *rest])]

    def pictures(self) -> list[Picture]:
        caption = f"The fits' own average by time since treatment. {START}"
        return [Picture("event_study", caption, partial(plot.event_study, self.fit), leads=True)]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"by_event_time": flat_table(self.fit.by_event_time)}

    def inference(self) -> dict[str, Any]:
        claims = ("p_value", "p_value_error", "smallest_p", "null", "guarantee", "exact")
        return {"placebos": {name: getattr(self.fit, name) for name in claims}}
