"""Interactive fixed effects, on arrays.

An untreated outcome is x·β + a unit's effect + a period's effect + loadings·factors + noise.
Outcomes are units × periods × coordinates, and covariates units × periods × columns. Each
coordinate has its own slopes, effects and factors, and a unit has one set of loadings for all.
"""

from dataclasses import dataclass

import numpy as np

import gsc_core as gsc
from gsc_core.toolkit import Array

TOLERANCE = 1e-10  # of the outcome's spread: a step in x·β this small ends the iteration
MAX_STEPS = 10_000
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


def fit_model(outcomes: Array, covariates: Array, rank: int) -> FactorModel:
    """Least squares on the donors. It has fewer factors if fewer explain everything."""
    slopes = _slopes(outcomes, covariates, rank)
    return _model(outcomes - covariates @ slopes, slopes, rank)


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


def _model(net: Array, slopes: Array, rank: int) -> FactorModel:
    rows = within(net).reshape(len(net), -1)
    left, values, _ = np.linalg.svd(rows, full_matrices=False)
    rank = min(rank, int(np.count_nonzero(values > 1e-13 * np.linalg.norm(net))))
    # As sums over donors, the factors keep their precision in coordinates of any size.
    factors = (left[:, :rank] / values[:rank]).T @ rows
    return FactorModel(slopes, net.mean(axis=0), factors.reshape(rank, *net.shape[1:]))


def _slopes(outcomes: Array, covariates: Array, rank: int) -> Array:
    """Alternate between the loadings under the slopes, and the slopes beside those loadings."""
    (x, scales), y = standardised(covariates), within(outcomes)
    units, cells = len(y), y.shape[0] * y.shape[1]
    if not scales.any():
        return np.zeros((x.shape[2], y.shape[2]))

    def beside(loadings: Array) -> Array:
        rest = x - np.tensordot(loadings, np.tensordot(loadings.T, x, 1), 1)
        return _inverse(rest.reshape(cells, -1), 1.0) @ y.reshape(cells, -1)

    def loadings_under(slopes: Array) -> tuple[Array, float]:
        left, values, _ = np.linalg.svd((y - x @ slopes).reshape(units, -1), full_matrices=False)
        return left[:, :rank], float(values[rank:] @ values[rank:])

    def settle(slopes: Array) -> Array:
        for _ in range(MAX_STEPS):
            slopes, last = beside(loadings_under(slopes)[0]), slopes
            if np.linalg.norm(slopes - last) <= TOLERANCE * np.linalg.norm(y):
                return slopes
        raise gsc.ConvergenceError(
            f"The covariates' slopes did not settle beside {rank} factors, which can mimic them. "
            "Give a lower rank, or leave out a covariate."
        )

    # The loss is not convex, so start both from no factors and from no covariates.
    two_way = beside(np.zeros((units, 0)))
    found = [settle(start) for start in (two_way, np.zeros_like(two_way))] if rank else [two_way]
    return min(found, key=lambda slopes: loadings_under(slopes)[1]) * scales[:, None]
