"""The sentence for each diagnostic. Whether one applies is decided in the core, never here."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from gsc_builtin.reporting.display import counted, figure, fraction, percent
from gsc_core.errors import listing
from gsc_core.internals import Diagnostic, describe_identical, text

IN_THE_FINDING = "customary_p_differs"  # the code that is told there, and not among the cautions
WHOSE = ("treated", "stage", "outcome")  # values that say which of several a warning concerns
SHOWN = 3  # treated units whose warnings of one kind are spelled out, where space is short


def _identical_units(groups: list[list[str]], copied: list[str]) -> str:
    harm = "No fit can tell them apart, and as placebos they fit each other exactly."
    if copied:
        harm = f"With its own copy among the donors, {listing(copied, limit=5)} can show no effect."
    return f"{describe_identical(groups)} {harm}"


def _aggregate_donors(unit: str, weights: dict[Any, float]) -> str:
    used = [f"{text(donor)} ({weight:.3f})" for donor, weight in weights.items()]
    return (
        f"The synthetic {unit} draws on regions, groups or totals: {listing(used, limit=5)}. One "
        f"that takes in {unit} shares its treatment, and hides the effect."
    )


def _small_cells(
    unit: str, smallest: float, period: Any, small_periods: int, periods: int, donors: float
) -> str:
    return (
        f"{unit} has few records in {small_periods} of {counted(periods, 'period')}, as few as "
        f"{smallest:,.0f} in {text(period)}; a donor typically has {donors:,.0f}. Such cells are "
        "noisy, and they bias measures of spread and of the tails."
    )


def _cell_sizes_change(
    unit: str, before: float, after: float, donors_before: float, donors_after: float
) -> str:
    return (
        f"The cells of {unit} go from {before:,.0f} records before the start to {after:,.0f} after "
        f"it, and the donors' from {donors_before:,.0f} to {donors_after:,.0f}. That alone changes "
        "its sampling error, which the intervals may take for an effect."
    )


def _beyond_donors(
    unit: str, measure: str | None, side: str, periods: int, periods_fitted: int
) -> str:
    how = "it is farther from their centre than any of them"
    if measure:
        how = f"its {measure} is {side} all of theirs"
    return (
        f"The treated unit, {unit}, lies beyond every donor: {how} in {periods} of the "
        f"{periods_fitted} periods fitted. No mean of the donors reaches that far, so the gap may "
        "pass for an effect."
    )


def _tied_weights(measure: str | None, lowest: float, highest: float) -> str:
    effects = "and may give other effects"
    if not math.isnan(lowest):
        low, high = (figure(end, like=max(-lowest, highest)) for end in (lowest, highest))
        effects = f"with average effects on {measure} from {low} to {high}"
        if low == high:
            effects = f"with the same average effect on {measure}"
    return (
        f"Other weights fit the pre-treatment periods equally well, {effects}. These are the "
        "most even of them (least norm)."
    )


def _covariates_held_out(covariates: list[str], refits: str, last_period: Any, dated: Any) -> str:
    which = f"the covariate{'s' * (len(covariates) > 1)} {listing(covariates)}"
    if refits == "t-test":
        return (
            "The t-test averages three fits, each without a block of periods. That leaves out "
            f"{which} too, where dated in the block."
        )
    when = "when a backtest starts" if last_period is None else f"in {text(last_period)}"
    if refits == "backtest":
        return (
            f"The backtests that scale the intervals leave out {which}, for every unit alike, as "
            f"not yet known {when}."
        )
    why = f"as not yet known {when}"
    if dated is not None:
        why = f"because it is from {text(dated)}, a period held out"
    return f"The training weights leave out {which}, {why}."


def _hard_to_predict(
    units: list[str], error: float, largest_donor_error: float, widened: bool
) -> str:
    who = f"{units[0]} is harder to predict than any donor: its error"
    if len(units) > 1:
        who = (
            f"Most treated units are harder to predict than any donor: {listing(units)}. Their "
            "median error"
        )
    then = "and the intervals may then be too narrow"
    if widened:
        then = "so the intervals allow for at least the backtest's error, which is a rough guide"
    return (
        f"{who} in the backtest is {figure(error)}, and the donors' is at most "
        f"{figure(largest_donor_error)}. The donors may not show how large the errors get, {then}."
    )


def _too_wide(
    measures: list[str], lower: float, upper: float, least: float, greatest: float
) -> str:
    others = f" So are those for {listing(measures[1:])}." * (len(measures) > 1)
    return (
        f"The interval for {measures[0]}, {figure(lower)} to {figure(upper)}, is too wide to tell "
        f"anything: all values in the study lie between {figure(least)} and {figure(greatest)}."
        f"{others}"
    )


def _customary_p_differs(
    unit: str,
    p_value: float,
    customary: float,
    units: int,
    cause: str,
    customary_scale: float,
    scale: float,
) -> str:
    said = (
        "The customary placebo test, which ranks the ratio of the distances after and before the "
        f"start, gives p = {fraction(customary, 1 / units)} instead."
    )
    if cause == "gap":
        return (
            f"{said} It counts gaps of either sign, in every period and part, where this test "
            "takes the average effect on one measure."
        )
    scales = "It scales by the error in the periods fitted, and this test by that in a backtest"
    if math.isnan(customary_scale + scale):
        return f"{said} {scales}."
    return (
        f"{said} {scales}. For {unit} those scales are {customary_scale:.2f} and {scale:.2f} "
        "times the donors' median, and a backtest is the fairer guide to later errors."
    )


def _false_alarms(method: str, rate: float, alpha: float, donors: int) -> str:
    found = f"the paper's intervals ({method}) find an effect in {rate:.0%} of their periods"
    if method == "t-test":
        found = f"the t-test finds an effect for {round(rate * donors)} of them"
    return (
        f"Tried on the {counted(donors, 'untreated donor')}, {found}, where the level allows "
        f"{percent(alpha)}."
    )


def _periods_left_out(periods: dict[str, list[str]]) -> str:
    own = [f"{unit} in {listing(some, limit=4)}" for unit, some in periods.items()]
    more = f"; and {counted(len(own) - SHOWN, 'more unit')}" * (len(own) > SHOWN)
    return f"There is no observation, or no observed donor, for {'; '.join(own[:SHOWN])}{more}."


def _filled_cells(cells: int, donors: int, weight_before: float, weight_after: float) -> str:
    words = f"The donors' gaps were filled: {counted(cells, 'cell')} of {counted(donors, 'donor')}."
    if math.isnan(weight_before):
        return words
    return (
        f"{words} On average {weight_before:.0%} of the weight rests on filled cells before the "
        f"start, and {weight_after:.0%} under treatment."
    )


# A template is filled with the values as they are shown. A function is given them as they are.
SENTENCES: dict[str, str | Callable[..., str]] = {
    "covariate_filled": "The covariate {covariate} has gaps before the start, which were filled "
    "for these donors: {units}.",
    "donors_left_out": "These donors have too few observations, and are left out of the fits "
    "that they cannot serve: {units}.",
    "periods_left_out": _periods_left_out,
    "filled_cells": _filled_cells,
    "identical_units": _identical_units,
    "aggregate_donors": _aggregate_donors,
    "small_cells": _small_cells,
    "cell_sizes_change": _cell_sizes_change,
    "poor_fit": "The pre-treatment fit is poor beside the effect: the typical distance is {before} "
    "before the start and {after} after it. Much of what looks like an effect may be lack of fit.",
    "beyond_donors": _beyond_donors,
    "tied_weights": _tied_weights,
    "covariate_constant": "The covariate {covariate} has no say: it cannot tell the donors apart.",
    "covariate_dominates": "The squared distances of the covariate {covariate}, times its eta, are "
    "{ratio} times the outcome's. The weights match the covariate first, and an inexact solver may "
    "ignore the outcome.",
    "covariate_ignored": "The covariate {covariate} has no say: without it, next to none of the "
    "weight would move. Its squared distances, times its eta, are {ratio} times the outcome's.",
    "covariates_cost_fit": "Matching the covariates raises the outcome's pre-treatment error from "
    "{without} to {before}.",
    "covariate_jumps": "The covariate {covariate} moved by {change} for {unit} after the start, "
    "and by {synthetic_change} for its synthetic control. Covariates are matched before the start "
    "and not adjusted for, so what that move did to the outcome counts as the effect.",
    "covariates_held_out": _covariates_held_out,
    "single_donor": "In some periods there is a single donor for {units}, and so no placebo. Those "
    "of other pools stand in.",
    "no_backtest_error": "For {measure}, {exact} of {units} units have no error in their "
    "backtests, so the median error cannot scale the intervals.",
    "measure_of_logarithms": "The measure {measure} is taken of the logarithms, and is not that of "
    "the values themselves.",
    "hard_to_predict": _hard_to_predict,
    "pre_trend": "The treated units had left their forecasts before the start, by {effect} on "
    "average (p = {p_value}). They may have been on another path already.",
    "common_bias": "The donors' placebos show an effect too, of {bias} on average, against the "
    "treated units' {effect}. Such a bias does not average out, so the interval allows for it.",
    "too_wide": _too_wide,
    "region_too_wide": "The region for {period} is too wide to tell anything: its radius is "
    "{radius}, and no unit ever lies farther than {farthest} from its centre.",
    "customary_p_differs": _customary_p_differs,
    "errors_drift": "The held-out errors already grow with time before treatment, which speaks "
    "against exchangeability. If that drift went on, the {method} intervals for the distance are "
    "too narrow.",
    "false_alarms": _false_alarms,
    "poor_fit_among_placebos": "The pre-treatment fit is poor beside the placebos': its typical "
    "error is {pre}, and their median is {placebos_pre}. The donors may not be able to stand in "
    "for {unit}.",
    "rank_rests_on_fit": "The rank of {unit} rests on a close fit: its pre-treatment error is "
    "{pre} against the placebos' median of {placebos_pre}, and most of them lie farther off after "
    "the start too. The p-value is then often too small.",
    "sign_varies": "The average effect has another sign in these variants: {variants}.",
    "conclusion_varies": "The interval leads to another conclusion in these variants: {variants}.",
    "backdated_effect": "An effect of {effect} (p = {p_value}) shows with the start {variant}, "
    "where none should.",
    "variant_loses_units": "One variant ({variant}) can fit only {units} of the {all_units} "
    "treated units.",
    "variant_failed": "One variant ({variant}) could not be run. {reason}",
    "little_power": "The permutation test has little power here: at least half of the periods are "
    "treated, so its weights absorb much of any effect.",
    "cannot_reject": "This test cannot reject: a block needs {treated_periods} calibration "
    "periods, as many as are treated, and there are {calibration_periods}.",
}


def statement(diagnostic: Diagnostic) -> str:
    """What was found, without the remedy."""
    values = {name: one for name, one in diagnostic.values.items() if name not in WHOSE}
    if diagnostic.message:
        return diagnostic.message
    if (template := SENTENCES.get(diagnostic.code)) is None:  # a plugin's, without a message
        shown = ", ".join(f"{name} = {_shown(value)}" for name, value in values.items())
        return f"{diagnostic.code} ({shown})." if shown else f"{diagnostic.code}."
    if isinstance(template, str):
        return template.format(**{name: _shown(value) for name, value in values.items()})
    return template(**values)


def sentence(diagnostic: Diagnostic) -> str:
    """The warning: whose it is among several, what was found, and the remedy."""
    whose = "".join(f"{diagnostic.values[name]}: " for name in WHOSE if name in diagnostic.values)
    return f"{whose}{statement(diagnostic)} {diagnostic.remedy}".rstrip()


def abridged_sentences(diagnostics: Sequence[Diagnostic], most: int = SHOWN) -> list[str]:
    """The warnings by kind: those of the first few treated units in full, and the others named."""
    sentences = []
    for code in dict.fromkeys(one.code for one in diagnostics):
        kind = [one for one in diagnostics if one.code == code]
        rest = [one.values["treated"] for one in kind[most:] if "treated" in one.values]
        sentences += [sentence(one) for one in (kind[:most] if rest else kind)]
        if rest:
            sentences[-1] += f" Likewise for {listing(dict.fromkeys(rest))}."
    return sentences


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return figure(value)
    return listing(map(text, value)) if isinstance(value, list) else text(value)
