"""What all the metrics share: checking, reading, showing and shrinking matrices."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core import drawing, toolkit
from gsc_core.toolkit import Array, argument
from gsc_plugin_spd import samples, scales
from gsc_plugin_spd.algebra import pack, spectral
from gsc_plugin_spd.measures import Measures

FLOOR = 1e-8  # a variance below this share of the largest is allowed the rounding of one that size


@dataclass(frozen=True, eq=False)
class Matrices:
    shrinkage: float
    labels: Any
    sampled: bool
    batched = True
    point_ndim = 2
    accepts_singular = False
    metrics = (
        "log-euclidean",
        "frobenius",
        "power",
        "log-cholesky",
        "affine-invariant",
        "bures-wasserstein",
    )

    def rows(self, point: Array) -> pd.Index:
        return toolkit.axis_labels(self.labels, point.shape[-1], "row")

    @property
    def reads_labels(self) -> bool:
        """A sample's rows are observations, whose labels are not the variables'."""
        return self.sampled

    def shrunk(self, matrix: Array) -> Array:
        if not self.shrinkage:
            return matrix
        return (1 - self.shrinkage) * matrix + self.shrinkage * _isotropic(matrix)

    def unshrunk(self, matrix: Array) -> Array:
        if not self.shrinkage:
            return matrix
        return (matrix - self.shrinkage * _isotropic(matrix)) / (1 - self.shrinkage)

    @gsc.hookimpl
    def collect(self, points: Array) -> tuple[Any, dict[str, Any]]:
        return samples.collect(points, self.labels) if self.sampled else (points, {})

    @gsc.hookimpl
    def check_point(self, point: Array) -> Array:
        point = toolkit.symmetric(point, self.labels, "Mend it, or give one triangle only.")
        shrunk = self.shrunk(point)
        doubtful = shrunk[scales.singular(shrunk)]
        negative = np.linalg.eigvalsh(scales.standardized(doubtful, FLOOR)[0])[:, 0]
        after = " after shrinkage" * bool(self.shrinkage)
        if len(bad := doubtful[negative < -scales.ROUNDING]):
            raise gsc.DataError(
                f"The matrix is not positive semi-definite: its smallest eigenvalue{after} is "
                f"{np.linalg.eigvalsh(bad[0])[0]:.3g}. Mend it or, if that is rounding, give "
                f"a small {argument('space', shrinkage=...)}."
            )
        if len(doubtful) and not self.accepts_singular:
            few = " A sample needs more observations than variables, and none constant."
            raise gsc.DataError(
                f"The matrix is singular: its smallest eigenvalue{after} is "
                f"{np.linalg.eigvalsh(doubtful[0])[0]:.3g}.{few * self.sampled} Use "
                f"{argument('space', metric='frobenius')} or "
                f"{argument('space', metric='power')}, which accept it, or give a "
                f"shrinkage, such as {argument('space', shrinkage=0.01)}."
            )
        return point

    @gsc.hookimpl
    def read_cells(self, table: toolkit.Table) -> tuple[Array, dict[str, Any]]:
        if not table.index and not self.sampled:
            sampled = argument("space", form="samples")
            table.expect(f"two index columns or, with {sampled}, observations", [2], None)
        read = samples.read if self.sampled else toolkit.Table.matrices
        points, labels = read(table, self.labels)
        return points, {"labels": labels}

    @gsc.hookimpl
    def describe(self, point: Array) -> pd.Series:
        return toolkit.triangle(point, self.labels, ["row", "column"])

    @gsc.hookimpl
    def measures(self, point: Array | None) -> Measures:
        rows = range(0 if point is None else len(point)) if self.labels is None else self.labels
        return Measures([str(row) for row in rows])

    @gsc.hookimpl
    def plots(self) -> dict[str, Any]:
        return {"matrix": drawing.matrix, "paths": drawing.paths}

    @gsc.hookimpl
    def random_point(self, rng: np.random.Generator) -> Array:
        size = 4 if self.labels is None else len(self.labels)
        entries = rng.uniform(-0.5, 0.5, (size, size))
        return spectral(np.exp, (entries + entries.T) / 2)


def symmetric_noise(rng: np.random.Generator, scale: float, count: int, size: int) -> Array:
    """Packed matrices (Ξ + Ξᵀ)/2, where Ξ has independent entries."""
    entries = toolkit.noise(rng, scale / 2, (count, size, size))
    return pack(entries) + pack(entries.mT)


def _isotropic(matrix: Array) -> Array:
    """The multiple of the identity with the same trace."""
    size = matrix.shape[-1]
    return np.einsum("...ii->...", matrix)[..., None, None] / size * np.eye(size)
