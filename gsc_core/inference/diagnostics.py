"""The rules by which the paper's intervals, the tests and the placebos call for care."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from gsc_core.errors import argument
from gsc_core.estimation.covariate_diagnostics import held_out_covariates
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.study import Study
from gsc_core.geometry.stacks import Array
from gsc_core.inference.placebo_fits import moved_back
from gsc_core.inference.ranks import reaches

UNUSUAL = 2  # an error as a multiple of the donors' median, beyond which it is unlike theirs
UNRELIABLE = 2  # false alarms as a multiple of those allowed, beyond which a method has failed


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
