"""The paper's intervals in words."""

import math

import pandas as pd

from gsc_builtin.reporting.display import Part, Section, counted, figure, percent, span
from gsc_builtin.reporting.wording.effects import ON_THE_DONORS, p_words
from gsc_builtin.reporting.wording.levels import (
    by_student,
    left_out,
    other_ways,
    too_few,
    too_few_donors,
)
from gsc_builtin.reporting.wording.words import Claims, care
from gsc_core.internals import (
    Conformal,
    Diagnostic,
    basis_of,
    false_alarm_diagnostics,
    placebo_count,
)


class ConformalWords(Claims[Conformal]):
    def null(self) -> str:
        return "the treatment had no effect in that period."

    def guarantee(self) -> str:
        result, study = self.result, basis_of(self.result).fitted.study
        level = percent(1 - result.alpha)
        if result.method == "placebo":
            return ON_THE_DONORS
        if result.method == "split":
            return (
                f"Coverage is at least {level} if, without treatment, the errors in calibration "
                "and treated periods are exchangeable. In real panels they seldom are."
            )
        caveat = f" That bound is not proven for the estimator {study.estimator.name}."
        return (
            f"The guarantee is approximate: coverage is usually near {level}, and at least "
            f"{percent(max(0, 1 - 2 * result.alpha))} if, without treatment, the periods are "
            f"exchangeable.{caveat * (not study.estimator.periods_alike)}"
        )

    def note(self) -> str | None:
        result, fitted = self.result, basis_of(self.result).fitted
        if math.isfinite(result.radius):
            return None if result.smallest_p else by_student(len(result.scores))
        few = (
            too_few_donors(fitted, result.alpha)
            if result.method == "placebo"
            else too_few(result.alpha, len(result.scores), "calibration periods")
        )
        ways = other_ways(fitted, result.alpha, result.method)
        return f"The interval is infinite because {few} {ways}"

    def title(self) -> str:
        level = percent(1 - self.result.alpha)
        return (
            f"The effect as a distance, with the paper's {level} intervals ({self.result.method})"
        )

    def table(self) -> pd.DataFrame:
        table, least = self.result.table, self.result.smallest_p
        table = table.assign(p_value=[p_words(p, least) for p in table["p_value"]])
        return table.rename(columns={"effect": "distance"})

    def false_alarms(self, rate: float | None) -> list[Diagnostic]:
        """The diagnostic, if at this rate among the donors the method errs far too often."""
        result, donors = self.result, len(basis_of(self.result).fitted.study.donors)
        return false_alarm_diagnostics(result.method, rate or 0, result.alpha, donors)

    def alarms(self, rate: float | None) -> list[str]:
        """What the same intervals make of the donors, or else what they assume."""
        if self.result.method == "placebo":
            return []
        if rate is None or math.isnan(rate):
            return ["These assume that errors neither drift nor persist, which is seldom so."]
        allowed = self.result.alpha
        verdict = ", so do not rely on it here." if self.false_alarms(rate) else "."
        return [
            f"Tried on the untreated donors, this method finds an effect in {rate:.0%} of their "
            f"periods, where its level allows {percent(allowed)}{verdict}"
        ]

    def sections(self) -> list[Section]:
        return [Section(self.title(), [*self.details(None).parts, *care(self.warnings())])]

    def details(self, rate: float | None) -> Section:
        """All but the warnings, with the method's rate of false alarms if that is known."""
        note = self.note()
        beside = [note] if note else [] if rate is None else self.alarms(rate)
        parts: list[Part] = [self.method(), self.table(), *beside]
        return Section(self.title(), [*parts, self.claims(self.result.smallest_p)])

    def method(self) -> str:
        result, study = self.result, basis_of(self.result).fitted.study
        if result.method == "placebo":
            return (
                "Each donor is fitted as if it had been treated. Their distances in a period, each "
                "over a scale from a backtest before the start, give that period's radius. "
                f"{left_out(len(result.scores), placebo_count(basis_of(result).fitted))}"
            ).rstrip()
        level, calibration = percent(1 - result.alpha), span(result.scores.index)
        periods = counted(len(result.scores), "period")
        if result.method == "jackknife+":
            return (
                f"Each of the {periods} before treatment ({calibration}) is left out in turn, and "
                "the errors of those refits calibrate the uncertainty. The effects are the full "
                f"fit's. The {level} quantile of the errors is {figure(result.radius)}."
            )
        meaning = ": at that level, the untreated outcome lies this near to the synthetic one."
        return (
            f"The fit is made again on {span(study.times[study.train])} alone, and its "
            f"errors in the {periods} held out ({calibration}) calibrate the uncertainty. These "
            "effects come from that training fit, so they differ from the full fit's. The "
            f"{level} radius is {figure(result.radius)}{'.' if self.note() else meaning}"
        )
