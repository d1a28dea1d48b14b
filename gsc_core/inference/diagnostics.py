"""The rules by which intervals and tests call for care."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gsc_core.errors import argument
from gsc_core.estimation.covariate_diagnostics import held_out_covariates
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.fit_diagnostics import measure_name
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.study import Study
from gsc_core.geometry.stacks import Array
from gsc_core.inference import ttest
from gsc_core.inference.donors import Interval
from gsc_core.inference.placebo_fits import moved_back
from gsc_core.inference.ranks import reaches
from gsc_core.panels.labels import unit_name

UNUSUAL = 2  # an error as a multiple of the donors' median, beyond which it is unlike theirs
UNRELIABLE = 2  # false alarms as a multiple of those allowed, beyond which a method has failed


class Backtest(NamedTuple):
    """The root mean squared `errors` of some treated `units`, and then of their placebos."""

    study: Study
    units: Array
    errors: Array


def effect_diagnostics(evidence: Any, alpha: float) -> Iterator[Diagnostic]:
    if hasattr(evidence, "rollout"):
        pairs = zip(evidence.rollout.stages, evidence.backtests, strict=True)
        backtests = [Backtest(stage.study, stage.units, errors) for stage, errors in pairs]
        name = measure_name(evidence.rollout.first, evidence.measure.name)
        yield from backtest_diagnostics(backtests, name)
        if evidence.measure.function is not None:
            yield from pre_trend(evidence.forecast.interval, alpha)
    elif evidence.backtest is None:
        yield from t_test_diagnostics(evidence.fitted.study)
    else:
        study, name = evidence.fitted.study, measure_name(evidence.fitted, evidence.measure.name)
        yield from backtest_diagnostics([Backtest(study, study.units[:1], evidence.backtest)], name)


def backtest_diagnostics(backtests: Sequence[Backtest], measure: str) -> Iterator[Diagnostic]:
    """Whether the donors can show how large the treated units' errors get."""
    if all(len(one.errors) == len(one.units) for one in backtests):
        return  # there is no placebo at all, and so no interval
    yield from held_out_covariates([moved_back(one.study) for one in backtests], "backtest")
    if alone := _names([one for one in backtests if len(one.errors) == len(one.units)]):
        yield Diagnostic("single_donor", {"units": alone}, "Give each pool two donors or more.")
    if still := [one.errors for one in backtests if not np.median(one.errors)]:
        values = {"measure": measure, "exact": int(np.sum(still[0] == 0)), "units": len(still[0])}
        yield Diagnostic("no_backtest_error", values, "See whether it varies at all.")
    hard = [one for one in backtests if _harder_than_any_donor(one)]
    if 2 * len(_names(hard)) > len(_names(backtests)):
        own, theirs = zip(*(np.split(one.errors, [len(one.units)]) for one in hard), strict=True)
        errors = {
            "error": float(np.median(np.concatenate(own))),
            "largest_donor_error": float(np.concatenate(theirs).max()),
        }
        remedy = "Add donors that are as hard to predict, or try another estimator."
        yield Diagnostic("hard_to_predict", {"units": _names(hard), **errors}, remedy)


def _harder_than_any_donor(backtest: Backtest) -> bool:
    own, theirs = np.split(backtest.errors, [len(backtest.units)])
    return bool(len(theirs) and np.median(own) > max(theirs.max(), UNUSUAL * np.median(theirs)))


def _names(backtests: Sequence[Backtest]) -> list[str]:
    names = (unit_name(one.study.panel.units, unit) for one in backtests for unit in one.units)
    return list(dict.fromkeys(names))


def pre_trend(forecast: Interval, alpha: float) -> Iterator[Diagnostic]:
    """`forecast` is the treated units' mean error in forecasts made before their starts."""
    if forecast.p_value <= alpha:
        values = {"effect": float(forecast.effect), "p_value": float(forecast.p_value)}
        remedy = f"If they felt the treatment early, give {argument(anticipation=...)}."
        yield Diagnostic("pre_trend", values, remedy)


def t_test_diagnostics(study: Study) -> list[Diagnostic]:
    refits = [study.trained_on(np.setdiff1d(study.train, one)) for one in ttest.blocks(study)]
    return held_out_covariates(refits, "t-test")


def conformal_diagnostics(study: Study, method: str, scores: Array) -> Iterator[Diagnostic]:
    if method == "placebo":
        yield from held_out_covariates([moved_back(study)], "backtest")
        return
    if _drifts(scores, study.resolution):
        values = {"method": method, "first": float(scores[0]), "last": float(scores[-1])}
        yield Diagnostic("errors_drift", values, f"Use {argument(method='placebo')}.")
    yield from held_out_covariates([study], "training")


def _drifts(scores: Array, resolution: float) -> bool:
    """A one-sided Mann–Kendall test, at about 1%, for errors that grow with time."""
    size, steps = len(scores), np.triu(scores - scores[:, None])
    rises = np.sign(steps[abs(steps) > resolution]).sum()
    return bool(rises - 1 > 2.33 * math.sqrt(size * (size - 1) * (2 * size + 5) / 18))


def false_alarm_diagnostics(
    method: str, rate: float, alpha: float, donors: int
) -> list[Diagnostic]:
    """`rate` is how often the method finds an effect among the donors. One donor may be chance."""
    if not rate > max(UNRELIABLE * alpha, 1 / donors) * (1 + 1e-9):
        return []
    values = {"method": method, "rate": rate, "alpha": alpha, "donors": donors}
    return [Diagnostic("false_alarms", values, "Rely on intervals calibrated on the donors.")]


def placebo_diagnostics(fitted: Fitted, table: pd.DataFrame) -> Iterator[Diagnostic]:
    """Whether the treated unit's ratio of distances can be ranked among the placebos'."""
    pre, post, ratio = table[["pre", "post", "ratio"]].iloc[0]
    typical_pre, typical_post = table[["pre", "post"]].iloc[1:].median()
    yield from (one for one in fitted.estimator_diagnostics if one.code == "overfit")
    values = {"unit": fitted.name, "pre": pre, "placebos_pre": typical_pre}
    if pre > UNUSUAL * typical_pre and pre > fitted.study.resolution:
        remedy = "Add donors that are more like it, or try another estimator."
        yield Diagnostic("poor_fit_among_placebos", values, remedy)
    if UNUSUAL * pre < typical_pre and post < typical_post and ratio > 1:
        remedy = "Prefer the p-value of the average effect, whose scale comes from a backtest."
        yield Diagnostic("rank_rests_on_fit", values, remedy)


def joint_test_diagnostics(study: Study, method: str, blocks: int) -> Iterator[Diagnostic]:
    treated = study.stop - study.start
    remedy = "End the panel earlier"
    remedy += ", or use the placebos in space." if reaches(len(study.donors), 0.1) else "."
    if method == "permutation":
        if study.pre <= treated:
            yield Diagnostic("little_power", {"treated_periods": treated, "pre": study.pre}, remedy)
    elif not blocks:
        values = {"treated_periods": treated, "calibration_periods": study.pre - len(study.train)}
        yield Diagnostic("cannot_reject", values, remedy)
    else:
        yield from held_out_covariates([study], "training")
