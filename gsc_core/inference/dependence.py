"""How much of its error one treated unit has in common with another.

Units that draw on the same donors share those donors' noise, which the weights show. They may
share more, such as the shocks of their region, and that shows in their errors before the start.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gsc_core.geometry.stacks import Array
from gsc_core.inference.scores import Scores


class Group(NamedTuple):
    """Treated units with one start and one pool, and the placebos of that pool.

    Attributes:
        times: the event times of the columns of `scores`.
        units, sizes: the treated units, and how much each counts in a mean.
        weights: a row for each treated unit, with its weights on all units of the panel.
        history: a row for each treated unit, with its errors from the panel's first period on, in
            periods before those of `scores`.
        donors: the units of the placebos.
    """

    times: Array
    scores: Scores
    units: Array
    sizes: Array
    weights: Array
    history: Array
    donors: Array

    @property
    def counted(self) -> Array:
        """In which periods the first unit has an error."""
        return ~np.isnan(self.scores.errors[0])

    def during(self, periods: Array) -> "Group":
        return self._replace(times=self.times[periods], scores=self.scores.during(periods))

    def part(self, at: int) -> "Group":
        return self._replace(scores=self.scores.part(at), history=self.history[..., at])

    def by_pattern(self) -> Iterator["Group"]:
        """As groups whose units all have their errors in the same periods."""
        missing = np.isnan(self.scores.errors)
        if (missing == missing[0]).all():
            yield self
            return
        patterns = np.unique(missing, axis=0, return_inverse=True)[1].ravel()
        for rows in patterns == np.unique(patterns)[:, None]:
            own = self.units[rows], self.sizes[rows], self.weights[rows], self.history[rows]
            yield Group(self.times, self.scores.units(rows), *own, self.donors)


class Dependence:
    """Sums over the pairs of treated units, as arrays of groups × groups.

    An error is a unit's own noise less the weighted noise of its donors, so the correlation ρ that
    the weights imply is a cosine.

    Attributes:
        links: Σ σσρ over the pairs of a unit with itself, and over those of two units.
    """

    def __init__(self, groups: Sequence[Group]) -> None:
        self._loads = [
            one.weights / np.sqrt(1 + np.sum(one.weights**2, axis=1, keepdims=True))
            for one in groups
        ]
        self._groups = groups
        self.links = self._links([one.sizes * one.scores.sigma for one in groups])
        levels = [one.sizes[:, None] * one.history for one in groups]
        self._squares = [self._mean_squares(one) for one in (levels, [*map(np.diff, levels)])]

    def ratio(self, used: list[int]) -> float:
        """How far the square of these groups' summed errors exceeded what ρ implies; at least 1.

        The errors show a lasting gap that the units share. Their changes show shared shocks better
        where errors persist, as each period then brings fresh evidence.
        """
        block = np.ix_(used, used)
        pairs = ((found[block].sum(), implied[block].sum()) for found, implied in self._squares)
        return max([1.0, *(found / implied for found, implied in pairs if implied > 0)])

    def _mean_squares(self, histories: list[Array]) -> tuple[Array, Array]:
        """The products of the groups' summed errors: as found, and as ρ implies them."""
        shape = len(histories), max(one.shape[1] for one in histories)
        totals, seen, sizes = np.zeros(shape), np.zeros(shape), []
        for total, periods, errors in zip(totals, seen, histories, strict=True):
            total[: errors.shape[1]] = np.nansum(errors, axis=0)
            periods[: errors.shape[1]] = ~np.isnan(errors).all(axis=0)
            sizes.append(np.sqrt(np.nansum(errors**2, axis=1) / max(periods.sum(), 1)))
        own, shared = self._links(sizes)
        return totals @ totals.T, (own + shared) * (seen @ seen.T)

    def _links(self, sigmas: list[Array]) -> tuple[Array, Array]:
        totals = np.array([sigma @ one for sigma, one in zip(sigmas, self._loads, strict=True)])
        own = np.zeros_like(totals)
        for row, group, sigma in zip(own, self._groups, sigmas, strict=True):
            row[group.units] = sigma
        return own @ own.T, totals @ totals.T - self._with_itself(sigmas)

    def _with_itself(self, sigmas: list[Array]) -> Array:
        """What the pairs of a unit with itself add to the products of the groups' loads."""
        scaled = [sigma[:, None] * one for sigma, one in zip(sigmas, self._loads, strict=True)]
        units = np.concatenate([one.units for one in self._groups])
        if len(np.unique(units)) == len(units):
            return np.diag([np.vdot(one, one) for one in scaled])
        entries = []
        for at, (group, loads) in enumerate(zip(self._groups, scaled, strict=True)):
            rows, donors = np.nonzero(loads)
            pairs = group.units[rows] * loads.shape[1] + donors
            entries.append((loads[rows, donors], np.full(len(rows), at), pairs))
        values, groups, pairs = map(np.concatenate, zip(*entries, strict=True))
        pairs = np.unique(pairs, return_inverse=True)[1]
        table = csr_array((values, (groups, pairs)), shape=(len(scaled), pairs.max() + 1))
        return (table @ table.T).toarray()
