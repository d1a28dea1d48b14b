"""Interactive fixed effects, on arrays.

An untreated outcome is x·β + a unit's effect + a period's effect + loadings·factors + noise.
Outcomes are units × periods × coordinates, and covariates units × periods × columns. Each
coordinate has its own slopes, effects and factors, and a unit has one set of loadings for all.
"""

from dataclasses import dataclass, replace

import numpy as np

import gsc_core as gsc
from gsc_core.toolkit import Array

TOLERANCE = 1e-9  # of the residuals' length: a step in x·β this small ends the iteration
MAX_STEPS = 10_000
ROUGH_TOLERANCE, ROUGH_STEPS = 1e-3, 100
NEGLIGIBLE = 1e-9  # of a variable's size: what is left below this is rounding error


@dataclass(frozen=True, eq=False)
class FactorModel:
    """What the donors tell.

    Attributes:
        slopes: columns × coordinates.
        common: periods × coordinates: the donors' mean outcome, net of the covariates.
        factors: rank × periods × coordinates.
    """

    slopes: Array
    common: Array
    factors: Array

    def predict(self, known: Array, covariates: Array, train: Array) -> tuple[Array, Array]:
        """A new unit's path and loadings, from its outcomes in the periods `train`."""
        explained = covariates @ self.slopes + self.common
        rest = known - explained[train]
        level = rest.mean(axis=0)
        factors = self.factors - self.factors[:, train].mean(axis=1, keepdims=True)
        design = factors[:, train].reshape(len(factors), rest.size).T
        loadings = _inverse(design, 1.0) @ (rest - level).ravel()
        return explained + level + np.tensordot(loadings, factors, 1), loadings

    def held_out_error(self, known: Array, covariates: Array, train: Array) -> float:
        """The mean squared error in a period of `train` that is left out of `predict`."""
        rest, factors = known - (covariates @ self.slopes + self.common)[train], self.factors
        rest = rest - rest.mean(axis=0)
        factors = factors[:, train] - factors[:, train].mean(axis=1, keepdims=True)
        # Without a period the means move too, which magnifies its deviation from them.
        growth = len(train) / (len(train) - 1)
        grams = np.einsum("rtp,stp->trs", factors, factors)
        products = np.einsum("rtp,tp->tr", factors, rest)
        inverses = np.linalg.pinv(grams.sum(axis=0) - growth * grams, 1e-12, hermitian=True)
        loadings = np.einsum("trs,ts->tr", inverses, products.sum(axis=0) - growth * products)
        errors = growth * (rest - np.einsum("tr,rtp->tp", loadings, factors))
        return float((errors**2).sum(axis=1).mean())


def fit_model(outcomes: Array, covariates: Array, periods: Array, rank: int) -> FactorModel:
    """Least squares on the donors in these periods. The model then extends to any others.

    It has fewer factors if fewer explain everything.
    """
    regression = _Regression(outcomes, covariates, periods)
    if not (rank and regression.scales.any()):
        return regression.model(regression.two_way, rank)
    # The loss is not convex, so start both from no factors and from no covariates.
    starts = regression.two_way, np.zeros_like(regression.two_way)
    ends = [regression.iterate(start, rank, TOLERANCE, MAX_STEPS) for start in starts]
    slopes, settled = min(ends, key=lambda end: regression.loadings_under(end[0], rank)[1])
    if not settled:
        raise gsc.ConvergenceError(
            f"The covariates' slopes did not settle beside {rank} factors, which can mimic them. "
            "Give a lower rank, or leave out a covariate."
        )
    return regression.model(slopes, rank)


def rough_models(
    outcomes: Array, covariates: Array, periods: Array, highest: int
) -> list[FactorModel]:
    """A model of each rank from 0, with slopes that are exact enough to choose among them."""
    regression = _Regression(outcomes, covariates, periods)
    slopes, models = regression.two_way, []
    if not regression.scales.any():
        full = regression.model(slopes, highest)
        return [replace(full, factors=full.factors[:rank]) for rank in range(highest + 1)]
    for rank in range(highest + 1):
        slopes, _ = regression.iterate(slopes, rank, ROUGH_TOLERANCE, ROUGH_STEPS)
        models.append(regression.model(slopes, rank))
    return models


def within(values: Array) -> Array:
    """Less the means of units and of periods."""
    values = values - values.mean(axis=0)
    return values - values.mean(axis=1, keepdims=True)


def standardised(covariates: Array) -> tuple[Array, Array]:
    """Each column's variation within units and periods, at length 1, and what it was multiplied by.

    A column that the two effects absorb is multiplied by 0.
    """
    varying = within(covariates)
    lengths, sizes = (np.sqrt((one**2).sum(axis=(0, 1))) for one in (varying, covariates))
    scales = 1 / np.where(lengths > NEGLIGIBLE * sizes, lengths, np.inf)
    return varying * scales, scales


def _inverse(design: Array, size: float) -> Array:
    """The pseudo-inverse, without the directions that are rounding error beside `size`."""
    left, values, right = np.linalg.svd(design, full_matrices=False)
    kept = values > NEGLIGIBLE * size
    return (right[kept].T / values[kept]) @ left[:, kept].T


class _Regression:
    """The slopes of the standardised covariates beside some factors.

    They are found by turns: the loadings under the slopes, then the slopes beside those loadings.
    """

    def __init__(self, outcomes: Array, covariates: Array, periods: Array) -> None:
        self.outcomes, self.covariates, self.periods = outcomes, covariates, periods
        self.x, self.scales = standardised(covariates[:, periods])
        self.y = within(outcomes[:, periods])
        self.two_way = self.beside(np.zeros((len(outcomes), 0)))

    def beside(self, loadings: Array) -> Array:
        x, cells = self.x, self.y.shape[0] * self.y.shape[1]
        rest = x - np.tensordot(loadings, np.tensordot(loadings.T, x, 1), 1)
        return _inverse(rest.reshape(cells, x.shape[2]), 1.0) @ self.y.reshape(cells, -1)

    def loadings_under(self, slopes: Array, rank: int) -> tuple[Array, float]:
        """The loadings, and the sum of squares that they leave."""
        left, values = _left_vectors((self.y - self.x @ slopes).reshape(len(self.y), -1))
        return left[:, :rank], float(values[rank:] @ values[rank:])

    def iterate(self, slopes: Array, rank: int, tolerance: float, steps: int) -> tuple[Array, bool]:
        """The slopes, and whether they have settled."""
        rounding = 1e-12 * np.linalg.norm(self.y)
        for _ in range(steps):
            loadings, squares = self.loadings_under(slopes, rank)
            slopes, last = self.beside(loadings), slopes
            if np.linalg.norm(slopes - last) <= tolerance * np.sqrt(squares) + rounding:
                return slopes, True
        return slopes, False

    def model(self, slopes: Array, rank: int) -> FactorModel:
        slopes = slopes * self.scales[:, None]
        net = self.outcomes - self.covariates @ slopes
        rows = net - net.mean(axis=0)
        rows -= rows[:, self.periods].mean(axis=1, keepdims=True)
        left, values = _left_vectors(rows[:, self.periods].reshape(len(net), -1))
        rounding = 1e-13 * np.linalg.norm(net[:, self.periods])
        rank = min(rank, int(np.count_nonzero(values > rounding)))
        # As sums over donors, the factors keep their precision in coordinates of any size.
        factors = (left[:, :rank] / values[:rank]).T @ rows.reshape(len(net), -1)
        return FactorModel(slopes, net.mean(axis=0), factors.reshape(rank, *net.shape[1:]))


def _left_vectors(rows: Array) -> tuple[Array, Array]:
    """The left singular vectors and the singular values. The right ones could be very long."""
    if rows.shape[1] > 2 * len(rows):
        rows = np.asarray(np.linalg.qr(rows.T, mode="r")).T
    return np.linalg.svd(rows, full_matrices=False)[:2]
