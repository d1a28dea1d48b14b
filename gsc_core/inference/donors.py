"""Intervals calibrated on the donors: the mathematics.

Errors in real panels persist and grow, so earlier periods say little about later ones. The donors,
each fitted as if it were treated, show what an error looks like at the same horizon.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from gsc_core.geometry.stacks import Array
from gsc_core.inference.ranks import conformal_quantile, known, rank_p_value, scores_needed

ALTERNATIVES = ("two-sided", "greater", "less")


class Interval(NamedTuple):
    effect: Array
    lower: Array
    upper: Array
    p_value: Array

    @classmethod
    def about(cls, effect: Array, reach: Array, p_value: Array, alternative: str) -> "Interval":
        lower = effect - (np.inf if alternative == "less" else reach)
        upper = effect + (np.inf if alternative == "greater" else reach)
        return cls(effect, lower, upper, p_value)

    def floored(self, signed: bool) -> "Interval":
        """A measure that has no sign cannot fall below 0."""
        return self if signed else self._replace(lower=np.maximum(self.lower, 0))

    def widened(self, other: "Interval") -> "Interval":
        """The least interval that holds both, with the larger p-value."""
        lower, upper = np.minimum(self.lower, other.lower), np.maximum(self.upper, other.upper)
        return Interval(self.effect, lower, upper, np.maximum(self.p_value, other.p_value))


class Reference(NamedTuple):
    """An estimate, and the reference distribution of its error: `usual + sigma * scores`.

    The arrays may have further axes, for periods or parts.

    Attributes:
        scores: a row for each placebo. NaN stands for one that does not count there.
        least, backtested: the least standard error, whatever the placebos show, and the number of
            the treated units' own errors that it comes from.
        signed: False for a distance, whose error has only an upper tail.
        usual: for the mean distance of several units, its size without treatment, as the same
            placebos show it. Otherwise the scores are not centred, and this is None.
        excess: a variance that the treated units show and the placebos do not.
    """

    effect: Array
    sigma: Array
    scores: Array
    least: Array = np.zeros(())
    backtested: int = 0
    signed: bool = True
    usual: float | None = None
    excess: float = 0.0

    @property
    def placebos(self) -> Array:
        return known(self.scores)

    @property
    def spread(self) -> Array:
        """The standard error."""
        squares = np.nansum(self.scores**2, axis=0)
        among_placebos = self.sigma * np.sqrt(squares / np.maximum(self.placebos, 1))
        return np.hypot(among_placebos, np.sqrt(self.excess))

    @property
    def freedom(self) -> Array:
        return self.placebos - (self.usual is not None)

    @property
    def has_scale(self) -> Array:
        """Whether Student's law applies. That a few donors do not err shows no unit to be exact."""
        return (self.freedom > 0) & ((self.spread > 0) | (self.least > 0))

    def interval(
        self, alpha: float, alternative: str = "two-sided", method: str = "auto"
    ) -> Interval:
        """By rank for "placebo", by Student's law for "student", or by rank wherever it can be."""
        enough = self.placebos >= scores_needed(alpha)
        if method == "placebo" or (method == "auto" and enough.all()):
            return self.ranked(alpha, alternative)
        ranked = (enough & (method == "auto")) | ~self.has_scale
        pairs = zip(self.ranked(alpha, alternative), self.student(alpha, alternative), strict=True)
        return Interval(*(np.where(ranked, one, other) for one, other in pairs))

    def ranked(self, alpha: float, alternative: str) -> Interval:
        own, others = (
            oriented(self.effect, alternative) / self.sigma,
            oriented(self.scores, alternative),
        )
        reach = self.sigma * conformal_quantile(others, alpha)
        p_value = rank_p_value(others, own, 1e-9 * abs(own))
        interval = Interval.about(self.effect, reach, p_value, alternative)
        return self.allowing_for_backtest(interval, alpha, alternative)

    def student(self, alpha: float, alternative: str) -> Interval:
        """One unit's distance is taken for the size of a signed error, which is the worst case."""
        both = self.usual is None and (alternative == "two-sided" or not self.signed)
        sides, usual, spread = 1 + both, self.usual or 0.0, self.spread
        able, freedom = self.freedom > 0, np.maximum(self.freedom, 1)
        beyond = oriented(self.effect, alternative) - usual
        tail = stdtr(freedom, -beyond / np.where(spread > 0, spread, 1))
        p_value = np.minimum(1.0, sides * np.where(spread > 0, tail, beyond <= 0))
        reach = usual + spread * stdtrit(freedom, 1 - alpha / sides)
        interval = Interval.about(
            self.effect, np.where(able, reach, np.inf), np.where(able, p_value, 1.0), alternative
        )
        return self.allowing_for_backtest(interval, alpha, alternative)

    def allowing_for_backtest(
        self, interval: Interval, alpha: float, alternative: str = "two-sided", tests: int = 1
    ) -> Interval:
        """No narrower than Student's on `least`, at a level that holds for so many `tests`."""
        if not np.any(self.least):
            return interval
        errors = np.ones(self.backtested + (self.usual is not None))
        own = Reference(self.effect, self.least, errors, signed=self.signed, usual=self.usual)
        found = own.student(alpha / tests, alternative)
        return interval.widened(found._replace(p_value=np.minimum(found.p_value * tests, 1)))

    def simultaneous(self) -> "Reference":
        """For one band over all the parts, which are axis 1: a placebo's score is its largest."""
        largest = np.fmax.reduce(abs(self.scores), axis=1, keepdims=True)
        return Reference(self.effect, self.sigma, largest)


def oriented(errors: Array, alternative: str) -> Array:
    """The errors, such that large ones speak for the alternative."""
    return abs(errors) if alternative == "two-sided" else errors * (-1) ** (alternative == "less")
