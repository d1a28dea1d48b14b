"""A signed effect and its interval in words."""

import math
import re
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import Section, counted, figure, fraction, percent, span
from gsc_builtin.reporting.wording.diagnostics import sentence
from gsc_builtin.reporting.wording.levels import too_few_donors
from gsc_builtin.reporting.wording.words import Claims, care
from gsc_core.errors import argument
from gsc_core.estimation.direction import quantity
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.result import basis_of
from gsc_core.geometry.measures import Measure
from gsc_core.inference import ttest
from gsc_core.inference.diagnostics import false_alarm_diagnostics
from gsc_core.inference.effects import Effects, placebo_count
from gsc_core.inference.ranks import reaches
from gsc_core.inference.totals import Measured
from gsc_core.panels.labels import text

Kind = TypeVar("Kind", bound=Measured[Any])
ON_THE_DONORS = (
    "The guarantee is approximate: the treated unit's errors, over the scale of its backtest, must "
    "be exchangeable with the donors', and each placebo has one donor fewer. Errors may persist "
    "and grow over time."
)
_LOGARITHM = re.compile(r"(?<![a-z])(ln|log|l_)", re.IGNORECASE)  # as in lngdp, or wage_log
_OF_THE_T_TEST = (
    "The guarantee is approximate: the t-test assumes that the errors are stationary. Where they "
    "drift, as they often do, it finds effects that are not there."
)


def measure_words(fitted: Fitted, measure: Measure) -> str:
    """What is measured, as a sentence names it: "the total of asfr", or "share (fuel: coal)"."""
    outcome, name = fitted.study.panel.outcome, measure.name
    if measure.function is None:
        return "the distance"
    if name == "value":
        return outcome
    if measure.axis is None:
        return name if name.endswith(")") else f"the {name} of {outcome}"
    return name if name in outcome.split(", ") else f"{quantity(fitted)} ({measure.axis}: {name})"


def change(fitted: Fitted, measure: Measure, paths: pd.DataFrame) -> str:
    """The average effect in one sentence."""
    study = fitted.study
    when, name = span(study.times[study.start :]), fitted.name
    observed, synthetic, effect = paths.iloc[study.start :].mean()
    usually = "on average " * (study.stop - study.start > 1)
    if measure.function is None:
        return (
            f"In {when}, {study.panel.outcome} in {name} lay {usually}{figure(effect)} from its "
            f"synthetic control, against {figure(fitted.before)} before treatment."
        )
    how = compared(fitted, paths, (observed, synthetic, effect), "its synthetic control")
    return f"In {when}, {measure_words(fitted, measure)} in {name} was {usually}{how}"


def compared(
    fitted: Fitted, paths: pd.DataFrame, means: tuple[float, float, float], control: str
) -> str:
    """The end of that sentence: how the observed mean stands to the synthetic one."""
    observed, synthetic, effect = means
    if not effect:
        return f"the same as in {control}, {figure(observed)}."
    share = _in_percent(fitted, paths, effect, synthetic)
    return (
        f"{figure(abs(effect))}{share} {'higher' if effect > 0 else 'lower'} than in {control}: "
        f"{figure(observed, like=effect)} against {figure(synthetic, like=effect)}."
    )


def _logged(fitted: Fitted) -> bool:
    panel = fitted.study.panel
    return bool(panel.source.get("transform") or _LOGARITHM.search(panel.outcome))


def _in_percent(fitted: Fitted, paths: pd.DataFrame, effect: float, synthetic: float) -> str:
    """The effect's size, as in " (24%)". Of a logarithm, or across zero, that would mislead."""
    if _logged(fitted) or not (paths["synthetic"] > 0).all():
        return ""
    size = 100 * abs(effect) / synthetic
    return f" ({size:,.0f}%)" if size >= 10 else f" ({size:.2g}%)"


def interval_in_percent(fitted: Fitted, average: pd.Series) -> str | None:
    share, lower, upper = average[["percent", "percent_lower", "percent_upper"]]
    if _logged(fitted) or not np.isfinite([lower, upper]).any():
        return None
    return (
        f"In percent of the synthetic value, the effect is {figure(share)}, and its interval is "
        f"{bounds(lower, upper, share)}."
    )


def bounds(lower: float, upper: float, like: float) -> str:
    if math.isinf(lower):
        return f"at most {figure(upper, like=like)}"
    if math.isinf(upper):
        return f"at least {figure(lower, like=like)}"
    return f"{figure(lower, like=like)} to {figure(upper, like=like)}"


def p_words(p_value: float, smallest_p: float) -> str:
    """A rank as its fraction, and any other p-value to three decimals."""
    if math.isnan(p_value):
        return ""
    if smallest_p:
        return fraction(p_value, smallest_p)
    return f"{p_value:.3f}" if p_value >= 5e-4 else f"{p_value:.0e}" if p_value else "0"


class MeasuredWords(Claims[Kind]):
    """What is said alike of one treated unit's effect and of several's."""

    def what(self) -> str:
        raise NotImplementedError

    def limits(self) -> str | None:
        raise NotImplementedError

    def finding(self) -> list[str]:
        """What changed, by how much, and how sure that is."""
        raise NotImplementedError

    def details(self) -> Section:
        """All but the finding and the warnings, which an analysis puts with its others."""
        raise NotImplementedError

    @property
    def signed(self) -> bool:
        return basis_of(self.result).measure.function is not None

    def denial(self) -> str:
        did = {"two-sided": "change", "greater": "raise", "less": "lower"}[self.result.alternative]
        return f"the treatment did not {did} {self.what() if self.signed else 'the outcome'}"

    def note(self) -> str | None:
        why = "the synthetic value is 0 on average" if self.signed else "a distance starts from 0"
        share = f"There is no percent, because {why}." * math.isnan(self.result.average["percent"])
        return f"{self.limits() or ''} {share}".strip() or None

    def interval(self, smallest_p: float) -> str:
        """The average effect's, in one sentence."""
        result, average = self.result, self.result.average
        level = "one-sided " * (result.alternative != "two-sided") + percent(1 - result.alpha)
        like = max(abs(average["effect"]), min(abs(average[["lower", "upper"]])))
        clear = average["p_value"] <= result.alpha * (1 + 1e-9)
        return (
            f"The {level} interval for that {'effect' if self.signed else 'distance'} is "
            f"{bounds(average['lower'], average['upper'], like)} "
            f"(p = {p_words(average['p_value'], smallest_p)})"
            + ("." if clear else ", so the data do not rule out that there was no effect.")
        )

    def sections(self) -> list[Section]:
        details = self.details()
        parts = [" ".join(self.finding()), *details.parts, *care(self.warnings())]
        return [Section(details.title, parts)]


class EffectWords(MeasuredWords[Effects]):
    def null(self) -> str:
        return f"{self.denial()}."

    def guarantee(self) -> str:
        return ON_THE_DONORS if self.result.method == "placebo" else _OF_THE_T_TEST

    def what(self) -> str:
        return measure_words(*basis_of(self.result)[:2])

    @property
    def reached(self) -> bool:
        """Whether the donors suffice for the level."""
        return reaches(placebo_count(basis_of(self.result).fitted), self.result.alpha)

    def limits(self) -> str | None:
        """Why intervals are missing or infinite."""
        result, fitted = self.result, basis_of(self.result).fitted
        few = too_few_donors(fitted, result.alpha)
        if result.method == "t-test":
            way = (
                f"Those need {argument(method='placebo')}." if self.reached else f"For those, {few}"
            )
            return f"The t-test gives no interval or p-value for a single period. {way}"
        if self.reached:
            return None
        able = self.signed and fitted.study.pre >= ttest.BLOCKS
        way = f" For the average alone, {argument(method='t-test')} reaches any level." * able
        return f"The intervals are infinite because {few}{way}"

    def alarms(self, rate: float) -> list[str]:
        """A warning, if the t-test errs on too many of the donors."""
        donors = len(basis_of(self.result).fitted.study.donors)
        found = false_alarm_diagnostics("t-test", rate, self.result.alpha, donors)
        return [sentence(one) for one in found]

    def finding(self) -> list[str]:
        result, (fitted, measure, *_) = self.result, basis_of(self.result)
        level = percent(1 - result.alpha)
        said = [change(fitted, measure, result.paths)]
        if result.method == "placebo" and not self.reached:
            return [*said, f"There are too few donors for a {level} interval."]
        said.append(self.interval(result.smallest_p))
        if result.method == "placebo":
            donors = counted(len(fitted.study.donors), "donor")
            return [*said, f"It is calibrated on {donors}, each fitted as if it had been treated."]
        why = "" if self.reached else "With too few donors to calibrate on, "
        words = "it comes from a t-test, which assumes that the errors do not drift."
        return [*said, why + words if why else words.capitalize()]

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
        table["p_value"] = [p_words(p, result.smallest_p) for p in table["p_value"]]
        return table if self.signed else table.iloc[:, 2:]

    def method(self) -> str:
        fitted = basis_of(self.result).fitted
        study = fitted.study
        if self.result.method == "placebo":
            return (
                "Each donor is fitted as if it had been treated. Its error, over a scale from a "
                f"backtest before the start, shows how large {fitted.name}'s would be without "
                "treatment. An interval holds for its own row, not for all rows at once."
            )
        left_out = span(study.times[ttest.blocks(study).ravel()])
        return (
            f"The weights are fitted three times, each time without a third of {left_out}. The "
            "mean error in the periods left out is taken for a bias and removed, so these "
            "synthetic values differ from the fit's."
        )

    def details(self) -> Section:
        result = self.result
        parts = [self.table(), interval_in_percent(basis_of(result).fitted, result.average)]
        parts += [self.method(), self.note(), self.claims(result.smallest_p)]
        return Section(self.title(), [part for part in parts if part is not None])
