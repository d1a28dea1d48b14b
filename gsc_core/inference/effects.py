"""`effects`: what the treatment did to a measure, with its sign and an interval."""

from dataclasses import dataclass
from typing import Any, NamedTuple, overload

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, choose
from gsc_core.estimation.fit import Fit, require_fit
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.refits import Refit, refit
from gsc_core.estimation.result import basis_of
from gsc_core.geometry.measures import Measure
from gsc_core.geometry.stacks import Array
from gsc_core.inference import donors, ttest
from gsc_core.inference.donors import ALTERNATIVES, Interval
from gsc_core.inference.event_study import PooledEffects, pooled_effects
from gsc_core.inference.placebo_fits import PlaceboFits, Values, backtests, every_unit
from gsc_core.inference.ranks import check_alpha, reaches
from gsc_core.inference.staggered import StaggeredFit
from gsc_core.inference.totals import PATHS, ROW, Measured, totals
from gsc_core.panels.labels import text

METHODS = ("auto", "placebo", "t-test")


class Evidence(NamedTuple):
    """What lies behind the intervals.

    Attributes:
        values: in all periods, for the treated unit and then for any placebos.
        backtest: those units' root mean squared errors in their backtests; None for the t-test.
    """

    fitted: Fitted
    measure: Measure
    values: Values
    backtest: Array | None


@dataclass(frozen=True, eq=False, repr=False)
class Effects(Measured[Evidence]):
    """The result of `effects`.

    Attributes:
        table: by treated period: observed, synthetic, effect, lower, upper and p_value.
        average, cumulative: the same on average and summed, with percent, percent_lower and
            percent_upper, which are in percent of the synthetic value.
        paths: observed, synthetic and their difference in every period.
        placebos: periods × donors: each donor's difference when it is fitted as if treated.
        method: "placebo" or "t-test".
        note: why something is infinite or NaN, and what would mend that; else None.
        warnings: reasons for care, in plain words.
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
) -> PooledEffects: ...
def effects(
    fit: Fit | StaggeredFit,
    measure: Any = None,
    alpha: float = 0.1,
    method: str = "auto",
    alternative: str = "two-sided",
    n_jobs: int = 1,
) -> Effects | PooledEffects:
    """The effect on one measure of the outcome: by period, on average, summed and in percent.

    Args:
        fit: the fit, whose donors, covariates, solver and estimator every refit keeps. For the
            result of `fit_staggered`, the effect is pooled, and the table is by event time.
        measure: one of `fit.space.measures`, by default the first; the label of a part;
            "distance"; or a function from a point to a number.
        alpha: one minus the level.
        method: "placebo", which calibrates on the donors; "t-test", for the average alone; or
            "auto", which takes the first if there are donors enough for the level.
        alternative: "two-sided", or "greater" or "less" for one-sided intervals and tests.
        n_jobs: the number of workers for the refits.
    """
    rollout = basis_of(fit).rollout if isinstance(fit, StaggeredFit) else None
    fitted = rollout.first if rollout else require_fit(fit, "An effect")
    choose("method", method, METHODS)
    choose("alternative", alternative, ALTERNATIVES)
    alpha, study = float(check_alpha(alpha)), fitted.study
    chosen = fitted.measure(measure)
    if chosen.function is None and (method == "t-test" or alternative == "less"):
        asked = "the t-test" if method == "t-test" else "the alternative 'less'"
        raise DataError(
            f"A distance has no sign, so {asked} does not apply to it. Choose another measure, "
            "or give a function of a point."
        )
    if rollout and method == "t-test":
        raise DataError(
            "The t-test concerns one treated unit. Leave out method, or pass one of the fits, as "
            "result.fits[label]."
        )
    if rollout:
        return pooled_effects(rollout, chosen, alpha, alternative, n_jobs)
    if method == "auto":
        able = chosen.function is not None and study.pre >= ttest.BLOCKS
        method = "t-test" if able and not reaches(placebo_count(fitted), alpha) else "placebo"
    run = _by_placebos if method == "placebo" else _by_t_test
    basis, by_period, average = run(fitted, chosen, alpha, alternative, n_jobs)

    levels = np.column_stack([one[0, study.start :] for one in basis.values[:2]])
    signed = chosen.function is not None
    rest = np.broadcast_arrays(*by_period.floored(signed))
    table = pd.DataFrame(np.column_stack([levels, *rest]), study.times[study.start :], ROW[:6])
    mean, total = totals(levels, average.floored(signed))
    others = study.panel.units[study.units[1 : len(basis.values.errors)]]
    return Effects(
        basis,
        exact=False,
        smallest_p=1 / len(basis.values.errors) if method == "placebo" else 0.0,
        measure=chosen.name,
        method=method,
        alpha=alpha,
        alternative=alternative,
        table=table,
        average=mean,
        cumulative=total,
        paths=paths_of(fitted, basis.values),
        placebos=pd.DataFrame(basis.values.errors[1:].T, study.times, others),
    )


def placebo_count(fitted: Fitted) -> int:
    """A lone donor has no other to be fitted on."""
    return len(fitted.study.donors) * (len(fitted.study.donors) > 1)


def paths_of(fitted: Fitted, values: Values) -> pd.DataFrame:
    """The treated unit's values, by period."""
    return pd.DataFrame(np.column_stack([one[0] for one in values]), fitted.study.times, PATHS[:])


def _by_placebos(
    fitted: Fitted, measure: Measure, alpha: float, alternative: str, n_jobs: int
) -> tuple[Evidence, Interval, Interval]:
    values = every_unit(fitted, n_jobs).values(measure)
    backtest = backtests(fitted, n_jobs).typical(measure)
    errors, sigma = values.errors[:, fitted.study.start :], donors.scales(backtest)
    return (
        Evidence(fitted, measure, values, backtest),
        donors.calibrate(errors, sigma[:, None], alpha, alternative),
        donors.calibrate(errors.mean(axis=1), sigma, alpha, alternative),
    )


def _by_t_test(
    fitted: Fitted, measure: Measure, alpha: float, alternative: str, n_jobs: int
) -> tuple[Evidence, Interval, Interval]:
    """The path shown is the debiased one, so that its mean is the effect that is tested."""
    study = fitted.study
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
        Evidence(fitted, measure, Values(observed[:1], observed[:1] - path, path), None),
        unknown,
        ttest.t_test(study, errors, alpha, alternative),
    )
