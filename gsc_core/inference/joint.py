"""Tests of no effect in any treated period: the paper's 4.2, and a permutation test."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gsc_core.arrays import Array
from gsc_core.display import Section, counted, figure, fraction
from gsc_core.errors import choose
from gsc_core.estimators.did import DiD
from gsc_core.inference.ranks import (
    Inference,
    block_scores,
    check_power,
    rank_p_value,
    training_periods,
)
from gsc_core.result import Fit, require_fit
from gsc_core.study import Study
from gsc_core.summary import held_out_covariates

BLOCKS = ("disjoint", "overlapping")
NULL = "the treatment had no effect in any period."


@dataclass(frozen=True, eq=False, repr=False)
class JointTest(Inference):
    """The result of `global_test` or `permutation_test`.

    Attributes:
        statistic: the paper's S_r for the treated periods.
        scores: S_r for each block that it is compared with.
        note: why the test can hardly reject on these data, or what it left out; else None.
    """

    method: str
    r: float
    statistic: float
    p_value: float
    scores: Array
    note: str | None

    def _sections(self) -> list[Section]:
        size = {1: "mean", 2: "root mean squared", math.inf: "largest"}.get(self.r)
        size = size or f"power mean (r = {self.r:g}) of the"
        if self.method == "permutation":
            title, weights = "Permutation test", "weights fitted on all periods"
            others = f"{counted(len(self.scores), 'cyclic shift')} of the distances"
        else:
            title, weights = "Global test", "the training weights"
            others = f"{counted(len(self.scores), f'{self.method} block')} of calibration periods"
        words = (
            f"Under {weights}, the {size} distance in the treated periods is "
            f"{figure(self.statistic)}. Compared with {others}, "
            f"p = {fraction(self.p_value, self.smallest_p)}."
        )
        parts = [words, self.note, self._claims()] if len(self.scores) else [self.note]
        return [Section(f"{title} of no effect", [part for part in parts if part])]


def _compare(study: Study, treated: Array, blocks: Array, r: float, **claims: Any) -> JointTest:
    statistic, scores = float(block_scores(treated, r)), block_scores(blocks, r)
    return JointTest(
        null=NULL,
        smallest_p=1 / (len(scores) + 1),
        r=r,
        statistic=statistic,
        p_value=float(rank_p_value(scores, statistic, study.resolution)),
        scores=scores,
        **claims,
    )


def global_test(
    fit: Fit, r: float = 2, train_end: Any = None, blocks: str = "disjoint"
) -> JointTest:
    """Compare the treated periods with blocks of as many calibration periods.

    Args:
        r: the power in the block score, from 1 (lasting effects) to math.inf (brief ones).
        train_end: the last period that trains the weights, as in `conformal`.
        blocks: "disjoint", laid back from the last pre-treatment period, or "overlapping".
    """
    study, r = require_fit(fit, "The global test"), check_power(r)
    choose("blocks", blocks, BLOCKS)
    first = training_periods(study, train_end)
    trained = study.trained_on(np.arange(first))
    distances = trained.estimate().distances
    held_out, treated = distances[first : study.start], distances[study.start :]
    windows, note = np.empty((0, len(treated))), None
    if len(held_out) >= len(treated):
        step = len(treated) if blocks == "disjoint" else 1
        windows = sliding_window_view(held_out, len(treated))[::-step][::-1]
    else:
        note = (
            f"This test cannot reject: a block needs {len(treated)} calibration periods, as many "
            f"as are treated, and there are {len(held_out)}. End the panel earlier, or use the "
            "placebos in space."
        )
    note = note or " ".join(held_out_covariates(trained)) or None
    exact = blocks == "disjoint" or len(treated) == 1
    guarantee = (
        "The guarantee is exact if, without treatment, the blocks' scores are exchangeable."
        if exact
        else "The guarantee is approximate: it needs stationary, weakly dependent errors and many "
        "more calibration than treated periods, and the test rejects too often with few."
    )
    claims = {"method": blocks, "exact": exact, "guarantee": guarantee, "note": note}
    return _compare(study, treated, windows, r, **claims)


def permutation_test(fit: Fit, r: float = 2) -> JointTest:
    """Refit on all periods, as the null allows, and shift the distances cyclically.

    This is the test of Chernozhukov, Wüthrich and Zhu (2021), with distances for residuals.
    """
    study, r = require_fit(fit, "The permutation test"), check_power(r)
    distances = study.trained_on(np.arange(study.stop)).estimate().distances
    shifts = np.arange(study.stop)[:, None] + np.arange(study.start, study.stop)
    blocks = distances[shifts % study.stop]
    varying = any(one.eta and one.periods is not None for one in study.covariates)
    exact = not (varying or isinstance(study.estimator, DiD))
    guarantee = (
        "The guarantee is exact if, without treatment, the periods are exchangeable, and "
        "approximate if the errors are stationary and weakly dependent."
        if exact
        else "The guarantee is approximate, because this fit does not handle all periods alike. "
        "It needs stationary, weakly dependent errors."
    )
    note = None
    if 2 * study.start <= study.stop:
        note = (
            "The permutation test has little power here: at least half of the periods are "
            "treated, so its weights absorb much of any effect."
        )
    claims = {"method": "permutation", "exact": exact, "guarantee": guarantee, "note": note}
    return _compare(study, blocks[0], blocks[1:], r, **claims)
