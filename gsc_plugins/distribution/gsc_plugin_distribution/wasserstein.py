"""What the forms share: the quantile function, cell by cell, is a point of a Euclidean space."""

from typing import Any

import numpy as np

import gsc_core as gsc
from gsc_core import drawing, toolkit
from gsc_core.toolkit import Array


class Wasserstein:
    batched = True

    def roots(self, size: int) -> Array:
        """The square roots of the cells' probabilities."""
        raise NotImplementedError

    def encode(self, values: Array) -> Array:
        return values * self.roots(values.shape[-1])

    def decode(self, coordinates: Array) -> Array:
        return coordinates / self.roots(coordinates.shape[-1])

    def quantiles(self, coordinates: Array) -> Array:
        """`decode`, where rounding must not make equal quantiles fall."""
        return np.maximum.accumulate(self.decode(coordinates), axis=-1)

    @gsc.hookimpl
    def project(self, coordinates: Array) -> Array:
        """The nearest quantile function that never falls."""
        return self.encode(rising(self.decode(coordinates), self.roots(coordinates.shape[-1]) ** 2))

    @gsc.hookimpl
    def optimal_map(self, origin: Array, destination: Array, point: Array) -> Array:
        """Q_destination ∘ F_origin ∘ Q_point."""
        rows = map(self.quantiles, (origin, destination, point))
        return self.encode(np.array([composed(*one) for one in zip(*rows, strict=True)]))

    @gsc.hookimpl
    def perturb_coordinates(
        self, coordinates: Array, scale: float, rng: np.random.Generator
    ) -> Array:
        """Move each value x to x + scale·ξ(x), with waves in ξ low enough to keep the order."""
        x = self.decode(coordinates)
        shift, slow, fast = toolkit.noise(rng, scale, (3, len(x), 1))
        waves = (slow * np.sin(x) + fast * np.cos(2 * x) / 2) / max(1, 2 * np.sqrt(3) * scale)
        return self.encode(x + shift + waves)

    @gsc.hookimpl
    def plots(self) -> dict[str, Any]:
        return {"quantiles": drawing.curves, "densities": densities, "heatmap": drawing.heatmap}


def composed(origin: Array, destination: Array, quantiles: Array) -> Array:
    """The destination's quantiles at the ranks that these have in the origin.

    A value that the origin holds at many ranks takes the one nearest to its own. A value beyond the
    origin's range takes the first or the last.
    """
    ranks, slack = np.arange(len(origin)), 1e-12 * abs(origin).max()
    first = np.searchsorted(origin, quantiles - slack)
    last = np.searchsorted(origin, quantiles + slack, side="right") - 1
    tied = destination[np.clip(ranks, first, last)]
    return np.where(first <= last, tied, np.interp(quantiles, origin, destination))


def rising(rows: Array, weights: Array) -> Array:
    from scipy.optimize import isotonic_regression

    return np.array([isotonic_regression(row, weights=weights).x for row in rows])


def random_quantiles(rng: np.random.Generator, levels: Array) -> Array:
    """A skewed bell of random place and width."""
    from scipy.special import ndtri

    place, width, skew = rng.uniform([3, 0.5, 0], [7, 1.5, 0.3])
    normal = ndtri(np.clip(levels, 1e-4, 1 - 1e-4))
    return place + width * normal + skew * np.maximum(normal, 0) ** 2


def densities(ax: Any, view: "drawing.View") -> None:
    """Histograms of the two quantile functions, between the table's first and last level."""
    now = view.now
    levels, sides = now.iloc[:, 1].to_numpy(), now[["observed", "synthetic"]]
    low, high = sides.to_numpy().min(), sides.to_numpy().max()
    edges = np.linspace(low, high if high > low else low + 1, 21)
    for side, style in (("observed", drawing.OBSERVED), ("synthetic", drawing.SYNTHETIC)):
        below = np.interp(edges, sides[side], levels)
        below[0] = levels[0]
        ax.stairs(np.diff(below) / np.diff(edges), edges, label=side, linewidth=1.5, **style)
    ax.set(xlabel=drawing.text(view.outcome), ylabel="density")
    drawing.heading(ax, view.title)
