"""Tests of no effect in any treated period: the paper's 4.2, and a permutation test."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gsc_core.errors import choose
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.fit import Fit, require_fit
from gsc_core.estimation.result import Worded
from gsc_core.estimation.study import Study
from gsc_core.geometry.stacks import Array
from gsc_core.inference.diagnostics import joint_test_diagnostics
from gsc_core.inference.ranks import (
    Inference,
    block_scores,
    check_power,
    rank_p_value,
    training_periods,
)

BLOCKS = ("disjoint", "overlapping")


@dataclass(frozen=True, eq=False, repr=False)
class JointTest(Inference[Study]):
    """The result of `global_test` or `permutation_test`.

    Attributes
    ----------
    statistic : float
        The paper's S_r for the treated periods.
    scores : ndarray
        S_r for each block that it is compared with.
    note : str or None
        Why the test can hardly reject on these data, or what it left out; else None.
    """

    method: str
    r: float
    statistic: float
    p_value: float
    scores: Array
    note = Worded[str | None]()

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return list(joint_test_diagnostics(self._basis, self.method, len(self.scores)))


def global_test(
    fit: Fit, r: float = 2, train_end: Any = None, blocks: str = "disjoint"
) -> JointTest:
    """Compare the treated periods with blocks of as many calibration periods.

    Parameters
    ----------
    fit : Fit
        The refit keeps its donors, covariates, solver and estimator.
    r : float, default 2
        The power in the block score, from 1 (lasting effects) to math.inf (brief ones).
    train_end : period, optional
        The last period that trains the weights, as in `conformal`.
    blocks : {"disjoint", "overlapping"}
        Disjoint blocks are laid back from the last pre-treatment period.

    Returns
    -------
    JointTest
        The `p_value` for no effect in any treated period, and the scores behind it.

    Raises
    ------
    DataError
        If `r` is below 1, or `train_end` leaves no period for calibration.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("euclidean", pre=30, post=2, effect=5.0, rng=0)
    >>> gsc.global_test(gsc.fit(study.panel, study.treated, study.start)).p_value
    0.1
    """
    study, r = require_fit(fit, "The global test").study, check_power(r)
    choose("blocks", blocks, BLOCKS)
    first = training_periods(study, train_end)
    trained = study.trained_on(np.arange(first))
    distances = trained.estimate().distances
    held_out, treated = distances[first : study.pre], distances[study.start :]
    windows = np.empty((0, len(treated)))
    if len(held_out) >= len(treated):
        step = len(treated) if blocks == "disjoint" else 1
        windows = sliding_window_view(held_out, len(treated))[::-step][::-1]
    exact = blocks == "disjoint" or len(treated) == 1
    return _compare(trained, study.resolution, treated, windows, r, method=blocks, exact=exact)


def permutation_test(fit: Fit, r: float = 2) -> JointTest:
    """Refit on all periods, as the null allows, and shift the distances cyclically.

    This is the test of Chernozhukov, Wüthrich and Zhu (2021), with distances for residuals.

    Parameters
    ----------
    fit : Fit
        The refit keeps its donors, covariates, solver and estimator.
    r : float, default 2
        The power in the block score, as in `global_test`.

    Returns
    -------
    JointTest
        The `p_value` for no effect in any treated period, and the scores behind it.

    Raises
    ------
    DataError
        If `r` is below 1.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("euclidean", pre=18, post=2, effect=5.0, rng=0)
    >>> gsc.permutation_test(gsc.fit(study.panel, study.treated, study.start)).p_value
    0.05
    """
    study, r = require_fit(fit, "The permutation test").study, check_power(r)
    distances = study.trained_on(study.periods).estimate().distances
    blocks = cyclic_blocks(distances[: study.pre], distances[study.start :])
    varying = any(one.eta and one.periods is not None for one in study.covariates)
    claims = {"method": "permutation", "exact": study.estimator.periods_alike and not varying}
    return _compare(study, study.resolution, blocks[0], blocks[1:], r, **claims)


def cyclic_blocks(before: Array, after: Array) -> Array:
    """What each cyclic shift of the distances puts in the treated periods, no shift first."""
    distances = np.append(before, after)
    shifts = np.arange(len(distances))[:, None] + np.arange(len(before), len(distances))
    return distances[shifts % len(distances)]


def _compare(
    study: Study, resolution: float, treated: Array, blocks: Array, r: float, **claims: Any
) -> JointTest:
    statistic, scores = float(block_scores(treated, r)), block_scores(blocks, r)
    return JointTest(
        study,
        smallest_p=1 / (len(scores) + 1),
        r=r,
        statistic=statistic,
        p_value=float(rank_p_value(scores, statistic, resolution)),
        scores=scores,
        **claims,
    )
