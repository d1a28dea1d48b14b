"""The search for sets of units whose synthetic controls err least, on arrays."""

from collections.abc import Sequence

import numpy as np

from gsc_core import toolkit
from gsc_core.toolkit import Array

BEAM = 20  # the sets of each size that are extended
SHORTLIST = 40  # units that may join a set, beyond its size: those that err least alone

Units = frozenset[int]


class Window:
    """A made-up start, with the periods before it to fit on and some after it to err in."""

    def __init__(self, history: Array, values: Array) -> None:
        """`history` is units × coordinates, and `values` the measure, units × periods."""
        self.rows, self.values = toolkit.compact_rows(history), values
        self._fits: dict[tuple[int, Units], tuple[Units, Array]] = {}

    def errors(self, unit: int, treated: Units) -> Array:
        """A unit's errors when none of the `treated` is a donor.

        A donor without weight can leave the pool without changing the fit. So only those with
        weight are taken out, and most sets find their fits already made.
        """
        barred = frozenset([unit])
        while True:
            used, errors = self._fit(unit, barred)
            if used.isdisjoint(treated):
                return errors
            barred |= used & treated

    def _fit(self, unit: int, barred: Units) -> tuple[Units, Array]:
        if (unit, barred) not in self._fits:
            donors = np.delete(np.arange(len(self.rows)), list(barred))
            weights = toolkit.simplex_weights((self.rows[donors] - self.rows[unit])[None])[0]
            errors = self.values[unit] - weights @ self.values[donors]
            self._fits[unit, barred] = frozenset(donors[weights > 0].tolist()), errors
        return self._fits[unit, barred]


def typical_error(windows: Sequence[Window], treated: Units, relative: bool) -> float:
    """The root mean square of the set's mean error, or with `relative` its share of their level.

    Errors that happen to cancel earn no credit, as they earn none in the intervals.
    """
    units = sorted(treated)
    errors = np.array([[one.errors(unit, treated) for unit in units] for one in windows])
    together, apart = (errors.sum(axis=1) ** 2).mean(), (errors**2).sum(axis=1).mean()
    level = np.mean([one.values[units] for one in windows]) if relative else 1.0
    return float(np.sqrt(max(together, apart)) / len(units) / level)


def best_sets(
    windows: Sequence[Window],
    sizes: Sequence[int],
    required: Units,
    candidates: Sequence[int],
    relative: bool,
    top: int,
) -> list[tuple[Units, float]]:
    """The `top` sets of each size with their errors, best first, by a beam search."""

    def ranked(sets: set[Units]) -> list[tuple[Units, float]]:
        scored = [(one, typical_error(windows, one, relative)) for one in sorted(sets, key=sorted)]
        return sorted(scored, key=lambda pair: pair[1])

    beam, found = ranked({required}) if required else [(required, np.inf)], []
    for size in range(len(required), max(sizes) + 1):
        if size > len(required):
            grown = {one | {unit} for one, _ in beam for unit in candidates if unit not in one}
            beam = ranked(grown)
        if size == len(required) + 1:
            shortlist = beam[: max(SHORTLIST, top) + max(sizes)]
            candidates = [unit for one, _ in shortlist for unit in one - required]
        beam = beam[: max(BEAM, top)]
        if size in sizes:
            found += beam[:top]
    return found
