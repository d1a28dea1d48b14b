"""The interval for a mean error over several treated units: the mathematics.

The donors, each fitted as if treated, show how large one unit's error is at each horizon, and how
the errors of different starts go together. The weights show how much of its error a unit has in
common with another, because they draw on the same donors.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from gsc_core.geometry.stacks import Array
from gsc_core.inference import donors
from gsc_core.inference.donors import Interval
from gsc_core.inference.ranks import check_alpha


class Group(NamedTuple):
    """Treated units with one start and one pool, and the placebos of that pool.

    Two groups have the same units, under different pools, or none in common.

    Attributes:
        times: the event times of the columns of `errors` and `scores`.
        units, errors, sigma, weights: a row for each treated unit. The weights are on all units.
        donors, scores: a row for each placebo, with its errors over its own σ.
    """

    times: Array
    units: Array
    errors: Array
    sigma: Array
    weights: Array
    donors: Array
    scores: Array


class Row(NamedTuple):
    """An interval, and the numbers of treated units and of placebos behind it."""

    interval: Interval
    units: int
    donors: int

    @property
    def smallest_p(self) -> float:
        """One in the number of ways to pick the treated from among them and the placebos."""
        return 1 / math.comb(self.units + self.donors, self.units)

    def reaches(self, alpha: float) -> bool:
        return math.comb(self.units + self.donors, self.units) * check_alpha(alpha) >= 1


class Pooling:
    """Intervals for the mean of the groups' errors over any event times."""

    def __init__(self, groups: Sequence[Group], signed: bool) -> None:
        self.groups, self.signed = _lent(groups), signed
        self.own, self.shared = _links(groups)
        self.sigma = np.array([one.sigma.sum() for one in groups])
        self.donors = np.unique(np.concatenate([one.donors for one in groups]))

    def row(self, times: Array, alpha: float, alternative: str) -> Row:
        """For the event times from the first of `times` to the last."""
        first, last = np.min(times), np.max(times)
        masks = [(first <= one.times) & (one.times <= last) for one in self.groups]
        used = [at for at, mask in enumerate(masks) if mask.any()]
        groups = [_cut(self.groups[at], masks[at]) for at in used]
        sums = np.full((len(groups), len(self.donors)), np.nan)
        for own, one in zip(sums, groups, strict=True):
            own[np.searchsorted(self.donors, one.donors)] = one.scores.sum(axis=1)
        units = len(np.unique(np.concatenate([one.units for one in groups])))
        placebos = int(np.isfinite(sums).any(axis=0).sum())
        cells = sum(one.errors.size for one in groups)
        total = sum(one.errors.sum() for one in groups)
        if units == len(groups) == 1:
            return Row(_alone(groups[0], alpha, alternative), units, placebos)
        if not placebos:
            return Row(_interval(total / cells, np.inf, 1.0, alternative), units, placebos)

        centre = np.zeros(len(sums)) if self.signed else np.nanmean(sums, axis=1)
        moments, block = _moments(sums - centre[:, None]), np.ix_(used, used)
        # A few common donors can make correlations negative, and that is not to be banked on.
        own = max(np.sum(self.own[block] * moments), np.trace(self.own[block] * moments))
        shared = max(np.sum(self.shared[block] * moments), 0.0)
        freedom = placebos - (not self.signed)
        excess = max(0.0, _scatter(groups) - own) * (units - 1) / (freedom + units - 1)
        variance = own + shared + excess
        if not self.signed:
            variance *= 1 + units / placebos
        usual = self.sigma[used] @ centre
        reach, p_value = _student(
            total, usual, math.sqrt(variance), freedom, alpha, alternative, self.signed
        )
        row = Row(_interval(total / cells, np.inf, 1.0, alternative), units, placebos)
        reach, p_value = (
            reach / cells if row.reaches(alpha) else np.inf,
            max(p_value, row.smallest_p),
        )
        return row._replace(interval=_interval(total / cells, reach, p_value, alternative))


def _links(groups: Sequence[Group]) -> tuple[Array, Array]:
    """Groups × groups: Σ σσρ over the pairs of a unit with itself, and over those of two units.

    An error is a unit's own noise less the weighted noise of its donors, so ρ is a cosine.
    """
    loads = [
        one.weights * (one.sigma / np.sqrt(1 + np.sum(one.weights**2, axis=1)))[:, None]
        for one in groups
    ]
    totals = np.array([one.sum(axis=0) for one in loads])
    own, shared = np.zeros((len(groups),) * 2), totals @ totals.T
    first = np.array([one.units[0] for one in groups])
    for a, b in np.argwhere(first[:, None] == first):
        own[a, b] = groups[a].sigma @ groups[b].sigma
        shared[a, b] -= np.vdot(loads[a], loads[b])
    return own, shared


def _cut(group: Group, mask: Array) -> Group:
    columns = {"errors": group.errors[:, mask], "scores": group.scores[:, mask]}
    return group._replace(times=group.times[mask], **columns)


def _lent(groups: Sequence[Group]) -> list[Group]:
    """A lone donor has no placebo, so its group takes the scores of the nearest event times."""
    lenders = [one for one in groups if len(one.donors)]

    def lent(group: Group) -> Group:
        def gaps(lender: Group) -> Array:
            return abs(lender.times - group.times[:, None])

        best = min(lenders, key=lambda one: (gaps(one).min(axis=1).sum(), -len(one.donors)))
        return group._replace(donors=best.donors, scores=best.scores[:, gaps(best).argmin(axis=1)])

    return [one if len(one.donors) or not lenders else lent(one) for one in groups]


def _moments(sums: Array) -> Array:
    """Groups × groups: each one's mean square, and correlations from the donors of both."""
    known, values = np.isfinite(sums).astype(float), np.nan_to_num(sums)
    squares = values**2 @ known.T
    size = np.sqrt(np.diag(squares) / known.sum(axis=1))
    lengths = np.sqrt(squares) * np.sqrt(squares.T)
    # Groups with no placebo in common are taken to move as one, which is the worst case.
    correlations = np.divide(values @ values.T, lengths, np.ones_like(lengths), where=lengths > 0)
    return correlations * size * size[:, None]


def _scatter(groups: Sequence[Group]) -> float:
    """The variance of the total, judged by how the treated units differ at equal event times."""
    times = np.concatenate([np.tile(one.times, len(one.units)) for one in groups])
    units = np.concatenate([np.repeat(one.units, len(one.times)) for one in groups])
    errors = np.concatenate([one.errors.ravel() for one in groups])
    at = np.unique(times, return_inverse=True)[1]
    seen = np.bincount(at)
    departures = errors - (np.bincount(at, errors) / seen)[at]
    departures *= np.sqrt(seen / np.maximum(seen - 1, 1))[at]
    return float(np.sum(np.bincount(units, departures) ** 2))


def _student(
    total: float,
    usual: float,
    spread: float,
    freedom: int,
    alpha: float,
    alternative: str,
    signed: bool,
) -> tuple[float, float]:
    """How far the total's error may reach, and the p-value. Distances have only an upper tail."""
    sides = 2 if signed and alternative == "two-sided" else 1
    beyond = float(donors.oriented(np.array(total), alternative)) - usual
    reach = usual + spread * stdtrit(freedom, 1 - alpha / sides)
    tail = stdtr(freedom, -beyond / spread) if spread else float(beyond <= 0)
    return float(reach), min(1.0, sides * float(tail))


def _alone(group: Group, alpha: float, alternative: str) -> Interval:
    """One unit needs no law for a sum, and is ranked among its donors."""
    errors = np.append(group.errors.mean(), group.scores.mean(axis=1))
    return donors.calibrate(
        errors, np.append(group.sigma, np.ones(len(errors) - 1)), alpha, alternative
    )


def _interval(effect: float, reach: float, p_value: float, alternative: str) -> Interval:
    return Interval.about(np.array(effect), np.array(reach), np.array(p_value), alternative)
