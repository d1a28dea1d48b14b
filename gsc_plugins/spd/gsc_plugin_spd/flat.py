"""The paper's four metrics (its Example 3): each is the Frobenius distance after a map."""

from dataclasses import dataclass

import numpy as np

import gsc_core as gsc
from gsc_core.toolkit import Array
from gsc_plugin_spd.algebra import layout, order, pack, spectral, unpack
from gsc_plugin_spd.matrices import Matrices, symmetric_noise


class Flat(Matrices):
    @gsc.hookimpl
    def perturb_coordinates(
        self, coordinates: Array, scale: float, rng: np.random.Generator
    ) -> Array:
        moved = coordinates + symmetric_noise(rng, scale, len(coordinates), order(coordinates))
        return self.project(moved)

    @gsc.hookimpl
    def project(self, coordinates: Array) -> Array:
        return coordinates


class LogEuclidean(Flat):
    """|log A − log B|."""

    @gsc.hookimpl
    def to_coordinates(self, point: Array) -> Array:
        return pack(spectral(np.log, self.shrunk(point)))

    @gsc.hookimpl
    def from_coordinates(self, coordinates: Array) -> Array:
        return self.unshrunk(spectral(np.exp, unpack(coordinates)))


class LogCholesky(Flat):
    """The distance between Cholesky factors, with their diagonals in logarithms."""

    @gsc.hookimpl
    def to_coordinates(self, point: Array) -> Array:
        rows, columns, _, _ = layout(point.shape[-1])
        entries = np.linalg.cholesky(self.shrunk(point))[..., columns, rows]
        return np.log(entries, out=entries, where=rows == columns)

    @gsc.hookimpl
    def from_coordinates(self, coordinates: Array) -> Array:
        rows, columns, _, places = layout(order(coordinates))
        entries = np.exp(coordinates, out=coordinates.copy(), where=rows == columns)
        factor = np.tril(entries[..., places])
        return self.unshrunk(factor @ factor.mT)


@dataclass(frozen=True, eq=False)
class Power(Flat):
    """|Aᵖ − Bᵖ|, which for p = 1 is the Frobenius distance."""

    p: float
    accepts_singular = True

    @gsc.hookimpl
    def to_coordinates(self, point: Array) -> Array:
        return pack(_power(self.shrunk(point), self.p))

    @gsc.hookimpl
    def from_coordinates(self, coordinates: Array) -> Array:
        return self.unshrunk(_power(unpack(coordinates), 1 / self.p))

    @gsc.hookimpl
    def project(self, coordinates: Array) -> Array:
        return pack(spectral(lambda values: np.maximum(values, 0), unpack(coordinates)))


def _power(matrix: Array, p: float) -> Array:
    def raised(values: Array) -> Array:
        # A root would magnify the rounding error that stands for a zero eigenvalue.
        rounding = 4 * values.shape[-1] * np.finfo(float).eps * values[..., -1:]
        return np.where(values > rounding, values, 0) ** p

    return matrix if p == 1 else spectral(raised, matrix)
