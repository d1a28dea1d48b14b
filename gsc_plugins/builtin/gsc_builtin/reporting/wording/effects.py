"""A signed effect and its interval in words."""

import math
from typing import TypeVar, cast

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import (
    Section,
    abridged,
    counted,
    figure,
    fraction,
    percent,
    span,
)
from gsc_builtin.reporting.wording.change import (
    bounds,
    change,
    interval_in_percent,
    measure_words,
    percent_bounds,
)
from gsc_builtin.reporting.wording.diagnostics import IN_THE_FINDING, sentence
from gsc_builtin.reporting.wording.levels import by_student, left_out, too_few_donors
from gsc_builtin.reporting.wording.words import Claims, care
from gsc_core.errors import argument
from gsc_core.internals import (
    T_TEST_BLOCKS,
    Effects,
    PooledEffects,
    basis_of,
    false_alarm_diagnostics,
    placebo_count,
    t_test_blocks,
    text,
)

Kind = TypeVar("Kind", bound=Effects | PooledEffects)
ON_THE_DONORS = (
    "The guarantee is approximate: the treated unit's errors, over the scale of its backtest, must "
    "be exchangeable with the donors', and each placebo has one donor fewer. Errors may persist "
    "and grow over time."
)
_OF_THE_T_TEST = (
    "The guarantee is approximate: the t-test assumes that the errors are stationary. Where they "
    "drift, as they often do, it finds effects that are not there."
)


def p_words(p_value: float, smallest_p: float) -> str:
    """A rank as its fraction, and any other p-value to three decimals."""
    if math.isnan(p_value):
        return ""
    # Where fewer donors calibrate than for the average, a rank has another denominator.
    if smallest_p and math.isclose(p_value / smallest_p, round(p_value / smallest_p)):
        return fraction(p_value, smallest_p)
    return f"{p_value:.3f}" if p_value >= 5e-4 else f"{p_value:.0e}" if p_value else "0"


class MeasuredWords(Claims[Kind]):
    """What is said alike of one treated unit's effect and of several's."""

    def limits(self) -> str | None:
        """Why intervals are missing or infinite."""
        raise NotImplementedError

    def title(self) -> str:
        raise NotImplementedError

    def table(self) -> pd.DataFrame:
        raise NotImplementedError

    def method(self) -> str:
        raise NotImplementedError

    def what(self) -> str:
        evidence = basis_of(self.result)
        return measure_words(evidence.fitted, evidence.measure)

    @property
    def reached(self) -> bool:
        """Whether the average effect has a finite interval."""
        return self.result.smallest_p <= self.result.alpha * (1 + 1e-9)

    @property
    def signed(self) -> bool:
        return basis_of(self.result).measure.function is not None

    def null(self) -> str:
        did = {"two-sided": "change", "greater": "raise", "less": "lower"}[self.result.alternative]
        denial = f"the treatment did not {did} {self.what() if self.signed else 'the outcome'}"
        several = len(basis_of(self.result).design.fits) > 1
        return f"on average, {denial} in the treated units." if several else f"{denial}."

    def note(self) -> str | None:
        why = "the synthetic value is 0 on average" if self.signed else "a distance starts from 0"
        share = f"There is no percent, because {why}." * math.isnan(self.result.average["percent"])
        return f"{self.limits() or ''} {share}".strip() or None

    def p_value(self, p_value: float) -> str:
        return p_words(p_value, self.result.smallest_p)

    def interval(self) -> str:
        """The average effect's, in one sentence."""
        result, average = self.result, self.result.average
        level = "one-sided " * (result.alternative != "two-sided") + percent(1 - result.alpha)
        like = max(abs(average["effect"]), min(abs(average[["lower", "upper"]])))
        in_percent = f", or {percent_bounds(average)}" if result.logged else ""
        clear = average["p_value"] <= result.alpha * (1 + 1e-9)
        return (
            f"The {level} interval for that {'effect' if self.signed else 'distance'} is "
            f"{bounds(average['lower'], average['upper'], like)}{in_percent} "
            f"(p = {self.p_value(average['p_value'])})"
            + ("." if clear else ", so the data do not rule out that there was no effect.")
        )

    def student(self) -> str | None:
        donors = basis_of(self.result).overall.donors
        if self.result.method != "student":
            return None
        unbounded = np.isinf(self.result.table[["lower", "upper"]]).all(axis=1).any()
        return by_student(donors) + " Where no donor errs, they are infinite." * bool(unbounded)

    def calibration(self) -> str:
        """What the interval rests on."""
        if self.result.method == "t-test":
            return "It comes from a t-test, which assumes that the errors do not drift."
        overall = basis_of(self.result).overall
        shared = ", and allows for the treated units' sharing them" * (overall.units > 1)
        donors = counted(overall.donors, "donor")
        words = f"It is calibrated on {donors}, each fitted as if it had been treated{shared}."
        evidence = basis_of(self.result)
        fitted = {unit for one in evidence.errors for unit in one.units[len(one.cohort.fits) :]}
        return f"{words} {left_out(overall.donors, len(fitted))}".rstrip()

    def finding(self) -> list[str]:
        """What changed, by how much, and how sure that is."""
        result, evidence = self.result, basis_of(self.result)
        said = change(evidence.design, evidence.measure, result.paths, result.average)
        if not self.reached:
            return [said, f"There are too few donors for a {percent(1 - result.alpha)} interval."]
        rival = [sentence(one) for one in result.diagnostics if one.code == IN_THE_FINDING]
        return [said, self.interval(), self.calibration(), *rival]

    def cautions(self) -> list[str]:
        """The warnings that the finding does not hold."""
        return [sentence(one) for one in self.result.diagnostics if one.code != IN_THE_FINDING]

    def details(self) -> Section:
        """All but the finding and the warnings, which an analysis puts with its others."""
        result, evidence = self.result, basis_of(self.result)
        share = interval_in_percent(evidence.fitted, evidence.measure, result.average)
        smallest_p = result.smallest_p * (result.smallest_p > 1e-4)
        parts = [self.table(), share, self.method(), self.note(), self.claims(smallest_p)]
        return Section(self.title(), [part for part in parts if part is not None])

    def sections(self) -> list[Section]:
        details = self.details()
        parts = [" ".join(self.finding()), *details.parts, *care(self.cautions())]
        return [Section(details.title, parts), *self.carryover()]

    def carryover(self, rows: int | None = None) -> list[Section]:
        """The periods in which the treatment is off again, if there are any."""
        if (later := basis_of(self.result).carryover) is None:
            return []
        words = type(self)(cast(Kind, later))
        table, origin = words.after_the_end(rows)
        said = (
            f"{origin} These periods are no part of the effect. What remains of it is on average "
        )
        said += f"{figure(later.average['effect'])}. {words.interval() * words.reached}".rstrip()
        level = percent(1 - later.alpha)
        parts = [said, table, *filter(None, [words.limits()])]
        return [Section(f"Carry-over after the treatment ends, with {level} intervals", parts)]

    def after_the_end(self, rows: int | None) -> tuple[pd.DataFrame, str]:
        """For a carry-over: its table, with at most so many periods, and what its rows are."""
        raise NotImplementedError


class EffectWords(MeasuredWords[Effects]):
    def guarantee(self) -> str:
        return _OF_THE_T_TEST if self.result.method == "t-test" else ON_THE_DONORS

    def limits(self) -> str | None:
        result, fitted = self.result, basis_of(self.result).fitted
        student, placebos = argument(method="student"), placebo_count(fitted)
        if result.method == "t-test":
            way = f"{student} does." if placebos else "Those need two donors or more."
            return f"The t-test gives no interval or p-value for a single period. {way}"
        if self.reached:
            return self.student()
        able = self.signed and fitted.study.pre >= T_TEST_BLOCKS
        way = f" For the average alone, {argument(method='t-test')} reaches any level." * able
        way = f" With {student} they reach any level, if any donor errs." if placebos else way
        return f"The intervals are infinite because {too_few_donors(fitted, result.alpha)}{way}"

    def alarms(self, rate: float) -> list[str]:
        """A warning, if the t-test errs on too many of the donors."""
        donors = len(basis_of(self.result).fitted.study.donors)
        found = false_alarm_diagnostics("t-test", rate, self.result.alpha, donors)
        return [sentence(one) for one in found]

    def title(self) -> str:
        return f"Effect on {self.what()}, with {percent(1 - self.result.alpha)} intervals"

    def table(self) -> pd.DataFrame:
        """The periods, their average and their sum, ready to show."""
        result = self.result
        table = result.table.set_axis(result.table.index.map(text))
        if len(table) > 1:
            ends = pd.DataFrame([result.average, result.cumulative], ["average", "sum"])
            table = pd.concat([table, ends[table.columns]]).rename_axis(table.index.name)
        else:
            table.iloc[0] = result.average[table.columns]
        if result.method == "t-test" and len(table) > 1:
            table.iloc[:-2, 3:] = np.nan
        table["p_value"] = [self.p_value(p) for p in table["p_value"]]
        return table if self.signed else table.iloc[:, 2:].rename(columns={"effect": "distance"})

    def after_the_end(self, rows: int | None) -> tuple[pd.DataFrame, str]:
        return abridged(self.table(), rows, last=3), "The treatment is off in each row."

    def method(self) -> str:
        fitted = basis_of(self.result).fitted
        study = fitted.study
        if self.result.method != "t-test":
            return (
                "Each donor is fitted as if it had been treated. Its error, over a scale from a "
                f"backtest before the start, shows how large {fitted.name}'s would be without "
                "treatment. An interval holds for its own row, not for all rows at once."
            )
        blocks = span(study.times[t_test_blocks(study).ravel()])
        return (
            f"The weights are fitted three times, each time without a third of {blocks}. The "
            "mean error in the periods left out is taken for a bias and removed, so these "
            "synthetic values differ from the fit's."
        )
