"""The weighted Fréchet mean, exact to about twelve digits.

The Fréchet function is strictly convex, so a tree is the mean if and only if its own edges are in
balance and no new splits gain by growing (Miller, Owen and Provan 2015). The search takes Newton
steps toward the first condition, then tests the second, and returns only a tree that meets both.
"""

from math import inf

from gsc_plugin_tree.sample import TOLERANCE, Position, Sample, unsettled
from gsc_plugin_tree.splits import Edges
from gsc_plugin_tree.sprouts import sprouts

BOLD_STEPS = 30
MAX_STEPS = 2000


def mean(sample: Sample, guess: Edges) -> Position:
    position = Position(sample, {s: x for s, x in guess.items() if sample.pull.get(s)})
    balanced: list[set[int]] = []
    careful = False
    for count in range(MAX_STEPS):
        edges, forces = position.edges, position.forces
        if any(abs(force) > TOLERANCE * sample.pull[split] for split, force in forces.items()):
            step = position.newton()
        elif step := sprouts(sample, edges):
            forces = step
            careful |= set(edges) in balanced
            balanced.append(set(edges))
        else:
            # Where splits tie, rounding must not make one of them appear.
            kept = {split: x for split, x in edges.items() if x > TOLERANCE * sample.pull[split]}
            return position if len(kept) == len(edges) else Position(sample, kept)
        # Whole steps are fast and nearly always enough, but they can go round in circles.
        if careful or count >= BOLD_STEPS:
            position = _search(sample, edges, step, _work(forces, step))
        else:
            position = _moved(sample, edges, step, 1.0)
    raise unsettled()


def _moved(sample: Sample, edges: Edges, step: Edges, t: float) -> Position:
    """The point t steps on, without the edges that reach zero. No edge outgrows its pull."""
    moved = edges | {split: edges.get(split, 0.0) + t * change for split, change in step.items()}
    pull = sample.pull
    return Position(sample, {s: min(x, pull[s]) for s, x in moved.items() if x > 1e-20 * pull[s]})


def _search(sample: Sample, edges: Edges, step: Edges, descent: float) -> Position:
    """Go as far as the function falls, and no further than to the orthant's boundary.

    Slopes decide, since the gain from a short edge is lost in the rounding of the value.
    """
    boundary = min((-edges[s] / change for s, change in step.items() if change < 0), default=inf)
    low, high = 0.0, min(1.0, (1 - 1e-9) * boundary)
    position = _moved(sample, edges, step, high)
    if _work(position.forces, step) >= -0.01 * descent:
        return position if high == 1 else _moved(sample, edges, step, (1 + 1e-9) * boundary)
    for _ in range(100):
        t = (low + high) / 2
        position = _moved(sample, edges, step, t)
        left = _work(position.forces, step)
        if -0.01 * descent <= left <= 0.3 * descent or t in (low, high):
            break
        low, high = (t, high) if left > 0 else (low, t)
    return position


def _work(forces: Edges, step: Edges) -> float:
    return sum(forces.get(split, 0.0) * change for split, change in step.items())
