"""The tangent spaces of the two curved metrics, in orthonormal coordinates.

Each class stands at a stack of base points, one for each period. Other points come as Cholesky
factors, and tangent vectors are packed symmetric matrices.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gsc_core.toolkit import Array
from gsc_plugin_spd.algebra import (
    compose,
    congruences,
    gram_spectrum,
    pack,
    spectral,
    unpack,
)

SHORTEST = 1e-4  # the least stretch that an extrapolation may apply, so that it stays definite
NUMBERS = 2**14  # in the Hessians that are made together


class Survey(NamedTuple):
    """Donors seen from the base: their logs, and `hessians(periods, weights)` of Σ w_j d²/2."""

    logs: Array
    hessians: Callable[[Array, Array], Array]

    def solve(self, weights: Array, vectors: Array, periods: Array) -> None:
        """Multiply any number × periods of vectors by the inverse Hessians, in place."""
        size = max(1, NUMBERS // vectors.shape[-1] ** 2)
        for first in range(0, len(periods), size):
            some = periods[first : first + size]
            found = np.linalg.solve(
                self.hessians(some, weights), vectors[:, some].transpose(1, 2, 0)
            )
            vectors[:, some] = found.transpose(2, 0, 1)


class AffineTangents:
    """With the base GGᵀ, a vector V has the coordinates G⁻¹VG⁻ᵀ."""

    def __init__(self, base: Array) -> None:
        self.factor = np.linalg.cholesky(base)
        self.inverse = np.linalg.inv(self.factor)

    def survey(self, factors: Array) -> Survey:
        values, vectors = gram_spectrum(self.inverse @ factors)
        logs = np.log(values)

        def hessians(periods: Array, weights: Array) -> Array:
            gaps = abs(logs[:, periods, :, None] - logs[:, periods, None, :]) + 1e-300
            bends = gaps / 2 + gaps / np.expm1(gaps)  # h coth h, for half of the gap
            return congruences(vectors[:, periods], weights[:, None, None, None] * bends)

        return Survey(pack(compose(logs, vectors)), hessians)

    def exp(self, vector: Array) -> Array:
        values, vectors = np.linalg.eigh(unpack(vector))
        return compose(np.exp(values), self.factor @ vectors)

    def transport(self, other: Array, vector: Array) -> Array:
        """A rotation: the polar factor of the map between the two frames."""
        left, _, right = np.linalg.svd(self.inverse @ np.linalg.cholesky(other))
        rotation = (left @ right).mT
        return pack(rotation @ unpack(vector) @ rotation.mT)

    def rounding(self) -> Array:
        """The error to expect in a log."""
        return 1e-15 * (np.abs(self.inverse) @ np.abs(self.factor)).sum(axis=-1).max(axis=-1) ** 2


class BuresTangents:
    """A vector is a symmetric S, for the map I + S between Gaussians. Its square is tr(SMS)."""

    def __init__(self, base: Array) -> None:
        self.base = base
        self.values, self.frame = np.linalg.eigh(base)
        self.roots = np.sqrt(self.values)[..., None]
        self.stretch = np.sqrt((self.values[..., None] + self.values[..., None, :]) / 2)

    def survey(self, factors: Array) -> Survey:
        values, vectors = gram_spectrum(self.roots * (self.frame.mT @ factors))
        roots, bases, size = np.sqrt(values), vectors / self.roots, values.shape[-1]
        logs = (compose(roots, bases) - np.eye(size)) * self.stretch

        def hessians(periods: Array, weights: Array) -> Array:
            a, b = roots[:, periods, :, None], roots[:, periods, None, :]
            inner = congruences(bases[:, periods], weights[:, None, None, None] * a * b / (a + b))
            stretch, frame = self.stretch[periods, None], self.frame[periods, None]
            turn = pack(frame.mT @ unpack(np.eye(inner.shape[-1])) @ frame * stretch)
            return 2 * turn @ inner @ turn.mT

        return Survey(pack(self.frame @ logs @ self.frame.mT), hessians)

    def exp(self, vector: Array) -> Array:
        change = self.frame.mT @ unpack(vector) @ self.frame / self.stretch
        mapping = spectral(lambda values: np.maximum(1 + values, SHORTEST), change)
        return compose(self.values, self.frame @ mapping)

    def rounding(self) -> Array:
        return 1e-14 * self.values[..., -1] / np.sqrt(self.values[..., 0])
