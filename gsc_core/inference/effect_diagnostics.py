"""The rules by which an effect's intervals call for care, for one treated unit or several."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gsc_core.errors import argument
from gsc_core.estimation.covariate_diagnostics import held_out_covariates
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.fit_diagnostics import measure_name
from gsc_core.estimation.missing import missing_diagnostics
from gsc_core.geometry.stacks import Array
from gsc_core.inference import ttest
from gsc_core.inference.diagnostics import UNUSUAL
from gsc_core.inference.placebo_fits import moved_back
from gsc_core.inference.scores import scales, unmatched
from gsc_core.inference.too_wide import extent, too_wide

if TYPE_CHECKING:
    from gsc_core.inference.evidence import CohortErrors, Evidence


def effect_diagnostics(evidence: "Evidence", alpha: float) -> Iterator[Diagnostic]:
    yield from missing_diagnostics(evidence.design)
    yield from _measure_of_logarithms(evidence)
    studies = [cohort.study for cohort in evidence.design.cohorts]
    if not evidence.backtests:
        (study,) = studies
        refits = [study.trained_on(np.setdiff1d(study.train, one)) for one in ttest.blocks(study)]
        yield from held_out_covariates(refits, "t-test")
    elif evidence.overall.donors:
        yield from held_out_covariates([moved_back(study) for study in studies], "backtest")
        yield from _single_donor(evidence)
        yield from _no_backtest_error(evidence)
        yield from _hard_to_predict(evidence)
        yield from _pre_trend(evidence, alpha)
        yield from _common_bias(evidence)
    if evidence.measure.function is not None and evidence.backtests:
        name = measure_name(evidence.fitted, evidence.measure.name)
        average = pd.DataFrame([evidence.overall.interval], [name], dtype=float)
        yield from too_wide(average, *extent(evidence.errors))


def _measure_of_logarithms(evidence: "Evidence") -> Iterator[Diagnostic]:
    if (measure := evidence.measure).distorted:
        remedy = "Give any threshold as a logarithm, or read the values without taking logarithms."
        yield Diagnostic("measure_of_logarithms", {"measure": measure.name}, remedy)


def _single_donor(evidence: "Evidence") -> Iterator[Diagnostic]:
    if alone := _treated(
        [one for one in evidence.errors if len(one.units) == len(one.cohort.fits)]
    ):
        yield Diagnostic("single_donor", {"units": alone}, "Give each pool two donors or more.")


def _no_backtest_error(evidence: "Evidence") -> Iterator[Diagnostic]:
    if still := [errors for errors in evidence.backtests if not np.nanmedian(errors)]:
        values = {
            "measure": measure_name(evidence.fitted, evidence.measure.name),
            "exact": int(np.sum(still[0] == 0)),
            "units": len(still[0]),
        }
        yield Diagnostic("no_backtest_error", values, "See whether it varies at all.")


def _hard_to_predict(evidence: "Evidence") -> Iterator[Diagnostic]:
    """Most treated units err more in their backtests than any of their donors."""
    hard = [one for one in evidence.errors if _exceeds_donors(*_backtest(one))]
    if 2 * len(_treated(hard)) > len(evidence.design.fits):
        own, theirs = map(np.concatenate, zip(*map(_backtest, hard), strict=True))
        values = {
            "units": _treated(hard),
            "error": float(np.median(own)),
            "largest_donor_error": float(theirs.max()),
            "widened": any(map(_has_unmatched_unit, hard)),
        }
        remedy = "Add donors that are as hard to predict, or try another estimator."
        yield Diagnostic("hard_to_predict", values, remedy)


def _has_unmatched_unit(errors: "CohortErrors") -> bool:
    assert errors.backtest is not None
    return bool(unmatched(scales(errors.backtest), len(errors.cohort.fits)).any())


def _exceeds_donors(own: Array, theirs: Array) -> bool:
    return bool(len(theirs) and np.median(own) > max(theirs.max(), UNUSUAL * np.median(theirs)))


def _pre_trend(evidence: "Evidence", alpha: float) -> Iterator[Diagnostic]:
    """An event study's forecasts from before the starts show an effect."""
    if evidence.forecast is None or evidence.measure.function is None:
        return
    if (forecast := evidence.forecast.interval).p_value <= alpha:
        values = {"effect": float(forecast.effect), "p_value": float(forecast.p_value)}
        remedy = f"If they felt the treatment early, give {argument(anticipation=...)}."
        yield Diagnostic("pre_trend", values, remedy)


def _common_bias(evidence: "Evidence") -> Iterator[Diagnostic]:
    """The placebos err in one direction, so the treated units' errors do not average out."""
    if bias := evidence.overall.bias:
        values = {"bias": bias, "effect": float(evidence.overall.interval.effect)}
        remedy = "Try another estimator, or a flat metric, whose means keep the measure's mean."
        yield Diagnostic("common_bias", values, remedy)


def _backtest(errors: "CohortErrors") -> list[Array]:
    """The root mean squared errors of a cohort's units, and those of their placebos."""
    assert errors.backtest is not None
    return [b[~np.isnan(b)] for b in np.split(errors.backtest, [len(errors.cohort.fits)])]


def _treated(errors: Sequence["CohortErrors"]) -> list[str]:
    return list(dict.fromkeys(fitted.name for one in errors for fitted in one.cohort.fits))
