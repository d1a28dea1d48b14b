"""The customary placebo test, by ratios of distances, and how it stands to that of `effects`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.fitted import Fitted
from gsc_core.geometry.stacks import Array
from gsc_core.inference.placebo_fits import every_unit
from gsc_core.inference.ranks import rank_p_value, reaches
from gsc_core.inference.scores import over_time, scales, typical

if TYPE_CHECKING:
    from gsc_core.inference.evidence import Evidence


class Ratios(NamedTuple):
    """Root mean squared distances before and after the start, the treated unit's first."""

    pre: Array
    post: Array
    ratio: Array

    @property
    def p_value(self) -> float:
        return _rank(self.ratio)


def placebo_ratios(fitted: Fitted, n_jobs: int) -> Ratios:
    study, paths = fitted.study, every_unit(fitted, n_jobs).paths.distances
    pre, post = typical(paths[:, : study.pre]), typical(paths[:, study.start :])
    perfect, still = pre <= study.resolution, post <= study.resolution
    ratio = np.where(perfect, np.where(still, 1, np.inf), post / np.where(perfect, 1, pre))
    return Ratios(pre, post, ratio)


def customary_p_differs(evidence: "Evidence", alpha: float) -> Iterator[Diagnostic]:
    """One of the two tests finds an effect, and the other does not.

    They differ in the gap that they rank and in the scale that they divide it by. The `cause` is
    whichever does more, when swapped, to take the customary p-value to ours.
    """
    fitted, ours = evidence.fitted, float(evidence.overall.interval.p_value)
    if not (evidence.design.single and evidence.backtests and evidence.overall.donors):
        return
    if not reaches(len(fitted.study.donors), alpha):
        return
    ratios, (backtest,) = placebo_ratios(fitted, n_jobs=1), evidence.backtests
    level = alpha * (1 + 1e-9)
    if (ratios.p_value <= level) == (ours <= level):
        return
    sigma, study = scales(backtest), fitted.study
    gaps = abs(over_time(evidence.errors[0].values.errors[:, study.start :]))
    with_our_scale = _rank(ratios.post / sigma)
    with_our_gap = _rank(gaps / np.maximum(ratios.pre, study.resolution or 1e-300))
    by_scale = (with_our_scale - with_our_gap) * (ours - ratios.p_value) > 0
    values = {
        "unit": fitted.name,
        "p_value": ours,
        "customary": ratios.p_value,
        "units": len(ratios.ratio),
        "cause": "scale" if by_scale else "gap",
        "customary_scale": _beside_donors(ratios.pre),
        "scale": _beside_donors(sigma),
    }
    yield Diagnostic("customary_p_differs", values, "Report both.")


def _rank(statistics: Array) -> float:
    return float(rank_p_value(statistics[1:], statistics[0] * (1 - 1e-9), 0))


def _beside_donors(errors: Array) -> float:
    """The treated unit's error as a multiple of the placebos' median."""
    median = np.nanmedian(errors[1:])
    return float(errors[0] / median) if median else np.nan
