"""What changed and by how much, in the same words for one treated unit and for several."""

import math
import re

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import figure, span
from gsc_core.errors import argument
from gsc_core.internals import Design, Fitted, Measure, quantity

_LOGARITHM = re.compile(r"(?<![a-z])(ln|log|l_)", re.IGNORECASE)  # as in lngdp, or wage_log


def measure_words(fitted: Fitted, measure: Measure) -> str:
    """What is measured, as a sentence names it: "the total of asfr", or "share (fuel: coal)"."""
    outcome, name = fitted.study.panel.outcome, measure.name
    if measure.function is None:
        return "the distance"
    if name == "value":
        return outcome
    if name.partition(":")[0] in outcome.split(", "):  # one of several, or its measure
        return name
    if measure.axis is None:
        return name if name.endswith(")") else f"the {name} of {outcome}"
    return f"{quantity(fitted)} ({measure.axis}: {name})"


def subject(design: Design) -> str:
    """The treated units, as a sentence names them."""
    fits = design.fits
    return fits[0].name if len(fits) == 1 else f"the {len(fits):,} treated units"


def change(
    design: Design, measure: Measure, paths: pd.DataFrame, average: pd.Series | None = None
) -> str:
    """The average effect in one sentence.

    `paths` has a row for each event time. Without the `average` of `effects`, they give it.
    """
    fitted, study, (times, seen) = design.first, design.first.study, design.events
    sizes = design.event_sizes
    if average is None:
        observed, synthetic, effect = np.average(paths[times >= 0], 0, sizes[times >= 0])
    else:
        observed, synthetic, effect = average[["observed", "synthetic", "effect"]]
    when = f"In {span(study.times[study.start :])}" if design.single else "Once treated"
    if design.carryover:
        when = f"While treated, {when[0].lower()}{when[1:]}" if design.single else "While treated"
    usually = "on average " * bool(seen[times >= 0].sum() > 1)
    if design.unit_weights is not None:
        usually = "on weighted average "
    control = "their synthetic controls" if len(design.fits) > 1 else "its synthetic control"
    if measure.function is None:
        before = times < -design.schedule.anticipation
        usual = np.average(paths["difference"][before], weights=sizes[before])
        return (
            f"{when}, {study.panel.outcome} in {subject(design)} lay {usually}{figure(effect)} "
            f"from {control}, against {figure(usual)} before treatment."
        )
    said = f"{when}, {measure_words(fitted, measure)} in {subject(design)} was {usually}"
    if not effect:
        return f"{said}the same as in {control}, {figure(observed)}."
    return (
        f"{said}{figure(abs(effect))}{_in_percent(fitted, measure, paths, effect, synthetic)} "
        f"{'higher' if effect > 0 else 'lower'} than in {control}: "
        f"{figure(observed, like=effect)} against {figure(synthetic, like=effect)}."
    )


def _has_plain_percent(fitted: Fitted) -> bool:
    """A percent of a logarithm would mislead, so a name that suggests one is enough to omit it."""
    return not (_has_logarithms(fitted) or _LOGARITHM.search(fitted.study.panel.outcome))


def _has_logarithms(fitted: Fitted) -> bool:
    return any(one.logged for one in fitted.study.panel.leaves().values())


def _in_percent(
    fitted: Fitted, measure: Measure, paths: pd.DataFrame, effect: float, synthetic: float
) -> str:
    """The effect's size, as in " (24%)". Across zero, that would mislead."""
    if measure.logged:
        return f" ({_rounded(abs(100 * math.expm1(min(effect, 700))))})"
    if _has_plain_percent(fitted) and (paths["synthetic"] > 0).all():
        return f" ({_rounded(100 * abs(effect) / synthetic)})"
    return ""


def _rounded(percent: float) -> str:
    return f"{percent:,.0f}%" if 10 <= abs(percent) < 1e9 else f"{percent:.2g}%"


def percent_bounds(average: pd.Series) -> str:
    """The interval of an effect on a logarithm, in percent."""
    lower, upper = map(_rounded, average[["percent_lower", "percent_upper"]])
    if math.isinf(average["lower"]):
        return f"at most {upper}"
    return f"at least {lower}" if math.isinf(average["upper"]) else f"{lower} to {upper}"


def interval_in_percent(fitted: Fitted, measure: Measure, average: pd.Series) -> str | None:
    share, lower, upper = average[["percent", "percent_lower", "percent_upper"]]
    if not np.isfinite([lower, upper]).any():
        return None
    if measure.logged:
        return (
            "These are natural logarithms, so the percent is 100(exp(effect) − 1), which compares "
            f"geometric means. It is {figure(share)}."
        )
    if _has_plain_percent(fitted):
        return (
            f"In percent of the synthetic value, the effect is {figure(share)}, and its interval "
            f"is {bounds(lower, upper, share)}."
        )
    if _has_logarithms(fitted):
        return None
    return (
        f"No percent is given, as {fitted.study.panel.outcome} is named like a logarithm. If it is "
        f"a natural one, read it with {argument(logged=True)}."
    )


def bounds(lower: float, upper: float, like: float) -> str:
    if math.isinf(lower):
        return f"at most {figure(upper, like=like)}"
    if math.isinf(upper):
        return f"at least {figure(lower, like=like)}"
    return f"{figure(lower, like=like)} to {figure(upper, like=like)}"
