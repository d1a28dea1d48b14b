"""The Fréchet function of weighted trees, and its derivatives inside an orthant.

Up to a constant, half of Σ w_j d²(x, T_j) is

    |x|² / 2 - Σ_e x_e c_e + Σ_j w_j Σ_legs |A| |B|,

where c_e = Σ_j w_j T_j(e) is the split's pull. The derivative in x_e is x_e (1 + drag_e) - c_e,
where the drag sums w_j |B| / |A| over the legs that drop e.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

import gsc_core as gsc
from gsc_core.toolkit import Array
from gsc_plugin_tree.splits import Edges
from gsc_plugin_tree.support import support

TOLERANCE = 1e-13  # of each split's pull


class Sample:
    """Trees with positive weights."""

    def __init__(self, trees: Sequence[Edges], weights: Sequence[float]) -> None:
        self.trees, self.weights = trees, weights
        self.pull: Edges = {}
        for tree, weight in zip(trees, weights, strict=True):
            for split, length in tree.items():
                self.pull[split] = self.pull.get(split, 0.0) + weight * length

    def within(self, splits: set[int]) -> "Sample":
        """The same trees with only these splits."""
        trees = [{s: length for s, length in tree.items() if s in splits} for tree in self.trees]
        return Sample(trees, self.weights)


class Position:
    """A point, and the geodesics from it to the trees of a sample."""

    def __init__(self, sample: Sample, edges: Edges) -> None:
        self.edges, self._pull = edges, sample.pull
        self.legs = [support(edges, tree) for tree in sample.trees]
        self.drag = dict.fromkeys(edges, 0.0)
        self._groups: list[tuple[list[int], float, float]] = []
        for legs, weight in zip(self.legs, sample.weights, strict=True):
            for dropped, _, before, after in legs:
                drag = weight * after / before
                for split in dropped:
                    self.drag[split] += drag
                self._groups.append((dropped, before, drag))

    @cached_property
    def forces(self) -> Edges:
        """Minus the gradient."""
        return {s: self._pull[s] - x * (1 + self.drag[s]) for s, x in self.edges.items()}

    def newton(self) -> Edges:
        """The step to the minimum of the quadratic model."""
        step = self.solve(np.array(list(self.forces.values())))
        return dict(zip(self.edges, step.tolist(), strict=True))

    def coupling(self) -> Array:
        """Each edge's drag (a row), shared out by squared length among the edges of its legs."""
        column = {split: i for i, split in enumerate(self.edges)}
        members = np.zeros((len(self._groups), len(column)))
        for row, (dropped, _, _) in zip(members, self._groups, strict=True):
            row[[column[split] for split in dropped]] = 1
        norms, drags = np.array([group[1:] for group in self._groups]).reshape(-1, 2).T
        shares = (members * list(self.edges.values()) / norms[:, None]) ** 2
        return members.T * drags @ shares

    def solve(self, vectors: Array) -> Array:
        """The inverse Hessian times a vector, or times each row of a matrix.

        The Hessian is the identity plus, for each leg, its drag times the projection across A.
        Near a boundary the drag is huge and adding would round the identity away, so the
        Cholesky factor comes from a QR decomposition of the terms' roots.
        """
        bends = [group for group in self._groups if len(group[0]) > 1]
        if not bends:
            return vectors
        column = {split: i for i, split in enumerate(self.edges)}
        roots = np.eye(len(column) + sum(len(bend[0]) for bend in bends), len(column))
        row = len(column)
        for dropped, norm, drag in bends:
            along = [(column[split], self.edges[split] / norm) for split in dropped]
            root = drag**0.5
            for i, u in along:
                for k, v in along:
                    roots[row, k] = root * ((i == k) - u * v)
                row += 1
        factor = lapack.dgeqrf(roots)[0][: len(column)]
        return lapack.dpotrs(factor, vectors.T)[0].T


def unsettled() -> gsc.ConvergenceError:
    return gsc.ConvergenceError(
        "The Fréchet mean of these trees could not be confirmed: rival splits are all but tied. "
        "Change the weights slightly, or leave out a donor."
    )
