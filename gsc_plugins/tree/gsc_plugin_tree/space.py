"""The space of Billera, Holmes and Vogtmann (2001), as a plugin."""

import functools
import math
import numbers
import re
from collections import Counter
from collections.abc import Iterable
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core import drawing, toolkit
from gsc_core.toolkit import Array
from gsc_plugin_tree import derivative, geodesic, mean, newick, plots, reading, walk
from gsc_plugin_tree.sample import Sample
from gsc_plugin_tree.tree import Tree

DEFAULT_LEAVES = tuple("ABCDEFGH")
COMPILED_FROM = 16  # leaves


class TreeSpace:
    """Trees with edge lengths on one set of leaves, under the BHV distance.

    Parameters
    ----------
    rooted : bool, default False
        Whether the place of the root is part of a tree.
    leaf_edges : bool, default True
        Whether the lengths of the edges that end in leaves count.
    leaves : sequence or int, optional
        The names that every tree must have, or a number n for t1, ..., tn. By default the data
        decide, and random trees have the leaves A to H.
    """

    def __init__(self, rooted: bool = False, leaf_edges: bool = True, leaves: Any = None) -> None:
        self.rooted, self.leaf_edges = _flag("rooted", rooted), _flag("leaf_edges", leaf_edges)
        self.leaves = None if leaves is None else _leaves(leaves)

    @gsc.hookimpl
    def distance(self, a: Tree, b: Tree) -> float:
        inner = kernels.distance(a, b) if (kernels := _kernels(a)) else None
        if inner is None:
            inner = geodesic.distance(a._inner, b._inner)
        return math.hypot(inner, math.dist(a._pendant, b._pendant))

    @gsc.hookimpl
    def geodesic(self, a: Tree, b: Tree, t: float) -> Tree:
        pendant = [(1 - t) * x + t * y for x, y in zip(a._pendant, b._pendant, strict=True)]
        return a._with(geodesic.between(a._inner, b._inner, t), pendant)

    @gsc.hookimpl
    def frechet_mean(self, points: Array, weights: Array) -> Tree:
        pendant = (weights @ np.array([tree._leaf_lengths for tree in points])).tolist()
        if (kernels := _kernels(points[0])) and (found := kernels.mean(points, weights, pendant)):
            return found
        used = weights > 0
        sample = Sample([tree._inner for tree in points[used]], weights[used].tolist())
        return points[0]._with(mean.mean(sample, {}).edges, pendant)

    @gsc.hookimpl
    def linearize(
        self, points: Array, weights: Array, target: Tree, guess: Tree | None
    ) -> tuple[Tree, Array, Array]:
        pendants = np.array([tree._leaf_lengths for tree in points])
        pendant, nudged = weights @ pendants, derivative.nudged(weights)
        kernels = _kernels(target)
        found = kernels and kernels.linearize(points, nudged, target, guess, pendant.tolist())
        if found:
            tree, residual, derivatives = found
        else:
            trees, start = [tree._inner for tree in points], guess._inner if guess else {}
            inner, residual, derivatives = derivative.linearize(trees, nudged, target._inner, start)
            tree = target._with(inner, pendant.tolist())
        return (
            tree,
            np.concatenate([target._leaf_lengths - pendant, residual]),
            np.concatenate([pendants - pendant, derivatives], axis=1),
        )

    @gsc.hookimpl
    def collect(self, points: Array) -> tuple[list[Tree], dict[str, Any]]:
        trees = [reading.read(point, self.rooted, self.leaf_edges) for point in points]
        if self.leaves or all(tree.leaves == trees[0].leaves for tree in trees):
            return trees, {}
        # With the usual leaves as an option, `check_point` refuses each odd tree by its cell.
        return trees, {"leaves": Counter(tree.leaves for tree in trees).most_common(1)[0][0]}

    @gsc.hookimpl
    def check_point(self, point: Any) -> Tree:
        tree = reading.read(point, self.rooted, self.leaf_edges)
        if self.leaves and tree.leaves != self.leaves:
            have, need = set(tree.leaves), set(self.leaves)
            odd = {"lacks": sorted(need - have), "has the extra": sorted(have - need)}
            faults = [f"{verb} {reading.names(some)}" for verb, some in odd.items() if some]
            raise gsc.DataError(
                f"All trees need the same leaves, but this one {' and '.join(faults)}. "
                "Correct the names, or prune the trees to the leaves that they share."
            )
        return tree

    @gsc.hookimpl
    def read_cells(self, table: toolkit.Table) -> tuple[Array, dict[str, Any]]:
        return table.texts(), {}

    @gsc.hookimpl
    def write_cell(self, point: Tree) -> pd.DataFrame:
        return pd.DataFrame({"value": [str(point)]})

    @gsc.hookimpl
    def describe(self, point: Tree) -> pd.Series:
        splits = point.splits()
        index = pd.Index([_split_name(side) for side in splits], name="split", dtype=str)
        return pd.Series(list(splits.values()), index, dtype=float)

    @gsc.hookimpl
    def measures(self, point: Tree | None) -> dict[str, Any]:
        return {"length": _length}

    @gsc.hookimpl
    def plots(self) -> dict[str, Any]:
        return {"trees": plots.trees, "paths": drawing.paths}

    @gsc.hookimpl
    def random_point(self, rng: np.random.Generator) -> Tree:
        return walk.random_tree(self.leaves or DEFAULT_LEAVES, self.rooted, self.leaf_edges, rng)

    @gsc.hookimpl
    def perturb(self, point: Tree, scale: float, rng: np.random.Generator) -> Tree:
        return walk.perturb(point, scale, rng)


def _kernels(tree: Tree) -> ModuleType | None:
    """The compiled kernels, if numba is there and trees of this size repay loading them."""
    return _compiled() if len(tree.leaves) >= COMPILED_FROM else None


@functools.cache
def _compiled() -> ModuleType | None:
    try:
        from gsc_plugin_tree.compiled import calls
    except ImportError:
        return None
    return calls


def _length(tree: Tree) -> float:
    return math.fsum(tree._lengths().values())


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise gsc.DataError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _leaves(leaves: Any) -> tuple[str, ...]:
    if isinstance(leaves, numbers.Real) and leaves in range(newick.MAX_LEAVES + 1):
        size = round(leaves)
        leaves = [f"t{i + 1:0{len(str(size))}}" for i in range(size)]
    if isinstance(leaves, str) or not isinstance(leaves, Iterable):
        raise gsc.DataError(
            f"leaves must be a list of names or a number up to {newick.MAX_LEAVES}, not {leaves!r}."
        )
    return reading.require_leaves([str(leaf) for leaf in leaves])


def _split_name(side: tuple[str, ...]) -> str:
    """Like {A, B}. Quotes keep the leaf 'A, B' apart from that pair."""
    shown = (repr(leaf) if re.search(r"[,{}'\"]", leaf) else leaf for leaf in side)
    return "{" + ", ".join(shown) + "}"
