"""The numbers that sum a distribution up: moments, the Gini index, percentiles and shares."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import gsc_core as gsc
from gsc_core.toolkit import Array

USUAL = {"median": 0.5, "p10": 0.1, "p25": 0.25, "p75": 0.75, "p90": 0.9}
_PERCENTILE = r"median|p[0-9]+(?:\.[0-9]+)?"
_RATIO = re.compile(rf"({_PERCENTILE}) ?/ ?({_PERCENTILE})")
_BELOW = re.compile(r"below\(([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?)\)")

# A quantile function comes in straight pieces: their middle values, probabilities and rises.


def mean(values: Array, masses: Array, rises: Any) -> Any:
    return values @ masses


def sd(values: Array, masses: Array, rises: Any) -> Any:
    apart = values - (values @ masses)[..., None]
    return np.sqrt((apart**2 + rises**2 / 12) @ masses)


def gini(values: Array, masses: Array, rises: Any) -> Any:
    """∫ (2u − 1) Q(u) du, over the mean."""
    means = values @ masses
    if np.any(means <= 0):
        raise gsc.DataError("A Gini index needs a mean above 0. Use the measure 'sd'.")
    ranks = 2 * np.cumsum(masses) - masses - 1
    return ((values - means[..., None]) * ranks + rises * masses / 6) @ masses / means


def share_below(threshold: float, values: Array, masses: Array, rises: Any) -> Any:
    """A value at the threshold is not below it, even if rounding has moved it a little."""
    gaps, rounding = threshold - values, 1e-12 * abs(threshold or np.ptp(values))
    slopes = rises > rounding
    part = np.clip(gaps / np.where(slopes, rises, 1) + 0.5, 0, 1)
    return np.where(slopes, part, gaps > rounding) @ masses


def _ratio(
    upper: Callable[[Array], Array], lower: Callable[[Array], Array], points: Array
) -> Array:
    denominators = lower(points)
    if np.any(denominators <= 0):
        raise gsc.DataError(
            "A ratio of percentiles needs a denominator above 0. Divide by a higher percentile, "
            "or, if the values are logarithms, use the measure 'sd'."
        )
    return upper(points) / denominators


class Measures(dict[str, Callable[[Array], Any]]):
    """Lists the usual measures, and answers to families of names.

    Those are every percentile between the levels `known`, the ratio of two, as in "p90/p10", and
    the share below a threshold, as in "below(15000)".
    """

    def __init__(
        self,
        summed: Callable[..., Array],
        quantile: Callable[..., Array],
        below: Callable[..., Array],
        known: tuple[float, float] = (0, 1),
    ) -> None:
        super().__init__({one.__name__: partial(summed, one) for one in (mean, sd, gini)})
        self.quantile, self.below, self.known = quantile, below, known
        self |= {name: partial(quantile, at) for name, at in USUAL.items() if self._knows(at)}

    def _knows(self, level: float) -> bool:
        return self.known[0] - 1e-12 <= level <= self.known[1] + 1e-12

    def __missing__(self, name: str) -> Callable[[Array], Any]:
        if ratio := _RATIO.fullmatch(name):
            return partial(_ratio, self[ratio[1]], self[ratio[2]])
        if below := _BELOW.fullmatch(name):
            return partial(self.below, float(below[1]))
        if not re.fullmatch(_PERCENTILE, name):
            raise KeyError(name)
        level = USUAL.get(name) or float(name[1:]) / 100
        if not self._knows(level):
            low, high = (100 * end for end in self.known)
            raise gsc.DataError(
                f"These distributions do not give {name}. Choose a percentile from p{low:g} to "
                f"p{high:g}."
            )
        return partial(self.quantile, level)
