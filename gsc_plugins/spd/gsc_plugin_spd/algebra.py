"""Functions of symmetric matrices. Batch axes come first."""

import functools
import math
from collections.abc import Callable

import numpy as np

from gsc_core.toolkit import Array


def compose(values: Array, vectors: Array) -> Array:
    """V diag(values) Vᵀ."""
    matrix = (vectors * values[..., None, :]) @ vectors.mT
    return (matrix + matrix.mT) / 2


def spectral(function: Callable[[Array], Array], matrix: Array) -> Array:
    """A function of the eigenvalues, as a function of the matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return compose(function(values), vectors)


def gram_spectrum(factor: Array) -> tuple[Array, Array]:
    """The eigenvalues and eigenvectors of FFᵀ, by the slower SVD where forming it costs digits."""
    values, vectors = np.linalg.eigh(factor @ factor.mT)
    if (poor := values[..., 0] < 1e-4 * values[..., -1]).any():
        vectors[poor], roots, _ = np.linalg.svd(factor[poor])
        values[poor] = roots**2
    return values, vectors


@functools.cache
def layout(size: int) -> tuple[Array, Array, Array, Array]:
    """The upper triangle's rows, columns and factors, and each entry's place in it."""
    rows, columns = np.triu_indices(size)
    places = np.zeros((size, size), dtype=int)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    return rows, columns, np.where(rows == columns, 1, np.sqrt(2)), places


def pack(matrix: Array) -> Array:
    """One triangle, as a vector whose length is the Frobenius norm."""
    rows, columns, factors, _ = layout(matrix.shape[-1])
    return matrix[..., rows, columns] * factors


def order(vector: Array) -> int:
    """The number of rows of the matrix that was packed."""
    return math.isqrt(2 * vector.shape[-1])


def unpack(vector: Array) -> Array:
    _, _, factors, places = layout(order(vector))
    return (vector / factors)[..., places]


def congruences(bases: Array, coefficients: Array) -> Array:
    """The matrix, on packed vectors, of X ↦ Σ_j P_j (C_j ∘ P_jᵀ X P_j) P_jᵀ, for symmetric C_j.

    The arguments are donors j × periods, and there is a matrix for each period.
    """
    periods, size = bases.shape[1:3]
    rows, columns, _, _ = layout(size)
    entries = np.ascontiguousarray(bases.transpose(2, 1, 0, 3))
    products = np.moveaxis(entries[rows] * entries[columns], 0, -1)
    weighted = coefficients.swapaxes(0, 1) @ products
    sums = products.reshape(periods, -1, len(rows)).mT @ weighted.reshape(periods, -1, len(rows))
    straight, crossed, factors = _pairings(size)
    sums = sums.reshape(periods, -1)
    return (sums.take(straight, axis=1) + sums.take(crossed, axis=1)) * factors


@functools.lru_cache(maxsize=2)
def _pairings(size: int) -> tuple[Array, Array, Array]:
    """For the packed entry (ij, km): the flat places of (ik, jm) and (im, jk), and its factor."""
    rows, columns, factors, places = layout(size)
    i, j, k, m = rows[:, None], columns[:, None], rows, columns
    straight = places[i, k] * len(rows) + places[j, m]
    crossed = places[i, m] * len(rows) + places[j, k]
    return straight, crossed, np.outer(factors, factors) / 2
