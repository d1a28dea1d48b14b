"""Errors over the scale of a backtest, which makes those of different units comparable.

Units run along the first axis of every array, the treated ones first, and periods along the
second. Parts may follow. An error is NaN where its cell is not observed, or does not count.
"""

from typing import NamedTuple

import numpy as np

from gsc_core.geometry.stacks import Array, flatten
from gsc_core.inference.donors import Reference
from gsc_core.inference.ranks import known, scores_needed

FEWEST = 9  # donors calibrate, however unlike the treated units they are
UNMATCHED = 3  # times every donor's σ: beyond that, their scores alone cannot be trusted


class Scores(NamedTuple):
    """The errors of treated units that share a start and a pool, beside their placebos'.

    Attributes:
        errors, sigma: a row for each treated unit.
        placebos: a row for each, with its errors over its own σ; NaN if it does not calibrate.
        least: like `sigma`: the least standard error. It is the error in the unit's own backtest
            if that dwarfs all donors', who may not err at all, and else 0.
        backtested: the number of periods in that backtest.
    """

    errors: Array
    sigma: Array
    placebos: Array
    least: Array
    backtested: int
    signed: bool

    @classmethod
    def of(
        cls,
        errors: Array,
        b: Array,
        backtested: int,
        alpha: float,
        signed: bool = True,
        treated: int = 1,
        sigma: Array | None = None,
    ) -> "Scores":
        """`b` is each unit's root mean squared error in its backtest, and gives σ by default."""
        b = _or_median(b)
        sigma = scales(b) if sigma is None else sigma
        scores = errors[treated:] / sigma[treated:, None]
        kept = _comparable(b, sigma, scores, treated, max(FEWEST, scores_needed(alpha)))
        placebos = np.where(kept[:, None], scores, np.nan)
        least = b[:treated] * unmatched(sigma, treated)
        return cls(errors[:treated], sigma[:treated], placebos, least, backtested, signed)

    def units(self, rows: Array) -> "Scores":
        return self._replace(
            errors=self.errors[rows], sigma=self.sigma[rows], least=self.least[rows]
        )

    def part(self, at: int) -> "Scores":
        errors, sigma, placebos, least = (one[..., at] for one in self[:4])
        return Scores(errors, sigma, placebos, least, self.backtested, self.signed)

    def during(self, periods: Array) -> "Scores":
        return self._replace(errors=self.errors[:, periods], placebos=self.placebos[:, periods])

    def by_period(self) -> Reference:
        """For one treated unit."""
        errors, sigma, placebos, least, backtested, signed = self
        return Reference(errors[0], sigma[0], placebos, least[0], backtested, signed)

    def average(self) -> Reference:
        """For one treated unit, over the periods that it has."""
        own = self.during(known(flatten(self.errors[0]), axis=1) > 0)
        return self.by_period()._replace(effect=over_time(own.errors)[0], scores=own.mean_scores())

    def mean_scores(self) -> Array:
        """Each placebo's mean over the periods. Errors grow with time, so that of a donor which
        lacks some is scaled by the scores' size in all periods, over their size in its own."""
        seen, means = ~np.isnan(self.placebos), over_time(self.placebos)
        if (seen == seen[:, :1]).all():
            return means
        sizes = typical(self.placebos.swapaxes(0, 1))
        sizes = np.where(np.isnan(sizes), np.fmax.reduce(sizes, axis=0), sizes)
        own = over_time(np.where(seen, sizes, np.nan))
        return means * sizes.mean(axis=0) / np.where(own == 0, 1, own)


def backtest_length(pre: int, post: int) -> int:
    """How far a backtest moves the start back."""
    return min(post, pre // 2)


def over_time(values: Array) -> Array:
    """Each unit's mean over the periods that it has; NaN if it has none."""
    periods = known(values, axis=1)
    return np.nansum(values, axis=1) / np.where(periods > 0, periods, np.nan)


def typical(errors: Array) -> Array:
    """Each unit's root mean squared error, over the periods that it has."""
    return np.sqrt(over_time(errors**2))


def scales(b: Array, usual: Array | None = None) -> Array:
    """σ = b + median(usual) / 2, where `usual` is by default b itself.

    Where the median is 0 the mean stands in for it, and where all are 0 the units are alike.
    """
    usual = _or_median(b if usual is None else usual)
    median, mean = np.median(usual, axis=0), np.mean(usual, axis=0)
    return _or_median(b) + np.where(median > 0, median, np.where(mean > 0, mean, 2)) / 2


def unmatched(sigma: Array, treated: int) -> Array:
    """Which treated units are far harder to predict than any of their donors."""
    own, theirs = np.split(sigma, [treated])
    return own > UNMATCHED * (theirs.max(axis=0) if len(theirs) else np.inf)


def part_scales(b: Array) -> Array:
    """For b by unit and part: its root mean square over units, plus a tenth of the mean of that."""
    size = np.sqrt(np.mean(_or_median(b) ** 2, axis=0))
    return size + (size.mean() / 10 or 1)


def _or_median(b: Array) -> Array:
    """A unit that is not observed in its backtest is taken to be like the others."""
    missing = np.isnan(b)
    if not missing.any():
        return b
    return np.zeros_like(b) if missing.all() else np.where(missing, np.nanmedian(b, axis=0), b)


def _comparable(b: Array, sigma: Array, scores: Array, treated: int, fewest: int) -> Array:
    """Which donors calibrate: those that are not far easier to predict than the treated units.

    A donor that has next to none of what is measured has a huge score if it ever gets some, and a
    score of 0 if not. Neither says anything about a unit that has plenty.
    """
    own_b, own_sigma = (np.sqrt(np.mean(one[:treated] ** 2, axis=0)) for one in (b, sigma))
    alike = (sigma[treated:] >= own_sigma / 10) & (b[treated:] >= own_b / 100)
    if alike.all():
        return alike
    # Among equals the larger errors are kept, so that the order of the units decides nothing.
    order = np.lexsort([-np.nan_to_num(typical(scores)), -b[treated:]], axis=0)
    return alike | (np.argsort(order, axis=0) < fewest)
