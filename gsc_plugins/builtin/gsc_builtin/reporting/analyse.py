"""Which tools make up an analysis, and what becomes of one that cannot be run."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.stages import stage
from gsc_builtin.reporting.wording.effects import EffectWords
from gsc_builtin.robustness.table import robustness as run_robustness
from gsc_core.errors import GSCError, choose
from gsc_core.internals import (
    ALTERNATIVES,
    BLOCK_LAYOUTS,
    CONFORMAL_METHODS,
    DISTANCE,
    EFFECT_METHODS,
    FALSE_ALARM_METHODS,
    Fit,
    Measure,
    PlaceboStudy,
    StaggeredFit,
    basis_of,
    check_alpha,
    check_power,
    compare_metrics,
    conformal,
    design_of,
    effects,
    effects_by_part,
    global_test,
    own_effects,
    permutation_test,
    placebo_in_space,
    placebo_in_time,
    signed_parts,
    text,
    training_periods,
)
from gsc_core.internals import audit as run_audit
from gsc_core.internals import leave_one_out as run_leave_one_out

MOST_REFITS = 2000  # of several treated units, for a check that nobody asked for


def analyse(
    fit: Fit | StaggeredFit,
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
    robustness: bool = False,
    variants: Any = None,
    in_space: bool = False,
    leave_one_out: bool = False,
    backdate: Any = None,
    compare: Sequence[Any] = (),
    unit_weights: Any = None,
    n_jobs: int = 1,
) -> Analysis:
    """Run the tools that apply to this fit.

    What was asked for by name must work. Of the rest, a tool that fails leaves a note.

    Args:
        method: one of `conformal`'s or of `effects`'. The other keeps its default.
        placebos: whether the usual analysis may fit the donors as if they were treated.
    """
    check_alpha(alpha)
    choose("method", method, [None, *dict.fromkeys([*CONFORMAL_METHODS, *EFFECT_METHODS])])
    choose("blocks", blocks, BLOCK_LAYOUTS)
    choose("alternative", alternative, ALTERNATIVES)
    analysis = _own_effects(fit, measure, unit_weights)
    common: dict[str, Any] = {"n_jobs": n_jobs, "unit_weights": unit_weights}
    analysis.settings |= {"alpha": alpha, "measure": analysis.measure.name}
    run, fitted, single = partial(_run, analysis), analysis.fitted, isinstance(fit, Fit)
    if single:
        training_periods(fitted.study, train_end)
        check_power(r)

    signed: dict[str, Any] = {
        "method": method if method in EFFECT_METHODS else "auto",
        "alternative": alternative,
    }
    named = signed != {"method": "auto", "alternative": "two-sided"}
    wanted = analysis.measure.name if measure is None else measure
    if placebos or named:
        run(named or measure is not None, effects, wanted, alpha, **common, **signed)
    named = simultaneous or period is not None
    several_parts = len(analysis.design.donors) > 1 and signed_parts(fitted) > 1
    if named or (placebos and several_parts):
        run(named, effects_by_part, period, alpha, simultaneous, **common)
    if single:
        _papers_inference(analysis, train_end, method, r, blocks, placebos, n_jobs)

    usual, end = len(analysis.results), analysis.settings.get("train_end")
    if robustness or variants is not None:
        run(True, run_robustness, wanted, alpha, variants, **common, **signed)
    if audit:
        run(True, run_audit, alpha, measure=measure, train_end=end, **common)
    if backdate is not None:
        run(True, placebo_in_time, backdate)
        if not single:
            placebo = analysis.results["placebo_in_time"]
            pooled = effects(placebo, wanted, alpha, **common, **signed)
            analysis.results["placebo_in_time"] = pooled
    if in_space and single:
        run(False, placebo_in_space, n_jobs)
    if leave_one_out:
        run(False, run_leave_one_out, measure=None if single else wanted, **common)
    if compare:
        run(True, compare_metrics, compare, train_end=end, r=r)
    analysis.asked = list(analysis.results)[usual:]
    return analysis


def leaving_out_is_quick(fit: Fit | StaggeredFit) -> bool:
    """Whether a report may leave out each donor without being asked to."""
    fits = [one for cohort in design_of(fit, "A report").cohorts for one in cohort.fits]
    used = (0 if one.study.filling else int((one.weights != 0).sum()) for one in fits)
    refits = sum(some or len(one.study.donors) for some, one in zip(used, fits, strict=True))
    return len(fits) == 1 or refits <= MOST_REFITS


def add_event_study(analysis: Analysis, fit: StaggeredFit, n_jobs: int) -> None:
    """Give the effect of one treated unit by event time too. `fit` is its staggered study."""
    analysis.as_staggered = twin = _own_effects(fit, analysis.measure.name)
    if found := analysis.results.get("effects"):
        asked = found.measure, found.alpha, found.method, found.alternative, n_jobs
        twin.results["effects"] = effects(fit, *asked)


def _run(
    analysis: Analysis, needed: bool, work: Callable[..., Any], *given: Any, **more: Any
) -> None:
    stage(work.__name__.replace("_", " "))
    try:
        analysis.results[work.__name__] = work(analysis.fit, *given, **more)
    except GSCError as error:
        if needed:
            raise
        analysis.notes.append(f"{work.__name__} could not be run. {error}")


def _own_effects(fit: Fit | StaggeredFit, wanted: Any, unit_weights: Any = None) -> Analysis:
    """What the fit alone says of the measure.

    Where the space's default measure is not defined on these data, the distance stands in.
    """
    design = design_of(fit, "A report", unit_weights)
    try:
        measure = design.first.measure(wanted)
        paths, by_unit = own_effects(design, measure)
    except GSCError as error:
        if wanted is not None:
            raise
        analysis = _own_effects(fit, DISTANCE, unit_weights)
        analysis.notes.append(f"The finding is given as a distance. {error}")
        return analysis
    treated = paths.index >= 0
    if isinstance(fit, Fit):
        paths.index = design.first.study.times
    return Analysis(fit, design, measure, paths, treated, by_unit)


def _papers_inference(
    analysis: Analysis,
    train_end: Any,
    method: str | None,
    r: float,
    blocks: str,
    placebos: bool,
    n_jobs: int,
) -> None:
    """The intervals and tests of the distance, which the paper gives for one treated unit."""
    study, alpha = analysis.fitted.study, analysis.settings["alpha"]
    size = training_periods(study, train_end)
    end, method = study.times[size - 1], method if method in CONFORMAL_METHODS else "split"
    power = text(check_power(r))
    analysis.settings |= {"train_end": end, "method": method, "r": power, "blocks": blocks}
    split = end if method == "split" else None
    _run(analysis, False, conformal, alpha, split, method, n_jobs=n_jobs)
    if placebos:
        _false_alarms(analysis, size, n_jobs)
    _run(analysis, False, global_test, r, end, blocks)
    _run(analysis, False, permutation_test, r)


def _false_alarms(analysis: Analysis, size: int, n_jobs: int) -> None:
    """Try on the donors whichever of the intervals were not calibrated on them."""
    fitted, alpha = analysis.fitted, analysis.settings["alpha"]
    signed, balls = map(analysis.results.get, ("effects", "conformal"))

    def rate(method: str, measure: Measure) -> float | None:
        placebo_study = PlaceboStudy(fitted, measure, alpha, size, n_jobs)
        try:
            return FALSE_ALARM_METHODS[method](placebo_study).rate(alpha)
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
