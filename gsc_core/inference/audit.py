"""`audit`: how the methods and the estimators fare on a panel's own untreated units."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from gsc_core.errors import DataError, GSCError
from gsc_core.estimation.design import Design
from gsc_core.estimation.estimator import get_estimator
from gsc_core.estimation.fit import Fit, design_of
from gsc_core.estimation.result import Result, Worded
from gsc_core.geometry.measures import DISTANCE, Measure
from gsc_core.inference import false_alarms
from gsc_core.inference.evidence import placebo_errors
from gsc_core.inference.false_alarms import PlaceboStudy
from gsc_core.inference.placebo_fits import each_unit, placebos
from gsc_core.inference.pooled_interval import Pooling
from gsc_core.inference.ranks import check_alpha, training_periods
from gsc_core.inference.staggered import StaggeredFit
from gsc_core.registry import ESTIMATORS

POWER = 0.8


class Findings(NamedTuple):
    """`failures` holds the error of whatever could not be run, by its name."""

    design: Design
    placebo_study: PlaceboStudy
    failures: dict[str, str]


@dataclass(frozen=True, eq=False, repr=False)
class Audit(Result[Findings]):
    """The result of `audit`. What could not be found is NaN, and `notes` says why.

    Attributes
    ----------
    false_alarms : Series
        By method, the share of the donors' verdicts that find an effect. The intervals give a
        verdict for each period, and the two tests one for each donor.
    estimators : Series
        By estimator, the median over donors of the root mean squared distance from the start, as a
        share of the plain estimator's.
    detectable : float
        The smallest average effect on the measure that `effects` would find four times in five. For
        several treated units it is their pooled effect.
    """

    measure: str
    alpha: float
    false_alarms: pd.Series
    estimators: pd.Series
    detectable: float
    notes = Worded[list[str]]()


def audit(
    fit: Fit | StaggeredFit,
    alpha: float = 0.1,
    *,
    measure: Any = None,
    train_end: Any = None,
    n_jobs: int = 1,
    unit_weights: Any = None,
) -> Audit:
    """Take each donor in turn as treated, and see what each method makes of it.

    It never looks at a treated unit after its start, so it can guide choices and plan a study.

    Parameters
    ----------
    fit : Fit or StaggeredFit
        For several treated units, the donors take the start and the pool that most of those have.
    alpha : float, default 0.1
        One minus the level.
    measure : str, label or callable, optional
        As in `effects`.
    train_end : period, optional
        The last period that trains the split's weights, as in `conformal`.
    n_jobs : int, default 1
        The number of workers for the refits.
    unit_weights : Series or mapping, optional
        As in `effects`. They bear on `detectable`.

    Returns
    -------
    Audit
        Each method's `false_alarms`, the errors of the `estimators`, and the `detectable` effect.

    Raises
    ------
    DataError
        If there is only one donor, or the measure is unknown or undefined somewhere.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("euclidean", pre=8, post=2, rng=0)
    >>> gsc.audit(gsc.fit(study.panel, study.treated, study.start)).detectable > 0
    True
    """
    design = design_of(fit, "An audit", unit_weights)
    usual = max(
        design.cohorts, key=lambda one: (len(one.study.donors) > 1, one.opens, len(one.fits))
    )
    fitted = usual.fits[0]
    study, alpha = fitted.study, float(check_alpha(alpha))
    if len(study.donors) < 2:
        raise DataError("An audit fits each donor on the others, so it needs two or more donors.")
    size = training_periods(study, train_end)
    placebo_study, failures = PlaceboStudy(fitted, fitted.measure(measure), alpha, size, n_jobs), {}
    smallest = detectable(design, placebo_study.measure, alpha, n_jobs)

    def attempt(name: str, work: Callable[[], float]) -> float:
        try:
            return work()
        except GSCError as error:
            failures[name] = str(error)
            return np.nan

    rates = {
        name: attempt(name, partial(_rate, placebo_study, name)) for name in false_alarms.METHODS
    }
    errors = {
        name: attempt(name, partial(_typical_error, placebo_study, name))
        for name in dict.fromkeys(["plain", *ESTIMATORS.names(), study.estimator.name])
    }
    # Where the plain fit makes no error, another that makes none is its equal.
    shares = (pd.Series(errors) + study.resolution / 1e3) / (
        errors["plain"] + study.resolution / 1e3
    )
    return Audit(
        Findings(design, placebo_study, failures),
        measure=placebo_study.measure.name,
        alpha=alpha,
        false_alarms=pd.Series(rates, name="false_alarms").rename_axis("method"),
        estimators=shares.rename("error").rename_axis("estimator"),
        detectable=smallest,
    )


def _rate(placebo_study: PlaceboStudy, method: str) -> float:
    if method == "t-test" and placebo_study.measure.function is None:
        raise DataError("It needs a measure with a sign, and a distance has none.")
    return false_alarms.METHODS[method](placebo_study).rate(placebo_study.alpha)


def _typical_error(placebo_study: PlaceboStudy, name: str) -> float:
    """The study's own estimator keeps its options, and the others have their defaults."""
    study = placebo_study.study
    if name == study.estimator.name:
        fits = placebos(placebo_study.fitted, placebo_study.n_jobs)
    else:
        other = replace(study, estimator=get_estimator(name))
        fits = each_unit(other, study.donors, f"{name} placebo", placebo_study.n_jobs)
    return float(np.nanmedian(fits.typical(Measure(DISTANCE, None))))


def detectable(design: Design, measure: Measure, alpha: float, n_jobs: int) -> float:
    """The effect that clears the interval's half-width despite four in five of the errors."""
    signed, groups = measure.function is not None, []
    for one in placebo_errors(design, measure, n_jobs, pooled=True):
        scores = one.scores(alpha, signed)
        groups.append(one.treated_group(scores._replace(errors=scores.errors * 0)))
    mean = Pooling(groups).mean(design.events[0][design.events[0] >= 0])
    row, reference = mean.row(alpha), mean.reference
    reach = row.interval.upper
    # An error is as likely to help as to hinder. One in a distance may always hinder.
    if mean.alone and row.method == "placebo" and not reference.least:
        errors = reference.sigma * abs(reference.scores[~np.isnan(reference.scores)])
        errors = np.r_[errors, -errors] if signed else errors
        return float(reach + np.quantile(errors, POWER, method="higher"))
    share = POWER if signed or not mean.alone else (1 + POWER) / 2
    error = max(reference.spread, reference.least) * stdtrit(max(reference.freedom, 1), share)
    return float(reach + (reference.usual or 0.0) + error)
