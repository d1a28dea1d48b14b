"""The weighted Fréchet mean, exact to rounding.

The Fréchet function is strictly convex, so a tree is the mean if and only if its own edges are in
balance and no new splits gain by growing (Miller, Owen and Provan 2015). The search alternates
between the two conditions, and returns only a tree that meets both.
"""

from collections import Counter

import numpy as np

from gsc_core.toolkit import Array
from gsc_plugin_tree.sample import TOLERANCE, Position, Sample, unsettled
from gsc_plugin_tree.splits import Edges
from gsc_plugin_tree.sprouts import sprouts

NEWTON_STEPS = 25
MAX_RETURNS = 10


def mean(sample: Sample, guess: Edges) -> Position:
    edges = {split: length for split, length in guess.items() if sample.pull.get(split)}
    visits: Counter[frozenset[int]] = Counter()
    while (returns := visits[frozenset(edges)]) <= MAX_RETURNS:
        visits[frozenset(edges)] += 1
        # To be back in an orthant shows that Newton's method began too far from its goal.
        if returns:
            edges = _approach(sample, list(edges), steps=8 * 2**returns)
        position, balanced = _balance(sample, edges)
        edges = position.edges
        if balanced:
            if not (new := sprouts(sample, edges)):
                return _without_dust(sample, position)
            edges = edges | new
    raise unsettled()


def _balance(sample: Sample, edges: Edges) -> tuple[Position, bool]:
    """Newton's method in one orthant, dropping edges that reach zero. Says if it converged."""
    for _ in range(NEWTON_STEPS):
        position = Position(sample, edges)
        forces = {s: sample.pull[s] - x * (1 + position.drag[s]) for s, x in edges.items()}
        if all(abs(force) <= TOLERANCE * sample.pull[s] for s, force in forces.items()):
            return position, True
        steps = position.solve(np.array(list(forces.values()))).tolist()
        edges = {
            split: min(length + step, sample.pull[split])
            for (split, length), step in zip(edges.items(), steps, strict=True)
            if length + step > 0
        }
    return position, False


def _approach(sample: Sample, splits: list[int], steps: int) -> Edges:
    """Come down on the orthant's minimum from above, which never overshoots to zero.

    The map x → pull / (1 + drag) is monotone and always lowers the function, but can be slow.
    For given legs it is concave in the squared lengths, so every other step is Newton's in those.
    """
    edges = {split: sample.pull[split] for split in splits}
    for step in range(steps):
        position = Position(sample, edges)
        lengths = np.array(list(edges.values()))
        stiffness = 1 + np.array(list(position.drag.values()))
        factors = np.array([sample.pull[split] for split in edges]) / stiffness / lengths
        if step % 2:
            factors = _extrapolated(factors, stiffness, position.coupling())
        moved = zip(edges, (lengths * factors).tolist(), strict=True)
        edges = {s: length for s, length in moved if length > TOLERANCE**2 * sample.pull[s]}
    return edges


def _extrapolated(factors: Array, stiffness: Array, coupling: Array) -> Array:
    rates = factors**2 / stiffness
    try:
        squares = np.linalg.solve(np.eye(len(rates)) - rates[:, None] * coupling, rates)
    except np.linalg.LinAlgError:
        return factors
    return np.sqrt(squares) if (squares > 0).all() else factors


def _without_dust(sample: Sample, position: Position) -> Position:
    """Where splits tie, rounding must not make one of them appear."""
    edges = {s: x for s, x in position.edges.items() if x > TOLERANCE * sample.pull[s]}
    return position if len(edges) == len(position.edges) else Position(sample, edges)
