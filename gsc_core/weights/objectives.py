"""Q for many fits on one set of units, which differ in their treated unit and their donors."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import EPSILON, Array, flatten, lengths, narrowed
from gsc_core.weights.batched.problems import Problems
from gsc_core.weights.objective import Objective
from gsc_core.weights.terms import CurvedTerm, FlatTerm, Term, squared_distances


class Block(NamedTuple):
    """The part of an array that the weights must match, with its factor in Q.

    Attributes:
        geometry: that of the points in `array`, or None if it holds coordinates.
        units, periods: positions along its first two axes.
    """

    geometry: Geometry | None
    array: Array
    units: Array
    periods: Array
    factor: float

    def values(self, some: Array | slice = slice(None)) -> Array:
        """A copy of the entries of some of the units."""
        units = self.units[some]
        if (self.periods == np.arange(len(self.periods))).all():
            return self.array[units, : len(self.periods)]
        return self.array[units[:, None], self.periods]

    def term(self, treated: int = 0, donors: Array | slice = slice(1, None)) -> Term:
        points, target = self.values(donors), self.array[self.units[treated], self.periods]
        if self.geometry is None:
            return FlatTerm.between(points, target, self.factor)
        return CurvedTerm(self.geometry, points, target, self.factor)


def compact_rows(rows: Array) -> Array:
    """Move and turn rows of coordinates so that they are small and few. Distances are unchanged.

    Parameters
    ----------
    rows : ndarray of shape (units, K)

    Returns
    -------
    ndarray of shape (units, min(units, K))

    Examples
    --------
    >>> import numpy as np
    >>> from gsc_core.toolkit import compact_rows
    >>> compact_rows(np.array([[1.0, 1, 1], [1, 4, 5]])).shape
    (2, 2)
    """
    return narrowed(rows - rows[lengths(rows).argmin()])


@dataclass(frozen=True, eq=False)
class Objectives:
    """Fits run along axis 0 of every array, and units are positions among those of the blocks.

    Attributes:
        labels, units: the labels of all the panel's units, and where these units stand in it.
        allowed: fits × units: each fit's donors.
        ridge: for each fit, a charge on its squared weights.
        start: weights near the answers, if any are known.
        kept: where shared coordinates and distances are kept, for other fits on the same blocks.
        latest: if it is given, each fit's first term is put there, with the means that it finds.
    """

    blocks: Sequence[Block]
    labels: pd.Index
    units: Array
    treated: Array
    allowed: Array
    penalty: float = 0.0
    ridge: Array | None = None
    start: Array | None = None
    kept: dict[object, Any] = field(default_factory=dict)
    latest: dict[int, Term] | None = None

    def __len__(self) -> int:
        return len(self.treated)

    def __getitem__(self, at: int) -> Objective:
        donors = np.flatnonzero(self.allowed[at])
        terms = [block.term(self.treated[at], donors) for block in self.blocks]
        for which, term in enumerate(terms):
            if isinstance(term, CurvedTerm):
                units = np.append(self.treated[at], donors)
                term.apart = partial(_apart, self.blocks, self.kept, which, units)
        if self.latest is not None:
            self.latest[at] = terms[0]
        if self.ridge is not None:
            terms.insert(1, FlatTerm(self.ridge[at] ** 0.5 * np.eye(len(donors))))
        return Objective(terms, self.labels, self.units[donors], self.penalty)

    @property
    def flat(self) -> bool:
        return all(block.geometry is None for block in self.blocks)

    @property
    def differentiable(self) -> bool:
        return all(one.geometry is None or one.geometry.differentiable for one in self.blocks)

    @cached_property
    def as_rows(self) -> Problems:
        """Flat objectives as problems that share one row of coordinates for each unit."""
        if "rows" not in self.kept:
            parts = [flatten(block.values()) * np.sqrt(block.factor) for block in self.blocks]
            noise = EPSILON * sum(map(lengths, parts), np.zeros(1))
            self.kept["rows"] = compact_rows(np.hstack(parts)), noise
        rows, noise = self.kept["rows"]
        found = Problems(rows, rows[self.treated], self.allowed, noise[self.treated], self.ridge)
        return replace(found, costs=self.penalty * found.separations) if self.penalty else found


def _apart(blocks: Sequence[Block], kept: dict[object, Any], which: int, units: Array) -> Array:
    """A block's Q between every two of these units. The distances serve all the fits."""
    block = blocks[which]
    assert block.geometry is not None
    if (key := ("distances", which)) not in kept:
        kept[key] = squared_distances(block.geometry, block.values())
    return block.factor * kept[key][np.ix_(units, units)]
