"""The fit of several treated units: each unit, their own averages, and the placebo draws."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import Section, abridged, counted
from gsc_builtin.reporting.entries.control import UNLISTED, Control, listed_weights
from gsc_builtin.reporting.entries.entry import (
    BRIEF_ROWS,
    IS_DISTANCE,
    START,
    Chapter,
    Entry,
    Picture,
    Place,
)
from gsc_builtin.reporting.typeset import Exhibit
from gsc_builtin.reporting.wording.change import measure_words
from gsc_builtin.reporting.wording.staggered import PRE, StaggeredWords
from gsc_core import plot
from gsc_core.internals import StaggeredFit, basis_of, flat_table, own_errors, strict, text


class Staggered(Entry):
    """An entry that only a staggered study has."""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        assert isinstance(analysis.fit, StaggeredFit)
        self.fit, self.words = analysis.fit, StaggeredWords(analysis.fit)

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return isinstance(analysis.fit, StaggeredFit)

    def beside(self, whole: Any, measured: Any) -> dict[str, Any]:
        """What must stand beside the fit's own `effect` where that is not the finding's.

        `measured` holds the same rows' effects on the main measure.
        """
        measured = np.asarray(measured)
        if self.words.signed and np.allclose(whole, measured, 1e-6, 1e-9 * abs(measured).max()):
            return {}
        name = "signed_effect" if self.analysis.signed else "mean_distance"
        return {name: measured[()]} | ({} if self.words.signed else IS_DISTANCE)

    def completed(self, table: pd.DataFrame, measured: Any) -> pd.DataFrame:
        return table.assign(**self.beside(table["effect"], measured))

    @property
    def by_unit(self) -> pd.DataFrame:
        return self.completed(self.fit.by_unit, self.analysis.by_unit)

    @property
    def by_event_time(self) -> pd.DataFrame:
        table = self.fit.by_event_time
        return self.completed(table, self.analysis.paths["difference"].reindex(table.index))


class SeveralUnits(Staggered, Control):
    more = "Add --full for all times, all units and the placebo draws, or --report FILE."

    def title(self) -> str:
        starts = self.fit.by_unit["start"]
        first, last = text(starts.iloc[0]), text(starts.iloc[-1])
        when = f"from {first}" if first == last else f"with starts in {first} to {last}"
        return f"{counted(len(starts), 'treated unit')}, {when}"

    def settings(self) -> dict[str, Any]:
        design = self.analysis.design
        return {
            "donors": list(design.first.study.panel.units[design.donors]),
            "draws": round(1 / self.fit.smallest_p) - 1,
            "seed": basis_of(self.fit).seed,
        }

    def section(self, rows: int | None = None) -> Section:
        """The units' effects on the main measure, under the name that the CSV gives them."""
        table, analysis = self.by_unit, self.analysis
        name = next(one for one in ("signed_effect", "mean_distance", "effect") if one in table)
        table = table.assign(start=table["start"].map(text))[["start", "pre", name]]
        words = f"{self.words.design()} {PRE}"
        if analysis.signed:
            what = measure_words(analysis.fitted, analysis.measure)
            words += f" The effect is that on {what}, observed minus synthetic."
        return Section("The treated units", [words, abridged(table, rows)])

    def brief(self) -> list[Section]:
        return [self.section(BRIEF_ROWS)]

    def sections(self) -> list[Section]:
        return [self.section(), *self.words.balance(), *self.words.choices()]

    def cautions(self) -> list[str]:
        return self.words.poor()

    def chapters(self) -> list[Chapter]:
        units, *more = self.sections()
        return [
            Chapter(units.title, units.parts, Place.MAIN),
            *(Chapter(one.title, one.parts) for one in more),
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
        balance = [Exhibit.of("balance", one.title, one.parts) for one in self.words.balance()]
        return [*self.weights(), Exhibit.of("by_unit", units.title, units.parts), *balance]

    def by_unit_and_period(self) -> pd.DataFrame:
        analysis, table = self.analysis, self.fit.to_frame()
        labels = analysis.fitted.study.panel.units
        measured = {
            (labels[unit], time): effect
            for cohort, units, values, *_ in own_errors(analysis.design, analysis.measure)
            for unit, effects in zip(units, values.errors[:, cohort.periods], strict=True)
            for time, effect in zip(cohort.times[cohort.periods], effects, strict=True)
        }
        cells = zip(table.iloc[:, 0], table["event_time"], strict=True)
        return self.completed(table, [measured[cell] for cell in cells])

    def record(self) -> dict[str, Any]:
        tables = {"by_unit": self.by_unit, "by_event_time": self.by_event_time}
        return super().record() | strict(
            tables | self.beside(self.fit.effect, self.analysis.average)
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        fit = self.fit
        tables = {"effects": self.by_unit_and_period(), "by_unit": flat_table(self.by_unit)}
        if self.analysis.fitted.study.covariates:
            balance = {unit: one.balance for unit, one in fit.fits.items()}
            tables["balance"] = flat_table(pd.concat(balance, names=["unit"]))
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
        draws = self.words.draws()
        return [Section("Placebo draws", [draws + self.unweighted] if draws else [])]

    @property
    def unweighted(self) -> str:
        return " Here all units count alike." * (self.analysis.design.unit_weights is not None)

    def sections(self) -> list[Section]:
        parts = [
            self.words.average() + self.unweighted,
            *filter(None, [self.words.draws()]),
            *self.words.events(),
        ]
        return [Section("The fits' own averages", parts)]

    def chapters(self) -> list[Chapter]:
        (section,) = self.sections()
        first, *rest = section.parts
        # The leading event study is enough, unless there are draws to be seen.
        pictures = self.pictures() * (self.fit.p_value is not None)
        return [Chapter(section.title, [first, *pictures, *rest])]

    def pictures(self) -> list[Picture]:
        caption = f"The fits' own average by time since treatment. {START}{self.unweighted}"
        return [Picture("event_study", caption, partial(plot.event_study, self.fit), leads=True)]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"by_event_time": flat_table(self.by_event_time)}

    def inference(self) -> dict[str, Any]:
        claims = ("p_value", "p_value_error", "smallest_p", "null", "guarantee", "exact")
        return {"placebos": {name: getattr(self.fit, name) for name in claims}}


class AsStaggered(Entry):
    """What `--treatment` gives for one treated unit, beside all that `--treated` would."""

    def __init__(self, analysis: Analysis) -> None:
        super().__init__(analysis)
        assert analysis.as_staggered is not None
        self.units = SeveralUnits(analysis.as_staggered)
        self.averages = OwnAverages(analysis.as_staggered)

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return analysis.as_staggered is not None

    def brief(self) -> list[Section]:
        return self.averages.brief()

    def sections(self) -> list[Section]:
        return self.averages.brief()

    def pictures(self) -> list[Picture]:
        return self.averages.pictures()

    def exhibits(self) -> list[Exhibit]:
        return [one for one in self.units.exhibits() if one.name == "by_unit"]
