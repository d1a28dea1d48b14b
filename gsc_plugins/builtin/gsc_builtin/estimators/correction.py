"""The ridge correction of one fit's weights, or of many, for any number of ridges."""

import numpy as np

from gsc_core.toolkit import Array


class Correction:
    """w + X(XᵀX + ridge·I)⁻¹e, with fits along axis 0 of every array but the rows.

    Ridges are in the units of the rows, which average over periods.

    Args:
        rows: units × K.
        targets: the treated units' coordinates.
        allowed: which units are each fit's donors.
    """

    def __init__(self, rows: Array, targets: Array, allowed: Array, weights: Array) -> None:
        self.weights, self.allowed = weights, allowed
        self.shares = allowed / allowed.sum(axis=1, keepdims=True)
        misses, self.rows = targets - weights @ rows, rows - np.median(rows, axis=0)
        scatter = np.empty((len(allowed), rows.shape[1], rows.shape[1]))
        for own, donors, centre in zip(scatter, allowed, self.shares @ self.rows, strict=True):
            centred = self.rows.compress(donors, axis=0)
            centred -= centre
            np.matmul(centred.T, centred, out=own)
        values, self.axes = np.linalg.eigh(scatter)
        self.top, real = values[:, -1], values > 1e-14 * values[:, -1:]
        self.values, self.pulls = (
            np.maximum(values, 1e-300),
            (misses[:, None] @ self.axes)[:, 0] * real,
        )

    def corrected(self, ridges: Array) -> Array:
        """The weights, for one ridge each."""
        steps = self.pulls / (self.values + ridges[:, None])
        change = (self.axes @ steps[..., None])[..., 0] @ self.rows.T
        change -= (self.shares * change).sum(axis=1, keepdims=True)
        return self.weights + change * self.allowed

    def errors(self, ridges: Array, rows: Array, targets: Array) -> Array:
        """The squared error in these other coordinates for each ridge, and last for none."""
        centred = np.ascontiguousarray(rows.T) - (self.shares @ rows)[..., None]
        centred *= self.allowed[:, None]
        ridges = np.column_stack([ridges, np.full(len(ridges), np.inf)])
        products = centred.reshape(-1, len(rows)) @ self.rows
        moves = (products.reshape(*centred.shape[:2], -1) @ self.axes).mT
        misses = (self.pulls[:, None] / (self.values[:, None] + ridges[..., None])) @ moves
        misses += (self.weights @ rows - targets)[:, None]
        return np.einsum("brk,brk->br", misses, misses)

    def held_out_errors(self, ridges: Array, misses: Array) -> Array:
        """The sum of `errors` over the coordinates, each predicted by a correction on the others.

        `misses[:, t]` is the miss in all coordinates of the weights fitted without coordinate t.
        With P = (XᵀX + ridge·I)⁻¹, the corrected miss in t is (P·miss)_t / P_tt.
        """
        damping = self.values[:, :1, None] + ridges[:, None]
        damping = damping / (self.values[..., None] + ridges[:, None])
        corrected = (self.axes * (misses @ self.axes)) @ damping / (self.axes**2 @ damping)
        return np.einsum("btr,btr->br", corrected, corrected)
