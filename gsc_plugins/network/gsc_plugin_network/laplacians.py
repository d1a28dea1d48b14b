"""Between edge weights and graph Laplacians. Batch axes come first."""

import math

import numpy as np

from gsc_core.toolkit import Array


def laplacian(adjacency: Array) -> Array:
    matrix = 0.0 - adjacency
    np.einsum("...ii->...i", matrix)[...] = adjacency.sum(axis=-1)
    return matrix


def adjacency(matrix: Array) -> Array:
    edges = 0.0 - matrix
    np.einsum("...ii->...i", edges)[...] = 0
    return edges


def nearest_laplacian(matrix: Array) -> Array:
    """The projection, in the Frobenius norm, of symmetric matrices whose rows sum to 0.

    Cutting off negative edges is not enough, since the degrees count too. The problem's condition
    number is the number of nodes, so accelerated projected gradient steps reach rounding error
    in a number known beforehand.
    """
    wanted, size = adjacency(matrix), matrix.shape[-1]
    if wanted.min() >= 0:
        return matrix
    edges = ahead = np.maximum(wanted, 0)
    momentum, apart = (math.sqrt(size) - 1) / (math.sqrt(size) + 1), 1 - np.eye(size)
    for _ in range(math.ceil(80 * math.sqrt(size))):
        excess = ahead - wanted
        degrees = excess.sum(axis=-1)
        slope = 2 * excess + degrees[..., None] + degrees[..., None, :]
        last, edges = edges, np.maximum(ahead - slope / (2 * size), 0) * apart
        ahead = edges + momentum * (edges - last)
    return laplacian(edges)
