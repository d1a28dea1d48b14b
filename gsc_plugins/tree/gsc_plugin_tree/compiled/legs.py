"""The legs of a geodesic, as in `support`, with minimum cuts in floating point.

Splits are rows of `masks`, in words of 64 leaves. A length of NaN in a result means doubt.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar, cast

import numba
import numpy as np

from gsc_core.toolkit import Array

Function = TypeVar("Function", bound=Callable[..., object])

FITS, CROSSES, SAME = 0, 1, 2
SMALLEST_SHARE = 1e-9  # of a side's squared length: a cut could misplace a smaller split
ROUNDING = 4e-15  # in a flow of one


def kernel(function: Function) -> Function:
    try:
        return cast(Function, numba.njit(function, cache=True, error_model="numpy"))
    except RuntimeError:  # there is no folder to keep the compiled code in
        return cast(Function, numba.njit(function, error_model="numpy"))


class Legs(NamedTuple):
    """Which leg drops each split of `a` and adds each of `b`, or -1; and each leg's two norms."""

    dropping: Array
    adding: Array
    before: Array
    after: Array


@kernel
def relations(first: Array, second: Array) -> Array:
    """Whether each split of the first masks `FITS`, `CROSSES` or is the `SAME` as each other."""
    found = np.zeros((len(first), len(second)), np.int8)
    for word in range(first.shape[1]):
        others = second[:, word].copy()
        for i in range(len(first)):
            split = first[i, word]
            for k in range(len(others)):
                shared = split & others[k]
                found[i, k] |= (shared != 0) | (shared != split) << 1 | (shared != others[k]) << 2
    for i in range(len(first)):
        for k in range(len(second)):
            found[i, k] = (found[i, k] == 7) * CROSSES | (found[i, k] < 2) * SAME
    return found


@kernel
def columns(relation: Array, first: int, last: int) -> Array:
    """The relations with one tree's splits, as an array of their own."""
    found = np.empty((len(relation), last - first), np.int8)
    for i in range(len(relation)):
        for k in range(last - first):
            found[i, k] = relation[i, np.uint64(first + k)]
    return found


@kernel
def find_legs(relation: Array, a: Array, b: Array) -> Legs:
    """The legs between two trees with these lengths, from their splits' `relations`."""
    dropping, adding = np.full(len(a), -1), np.full(len(b), -1)
    before, after = np.zeros(len(a)), np.zeros(len(a))
    count, leg = 0, np.int64(0)  # numba would compile `members` again for a literal
    for i in range(len(a)):
        kinds = 0
        for k in range(len(b)):
            kinds |= relation[i, k]
        if kinds & CROSSES:
            dropping[i], count = 0, 1
            for k in range(len(b)):
                if relation[i, k] == CROSSES:
                    adding[k] = 0
    while leg < count:
        old, new = members(dropping, leg), members(adding, leg)
        if not (len(old) and len(new)):
            before[leg] = after[leg] = np.nan
            return Legs(dropping, adding, before[: leg + 1], after[: leg + 1])
        old_apart, new_apart = _unlinked(relation, old, new)
        if not old_apart.any() and min(len(old), len(new)) > 1:
            supply, demand = _shares(a, old), _shares(b, new)
            if not min(supply.min(), demand.min()) > SMALLEST_SHARE:
                before[leg] = np.nan
            old_apart, new_apart = _cut(relation, old, new, supply, demand)
        if old_apart.any() and not old_apart.all():
            for i in range(len(old)):
                dropping[old[i]] = count if old_apart[i] else leg
            for k in range(len(new)):
                adding[new[k]] = count if new_apart[k] else leg
            count += 1
        else:
            before[leg] += _norm(a, old)
            after[leg] = _norm(b, new)
            leg += 1
    return Legs(dropping, adding, before[:count], after[:count])


@kernel
def members(labels: Array, label: int | np.integer) -> Array:
    """The positions that have this label."""
    found, count = np.empty(len(labels), np.int64), 0
    for at in range(len(labels)):
        found[count] = at
        count += labels[at] == label
    return found[:count]


@kernel
def _norm(lengths: Array, some: Array) -> float:
    total = 0.0
    for at in some:
        total += lengths[at] ** 2
    return total**0.5


@kernel
def _shares(lengths: Array, some: Array) -> Array:
    shares, norm = np.empty(len(some)), _norm(lengths, some)
    for at in range(len(some)):
        shares[at] = (lengths[some[at]] / norm) ** 2
    return shares


@kernel
def _unlinked(relation: Array, old: Array, new: Array) -> tuple[Array, Array]:
    """The splits that no chain of crossings links to the first of the old ones."""
    old_apart, new_apart = np.full(len(old), True), np.full(len(new), True)
    queue, head, size = np.zeros(len(old), np.int64), 0, 1
    old_apart[0] = False
    while head < size:
        for k in range(len(new)):
            if new_apart[k] and relation[old[queue[head]], new[k]] == CROSSES:
                new_apart[k] = False
                for i in range(len(old)):
                    if old_apart[i] and relation[old[i], new[k]] == CROSSES:
                        old_apart[i], queue[size], size = False, i, size + 1
        head += 1
    return old_apart, new_apart


@kernel
def _cut(
    relation: Array, old: Array, new: Array, supply: Array, demand: Array
) -> tuple[Array, Array]:
    """The old splits whose shares do not fit into the new ones they cross, and those new ones.

    Shares are sent along shortest augmenting paths. `supply` and `demand` are used up.
    """
    flow = np.zeros((len(old), len(new)))
    late, blocked = np.full(len(old), False), np.full(len(new), False)
    for source in range(len(old)):
        while supply[source] > ROUNDING:
            end, old_via, new_via = _path(relation, old, new, flow, demand, source)
            if end < 0:
                for i in range(len(old)):
                    late[i] |= old_via[i] >= 0 or i == source
                for k in range(len(new)):
                    blocked[k] |= new_via[k] >= 0
                break
            amount = _send(flow, old_via, new_via, end, min(supply[source], demand[end]))
            supply[source] -= amount
            demand[end] -= amount
    return late, blocked


@kernel
def _path(
    relation: Array, old: Array, new: Array, flow: Array, demand: Array, source: int
) -> tuple[int, Array, Array]:
    """The nearest new split that has room, or -1; and from where each split was reached, or -1."""
    old_via, new_via = np.full(len(old), -1), np.full(len(new), -1)
    queue, head, size = np.full(len(old), source), 0, 1
    while head < size:
        for k in range(len(new)):
            if new_via[k] < 0 and relation[old[queue[head]], new[k]] == CROSSES:
                new_via[k] = queue[head]
                if demand[k] > 0:
                    return k, old_via, new_via
                for i in range(len(old)):
                    if flow[i, k] > 0 and old_via[i] < 0 and i != source:
                        old_via[i], queue[size], size = k, i, size + 1
        head += 1
    return -1, old_via, new_via


@kernel
def _send(flow: Array, old_via: Array, new_via: Array, end: int, amount: float) -> float:
    """Send as much of the amount as the path to `end` allows, and say how much that was."""
    at = new_via[end]
    while old_via[at] >= 0:
        amount = min(amount, flow[at, old_via[at]])
        at = new_via[old_via[at]]
    at = new_via[end]
    flow[at, end] += amount
    while old_via[at] >= 0:
        flow[at, old_via[at]] -= amount
        flow[new_via[old_via[at]], old_via[at]] += amount
        at = new_via[old_via[at]]
    return amount


@kernel
def heading(relation: Array, a: Array, b: Array, legs: Legs) -> tuple[Array, Array]:
    """The geodesic's velocity in the edges of `a`, and the splits of `b` that sprout at once."""
    velocity, kinds = -a, legs.adding.copy()
    for i in range(len(a)):
        leg = legs.dropping[i]
        if leg >= 0:
            velocity[i] *= 1 + legs.after[leg] / legs.before[leg]
            continue
        for k in range(len(b)):
            if relation[i, k] == SAME:
                velocity[i] += b[k]
                kinds[k] = 0
                break
    return velocity, members(kinds, np.int64(-1))


@kernel
def distance(first: Array, a: Array, second: Array, b: Array) -> float:
    relation = relations(first, second)
    velocity, sprouts = heading(relation, a, b, find_legs(relation, a, b))
    total = _norm(b, sprouts) ** 2
    for speed in velocity:
        total += speed**2
    return total**0.5
