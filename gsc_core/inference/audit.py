"""`audit`: how the methods and the estimators fare on a panel's own untreated units."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, GSCError
from gsc_core.estimation.estimator import estimator_named
from gsc_core.estimation.fit import Fit, require_fit
from gsc_core.estimation.result import Result, Worded
from gsc_core.geometry.measures import DISTANCE, Measure
from gsc_core.inference import false_alarms, ttest
from gsc_core.inference.false_alarms import Inquiry
from gsc_core.inference.placebo_fits import each_unit, placebos
from gsc_core.inference.ranks import (
    check_alpha,
    conformal_rank,
    order_statistic,
    reaches,
    training_periods,
)
from gsc_core.registry import ESTIMATORS

POWER = 0.8


class Findings(NamedTuple):
    """`failures` holds the error of whatever could not be run, by its name."""

    inquiry: Inquiry
    failures: dict[str, str]


@dataclass(frozen=True, eq=False, repr=False)
class Audit(Result[Findings]):
    """The result of `audit`. What could not be found is NaN, and `notes` says why.

    Attributes:
        false_alarms: by method, the share of the donors' verdicts that find an effect. The
            intervals give a verdict for each period, and the two tests one for each donor.
        estimators: by estimator, the median over donors of the root mean squared distance from
            the start, as a share of the plain estimator's.
        detectable: the smallest average effect on the measure that `effects` would find four
            times in five.
    """

    measure: str
    alpha: float
    false_alarms: pd.Series
    estimators: pd.Series
    detectable: float
    notes = Worded[list[str]]()


def audit(
    fit: Fit, alpha: float = 0.1, *, measure: Any = None, train_end: Any = None, n_jobs: int = 1
) -> Audit:
    """Take each donor in turn as treated, and see what each method makes of it.

    It never looks at the treated unit after the start, so it can guide choices and plan a study.

    Args:
        alpha: one minus the level.
        measure: as in `effects`.
        train_end: the last period that trains the split's weights, as in `conformal`.
        n_jobs: the number of workers for the refits.
    """
    fitted = require_fit(fit, "An audit")
    study, alpha = fitted.study, float(check_alpha(alpha))
    if len(study.donors) < 2:
        raise DataError("An audit fits each donor on the others, so it needs two or more donors.")
    size = training_periods(study, train_end)
    inquiry, failures = Inquiry(fitted, fitted.measure(measure), alpha, size, n_jobs), {}
    false_alarms.scaled_errors(inquiry)  # a fault of the study or the measure is an error

    def attempt(name: str, work: Callable[[], float]) -> float:
        try:
            return work()
        except GSCError as error:
            failures[name] = str(error)
            return np.nan

    rates = {name: attempt(name, partial(_rate, inquiry, name)) for name in false_alarms.METHODS}
    errors = {
        name: attempt(name, partial(_typical_error, inquiry, name))
        for name in sorted(ESTIMATORS.names(), key=lambda name: name != "plain")
    }
    # Where the plain fit makes no error, another that makes none is its equal.
    shares = (pd.Series(errors) + study.resolution / 1e3) / (
        errors["plain"] + study.resolution / 1e3
    )
    return Audit(
        Findings(inquiry, failures),
        measure=inquiry.measure.name,
        alpha=alpha,
        false_alarms=pd.Series(rates, name="false_alarms").rename_axis("method"),
        estimators=shares.rename("error").rename_axis("estimator"),
        detectable=attempt("detectable", partial(detectable, inquiry)),
    )


def _rate(inquiry: Inquiry, method: str) -> float:
    if method == "t-test" and inquiry.measure.function is None:
        raise DataError("It needs a measure with a sign, and a distance has none.")
    return false_alarms.METHODS[method](inquiry).rate(inquiry.alpha)


def _typical_error(inquiry: Inquiry, name: str) -> float:
    """The study's own estimator keeps its options, and the others have their defaults."""
    study = inquiry.study
    if name == study.estimator.name:
        trials = placebos(inquiry.fitted, inquiry.n_jobs)
    else:
        other = replace(study, estimator=estimator_named(name)())
        trials = each_unit(other, study.donors, f"{name} placebo", inquiry.n_jobs)
    return float(np.median(trials.typical(Measure(DISTANCE, None))))


def detectable(inquiry: Inquiry) -> float:
    """The effect that clears the interval's half-width despite four in five of the errors."""
    study, signed = inquiry.study, inquiry.measure.function is not None
    if reaches(len(study.donors), inquiry.alpha):
        scores, sigma = false_alarms.scaled_errors(inquiry)
        errors = sigma * abs(scores.mean(axis=1))
        reach = order_statistic(errors, conformal_rank(len(errors), inquiry.alpha))
    elif signed and study.pre >= ttest.BLOCKS:
        found = false_alarms.t_intervals(inquiry)
        errors, reach = abs(found.effect), found.upper - found.effect
    else:
        return np.inf
    # An error is as likely to help as to hinder. One in a distance may always hinder.
    needed = np.r_[reach + errors, reach - errors] if signed else reach + errors
    return float(np.quantile(needed, POWER, method="higher"))
