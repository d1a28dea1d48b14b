"""The paper's causal model (section 3.2), in any space that can draw random points."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from gsc_core.arrays import (
    Array,
    combine,
    count,
    merge,
    nonnegative,
    proportions,
    repeat,
    split,
    stack,
)
from gsc_core.errors import DataError
from gsc_core.geometry.dispatch import Dispatch
from gsc_core.panel import Panel, Trajectory
from gsc_core.space import as_space


@dataclass(frozen=True, eq=False)
class Simulation:
    """A simulated panel and the truth behind it.

    Attributes:
        panel, treated, start: what `fit` needs.
        weights: the donors' weights in the treated unit's latent signal.
    """

    panel: Panel
    treated: str
    start: int
    weights: pd.Series
    _untreated: Array

    @cached_property
    def counterfactual(self) -> Trajectory:
        """The treated unit's outcomes without treatment, by period."""
        ops = self.panel.space._ops
        points = ops.from_coordinates(self._untreated) if ops.flat else self._untreated
        return Trajectory(self.panel.times, points)


def simulate(
    space: Any,
    *,
    donors: int | Sequence[Any] = 10,
    pre: int = 30,
    post: int = 5,
    effect: float | Callable[[Any], Any] = 0.0,
    noise: float = 0.1,
    weights: Any = None,
    reference: Sequence[Any] | None = None,
    pull: float = 0.5,
    rng: np.random.Generator | int | None = None,
) -> Simulation:
    """Simulate Y[j, t] = γ(μ[t], P[j, t](U[j]))(pull), with one treated unit.

    U[j] is a unit's latent point, P a random perturbation, and γ the geodesic from the period's
    reference point μ[t]. Without noise and treatment, the treated unit is exactly the donors'
    Fréchet mean under `weights`, in every period.

    Args:
        space: a space or its name.
        donors: their number, or their latent points.
        pre, post: the numbers of periods before and from the start. Periods are 1, 2, ...
        effect: the distance that treatment moves the outcome, or a function of the outcome.
        noise: the scale of the perturbations.
        weights: the true weights; by default drawn from Dirichlet(1).
        reference: the points μ[t], repeated as needed; by default a cycle between two points.
        pull: the paper's α, in (0, 1].
        rng: a generator or a seed.
    """
    space, rng = as_space(space), np.random.default_rng(rng)
    periods = count("pre", pre, least=2) + count("post", post)
    if not 0 < nonnegative("pull", pull) <= 1:
        raise DataError(f"pull must be above 0 and at most 1, not {pull}.")
    if isinstance(donors, Iterable):
        latent = stack(donors)
        count("The number of donors", len(latent))
        # Random points might not have these points' size or labels.
        spare = latent[np.resize(rng.permutation(len(latent)), 3)]
    else:
        latent = space._ops.random_points(count("donors", donors), rng)
        spare = space._ops.random_points(3, rng)
    cycle, goal = spare[:2] if reference is None else stack(reference), spare[2:]
    count("The number of reference points", len(cycle))
    size = len(latent)
    space, points = space._admit(stack([*latent, *cycle, *goal]), lambda i: f"point {i}")
    ops = space._ops
    points = ops.to_coordinates(points) if ops.flat else points
    latent, cycle, goal = points[:size], points[size:-1], points[-1:]
    if reference is None:
        phases = (1 - np.cos(2 * np.pi * np.arange(12) / 12)) / 2
        cycle = np.concatenate([_between(ops, cycle[:1], cycle[1:], t) for t in phases])
    shares = rng.dirichlet(np.ones(size)) if weights is None else proportions(weights, size)
    path = cycle[np.arange(periods) % len(cycle)]
    outcomes = _untreated(ops, latent, shares, path, nonnegative("noise", noise), pull, rng)
    untreated = outcomes[0].copy()
    outcomes[0, pre:] = _treat(space, untreated[pre:], effect, goal)

    units = pd.Index([f"Unit {j}" for j in range(size + 1)], name="unit")
    times = pd.Index(np.arange(1, periods + 1), name="period")
    if ops.flat:
        panel = Panel._of_coordinates(outcomes, space, units, times)
    else:
        panel = Panel._of_points(merge(outcomes), space, units, times)
    truth = pd.Series(shares, units[1:], name="weight")
    return Simulation(panel, units[0], pre + 1, truth, untreated)


def _between(ops: Dispatch, a: Array, b: Array, t: float) -> Array:
    return (1 - t) * a + t * b if ops.flat else ops.geodesic(a, b, float(t))


def _untreated(
    ops: Dispatch,
    latent: Array,
    weights: Array,
    path: Array,
    noise: float,
    pull: float,
    rng: np.random.Generator,
) -> Array:
    """Units × periods, the treated unit first; coordinates in a flat space, else points."""
    periods, size = len(path), len(latent)
    if ops.flat:
        units = np.concatenate([combine(weights, latent)[None], latent])
        moved = ops.perturb_coordinates(np.repeat(units, periods, axis=0), noise, rng)
        return split(pull * moved, size + 1) + (1 - pull) * path
    # On a curved space the mean of the donors' signals is not the signal of their mean, so the
    # treated unit starts from the former. That keeps the true weights exact.
    still, references = np.repeat(latent, periods, axis=0), repeat(path, size)
    signal = ops.mean(split(ops.geodesic(references, still, pull), size), weights)
    treated = ops.geodesic(signal, ops.perturb(signal, noise, rng), pull)
    others = ops.geodesic(references, ops.perturb(still, noise, rng), pull)
    return split(np.concatenate([treated, others]), size + 1)


def _treat(space: Any, outcomes: Array, effect: Any, goal: Array) -> Array:
    ops = space._ops
    if callable(effect):
        points = ops.from_coordinates(outcomes) if ops.flat else outcomes
        _, points = space._admit(stack(map(effect, points.copy())), lambda i: "The effect's result")
        return ops.to_coordinates(points) if ops.flat else points
    if not nonnegative("effect", effect):
        return outcomes
    return np.concatenate([_push(ops, outcomes[[t]], goal, effect) for t in range(len(outcomes))])


def _push(ops: Dispatch, origin: Array, goal: Array, size: float) -> Array:
    """The point at the distance `size` from `origin`, toward `goal` and if need be past it."""

    def at(t: float) -> Array:
        if t <= 1:
            return _between(ops, origin, goal, t)
        if ops.flat:
            return ops.project(origin + t * (goal - origin))
        return ops.exp(origin, t * ops.log(origin, goal))

    def excess(t: float) -> float:
        point = at(t)
        return (
            np.linalg.norm(point - origin) if ops.flat else ops.distance(origin, point)[0]
        ) - size

    reach = excess(1) + size
    if reach >= size:
        return at(size / reach)
    for t in 1.5 ** np.arange(1, 40) if ops.flat or ops.curved else ():
        if excess(t) >= 0:
            return at(brentq(excess, 1, t, xtol=1e-14))
    raise DataError(
        f"An effect of {size:g} is more than the space {ops.name!r} has room for in the direction "
        f"drawn. Choose {reach:.2g} or less, or give effect as a function."
    )
