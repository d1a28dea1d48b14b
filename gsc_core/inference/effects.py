"""`effects`: what the treatment did to a measure, with its sign and an interval."""

from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, choose
from gsc_core.estimation.design import Design
from gsc_core.estimation.fit import Fit, design_of
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.refits import Refit, refit
from gsc_core.estimation.result import basis_of
from gsc_core.geometry.measures import Measure
from gsc_core.inference import ttest
from gsc_core.inference.donors import ALTERNATIVES, Interval
from gsc_core.inference.event_study import PooledEffects, pooled_effects
from gsc_core.inference.evidence import CohortErrors, Evidence, placebo_errors
from gsc_core.inference.placebo_fits import MeasurePaths, PlaceboFits
from gsc_core.inference.pooled_interval import Mean, Row
from gsc_core.inference.ranks import check_alpha
from gsc_core.inference.staggered import StaggeredFit
from gsc_core.inference.totals import PATHS, ROW, Measured, totals
from gsc_core.panels.labels import text

METHODS = ("auto", "placebo", "student", "t-test")


@dataclass(frozen=True, eq=False, repr=False)
class Effects(Measured):
    """The result of `effects`.

    Attributes
    ----------
    table : DataFrame
        By treated period: observed, synthetic, effect, lower, upper and p_value.
    average, cumulative : Series
        The same on average and summed, with percent, percent_lower and percent_upper, which are in
        percent of the synthetic value.
    carryover : DataFrame
        The table for the periods in which the treatment is off again.
    paths : DataFrame
        observed, synthetic and their difference in every period.
    placebos : DataFrame
        Periods × donors: each donor's difference when it is fitted as if treated.
    method : str
        "placebo", "student" or "t-test".
    note : str or None
        Why something is infinite or NaN, and what would mend that; else None.
    warnings : list of str
        Reasons for care, in plain words.
    """

    paths: pd.DataFrame
    placebos: pd.DataFrame


@overload
def effects(
    fit: Fit,
    measure: Any = ...,
    alpha: float = ...,
    method: str = ...,
    alternative: str = ...,
    n_jobs: int = ...,
) -> Effects: ...
@overload
def effects(
    fit: StaggeredFit,
    measure: Any = ...,
    alpha: float = ...,
    method: str = ...,
    alternative: str = ...,
    n_jobs: int = ...,
    *,
    unit_weights: Any = ...,
) -> PooledEffects: ...
def effects(
    fit: Fit | StaggeredFit,
    measure: Any = None,
    alpha: float = 0.1,
    method: str = "auto",
    alternative: str = "two-sided",
    n_jobs: int = 1,
    *,
    unit_weights: Any = None,
) -> Effects | PooledEffects:
    """The effect on one measure of the outcome: by period, on average, summed and in percent.

    Parameters
    ----------
    fit : Fit or StaggeredFit
        Every refit keeps its donors, covariates, solver and estimator. For the result of
        `fit_staggered`, the effect is pooled, and the table is by event time.
    measure : str, label or callable, optional
        One of `fit.space.measures`, by default the first; the label of a part; "distance"; or a
        function from a point to a number.
    alpha : float, default 0.1
        One minus the level.
    method : {"auto", "placebo", "student", "t-test"}
        "placebo" ranks the error among the donors'. "student" takes only its size from them, and
        its law from Student, so two donors are enough. "t-test" needs no placebo, and is for the
        average alone. "auto" takes the first of these that can reach the level.
    alternative : {"two-sided", "greater", "less"}
        The last two give one-sided intervals and tests.
    n_jobs : int, default 1
        The number of workers for the refits.
    unit_weights : Series or mapping, optional
        For several treated units, a positive number for each, such as its population. Every mean
        over them is then weighted. By default they count alike.

    Returns
    -------
    Effects or PooledEffects
        `table` has a row for each period or event time. `average` and `cumulative` sum it up.
        `carryover` has the rows for periods in which the treatment is off again.

    Raises
    ------
    DataError
        If the measure is unknown or undefined somewhere, or the method does not apply.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("euclidean", rng=0)
    >>> result = gsc.effects(gsc.fit(study.panel, study.treated, study.start))
    >>> list(result.table)
    ['observed', 'synthetic', 'effect', 'lower', 'upper', 'p_value']
    """
    design, pooled = design_of(fit, "An effect", unit_weights), isinstance(fit, StaggeredFit)
    choose("method", method, METHODS)
    choose("alternative", alternative, ALTERNATIVES)
    alpha, fitted = float(check_alpha(alpha)), design.first
    chosen = fitted.measure(measure)
    if chosen.function is None and (method == "t-test" or alternative == "less"):
        asked = "the t-test" if method == "t-test" else "the alternative 'less'"
        raise DataError(
            f"A distance has no sign, so {asked} does not apply to it. Choose another measure, "
            "or give a function of a point."
        )
    if pooled and method == "t-test":
        raise DataError(
            "The t-test concerns one treated unit. Leave out method, or pass one of the fits, as "
            "result.fits[label]."
        )
    run = _by_event_time if pooled else _by_period
    result = run(design, chosen, method, alpha, alternative, n_jobs)
    if design.after_end is None:
        return result
    later = run(design.after_end, chosen, method, alpha, alternative, n_jobs)
    return replace(result, _basis=replace(basis_of(result), carryover=later))


def _by_event_time(
    design: Design, measure: Measure, method: str, alpha: float, alternative: str, n_jobs: int
) -> PooledEffects:
    errors = placebo_errors(design, measure, n_jobs, pooled=True)
    return pooled_effects(design, measure, errors, alpha, alternative, method)


def _by_period(
    design: Design, measure: Measure, method: str, alpha: float, alternative: str, n_jobs: int
) -> Effects:
    """The result for one treated unit, whose table is by period."""
    able = measure.function is not None and design.first.study.pre >= ttest.BLOCKS
    if method == "auto" and able and not placebo_count(design.first):
        method = "t-test"
    if method == "t-test":
        errors, by_period, overall = _by_t_test(design, measure, alpha, alternative, n_jobs)
    else:
        (errors,) = placebo_errors(design, measure, n_jobs)
        scores = errors.scores(alpha, measure.function is not None)
        by_period = scores.by_period().interval(alpha, alternative, method)
        overall = Mean(scores.average(), 1, alone=True).row(alpha, alternative, method)
    study, values, signed = design.first.study, errors.values, measure.function is not None
    levels = np.column_stack([one[0, study.start :] for one in values[:2]])
    rest = np.broadcast_arrays(*by_period.floored(signed))
    table = pd.DataFrame(np.column_stack([levels, *rest]), study.times[study.start :], ROW[:6])
    mean, total = totals(levels, overall.interval.floored(signed), logged=measure.logged)
    return Effects(
        Evidence(design, measure, [errors], overall),
        exact=False,
        smallest_p=overall.smallest_p,
        measure=measure.name,
        method=overall.method,
        alpha=alpha,
        alternative=alternative,
        table=table,
        average=mean,
        cumulative=total,
        paths=paths_of(design.first, values),
        placebos=pd.DataFrame(
            values.errors[1:].T, study.times, study.panel.units[errors.units[1:]]
        ),
    )


def placebo_count(fitted: Fitted) -> int:
    """A lone donor has no other to be fitted on."""
    return len(fitted.study.donors) * (len(fitted.study.donors) > 1)


def paths_of(fitted: Fitted, values: MeasurePaths) -> pd.DataFrame:
    """The treated unit's values, by period."""
    return pd.DataFrame(np.column_stack([one[0] for one in values]), fitted.study.times, PATHS[:])


def _by_t_test(
    design: Design, measure: Measure, alpha: float, alternative: str, n_jobs: int
) -> tuple[CohortErrors, Interval, Row]:
    """The path shown is the debiased one, so that its mean is the effect that is tested."""
    cohort, study = design.cohorts[0], design.first.study
    refits = [
        Refit(
            f"The t-test's fit without {text(study.times[block[0]])} to "
            f"{text(study.times[block[-1]])}",
            train=np.setdiff1d(study.train, block),
        )
        for block in ttest.blocks(study)
    ]
    paths = refit(study, refits, "t-test", n_jobs)
    observed, _, errors = PlaceboFits(study, np.full(len(refits), study.treated), paths).values(
        measure
    )
    path = ttest.debiased(study, errors).mean(axis=0, keepdims=True)
    unknown = Interval.about(
        path[0, study.start :], np.array(np.inf), np.array(np.nan), alternative
    )
    return (
        CohortErrors(cohort, cohort.units, MeasurePaths(observed[:1], observed[:1] - path, path)),
        unknown,
        Row(ttest.t_test(study, errors, alpha, alternative), 1, 0, "t-test"),
    )
