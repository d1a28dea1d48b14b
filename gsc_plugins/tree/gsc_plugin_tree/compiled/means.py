"""The mean and its derivative, by the whole steps of `mean` and the formulas of `derivative`."""

from typing import NamedTuple

import numpy as np

from gsc_core.toolkit import Array
from gsc_plugin_tree.compiled.legs import (
    CROSSES,
    SAME,
    columns,
    find_legs,
    heading,
    kernel,
    members,
    relations,
)
from gsc_plugin_tree.sample import TOLERANCE

STEPS = 30
ROUNDS = 30  # in which to prove that no splits gain by growing together
LARGEST_DRAG = 1e4  # a larger one costs the Hessian's identity too many digits


class Forest(NamedTuple):
    """The splits of several trees, end to end. Those of tree j begin at `starts[j]`."""

    masks: Array
    lengths: Array
    starts: Array
    weights: Array


class Survey(NamedTuple):
    """The Fréchet function about a point, as `sample.Position` has it.

    Attributes:
        pull, drag, hessian: by the point's edges.
        ratios: for each split of the forest, |B| / |A| of the leg that adds it, or else infinity.
        free: the splits of the forest that the point lacks and has room for.
    """

    pull: Array
    drag: Array
    hessian: Array
    ratios: Array
    free: Array


@kernel
def survey(forest: Forest, relation: Array, edges: Array) -> Survey:
    size, count = len(edges), 0
    pull, drag, hessian = np.zeros(size), np.zeros(size), np.zeros((size, size))
    ratios, free = np.full(len(forest.lengths), np.inf), np.empty(len(forest.lengths), np.int64)
    for j, weight in enumerate(forest.weights):
        first, last = forest.starts[j], forest.starts[j + 1]
        own, lengths = columns(relation, first, last), forest.lengths[first:last]
        legs = find_legs(own, edges, lengths)
        for k in range(len(lengths)):
            leg = legs.adding[k]
            if leg >= 0:
                ratios[first + k] = legs.after[leg] / legs.before[leg]
                continue
            for i in range(size):
                if own[i, k] == SAME:
                    pull[i] += weight * lengths[k]
                    break
            else:
                free[count], count = first + k, count + 1
        for i in range(size):
            leg = legs.dropping[i]
            if leg >= 0:
                share = weight * legs.after[leg] / legs.before[leg]
                drag[i] += share
                for k in range(size):
                    if legs.dropping[k] == leg:
                        along = edges[i] * edges[k] / legs.before[leg] ** 2
                        hessian[i, k] += share * ((i == k) - along)
    for i in range(size):
        hessian[i, i] += 1
    return Survey(pull, drag, hessian, ratios, free[:count])


@kernel
def solve(hessian: Array, rows: Array) -> None:
    """Multiply each row by the inverse Hessian, in place, by elimination without pivoting."""
    size, upper = len(hessian), hessian.copy()
    for i in range(size):
        for k in range(i + 1, size):
            factor = upper[k, i] / upper[i, i]
            if factor:
                for m in range(i, size):
                    upper[k, m] -= factor * upper[i, m]
                for row in rows:
                    row[k] -= factor * row[i]
    for i in range(size - 1, -1, -1):
        for row in rows:
            row[i] /= upper[i, i]
        for k in range(i):
            if upper[k, i]:
                for row in rows:
                    row[k] -= upper[k, i] * row[i]


@kernel
def take(masks: Array, some: Array) -> Array:
    found = np.empty((len(some), masks.shape[1]), np.int64)
    for at in range(len(some)):
        for word in range(masks.shape[1]):
            found[at, word] = masks[some[at], word]
    return found


@kernel
def _find_mean(forest: Forest, guess: Array, lengths: Array) -> tuple[bool, Array, Array, Survey]:
    """Whether the mean is confirmed; its splits, as positions in the forest; and their lengths."""
    splits, edges = np.zeros(len(forest.lengths), np.int64), np.zeros(len(forest.lengths))
    relation, size = relations(guess, forest.masks), 0
    for i in range(len(guess)):
        same = _first_copy(relation[i])
        if same >= 0:
            splits[size], edges[size], size = same, lengths[i], size + 1
    changed, confirmed = size < len(guess), False
    for _ in range(STEPS):
        if changed:
            relation = relations(take(forest.masks, splits[:size]), forest.masks)
        here = survey(forest, relation, edges[:size])
        step, balanced, sound = np.empty((1, size)), True, True
        for i in range(size):
            step[0, i] = here.pull[i] - edges[i] * (1 + here.drag[i])
            balanced &= abs(step[0, i]) <= TOLERANCE * here.pull[i]
            sound &= here.drag[i] < LARGEST_DRAG and edges[i] > TOLERANCE * here.pull[i]
        if balanced:
            sprouts, gains, settled = _sprouts(forest, here.free)
            if not len(sprouts):
                confirmed = settled and sound
                break
            for at in range(len(sprouts)):
                splits[size], edges[size], size = sprouts[at], gains[at], size + 1
            changed = True
            continue
        solve(here.hessian, step)
        kept = 0
        for i in range(size):
            length = min(edges[i] + step[0, i], here.pull[i])
            if length > 1e-20 * here.pull[i]:
                splits[kept], edges[kept], kept = splits[i], length, kept + 1
        changed, size = kept < size, kept
    return confirmed, splits[:size], edges[:size], here


@kernel
def _first_copy(relation: Array) -> int:
    """Where a split is first met, from its row of relations, or -1."""
    for at in range(len(relation)):
        if relation[at] == SAME:
            return at
    return -1


@kernel
def _owners(forest: Forest, splits: Array) -> Array:
    """The tree of each of these splits, which are in order."""
    owners, j = np.empty(len(splits), np.int64), 0
    for at in range(len(splits)):
        while forest.starts[j + 1] <= splits[at]:
            j += 1
        owners[at] = j
    return owners


@kernel
def _sprouts(forest: Forest, free: Array) -> tuple[Array, Array, bool]:
    """The splits that gain alone, and their gains. If none do: whether surely no team does."""
    masks, owners = take(forest.masks, free), _owners(forest, free)
    relation = relations(masks, masks)
    pull, resistance = np.zeros(len(free)), np.zeros(len(free))
    sprouts, gains, count = np.empty(len(free), np.int64), np.empty(len(free)), 0
    for s in range(len(free)):
        if _first_copy(relation[s]) < s:
            continue  # a split stands where it is first met, and its copies keep a pull of zero
        squares = 0.0
        for k in range(len(free)):
            weight, length = forest.weights[owners[k]], forest.lengths[free[k]]
            pull[s] += weight * length * (relation[s, k] == SAME)
            squares += length**2 * (relation[s, k] == CROSSES)
            if k + 1 == len(free) or owners[k + 1] != owners[k]:
                resistance[s] += weight * squares**0.5
                squares = 0.0
        if resistance[s] < (1 - TOLERANCE) * pull[s]:
            sprouts[count], gains[count], count = free[s], pull[s] - resistance[s], count + 1
    if count:
        return sprouts[:count], gains[:count], False
    contests = _contests(relation)
    for s in range(len(free)):
        if contests[s] != s:
            continue
        contest = members(contests, s)
        relief, allied = _capacity(take(masks, contest)) ** 0.5, np.full(len(free), -1)
        for leader in contest:
            if resistance[leader] < relief * pull[leader]:
                for k in contest:
                    if k != leader and pull[k] and relation[leader, k] != CROSSES:
                        allied[k] = allied[leader] = s
        allies = members(allied, s)
        if len(allies) and not _held_back(forest, free, contest, allies, pull):
            return sprouts[:0], gains[:0], False
    return sprouts[:0], gains[:0], True


@kernel
def _contests(relation: Array) -> Array:
    """For each split, the first of those that are linked to it by rivalry or are its copies."""
    labels, queue = np.full(len(relation), -1), np.empty(len(relation), np.int64)
    for first in range(len(relation)):
        if labels[first] < 0:
            labels[first], queue[0], size = first, first, 1
            while size:
                size, last = size - 1, queue[size - 1]
                for k in range(len(relation)):
                    if labels[k] < 0 and relation[last, k]:
                        labels[k], queue[size], size = first, k, size + 1
    return labels


@kernel
def _capacity(masks: Array) -> int:
    """As `splits.capacity`. The last place stands for a leaf that is outside all the splits."""
    groups, count = np.zeros(64 * masks.shape[1] + 1, np.int64), 1
    for mask in masks:
        parts, count = np.full(2 * count, -1), 0
        for leaf in range(len(groups)):
            inside = leaf + 1 < len(groups) and (mask[leaf // 64] >> leaf % 64) & 1 == 1
            if parts[2 * groups[leaf] + inside] < 0:
                parts[2 * groups[leaf] + inside], count = count, count + 1
            groups[leaf] = parts[2 * groups[leaf] + inside]
    return max(count - 3, 1)


@kernel
def _held_back(forest: Forest, free: Array, contest: Array, allies: Array, pull: Array) -> bool:
    """Whether the plain steps of `sprouts._alliance` prove that no team of the allies can grow."""
    splits, starts = free[contest], np.zeros(len(forest.starts), np.int64)
    for owner in _owners(forest, splits):
        starts[owner + 1 :] += 1
    rivals = Forest(take(forest.masks, splits), forest.lengths[splits], starts, forest.weights)
    relation, lengths = relations(take(forest.masks, free[allies]), rivals.masks), pull[allies]
    for _ in range(ROUNDS):
        drag, held = survey(rivals, relation, lengths).drag, True
        for i in range(len(allies)):
            held &= pull[allies[i]] <= (1 + 10 * TOLERANCE) * lengths[i] * drag[i]
            lengths[i] = pull[allies[i]] / drag[i]
        if held:
            return True
    return False


@kernel
def _derivatives(
    forest: Forest, here: Survey, mean: Array, edges: Array, everyone: Forest
) -> Array:
    """A row for each of `everyone`, in the coordinates of `derivative.linearize`.

    The first tree is the target, whose row is the residual. The others' are the derivatives.
    """
    rows, size = np.zeros((len(everyone.weights), len(edges) + 2)), len(edges)
    relation = relations(mean, everyone.masks)
    lacking, lacked, shortfall = everyone.masks[:0], np.zeros(0), 0.0
    for j in range(len(rows)):
        first, last = everyone.starts[j], everyone.starts[j + 1]
        own, lengths = columns(relation, first, last), everyone.lengths[first:last]
        velocity, sprouts = heading(own, edges, lengths, find_legs(own, edges, lengths))
        for i in range(size):
            rows[j, i] = velocity[i]
        if not len(sprouts) or everyone.weights[j]:
            continue
        masks, speeds = take(everyone.masks[first:last], sprouts), lengths[sprouts]
        if j == 0:
            lacking, lacked, shortfall = masks, speeds, (speeds**2).sum() ** 0.5
            rows[0, size] = shortfall
            continue
        speeds /= 1 + _drag_on_sprouts(forest, here.ratios, masks)
        growing = np.flatnonzero(speeds)
        masks, speeds, along = take(masks, growing), speeds[growing], 0.0
        if len(lacked):
            between = relations(masks, lacking)
            velocity, _ = heading(between, speeds, lacked, find_legs(between, speeds, lacked))
            along = ((velocity + speeds) * speeds).sum() / shortfall
        speed = (speeds**2).sum() ** 0.5
        rows[j, size], rows[j, size + 1] = along, max((speed - along) * (speed + along), 0) ** 0.5
    solve(here.hessian, rows[1:])
    return rows


@kernel
def _drag_on_sprouts(forest: Forest, ratios: Array, sprouts: Array) -> Array:
    """As in `derivative._growth`: infinite for a split with a rival that is in no leg."""
    relation, drag = relations(sprouts, forest.masks), np.zeros(len(sprouts))
    for s in range(len(sprouts)):
        for j, weight in enumerate(forest.weights):
            largest = 0.0
            for k in range(forest.starts[j], forest.starts[j + 1]):
                if relation[s, k] == CROSSES:
                    largest = max(largest, ratios[k])
            drag[s] += weight * largest
    return drag


@kernel
def linearize(
    masks: Array, lengths: Array, starts: Array, weights: Array, derive: bool
) -> tuple[bool, Array, Array, Array]:
    """Whether the mean is confirmed, its masks and lengths, and if wanted `_derivatives`' rows.

    The trees are the target, with a weight of zero; those to average; and a guess, with no weight.
    """
    end, used = starts[-2], np.flatnonzero(weights)
    kept, ends = np.empty(end, np.int64), np.zeros(len(used) + 1, np.int64)
    for at, j in enumerate(used):
        ends[at + 1] = ends[at] + starts[j + 1] - starts[j]
        for k in range(starts[j + 1] - starts[j]):
            kept[ends[at] + k] = starts[j] + k
    kept = kept[: ends[-1]]
    forest = Forest(take(masks, kept), lengths[kept], ends, weights[used])
    confirmed, splits, edges, here = _find_mean(forest, masks[end:], lengths[end:])
    mean, rows = take(forest.masks, splits), np.zeros((0, 0))
    if confirmed and derive:
        everyone = Forest(masks[:end], lengths[:end], starts[:-1], weights)
        rows = _derivatives(forest, here, mean, edges, everyone)
    return confirmed and abs(rows.sum()) < np.inf, mean, edges.copy(), rows
