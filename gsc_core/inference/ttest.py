"""The t-test of Chernozhukov, Wüthrich and Zhu for the average effect. It needs no placebos."""

import math

import numpy as np

from gsc_core.errors import DataError
from gsc_core.estimation.study import Study
from gsc_core.geometry.stacks import Array
from gsc_core.inference.donors import Interval, oriented
from gsc_core.inference.scores import over_time

BLOCKS = 3


def blocks(study: Study) -> Array:
    """The last three blocks of untreated periods, one in each row. Each refit leaves one out."""
    size = min(study.pre // BLOCKS, study.stop - study.start)
    if not size:
        raise DataError(
            f"The t-test needs {BLOCKS} periods before treatment, and there are {study.pre}."
        )
    return np.arange(study.pre - BLOCKS * size, study.pre).reshape(BLOCKS, size)


def debiased(study: Study, errors: Array) -> Array:
    """Errors by block left out, with periods last, less their mean in that block."""
    pairs = zip(errors, blocks(study), strict=True)
    return np.stack([one - _mean(one[..., block])[..., None] for one, block in pairs])


def _mean(errors: Array) -> Array:
    """Over the periods that each unit has, which come last."""
    return over_time(np.moveaxis(errors[None], -1, 1))[0]


def t_test(study: Study, errors: Array, alpha: float, alternative: str = "two-sided") -> Interval:
    """mean(τ) ± t(K − 1) √(1 + Kr/T1) sd(τ)/√K, for τ the mean debiased error from the start."""
    tau = _mean(debiased(study, errors)[..., study.start :])
    inflation = 1 + blocks(study).size / (study.stop - study.start)
    effect, spread = tau.mean(axis=0), tau.std(axis=0, ddof=1) * math.sqrt(inflation / BLOCKS)
    sides = 2 if alternative == "two-sided" else 1
    # Student's law with two degrees of freedom has these closed forms.
    tail, length = alpha / sides, np.sqrt(effect**2 + 2 * spread**2)
    quantile = (1 - 2 * tail) / math.sqrt(2 * tail * (1 - tail))
    beyond = (1 - oriented(effect, alternative) / np.where(length > 0, length, 1)) / 2
    return Interval.about(effect, quantile * spread, sides * beyond, alternative)
