"""The paper's causal model (section 3.2), in any space that can draw random points."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from gsc_core.errors import DataError, count, nonnegative, seed_or_generator
from gsc_core.geometry import matching
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.space import admit, as_space, with_example
from gsc_core.geometry.stacks import Array, combine, gather, merge, repeat, split
from gsc_core.panels.data import PanelData
from gsc_core.panels.panel import Panel, Trajectory, as_panel, data_of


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
        geometry = data_of(self.panel).geometry
        points = geometry.from_coordinates(self._untreated) if geometry.flat else self._untreated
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

    Parameters
    ----------
    space : Space or str
        The space of the outcomes, or its name.
    donors : int or sequence of points, default 10
        Their number, or their latent points.
    pre, post : int, default 30 and 5
        The numbers of periods before and from the start. Periods are 1, 2, ...
    effect : float or callable, default 0
        The distance that treatment moves the outcome, or a function of the outcome.
    noise : float, default 0.1
        The scale of the perturbations.
    weights : array_like, dict or Series, optional
        The true weights; by default drawn from Dirichlet(1). A dict or a Series may name the
        donors.
    reference : sequence of points, optional
        The points μ[t], repeated as needed; by default a cycle between two points.
    pull : float, default 0.5
        The paper's α, in (0, 1].
    rng : numpy.random.Generator or int, optional
        A generator or a seed.

    Returns
    -------
    Simulation
        The `panel`, its `treated` unit and `start`, and the true `weights` and `counterfactual`.

    Raises
    ------
    DataError
        If an argument is out of range, or the space has no room for the effect.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("function", donors=3, effect=2, noise=0, rng=0)
    >>> fit = gsc.fit(study.panel, study.treated, study.start)
    >>> round(float(fit.distances[study.start]), 6)
    2.0
    """
    space, rng = as_space(space), np.random.default_rng(seed_or_generator(rng))
    pre = count("pre", pre, least=2)
    periods = pre + count("post", post)
    if not 0 < nonnegative("pull", pull) <= 1:
        raise DataError(f"pull must be above 0 and at most 1, not {pull}.")
    names, donors = matching.entries(donors)
    if isinstance(donors, Iterable):
        latent = gather(donors)
        count("The number of donors", len(latent))
        # Random points might not have these points' size or labels.
        spare = latent[np.resize(rng.permutation(len(latent)), 3)]
    else:
        latent = space.geometry.random_points(count("donors", donors), rng)
        spare = space.geometry.random_points(3, rng)
    cycle = spare[:2] if reference is None else gather(matching.entries(reference)[1])
    goal = spare[2:]
    count("The number of reference points", len(cycle))
    size = len(latent)
    space, points = admit(space, gather([*latent, *cycle, *goal]), lambda i: f"point {i}")
    space = with_example(space, points[0])
    geometry = space.geometry
    points = geometry.to_coordinates(points) if geometry.flat else points
    latent, cycle, goal = points[:size], points[size:-1], points[-1:]
    if reference is None:
        phases = (1 - np.cos(2 * np.pi * np.arange(12) / 12)) / 2
        cycle = np.concatenate([_between(geometry, cycle[:1], cycle[1:], t) for t in phases])
    units = pd.Index([f"Unit {j}" for j in range(size + 1)], name="unit")
    shares = rng.dirichlet(np.ones(size)) if weights is None else _shares(weights, units[1:], names)
    path = cycle[np.arange(periods) % len(cycle)]
    outcomes = _untreated(geometry, latent, shares, path, nonnegative("noise", noise), pull, rng)
    untreated = outcomes[0].copy()
    outcomes[0, pre:] = _treat(space, untreated[pre:], effect, goal)

    times = pd.Index(np.arange(1, periods + 1), name="period")
    if geometry.flat:
        data = PanelData.of_coordinates(outcomes, space, units, times)
    else:
        data = PanelData.of_points(merge(outcomes), space, units, times)
    truth = pd.Series(shares, units[1:], name="weight")
    return Simulation(as_panel(data), units[0], pre + 1, truth, untreated)


def _shares(weights: Any, donors: pd.Index, names: pd.Index | None) -> Array:
    """Labelled weights go by the donors' names in the panel, or by those that they came with."""
    given = matching.entries(weights)[0]
    if given is not None and given.isin(donors).any():
        names = donors
    return matching.shares(weights, names, len(donors))


def _between(geometry: Geometry, a: Array, b: Array, t: float) -> Array:
    return (1 - t) * a + t * b if geometry.flat else geometry.geodesic(a, b, float(t))


def _untreated(
    geometry: Geometry,
    latent: Array,
    weights: Array,
    path: Array,
    noise: float,
    pull: float,
    rng: np.random.Generator,
) -> Array:
    """Units × periods, the treated unit first; coordinates in a flat space, else points."""
    periods, size = len(path), len(latent)
    if geometry.flat:
        units = np.concatenate([combine(weights, latent)[None], latent])
        moved = geometry.perturb_coordinates(np.repeat(units, periods, axis=0), noise, rng)
        return split(pull * moved, size + 1) + (1 - pull) * path
    # On a curved space the mean of the donors' signals is not the signal of their mean, so the
    # treated unit starts from the former. That keeps the true weights exact.
    still, references = np.repeat(latent, periods, axis=0), repeat(path, size)
    signal = geometry.mean(split(geometry.geodesic(references, still, pull), size), weights)
    treated = geometry.geodesic(signal, geometry.perturb(signal, noise, rng), pull)
    others = geometry.geodesic(references, geometry.perturb(still, noise, rng), pull)
    return split(np.concatenate([treated, others]), size + 1)


def _treat(space: Any, outcomes: Array, effect: Any, goal: Array) -> Array:
    geometry = space.geometry
    if callable(effect):
        points = geometry.from_coordinates(outcomes) if geometry.flat else outcomes
        _, points = admit(
            space, gather(map(effect, points.copy())), lambda i: "The effect's result"
        )
        return geometry.to_coordinates(points) if geometry.flat else points
    if not nonnegative("effect", effect):
        return outcomes
    return np.concatenate(
        [_push(geometry, outcomes[[t]], goal, effect) for t in range(len(outcomes))]
    )


def _push(geometry: Geometry, origin: Array, goal: Array, size: float) -> Array:
    """The point at the distance `size` from `origin`, toward `goal` and if need be past it."""

    def at(t: float) -> Array:
        if t <= 1:
            return _between(geometry, origin, goal, t)
        if geometry.flat:
            return geometry.project(origin + t * (goal - origin))
        return geometry.exp(origin, t * geometry.log(origin, goal))

    def excess(t: float) -> float:
        point = at(t)
        return (
            np.linalg.norm(point - origin) if geometry.flat else geometry.distance(origin, point)[0]
        ) - size

    reach = excess(1) + size
    if reach >= size:
        return at(size / reach)
    for t in 1.5 ** np.arange(1, 40) if geometry.flat or geometry.curved else ():
        if excess(t) >= 0:
            return at(brentq(excess, 1, t, xtol=1e-14))
    raise DataError(
        f"An effect of {size:g} is more than the space {geometry.name!r} has room for in the "
        f"direction drawn. Choose {reach:.2g} or less, or give effect as a function."
    )
