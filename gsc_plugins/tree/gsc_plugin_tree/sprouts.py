"""Whether a tree that is the best in its own orthant would gain by growing new splits."""

from collections.abc import Iterator
from math import hypot, inf

import numpy as np

from gsc_core.toolkit import Array
from gsc_plugin_tree.sample import TOLERANCE, Position, Sample, unsettled
from gsc_plugin_tree.splits import Edges, capacity, crosses, fits

MAX_ROUNDS = 2000


def sprouts(sample: Sample, edges: Edges) -> Edges:
    """New splits whose growth lowers the function, with rough lengths. Empty if there are none.

    To first order only the splits that fit the tree play a part, for and against.
    """
    pull = sample.pull
    free = [split for split in pull if pull[split] and split not in edges and fits(split, edges)]
    rivals = {split: {other for other in free if crosses(split, other)} for split in free}
    resistance = dict.fromkeys(free, 0.0)
    for tree, weight in zip(sample.trees, sample.weights, strict=True):
        for split in free:
            resistance[split] += weight * hypot(*[tree[s] for s in tree.keys() & rivals[split]])
    found = {s: pull[s] - resistance[s] for s in free if resistance[s] < (1 - TOLERANCE) * pull[s]}
    if found:
        return found
    for contest in _contests(rivals):
        # The longest of k splits that grow together bears at least 1/√k of its lone resistance.
        relief = capacity(contest) ** 0.5
        allies: set[int] = set()
        for leader in contest:
            if (
                resistance[leader] < relief * pull[leader]
                and len(team := contest - rivals[leader]) > 1
            ):
                allies |= team
        if allies:
            found |= _alliance(sample.within(contest), sorted(allies))
    return found


def _contests(rivals: dict[int, set[int]]) -> Iterator[set[int]]:
    """The groups that are linked by rivalry. What grows in one has no bearing on another."""
    left = set(rivals)
    while left:
        contest = [left.pop()]
        for split in contest:
            contest += rivals[split] & left
            left -= rivals[split]
        yield set(contest)


def _alliance(sample: Sample, splits: list[int]) -> Edges:
    """Splits that gain by growing together, as they share the resistance that stops each alone.

    Give all of them lengths x, crossing or not. The resistances x · drag are then a subgradient at
    the star tree in every orthant, so if none is less than its split's pull, nothing can grow.
    The lengths that come nearest to this are an eigenvector of x → pull / drag. The iteration
    toward it ends as soon as it has that proof, or a team that gains.
    """
    pull = np.array([sample.pull[split] for split in splits])
    base, leap, reach, record = pull, np.ones(len(pull)), 1.0, inf
    for _ in range(MAX_ROUNDS):
        lengths = base * leap**reach
        for _ in range(2):
            lengths = _compressed(lengths)
            position = Position(sample, dict(zip(splits, lengths.tolist(), strict=True)))
            drag = np.array(list(position.drag.values()))
            ratios = pull / (lengths * drag)
            if ratios.max() <= 1 + 10 * TOLERANCE:
                return {}
            lengths = pull / drag
        if team := _team(sample, [(lengths[i], splits[i]) for i in np.flatnonzero(ratios > 1)]):
            return team
        # Plain steps never raise the highest ratio. A leap may, if it goes on into other legs.
        if ratios.max() > record * (1 + TOLERANCE):
            reach /= 4
        else:
            base, record, reach = lengths / ratios, ratios.max(), min(2 * reach, 1)
            leap = _leap(ratios, position.coupling() / drag[:, None])
    raise unsettled()


def _compressed(lengths: Array) -> Array:
    """Lengths up to one, kept from underflow by closing gaps that are too wide to matter."""
    order = np.argsort(-lengths)
    steps = np.maximum(lengths[order[1:]] / lengths[order[:-1]], 1e-9)
    return np.maximum(np.cumprod([1, *steps]), 1e-180)[np.argsort(order)]


def _leap(ratios: Array, shares: Array) -> Array:
    """Inverse iteration on the squared lengths, shifted to just above the eigenvalue."""
    shift = (1 + TOLERANCE) * ratios.max() ** 2 * np.eye(len(ratios))
    squares = np.linalg.solve(shift - ratios[:, None] ** 2 * shares, np.ones(len(ratios)))
    return np.sqrt(np.abs(squares))


def _team(sample: Sample, eager: list[tuple[float, int]]) -> Edges:
    """The longest splits that fit together, scaled to gain most. Empty if they gain nothing."""
    team: Edges = {}
    for length, split in sorted(eager, reverse=True):
        if fits(split, team):
            team[split] = float(length)
    drag, norm = Position(sample, team).drag, hypot(*team.values())
    pull = sum(x / norm * sample.pull[s] for s, x in team.items())
    gain = pull - sum(x / norm * x * drag[s] for s, x in team.items())
    return {s: x / norm * gain for s, x in team.items()} if gain > TOLERANCE * pull else {}
