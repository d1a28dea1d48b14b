"""Which methods make up an analysis, and what becomes of one that cannot be run."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.wording.effects import EffectWords
from gsc_core.errors import GSCError, choose
from gsc_core.estimation.fit import Fit, require_fit
from gsc_core.estimation.result import basis_of
from gsc_core.geometry.measures import DISTANCE, Measure
from gsc_core.inference import (
    conformal,
    effects,
    event_study,
    false_alarms,
    joint,
    parts,
    sensitivity,
)
from gsc_core.inference.audit import audit as run_audit
from gsc_core.inference.donors import ALTERNATIVES
from gsc_core.inference.placebo_fits import PlaceboFits
from gsc_core.inference.placebos import placebo_in_space, placebo_in_time
from gsc_core.inference.ranks import check_alpha, check_power, training_periods
from gsc_core.inference.staggered import StaggeredFit
from gsc_core.panels.labels import text


def analyse(
    fit: Fit,
    *,
    alpha: float = 0.1,
    train_end: Any = None,
    method: str | None = None,
    r: float = 2,
    blocks: str = "disjoint",
    measure: Any = None,
    alternative: str = "two-sided",
    period: Any = None,
    simultaneous: bool = False,
    placebos: bool = True,
    audit: bool = False,
    in_space: bool = False,
    leave_one_out: bool = False,
    backdate: Any = None,
    compare: Sequence[Any] = (),
    n_jobs: int = 1,
) -> Analysis:
    """What was asked for by name must work. Of the rest, a method that fails leaves a note.

    Args:
        method: one of `conformal`'s or of `effects`'. The other keeps its default.
        placebos: whether the usual analysis may fit the donors as if they were treated.
    """
    study = require_fit(fit, "A report").study
    check_alpha(alpha)
    choose("method", method, [None, *conformal.METHODS, "t-test"])
    choose("blocks", blocks, joint.BLOCKS)
    choose("alternative", alternative, ALTERNATIVES)
    size, power = training_periods(study, train_end), text(check_power(r))
    end, by_period = study.times[size - 1], method if method in conformal.METHODS else "split"
    settings = {"alpha": alpha, "train_end": end, "method": by_period, "r": power, "blocks": blocks}
    analysis = Analysis(fit, settings=settings)
    run = partial(_run, analysis)
    _measure(analysis, measure)

    signed = {"method": method if method in effects.METHODS else "auto", "alternative": alternative}
    named = signed != {"method": "auto", "alternative": "two-sided"}
    if placebos or named:
        wanted = analysis.settings["measure"] if measure is None else measure
        run(named or measure is not None, effects.effects, wanted, alpha, n_jobs=n_jobs, **signed)
    named = simultaneous or period is not None
    if named or (placebos and len(study.donors) > 1 and parts.signed_parts(analysis.fitted) > 1):
        run(named, parts.effects_by_part, period, alpha, simultaneous, n_jobs=n_jobs)
    split = end if by_period == "split" else None
    run(False, conformal.conformal, alpha, split, by_period, n_jobs=n_jobs)
    if placebos:
        _false_alarms(analysis, size, n_jobs)
    run(False, joint.global_test, r, end, blocks)
    run(False, joint.permutation_test, r)

    usual = len(analysis.results)
    if audit:
        run(True, run_audit, alpha, measure=measure, train_end=end, n_jobs=n_jobs)
    if backdate is not None:
        run(True, placebo_in_time, backdate)
    if in_space:
        run(False, placebo_in_space, n_jobs)
    if leave_one_out:
        run(False, sensitivity.leave_one_out, n_jobs)
    if compare:
        run(True, sensitivity.compare_metrics, compare, train_end=end, r=r)
    analysis.asked = list(analysis.results)[usual:]
    return analysis


def analyse_staggered(
    fit: StaggeredFit,
    *,
    alpha: float = 0.1,
    measure: Any = None,
    alternative: str = "two-sided",
    placebos: bool = True,
    n_jobs: int = 1,
) -> Analysis:
    """The pooled effect. Without `placebos` it has no interval."""
    check_alpha(alpha)
    choose("alternative", alternative, ALTERNATIVES)
    analysis = Analysis(fit, settings={"alpha": alpha})
    _measure(analysis, measure)
    named = alternative != "two-sided"
    if placebos or named:
        wanted = analysis.settings["measure"] if measure is None else measure
        more = {"alternative": alternative, "n_jobs": n_jobs}
        _run(analysis, named or measure is not None, effects.effects, wanted, alpha, **more)
    return analysis


def _run(
    analysis: Analysis, needed: bool, work: Callable[..., Any], *given: Any, **more: Any
) -> None:
    try:
        analysis.results[work.__name__] = work(analysis.fit, *given, **more)
    except GSCError as error:
        if needed:
            raise
        analysis.notes.append(f"{work.__name__} could not be run. {error}")


def _measure(analysis: Analysis, wanted: Any) -> None:
    """Where the space's default measure is not defined on these data, the distance stands in."""
    fitted = analysis.fitted
    try:
        analysis.measure = fitted.measure(wanted)
        if isinstance(analysis.fit, StaggeredFit):
            rollout = basis_of(analysis.fit).rollout
            analysis.paths, analysis.by_unit = event_study.own_effects(rollout, analysis.measure)
        else:
            analysis.paths = effects.paths_of(
                fitted, PlaceboFits.of(fitted).values(analysis.measure)
            )
        analysis.settings["measure"] = analysis.measure.name
    except GSCError as error:
        if wanted is not None:
            raise
        analysis.notes.append(f"The finding is given as a distance. {error}")
        _measure(analysis, DISTANCE)


def _false_alarms(analysis: Analysis, size: int, n_jobs: int) -> None:
    """Try on the donors whichever of the intervals were not calibrated on them."""
    fitted, alpha = analysis.fitted, analysis.settings["alpha"]
    signed, balls = map(analysis.results.get, ("effects", "conformal"))

    def rate(method: str, measure: Measure) -> float | None:
        inquiry = false_alarms.Inquiry(fitted, measure, alpha, size, n_jobs)
        try:
            return false_alarms.METHODS[method](inquiry).rate(alpha)
        except GSCError as error:
            analysis.notes.append(f"The false alarms of {method} could not be counted. {error}")
            return None

    if len(fitted.study.donors) < 2:
        return
    if balls is not None and not math.isinf(balls.radius):
        analysis.false_alarms = rate(balls.method, Measure(DISTANCE, None))
    if signed is not None and signed.method == "t-test":
        found = rate("t-test", basis_of(signed).measure)
        analysis.notes += EffectWords(signed).alarms(found or 0)
