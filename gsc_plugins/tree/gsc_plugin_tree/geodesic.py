"""Distances, geodesics and directions among inner edges. Leaf edges are a Euclidean factor."""

from math import hypot

from gsc_plugin_tree.splits import Edges
from gsc_plugin_tree.support import Leg, support


def distance(a: Edges, b: Edges) -> float:
    legs = support(a, b)
    changes = [b.get(split, 0.0) - a.get(split, 0.0) for split in _uncrossed(a, b, legs)]
    return hypot(*changes, *[leg.before + leg.after for leg in legs])


def between(a: Edges, b: Edges, t: float) -> Edges:
    """The point a fraction `t` of the way from `a` to `b`."""
    legs = support(a, b)
    edges = {s: (1 - t) * a.get(s, 0.0) + t * b.get(s, 0.0) for s in _uncrossed(a, b, legs)}
    for dropped, added, before, after in legs:
        ahead, behind = (1 - t) * before, t * after
        # Rounding must not tell apart legs that turn together, as their splits may cross.
        if abs(ahead - behind) <= 1e-14 * ahead:
            continue
        if ahead > behind:
            edges |= {split: (ahead - behind) / before * a[split] for split in dropped}
        else:
            edges |= {split: (behind - ahead) / after * b[split] for split in added}
    return {split: length for split, length in edges.items() if length}


def heading(a: Edges, b: Edges, legs: list[Leg]) -> tuple[list[float], Edges]:
    """The geodesic's velocity at `a`: that of its own edges, and of those that sprout."""
    own = {split: b.get(split, 0.0) - length for split, length in a.items()}
    sprouts = {split: length for split, length in b.items() if split not in a}
    for dropped, added, before, after in legs:
        for split in dropped:
            own[split] -= a[split] / before * after
        for split in added:
            del sprouts[split]
    return list(own.values()), sprouts


def inner(a: Edges, b: Edges) -> float:
    """The inner product at the star tree: (|a|² + |b|² - d²(a, b)) / 2."""
    shared = sum(length * b.get(split, 0.0) for split, length in a.items())
    return shared - sum(leg.before * leg.after for leg in support(a, b))


def _uncrossed(a: Edges, b: Edges, legs: list[Leg]) -> set[int]:
    splits = {*a, *b}
    for leg in legs:
        splits.difference_update(leg.dropped, leg.added)
    return splits
