"""A study of several treated units in words."""

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import Part, Section, counted, figure, fraction
from gsc_builtin.reporting.wording.change import subject
from gsc_builtin.reporting.wording.data import describe_sizes
from gsc_builtin.reporting.wording.diagnostics import abridged_sentences
from gsc_builtin.reporting.wording.words import Claims, care
from gsc_core.errors import listing
from gsc_core.internals import StaggeredFit, basis_of

PRE = "pre is the typical distance before the start."
MOST_CHOICES = 12  # of the estimator's sentences, which may differ for every unit


class StaggeredWords(Claims[StaggeredFit]):
    def null(self) -> str:
        return "the treatment had no effect on any unit in any period."

    def guarantee(self) -> str:
        if self.result.exact:
            return "The guarantee is exact if the starts are as good as dealt out at random."
        if basis_of(self.result).design.schedule.panel.observed is not None:
            return "There is no guarantee: the units differ in which of their cells are missing."
        return (
            "There is no guarantee: a placebo takes over a treated unit's start and the places in "
            "its pool at random, so pools that were chosen for their likeness lose it."
        )

    def design(self) -> str:
        """Who is compared with whom."""
        design = basis_of(self.result).design
        study = design.first.study
        treated, anticipation = list(design.schedule.starts), design.schedule.anticipation
        sizes = sorted({len(cohort.study.donors) for cohort in design.cohorts})
        pool = f"{sizes[0]} to " * (len(sizes) > 1)
        words = (
            f"Outcome: {study.panel.outcome}, in the space {study.panel.space!r}. Each treated "
            f"unit ({len(self.result.fits)} in all) has its own synthetic control, from "
        )
        early = any(
            not one.opens or one.study.stop < len(one.study.panel.times) for one in design.cohorts
        )
        if early or np.isin(design.donors, treated).any():
            words += (
                f"{pool}{counted(sizes[-1], 'donor')} not yet treated. Its weights are fitted "
                "anew whenever one of them leaves the pool."
            )
        elif design.pooled_alike or design.schedule.panel.observed is not None:
            words += f"{pool}{counted(sizes[-1], 'never-treated donor')}."
        else:
            words += f"its own pool of {pool}{counted(sizes[-1], 'never-treated donor')}."
        if study.estimator.name != "plain":
            words += f" The estimator is {study.estimator!r}."
        if study.covariates:
            words += f" The covariates are {listing(one.name for one in study.covariates)}."
        if anticipation:
            words += (
                f" The last {counted(anticipation, 'period')} before each start may feel "
                "the treatment, and so count as neither treated nor untreated."
            )
        return " ".join([words, *describe_sizes(design.fits, subject(design))])

    def choices(self) -> list[Section]:
        """What the estimator says of each unit's fit, if it says anything."""
        said: dict[str, list[str]] = {}
        for fitted in basis_of(self.result).design.fits:
            if description := fitted.description:
                said.setdefault(description, []).append(fitted.name)
        parts: list[Part] = [f"{listing(units)}: {words}" for words, units in said.items()]
        if len(parts) > MOST_CHOICES:
            parts[MOST_CHOICES:] = ["Each of the other fits has its own in its details."]
        return [Section("What the estimator chose", parts)] * bool(parts)

    def balance(self) -> list[Section]:
        """Nothing without covariates, or without weights to balance them."""
        if not basis_of(self.result).design.first.study.covariates:
            return []
        gaps = {unit: fit.balance["gap"] for unit, fit in self.result.fits.items()}
        table = pd.DataFrame(gaps).T.rename_axis(self.result.by_unit.index.name)
        if table.isna().all(axis=None):
            return []
        words = (
            "Each unit's covariates less its synthetic control's, in standard deviations of the "
            "donors. For a covariate that is no number, it is their distance."
        )
        return [Section("Balance of the covariates", [words, table.rename_axis(columns=None)])]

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

    @property
    def signed(self) -> bool:
        """Whether the result's own `effect`, which concerns the whole outcome, is no distance."""
        study = basis_of(self.result).design.first.study
        return self.result.averaged == "signed" and study.outcomes[0, 0].size == 1

    def named(self, table: pd.DataFrame) -> pd.DataFrame:
        """One of the result's tables, in which a distance is called a distance."""
        return table if self.signed else table.rename(columns={"effect": "distance"})

    def average(self) -> str:
        effect = figure(self.result.effect)
        if self.signed:
            return f"Over all treated periods, observed minus synthetic is on average {effect}."
        if self.result.averaged == "signed":
            return (
                "The whole outcomes are averaged, so opposite effects cancel. Over all treated "
                f"periods, the mean outcome lies at a distance of {effect} from the synthetic one."
            )
        return (
            "The space is curved, so the units' distances from their synthetic controls are "
            f"averaged, without sign. Over all treated periods, the mean distance is {effect}."
        )

    def events(self) -> list[Part]:
        words = "Time 0 is the first treated period. Earlier times show the error of the fit."
        return [words, self.named(self.result.by_event_time)]

    def sections(self) -> list[Section]:
        parts: list[Part] = [f"{self.design()} {self.average()}"]
        parts += [*filter(None, [self.draws()]), *care(self.poor())]
        return [
            Section("Staggered geodesic synthetic control", parts),
            Section("By time since treatment", self.events()),
            Section("By unit", [PRE, self.named(self.result.by_unit)]),
            *self.balance(),
            *self.choices(),
        ]
