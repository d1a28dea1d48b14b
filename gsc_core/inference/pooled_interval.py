"""The interval for a mean error over one or more treated units: the mathematics.

The donors, each fitted as if treated, show how large one unit's error is at each horizon, and how
the errors of different starts go together. `dependence` says how much of its error a treated unit
has in common with another.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gsc_core.geometry.stacks import Array
from gsc_core.inference.dependence import Dependence, Group
from gsc_core.inference.donors import Interval, Reference
from gsc_core.inference.ranks import check_alpha, known


class Row(NamedTuple):
    """An interval, and the numbers of treated units and of placebos behind it.

    Attributes:
        method: "placebo", "student" or "t-test".
        bias: the error that the placebos have in common, if it is what makes the interval wide.
    """

    interval: Interval
    units: int
    donors: int
    method: str = "placebo"
    bias: float = 0.0

    @property
    def assignments(self) -> int:
        """The number of ways to pick the treated from among them and the placebos."""
        return math.comb(self.units + self.donors, self.units)

    @property
    def smallest_p(self) -> float:
        return 1 / self.assignments if self.method == "placebo" else 0.0

    def reaches(self, alpha: float) -> bool:
        """Whether the method can reach this level."""
        return self.method != "placebo" or self.assignments * check_alpha(alpha) >= 1


class Mean(NamedTuple):
    """A mean error over some event times. `alone` says that it is one unit's, under one pool."""

    reference: Reference
    units: int
    alone: bool
    bias: float = 0.0

    def row(self, alpha: float, alternative: str = "two-sided", method: str = "auto") -> Row:
        """One unit is ranked among its donors. A sum over several needs Student's law."""
        student = self.reference.student(alpha, alternative)
        row = Row(student, self.units, int(self.reference.placebos), "placebo", self.bias)
        wanted = method == "student" or (method == "auto" and not row.reaches(alpha))
        if wanted and self.reference.has_scale:
            return row._replace(method="student")
        if self.alone:
            return row._replace(interval=self.reference.ranked(alpha, alternative))
        p_value = np.maximum(student.p_value, row.smallest_p)
        unbounded = Interval.about(student.effect, np.array(np.inf), p_value, alternative)
        bounds = student if row.reaches(alpha) else unbounded
        return row._replace(interval=bounds._replace(p_value=p_value))


class Pooling:
    """The mean of the groups' errors over any event times."""

    def __init__(self, groups: Sequence[Group]) -> None:
        self.groups = [part for group in _lent(groups) for part in group.by_pattern()]
        self.signed = groups[0].scores.signed
        self.donors = np.unique(np.concatenate([one.donors for one in groups]))

    @cached_property
    def dependence(self) -> Dependence:
        return Dependence(self.groups)

    def mean(self, times: Array) -> Mean:
        """For the event times from the first of `times` to the last."""
        first, last = np.min(times), np.max(times)
        masks = [(first <= one.times) & (one.times <= last) & one.counted for one in self.groups]
        used = [at for at, mask in enumerate(masks) if mask.any()]
        groups = [self.groups[at].during(masks[at]) for at in used]
        units = len(np.unique(np.concatenate([one.units for one in groups])))
        if units == len(groups) == 1:
            alone = groups[0].scores.average()
            scores = self._by_donor(groups[0], alone.scores)
            return Mean(alone._replace(scores=scores), 1, alone=True)

        means = [self._by_donor(one, one.scores.mean_scores()) for one in groups]
        sums = np.array(means) * [[len(one.times)] for one in groups]
        cells = sum(one.sizes.sum() * len(one.times) for one in groups)
        effect = np.array(sum(one.sizes @ one.scores.errors.sum(axis=1) for one in groups) / cells)
        if not known(sums, axis=1).all():
            return Mean(Reference(effect, np.array(1.0), sums[0] * np.nan), units, alone=False)

        sigma = np.array([one.sizes @ one.scores.sigma for one in groups])
        centre = np.zeros(len(sums)) if self.signed else np.nanmean(sums, axis=1)
        sums -= centre[:, None]
        # The total's error if all treated units erred as one donor does.
        as_one = np.where(known(sums) > 0, sigma @ np.nan_to_num(sums), np.nan)
        counted = as_one[~np.isnan(as_one)]
        variance, excess, bias = self._variance(used, groups, units, sums, counted)
        # The share of that error which is left after averaging.
        share = math.sqrt(variance / np.mean(counted**2)) if counted.any() else 1.0
        floors = _floors(groups) / cells
        least = np.sqrt(floors @ floors * self.dependence.ratio(used) if floors.any() else 0.0)
        backtested = min(one.scores.backtested for one in groups) * np.count_nonzero(floors)
        usual = None if self.signed else max(float(sigma @ centre / cells), floors.sum())
        scale, scores = np.array(share * sigma.sum() / cells), as_one / sigma.sum()
        reference = Reference(
            effect, scale, scores, least, int(backtested), self.signed, usual, excess / cells**2
        )
        return Mean(reference, units, alone=False, bias=bias / cells)

    def _by_donor(self, group: Group, values: Array) -> Array:
        """A group's values in the order of all donors, with NaN for those not in its pool."""
        placed = np.full(len(self.donors), np.nan)
        placed[np.searchsorted(self.donors, group.donors)] = values
        return placed

    def _variance(
        self, used: list[int], groups: list[Group], units: int, sums: Array, as_one: Array
    ) -> tuple[float, float, float]:
        """The mean square of the total's error by the placebos, what the treated units' scatter
        adds to that, and the bias if it is the larger part."""
        moments, placebos = _moments(sums), len(as_one)
        own, shared = (one[np.ix_(used, used)] * moments for one in self.dependence.links)
        # A few common donors can make correlations negative, and that is not to be banked on.
        separate = max(own.sum(), np.trace(own))
        implied = separate + max(shared.sum(), 0.0)
        freedom = placebos - (not self.signed)
        excess = max(0.0, _scatter(groups) - separate) * (units - 1) / max(freedom + units - 1, 1)
        ratio = self.dependence.ratio(used)
        if not self.signed:
            # The usual distance is estimated too, from so many placebos.
            unsure = 1 + units / placebos
            return implied * max(unsure, ratio), excess * unsure, 0.0
        # The mean product of two placebos' errors estimates the square of what all errors share.
        common = (as_one.sum() ** 2 - as_one @ as_one) / max(placebos * (placebos - 1), 1)
        clear = common > implied and abs(as_one.mean()) > 3 * as_one.std() / math.sqrt(placebos)
        return max(implied * ratio, implied + common), excess, float(as_one.mean()) * clear


def _lent(groups: Sequence[Group]) -> list[Group]:
    """A lone donor has no placebo, so its group takes the scores of the nearest event times."""
    lenders = [one for one in groups if len(one.donors)]

    def lent(group: Group) -> Group:
        def gaps(lender: Group) -> Array:
            return abs(lender.times - group.times[:, None])

        best = min(lenders, key=lambda one: (gaps(one).min(axis=1).sum(), -len(one.donors)))
        placebos = best.scores.placebos[:, gaps(best).argmin(axis=1)]
        return group._replace(donors=best.donors, scores=group.scores._replace(placebos=placebos))

    return [one if len(one.donors) or not lenders else lent(one) for one in groups]


def _floors(groups: Sequence[Group]) -> Array:
    """By treated unit, the least standard error of its part in the total."""
    floors = [one.sizes * one.scores.least * len(one.times) for one in groups]
    return np.bincount(np.concatenate([one.units for one in groups]), np.concatenate(floors))


def _moments(sums: Array) -> Array:
    """Groups × groups: each one's mean square, and correlations from the donors of both."""
    seen, values = np.isfinite(sums).astype(float), np.nan_to_num(sums)
    squares = values**2 @ seen.T
    size = np.sqrt(np.diag(squares) / seen.sum(axis=1))
    lengths = np.sqrt(squares) * np.sqrt(squares.T)
    # Groups with no placebo in common are taken to move as one, which is the worst case.
    correlations = np.divide(values @ values.T, lengths, np.ones_like(lengths), where=lengths > 0)
    return correlations * size * size[:, None]


def _scatter(groups: Sequence[Group]) -> float:
    """The variance of the total, judged by how the treated units differ at equal event times."""
    times = np.concatenate([np.tile(one.times, len(one.units)) for one in groups])
    units = np.concatenate([np.repeat(one.units, len(one.times)) for one in groups])
    sizes = np.concatenate([np.repeat(one.sizes, len(one.times)) for one in groups])
    errors = np.concatenate([one.scores.errors.ravel() for one in groups])
    at = np.unique(times, return_inverse=True)[1]
    seen = np.bincount(at)
    departures = errors - (np.bincount(at, sizes * errors) / np.bincount(at, sizes))[at]
    departures *= sizes * np.sqrt(seen / np.maximum(seen - 1, 1))[at]
    return float(np.sum(np.bincount(units, departures) ** 2))
