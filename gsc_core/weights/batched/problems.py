"""Many flat problems on one set of units, held as arrays with the problems along axis 0."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from gsc_core.geometry.stacks import Array


@dataclass(frozen=True, eq=False)
class Problems:
    """For each b, minimise |w @ rows - targets[b]|² + ridge[b]·|w|² plus the penalty.

    Attributes:
        rows: units × K if the problems share them, else problems × units × K.
        allowed: problems × units: which units may get weight.
        noise: for each problem, the length of the rounding error in a row.
        costs: problems × units: the charge for each unit of weight, if there is any.
    """

    rows: Array
    targets: Array
    allowed: Array
    noise: Array
    ridge: Array | None = None
    costs: Array | None = None

    @property
    def shared(self) -> bool:
        return self.rows.ndim == 2

    @cached_property
    def separations(self) -> Array:
        """Problems × units: the squared distances from the targets."""
        if self.shared:
            return cdist(self.targets, self.rows, "sqeuclidean")
        gaps = self.rows - self.targets[:, None]
        return np.einsum("bjk,bjk->bj", gaps, gaps)

    def only(self, some: Array) -> "Problems":
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        parts = {
            name: one[some] for name, one in fields.items() if one is not None and name != "rows"
        }
        return replace(self, rows=self.rows if self.shared else self.rows[some], **parts)

    def gaps(self, units: Array) -> Array:
        """The rows of some units for each problem, less its target."""
        rows = self.rows[units] if self.shared else self.rows[np.arange(len(units))[:, None], units]
        return rows - self.targets[:, None]

    def residuals(self, weights: Array) -> Array:
        return (weights @ self.rows if self.shared else mix(weights, self.rows)) - self.targets

    def products(self, vectors: Array) -> Array:
        """Problems × units: each row's inner product with the problem's vector."""
        return vectors @ self.rows.T if self.shared else apply(self.rows, vectors)


def mix(weights: Array, matrices: Array) -> Array:
    return (weights[:, None] @ matrices)[:, 0]


def apply(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]


def dots(a: Array, b: Array) -> Array:
    return np.einsum("bk,bk->b", a, b)
