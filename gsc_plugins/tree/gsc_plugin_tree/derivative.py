"""The mean's derivative in the weights, by the implicit function theorem."""

import functools
from collections.abc import Sequence
from math import hypot, inf

import numpy as np

from gsc_core.toolkit import Array
from gsc_plugin_tree.geodesic import heading, inner
from gsc_plugin_tree.mean import mean
from gsc_plugin_tree.sample import Position, Sample
from gsc_plugin_tree.splits import Edges, crosses
from gsc_plugin_tree.support import support

NUDGE = 2e-11


def nudged(weights: Array) -> Array:
    """The weights, moved by far less than a fit can resolve.

    On a kink the mean can lie between two orthants, and its derivative belong to neither side.
    Round lengths and weights do land there.
    """
    return _nudged(np.asarray(weights, float).tobytes())


@functools.lru_cache(maxsize=1)  # every period has the same weights
def _nudged(data: bytes) -> Array:
    weights = np.frombuffer(data)
    moved = weights * (1 + NUDGE * np.cos(((weights > 0).cumsum() - 1) ** 2))
    return moved / moved.sum()


def linearize(
    trees: Sequence[Edges], weights: Array, target: Edges, guess: Edges
) -> tuple[Edges, Array, Array]:
    """The mean, the direction from it to `target`, and its derivative in each weight.

    The coordinates are the mean's own edges; then the direction of the target's edges that the
    mean has room for; then one for whatever else would sprout.
    """
    used = np.flatnonzero(weights).tolist()
    sample = Sample([trees[j] for j in used], weights[used].tolist())
    position = mean(sample, guess)
    edges, known = position.edges, dict(zip(used, position.legs, strict=True))
    toward, lacking = heading(edges, target, support(edges, target))
    shortfall = hypot(*lacking.values())
    derivatives = np.zeros((len(trees), len(edges) + 2))
    for j, tree in enumerate(trees):
        legs = known[j] if j in known else support(edges, tree)
        derivatives[j, :-2], sprouts = heading(edges, tree, legs)
        if sprouts and j not in known and (growth := _growth(sample, position, sprouts)):
            speed = hypot(*growth.values())
            along = inner(growth, lacking) / shortfall if lacking else 0.0
            derivatives[j, -2:] = along, max((speed - along) * (speed + along), 0) ** 0.5
    derivatives[:, :-2] = position.solve(derivatives[:, :-2])
    return edges, np.array([*toward, shortfall, 0.0]), derivatives


def _growth(sample: Sample, position: Position, sprouts: Edges) -> Edges:
    """How fast the splits of a tree without weight enter the mean as it gains some.

    A split joins the earliest leg that adds one of its rivals. If a rival is in no leg, then it
    resists with its full length, and a small weight cannot overcome that.
    """
    drag = dict.fromkeys(sprouts, 0.0)
    for tree, weight, legs in zip(sample.trees, sample.weights, position.legs, strict=True):
        ratios = {split: leg.after / leg.before for leg in legs for split in leg.added}
        for split in sprouts:
            rivals = [ratios.get(other, inf) for other in tree if crosses(split, other)]
            drag[split] += weight * max(rivals, default=0.0)
    return {s: length / (1 + drag[s]) for s, length in sprouts.items() if drag[s] < inf}
