"""Trees to the kernels' arrays, and their answers back. None means that a kernel declined."""

import math
import sys
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numba.core import event

from gsc_core.toolkit import Array
from gsc_plugin_tree.compiled import legs, means
from gsc_plugin_tree.tree import Tree


class _Notice(event.Listener):
    """Says in a terminal why the first use after an installation takes long."""

    def on_start(self, started: event.Event) -> None:
        if started.data["dispatcher"] is means.linearize and sys.stderr and sys.stderr.isatty():
            sys.stderr.write("Compiling the kernels for trees, once. It can take half a minute.\n")

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Notice())


def distance(a: Tree, b: Tree) -> float | None:
    found = legs.distance(*a._arrays, *b._arrays)
    return found if math.isfinite(found) else None


def mean(trees: Sequence[Tree], weights: Array, pendant: list[float]) -> Tree | None:
    """The mean, with these lengths for its leaf edges."""
    found = _call(trees, weights, None, None, pendant)
    return None if found is None else found[0]


def linearize(
    trees: Sequence[Tree], weights: Array, target: Tree, guess: Tree | None, pendant: list[float]
) -> tuple[Tree, Array, Array] | None:
    """As `derivative.linearize`, with these lengths for the mean's leaf edges."""
    found = _call(trees, weights, target, guess, pendant)
    return None if found is None else (found[0], found[1][0], found[1][1:])


def _call(
    trees: Sequence[Tree],
    weights: Array,
    target: Tree | None,
    guess: Tree | None,
    pendant: list[float],
) -> tuple[Tree, Array] | None:
    masks, lengths = trees[0]._arrays
    first, last = (
        (masks[:0], lengths[:0]) if one is None else one._arrays for one in (target, guess)
    )
    all_masks, all_lengths = zip(first, *[tree._arrays for tree in trees], last, strict=True)
    lengths = np.concatenate(all_lengths)
    if math.isnan(lengths.sum()):
        return None
    confirmed, masks, lengths, rows = means.linearize(
        np.concatenate(all_masks),
        lengths,
        np.array([0, *accumulate(map(len, all_lengths))]),
        np.concatenate([[0.0], weights]),
        target is not None,
    )
    if not confirmed:
        return None
    splits = [0] * len(masks)
    for words in masks.view(np.uint64).T[::-1].tolist():
        splits = [split << 64 | word for split, word in zip(splits, words, strict=True)]
    found = trees[0]._with(dict(zip(splits, lengths.tolist(), strict=True)), pendant)
    vars(found)["_arrays"] = masks, lengths  # it will be the next guess
    return found, rows
