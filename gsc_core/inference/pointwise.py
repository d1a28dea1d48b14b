"""The paper's section 4.1: a prediction region, a confidence set and a p-value for one period.

The scores are the distances between observed and synthetic outcomes in held-out periods. Each
score may come from a refit of its own, as in jackknife+. The paper's split is the case in which
all refits are the same, and the formulas are then the paper's. Scores run along the first axis,
and may differ by treated period along the second.
"""

import numpy as np

from gsc_core.geometry.stacks import Array
from gsc_core.inference.ranks import conformal_quantile, rank_p_value


def radius(scores: Array, alpha: float) -> Array:
    """The ⌈(n + 1)(1 - α)⌉-th smallest of the n scores, or infinity."""
    return conformal_quantile(scores, alpha)


def in_region(distances: Array, scores: Array, alpha: float) -> bool:
    """Whether a point at these distances from the refits' synthetic outcomes is in the region.

    With one refit, that is the closed ball of `radius` about the synthetic outcome.
    """
    return bool(conformal_quantile(scores - distances, alpha) >= 0)


def size_interval(distances: Array, scores: Array, alpha: float) -> tuple[Array, Array]:
    """Bounds on the effect's length, for distances that are refits × treated periods.

    By the triangle inequality they are the observed distance minus and plus the radius.
    """
    lower = -conformal_quantile(scores - distances, alpha)
    return np.maximum(lower, 0), conformal_quantile(distances + scores, alpha)


def p_values(distances: Array, scores: Array, resolution: float) -> Array:
    """(1 + the number of scores that are at least the observed distance) / (n + 1)."""
    return rank_p_value(scores, distances, resolution)
