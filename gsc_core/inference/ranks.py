"""What the rank-based methods share."""

import math
import numbers
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from gsc_core.errors import DataError, argument, listing
from gsc_core.estimation.result import Basis, Result, Worded
from gsc_core.estimation.study import Study
from gsc_core.geometry.stacks import Array
from gsc_core.panels.labels import text
from gsc_core.panels.periods import find_last_period, period_position


@dataclass(frozen=True, eq=False, repr=False)
class Inference(Result[Basis]):
    """What every inference states about itself.

    Attributes
    ----------
    null : str
        The hypothesis that a small p-value speaks against.
    guarantee : str
        What is promised, and on what condition.
    exact : bool
        Whether the stated level holds in finite samples, on that condition.
    smallest_p : float
        The smallest p-value that these data could have given.
    """

    exact: bool
    smallest_p: float
    null = Worded[str]()
    guarantee = Worded[str]()


def check_alpha(alpha: Any) -> Fraction:
    """The fraction that `alpha` stands for: in floats, 10 * (1 - 0.7) exceeds 3."""
    if not (isinstance(alpha, numbers.Real) and 0 < float(alpha) < 1):
        raise DataError(f"alpha must lie between 0 and 1, such as 0.1 for 90%, not {alpha!r}.")
    return _fraction(float(str(alpha)) if isinstance(alpha, np.floating) else float(alpha))


@lru_cache
def _fraction(value: float) -> Fraction:
    return Fraction(value).limit_denominator(10**9) or Fraction(value)


def conformal_rank(scores: int, alpha: float) -> int:
    return math.ceil((scores + 1) * (1 - check_alpha(alpha)))


def scores_needed(alpha: float) -> int:
    return math.ceil(1 / check_alpha(alpha)) - 1


def reaches(scores: int, alpha: float) -> bool:
    """Whether so many scores give a finite interval at this level."""
    return scores >= scores_needed(alpha)


def known(values: Array, axis: int = 0) -> Array:
    """How many are not NaN, which stands for a score that is missing or does not count."""
    return np.sum(~np.isnan(values), axis=axis)


def conformal_quantile(scores: Array, alpha: float) -> Array:
    """The ⌈(n + 1)(1 − α)⌉-th smallest of the n scores along axis 0; infinite if n is too small."""
    counts = known(scores)
    sizes, which = np.unique(counts, return_inverse=True)
    ranks = np.array([conformal_rank(size, alpha) for size in sizes.tolist()])[which]
    ordered = np.sort(np.concatenate([scores, np.full((1, *counts.shape), np.inf)]), axis=0)
    return np.take_along_axis(ordered, ranks.reshape(1, *counts.shape) - 1, axis=0)[0]


def rank_p_value(reference: Array, statistic: Any, resolution: Any) -> Any:
    """(1 + #{reference ≥ statistic}) / (1 + #reference) along axis 0. Near ties count as ties."""
    return (1 + np.sum(reference >= statistic - resolution, axis=0)) / (1 + known(reference))


def training_periods(study: Study, train_end: Any) -> int:
    """How many periods train the weights: the first 40% before the start, or up to `train_end`."""
    if train_end is None:
        return max(1, 2 * study.pre // 5)
    size = find_last_period(study.panel.timeline, train_end, "train_end") + 1
    if size >= study.pre:
        raise DataError(
            f"{argument(train_end=train_end)} leaves no period for calibration. Choose "
            f"{text(study.panel.times[study.pre - 2])} or earlier."
        )
    return size


def treated_position(study: Study, period: Any) -> int:
    at = period_position(study.times, period)
    if at is None or at < study.start:
        fault = "before the start" if at is not None else "not both treated and observed"
        raise DataError(
            f"{text(period)} is {fault}. Choose one of the treated periods: "
            f"{listing(map(text, study.times[study.start :]))}."
        )
    return at


def check_power(r: Any) -> float:
    if not (isinstance(r, numbers.Real) and float(r) >= 1):
        raise DataError(f"r must be 1 or more, or math.inf for the largest distance, not {r!r}.")
    return float(r)


def block_scores(blocks: Array, r: float) -> Array:
    """The paper's S_r for each row of distances."""
    largest = blocks.max(axis=-1)
    if math.isinf(r):
        return largest
    # As shares of the largest, so that a power cannot overflow.
    shares = blocks / np.where(largest > 0, largest, 1)[..., None]
    return largest * np.mean(shares**r, axis=-1) ** (1 / r)
