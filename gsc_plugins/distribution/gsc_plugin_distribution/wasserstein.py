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

    @gsc.hookimpl
    def project(self, coordinates: Array) -> Array:
        """The nearest quantile function that never falls."""
        from scipy.optimize import isotonic_regression

        roots = self.roots(coordinates.shape[-1])
        rising = [isotonic_regression(row / roots, weights=roots**2).x for row in coordinates]
        return np.array(rising) * roots

    @gsc.hookimpl
    def perturb_coordinates(
        self, coordinates: Array, scale: float, rng: np.random.Generator
    ) -> Array:
        """Move each value x to x + scale·ξ(x), with waves in ξ low enough to keep the order."""
        roots = self.roots(coordinates.shape[-1])
        x = coordinates / roots
        shift, slow, fast = toolkit.noise(rng, scale, (3, len(x), 1))
        waves = (slow * np.sin(x) + fast * np.cos(2 * x) / 2) / max(1, 2 * np.sqrt(3) * scale)
        return (x + shift + waves) * roots

    @gsc.hookimpl
    def plots(self) -> dict[str, Any]:
        return {"quantiles": drawing.curves, "densities": densities, "heatmap": drawing.heatmap}


def random_quantiles(rng: np.random.Generator, levels: Array) -> Array:
    """A skewed bell of random place and width."""
    from scipy.special import ndtri

    place, width, skew = rng.uniform([3, 0.5, 0], [7, 1.5, 0.3])
    normal = ndtri(np.clip(levels, 1e-4, 1 - 1e-4))
    return place + width * normal + skew * np.maximum(normal, 0) ** 2


def densities(ax: Any, view: drawing.View) -> None:
    """Histograms of the two quantile functions, between the table's first and last level."""
    now = view.now
    levels, sides = now.iloc[:, 1].to_numpy(), now[["observed", "synthetic"]]
    low, high = sides.to_numpy().min(), sides.to_numpy().max()
    edges = np.linspace(low, high if high > low else low + 1, 21)
    for side, style in (("observed", drawing.OBSERVED), ("synthetic", drawing.SYNTHETIC)):
        below = np.interp(edges, sides[side], levels)
        below[0] = levels[0]
        ax.stairs(np.diff(below) / np.diff(edges), edges, label=side, linewidth=1.5, **style)
    ax.set(xlabel=drawing.text(view.outcome), ylabel="density", title=view.title)
    ax.legend(frameon=False)
