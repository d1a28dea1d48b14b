"""Which arrays are points of a manifold. pymanopt itself has no such test."""

from typing import Any

import numpy as np
from pymanopt import manifolds

from gsc_core.toolkit import Array

IN_A_SUBSPACE = (
    manifolds.SkewSymmetric,
    manifolds.SphereSubspaceComplementIntersection,
    manifolds.SphereSubspaceIntersection,
    manifolds.Symmetric,
)


def nearest(manifold: Any, array: Array) -> Array:
    """A point near the array, the same if it is one, or NaN if it breaks an inequality."""
    if not _inside(manifold, array):
        return np.full_like(array, np.nan)
    zero = np.zeros_like(array)
    if isinstance(manifold, IN_A_SUBSPACE):
        array = manifold.projection(zero, array)
    # A retraction ends by restoring the manifold's equations, even after a step of zero.
    try:
        return manifold.retraction(array, zero)
    except NotImplementedError:
        return manifold.exp(array, zero)


def _inside(manifold: Any, array: Array) -> bool:
    match manifold:
        case manifolds.PoincareBall():
            margins = 1 - np.linalg.norm(array, axis=-1)
        case manifolds.Positive():
            margins = array
        case manifolds.PSDFixedRank():
            return np.linalg.matrix_rank(array) == array.shape[1]
        case manifolds.SpecialOrthogonalGroup():
            margins = np.linalg.det(array)
        case manifolds.SymmetricPositiveDefinite():
            margins = np.linalg.eigvalsh(array)
        case _:
            return True
    return bool((margins > 0).all())
