"""One distribution, held exactly as its quantile function."""

from typing import Any

import numpy as np

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import Array

LARGEST = 1e100  # leaves room to square and add


class Distribution:
    """The distribution of a sample, with optional survey weights.

    Attributes:
        values, probabilities: its pieces in rising order. A histogram's bin is one piece, whose
            value is the bin's middle.
    """

    def __init__(self, values: Any, weights: Any = None) -> None:
        sample = _vector(values, "A sample")
        if weights is None:
            self._set(np.sort(sample), np.arange(len(sample) + 1) / len(sample))
        else:
            order, levels = _ranked(sample, weights, "Weights")
            self._set(sample[order], levels)

    def _set(self, values: Array, levels: Array, widths: Array | None = None) -> "Distribution":
        """Piece i runs from `levels[i]` to `levels[i + 1]`, and rises by `widths[i]` on the way."""
        self.values, self._levels, self._widths = values, levels, widths
        values.flags.writeable = False
        return self

    @classmethod
    def _pieces(cls, values: Array, levels: Array, widths: Array | None = None) -> "Distribution":
        sloping = widths is not None and widths.any()
        return cls.__new__(cls)._set(values, levels, widths if sloping else None)

    @classmethod
    def _bins(cls, lower: Array, upper: Array, counts: Any) -> "Distribution":
        """Each count is spread evenly over its bin."""
        if (far := np.abs([lower, upper]).max(initial=0)) > LARGEST:
            raise gsc.DataError(f"A bin's end, {far:g}, lies past {LARGEST:g}. Give a nearer one.")
        order, levels = _ranked((lower + upper) / 2, counts, "Counts")
        lower, upper = lower[order], upper[order]
        # Edges are judged on their own scale, which a wide last bin may dwarf.
        rounding = toolkit.rounding(np.maximum(abs(lower), abs(upper)))[:-1]
        if (upper < lower).any() or (lower[1:] < upper[:-1] - rounding).any():
            raise gsc.DataError("Bins overlap or run backward. Give each number one bin.")
        return cls._pieces((lower + upper) / 2, levels, upper - lower)

    @property
    def probabilities(self) -> Array:
        return np.diff(self._levels)

    def mean(self) -> float:
        return float(self.probabilities @ self.values)

    def quantile(self, levels: Any) -> Any:
        """The least value at or below which lies each of these probabilities."""
        levels = np.asarray(levels, dtype=float)
        if not ((levels >= 0) & (levels <= 1)).all():
            raise gsc.DataError("A quantile's level lies between 0 and 1.")
        return self._at(np.searchsorted(self._levels[1:-1], levels), levels)

    def _ends(self, edges: Array) -> Array:
        """The quantiles at both ends of each cell, where no cell spans two pieces."""
        piece = np.searchsorted(self._levels[1:-1], (edges[1:] + edges[:-1]) / 2)
        return np.column_stack([self._at(piece, edges[:-1]), self._at(piece, edges[1:])]).ravel()

    def _at(self, piece: Array, levels: Array) -> Array:
        if self._widths is None:
            return self.values[piece]
        return self.values[piece] + self._widths[piece] * (self._way(piece, levels) - 0.5)

    def _way(self, piece: Array, levels: Array) -> Array:
        start, end = self._levels[piece], self._levels[piece + 1]
        return (levels - start) / np.where(end > start, end - start, 1)

    def _averages(self, edges: Array) -> Array:
        """The mean of the quantile function between each two of these levels."""
        centre, probabilities = self.values[len(self.values) // 2], self.probabilities
        sums = np.zeros(len(self._levels))
        np.cumsum((self.values - centre) * probabilities, out=sums[1:])
        integrals = np.interp(edges, self._levels, sums)
        if self._widths is not None:
            piece = np.searchsorted(self._levels[1:-1], edges)
            way = self._way(piece, edges)
            integrals -= (self._widths * probabilities)[piece] * way * (1 - way) / 2
        return centre + np.diff(integrals) / np.diff(edges)

    def __add__(self, shift: float) -> "Distribution":
        """The distribution of the values plus a number."""
        return self._pieces(self.values + float(shift), self._levels, self._widths)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """A sample of equal weights: the values themselves, or else fine averages of them."""
        if self._widths is None and np.ptp(self.probabilities) < 1e-14:
            return np.array(self.values, dtype)
        return np.array(self._averages(np.linspace(0, 1, max(len(self.values), 10_000) + 1)), dtype)

    def __repr__(self) -> str:
        quartiles = ", ".join(f"{value:.4g}" for value in self.quantile([0.25, 0.5, 0.75]))
        return f"Distribution(mean={self.mean():.4g}, quartiles=[{quartiles}])"


def _vector(values: Any, name: str) -> Array:
    try:
        vector = (
            np.ma.filled(np.ma.asarray(values, float), np.nan) if np.ma.isMA(values) else values
        )
        vector = np.asarray(vector, dtype=float)
    except (TypeError, ValueError):
        vector = np.zeros(0)
    if vector.ndim != 1 or not len(vector):
        raise gsc.DataError(f"{name} must be a list of one or more numbers.")
    if not np.isfinite(vector).all():
        raise gsc.DataError(f"{name} cannot hold NaN or infinity. Remove or mend those entries.")
    return vector


def _ranked(values: Array, weights: Any, name: str) -> tuple[Array, Array]:
    """The order of the values that have weight, and the levels that part them."""
    weights = _vector(weights, name)
    if len(weights) != len(values):
        raise gsc.DataError(f"{name} must number {len(values)}, not {len(weights)}.")
    if weights.min() < -toolkit.rounding(abs(weights).sum()) or not weights.any():
        raise gsc.DataError(f"{name} cannot be negative, and one must be above 0.")
    order = np.argsort(values)
    order = order[weights[order] > 0]
    totals = np.append(0, np.cumsum(weights[order]))
    return order, totals / totals[-1]
