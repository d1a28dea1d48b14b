"""The paper's four metrics (its Example 3): each is the Frobenius distance after a map."""

from dataclasses import dataclass

import numpy as np

import gsc_core as gsc
from gsc_core.toolkit import Array, argument
from gsc_plugin_spd import scales
from gsc_plugin_spd.algebra import compose, layout, order, pack, spectral, unpack
from gsc_plugin_spd.matrices import Matrices, symmetric_noise

KEPT = 1e-5  # the share of a variance that may be lost on the way to coordinates and back


class Flat(Matrices):
    def fragile(self, point: Array) -> Array:
        """Which matrices the coordinates might not hold."""
        return scales.unequal(point)

    @gsc.hookimpl
    def check_point(self, point: Array) -> Array:
        point = super().check_point(point)
        if len(some := point[self.fragile(point)]):
            before = scales.variances(self.shrunk(some))
            after = scales.variances(self.shrunk(self.from_coordinates(self.to_coordinates(some))))
            # In a singular matrix, a variance this small may be the rounding of 0.
            real = (
                before > 1e-15 * (scales.singular(self.shrunk(some)) * before.max(axis=-1))[:, None]
            )
            if len(lost := np.argwhere(real & ~(abs(after - before) <= KEPT * before))):
                n, i = lost[0]
                raise gsc.DataError(
                    f"In this metric, rounding turns the variance of {self.rows(point)[i]} from "
                    f"{before[n, i]:.6g} to {after[n, i]:.6g}. Put the variables in comparable "
                    f"units, or use a smaller p or {argument('space', metric='affine-invariant')}."
                )
        return point

    def to_coordinates(self, point: Array) -> Array:
        raise NotImplementedError

    def from_coordinates(self, coordinates: Array) -> Array:
        raise NotImplementedError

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
        values, vectors = scales.spectrum(self.shrunk(point))
        return pack(compose(np.log(values), vectors))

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
        """Those inside are left alone, lest the rounding of large variances blur the small."""
        matrices, nearest = unpack(coordinates), coordinates.copy()
        outside = (scales.variances(matrices) <= 0).any(axis=-1)
        outside |= np.linalg.eigvalsh(scales.standardized(matrices)[0])[..., 0] < -1e-14
        nearest[outside] = pack(spectral(lambda values: np.maximum(values, 0), matrices[outside]))
        return nearest

    def fragile(self, point: Array) -> Array:
        return (scales.unequal(point) & (self.p != 1)) | (self.p > 1)


def _power(matrix: Array, p: float) -> Array:
    if p == 1:
        return matrix
    values, vectors = scales.spectrum(matrix)
    return compose(values**p, vectors)
