"""A study of several treated units in words."""

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import Part, Section, abridged, counted, figure, fraction
from gsc_builtin.reporting.wording.diagnostics import abridged_sentences
from gsc_builtin.reporting.wording.words import Claims, care
from gsc_core.errors import listing
from gsc_core.estimation.result import basis_of
from gsc_core.inference.staggered import StaggeredFit
from gsc_core.panels.labels import text


class StaggeredWords(Claims[StaggeredFit]):
    def null(self) -> str:
        return "the treatment had no effect on any unit in any period."

    def guarantee(self) -> str:
        if self.result.exact:
            return "The guarantee is exact if the starts are as good as dealt out at random."
        return (
            "There is no guarantee: a placebo takes over a treated unit's start and the places in "
            "its pool at random, so pools that were chosen for their likeness lose it."
        )

    def design(self) -> str:
        """Who is compared with whom."""
        design = basis_of(self.result).design
        study = design.first.study
        treated = np.concatenate([cohort.units for cohort in design.cohorts])
        sizes = sorted({len(cohort.study.donors) for cohort in design.cohorts})
        pool = f"{sizes[0]} to " * (len(sizes) > 1)
        words = (
            f"Outcome: {study.panel.outcome}, in the space {study.panel.space!r}. Each treated "
            f"unit ({len(self.result.fits)} in all) has its own synthetic control, from "
        )
        early = any(cohort.study.stop < len(study.panel.times) for cohort in design.cohorts)
        if early or np.isin(design.donors, treated).any():
            words += (
                f"{pool}{counted(sizes[-1], 'donor')} not yet treated. Its weights are fitted "
                "anew whenever one of them leaves the pool."
            )
        elif design.pooled_alike:
            words += f"{counted(sizes[-1], 'never-treated donor')}."
        else:
            words += f"its own pool of {pool}{counted(sizes[-1], 'never-treated donor')}."
        if study.covariates:
            names = listing(one.name for one in study.covariates)
            words += f" Each is fitted on these covariates too, and has its own balance: {names}."
        if study.anticipation:
            words += (
                f" The last {counted(study.anticipation, 'period')} before each start may feel "
                "the treatment, and so count as neither treated nor untreated."
            )
        return words

    def draws(self) -> str | None:
        """The placebo draws' p-value, with its Monte Carlo error."""
        result, assignments = self.result, basis_of(self.result)
        if result.p_value is None:
            return None
        error = (
            "Every assignment was used, so it has no Monte Carlo error."
            if assignments.complete
            else f"Its Monte Carlo standard error is {result.p_value_error:.3f}, from "
            f"{counted(len(assignments.orders), 'draw')}; four times as many would halve that."
        )
        return (
            "Against placebos that deal the starts out at random among all these units, "
            f"p = {fraction(result.p_value, result.smallest_p)}. {error} "
            + self.claims(result.smallest_p)
        )

    def poor(self) -> list[str]:
        """The treated units' warnings, cut short where many are of one kind."""
        return abridged_sentences(self.result.diagnostics)

    def units(self, effects: pd.Series, most: int | None = None) -> Section:
        """`effects` are the units' own, in the measure of the finding."""
        table = self.result.by_unit.assign(effect=effects.to_numpy())
        table["start"] = table["start"].map(text)
        words = f"{self.design()} pre is the typical distance before the start."
        return Section("The treated units", [words, abridged(table, most)])

    def sections(self) -> list[Section]:
        result, study = self.result, basis_of(self.result).design.first.study
        if result.averaged == "sizes":
            how = "The space is curved, so the sizes of the effects are averaged, without sign."
        elif study.outcomes[0, 0].size == 1:
            how = "Signed effects (observed minus synthetic) are averaged."
        else:
            how = "Signed effects are averaged, so opposite ones cancel; their length is shown."
        parts: list[Part] = [
            f"{self.design()} {how} Over all treated periods the average effect is "
            f"{figure(result.effect)}.",
            *filter(None, [self.draws()]),
            *care(self.poor()),
        ]
        events = "Time 0 is the first treated period. Earlier times show the error of the fit."
        return [
            Section("Staggered geodesic synthetic control", parts),
            Section("By time since treatment", [events, result.by_event_time]),
            Section("By unit", ["pre is the typical distance before the start.", result.by_unit]),
        ]
