"""What changed and by how much, in the same words for one treated unit and for several."""

import math
import re

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import figure, span
from gsc_core.estimation.design import Design
from gsc_core.estimation.direction import quantity
from gsc_core.estimation.fitted import Fitted
from gsc_core.geometry.measures import Measure

_LOGARITHM = re.compile(r"(?<![a-z])(ln|log|l_)", re.IGNORECASE)  # as in lngdp, or wage_log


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
        before = times < -study.anticipation
        usual = np.average(paths["difference"][before], weights=sizes[before])
        return (
            f"{when}, {study.panel.outcome} in {subject(design)} lay {usually}{figure(effect)} "
            f"from {control}, against {figure(usual)} before treatment."
        )
    said = f"{when}, {measure_words(fitted, measure)} in {subject(design)} was {usually}"
    if not effect:
        return f"{said}the same as in {control}, {figure(observed)}."
    return (
        f"{said}{figure(abs(effect))}{_in_percent(fitted, paths, effect, synthetic)} "
        f"{'higher' if effect > 0 else 'lower'} than in {control}: "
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
