"""Runs the searches of many problems in step, so that their costly requests are served together.

A search is a generator, written as if it were alone. It yields a request, and is sent the answer.
"""

from collections.abc import Generator, Sequence
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from gsc_core.geometry.stacks import Array
from gsc_core.weights.batched.flat import FEWEST, flat_weights
from gsc_core.weights.batched.problems import Problems
from gsc_core.weights.model import Model
from gsc_core.weights.objective import Objective, linearize_all
from gsc_core.weights.simplex import least_squares
from gsc_core.weights.terms import grouped

Found = TypeVar("Found")


class Evaluate(NamedTuple):
    """Asks for the `Model` at these weights."""

    objective: Objective
    weights: Array


class SolveFlat(NamedTuple):
    """Asks for the best weights for these rows, and whether they are the only ones."""

    objective: Objective
    rows: Array
    start: Array | None = None


Search: TypeAlias = Generator[Evaluate | SolveFlat, Any, Found]


def run_searches(searches: Sequence[Search[Found]]) -> list[Found]:
    """What each search returns."""
    found: dict[int, Found] = {}
    requests: dict[int, Any] = {}
    answers: dict[int, Any] = dict.fromkeys(range(len(searches)))
    while answers:
        for at, answer in answers.items():
            try:
                requests[at] = searches[at].send(answer)
            except StopIteration as end:
                found[at] = end.value
        # Evaluations cost most, so they wait until every search wants one.
        flat = [at for at, request in requests.items() if isinstance(request, SolveFlat)]
        served, serve = (flat, _solve_flat) if flat else (list(requests), _evaluate)
        replies = serve([requests.pop(at) for at in served])
        answers = dict(zip(served, replies, strict=True))
    return [found[at] for at in range(len(searches))]


def _evaluate(requests: list[Any]) -> list[Any]:
    objectives, weights = [one.objective for one in requests], [one.weights for one in requests]
    return list(map(Model, objectives, weights, linearize_all(objectives, weights)))


def _solve_flat(requests: list[Any]) -> list[Any]:
    found: dict[int, tuple[Array, bool]] = {}
    kinds = [(request.rows.shape, request.start is None) for request in requests]
    for group in grouped(range(len(requests)), kinds.__getitem__):
        if len(group) < FEWEST:
            continue
        rows = np.array([requests[at].rows for at in group])
        starts = [requests[at].start for at in group]
        noise = np.array([requests[at].objective.noise for at in group])
        costs = np.array([requests[at].objective.costs for at in group])
        origin, every = np.zeros_like(rows[:, 0]), np.ones(costs.shape, dtype=bool)
        problems = Problems(rows, origin, every, noise, costs=costs if costs.any() else None)
        weights, certified = flat_weights(problems, None if starts[0] is None else np.array(starts))
        found |= {group[i]: (weights[i], True) for i in np.flatnonzero(certified)}
    return [
        found.get(at) or least_squares(rows, objective.costs, objective.noise)
        for at, (objective, rows, _) in enumerate(requests)
    ]
