"""The adaptive estimator: seven counterfactuals, mixed by how well each forecasts every unit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

import gsc_core as gsc
from gsc_builtin.estimators.extrapolation import (
    as_rows,
    departures,
    drift,
    projection_diagnostics,
    way_back,
)
from gsc_core.toolkit import Array, Batch, Diagnostic, Estimates, Solutions, Variable

HALF_LIFE = 0.5  # of the training periods: how far back a period counts half
RIDGE = 0.5  # times the nearest donor's own value of the objective
RECENT = 3  # the half-life, in periods, of the recent gap
SHARPNESS = 20  # a candidate that errs 5% more than another gets 1/e of its share
MOST_BACKTESTED = 60  # units; more would hardly change a mean over them

GAPS = ("last gap", "recent gap", "mean gap")
CANDIDATES = ("levels", *(f"{match}, {gap}" for match in ("levels", "changes") for gap in GAPS))
MATCHES_LEVELS = np.array([name.startswith("levels") for name in CANDIDATES])


@dataclass(frozen=True)
class Adaptive:
    """Favour recent periods, carry the gap at the start forward, and let the donors say how.

    1. Training periods count less the older they are, by halves.
    2. One set of weights matches levels, and one changes. Each has a ridge that spreads it.
    3. The gap between the unit and its synthetic control is carried forward in one of four ways:
       not at all, or as its last, its recent or its mean value. That makes seven candidates.
    4. Each forecasts the last periods before the start, for every unit, from two earlier starts.
    5. The counterfactual is the candidates' mean, with most weight on those that erred least.

    In a space without tangent vectors, such as trees, only the match of levels remains.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> panel = gsc.Panel([[11, 12, 14, 13, 20], [1, 2, 4, 3, 5], [3, 4, 6, 5, 7]], "euclidean")
    >>> fit = gsc.fit(panel, treated=0, start=4, estimator=gsc.Adaptive())
    >>> round(float(fit.distances[4]), 6)
    5.0
    """

    name = "adaptive"
    spaces = "any"
    uses_covariates = uses_solver = True

    @gsc.hookimpl
    def estimate_many(self, batch: Batch) -> Estimates:
        if not batch.operations.has_vectors:
            return _levels_alone(batch)
        space, candidates, shares = batch.operations, _candidates(batch), _shares(batch)
        if space.flat:
            mixed = np.einsum("bc,cbt...->bt...", shares, candidates.paths)
        else:
            used = np.where(shares[0] > 1e-9, shares[0], 0)
            mixed = space.mean(candidates.paths[:, 0], used / used.sum())
        synthetic = space.project(mixed)
        on_levels = shares[:, MATCHES_LEVELS].sum(axis=1, keepdims=True)
        on_changes = shares[:, ~MATCHES_LEVELS].sum(axis=1, keepdims=True)
        weights = on_levels * candidates.levels.weights + on_changes * candidates.changes.weights

        def details(at: int) -> dict[str, Any]:
            own = slice(at, at + 1)
            moved = space.distance(mixed[own], synthetic[own]) if space.flat else np.zeros(1)
            return _details(batch, shares[at], way_back(batch, moved))

        return Estimates(synthetic, weights, details, candidates.levels)

    @gsc.hookimpl
    def describe(self, details: Mapping[str, Any]) -> str:
        words = f"A period counts half as much for every {details['half_life']:g} that follow it. "
        if details["shares"]["levels"] == 1:
            return f"{words}The weights match levels, and no gap is carried forward."
        shares = sorted(details["shares"].items(), key=lambda item: -item[1])
        listed = "; ".join(f"{name} ({share:.0%})" for name, share in shares if share >= 0.05)
        return (
            f"{words}The weights match levels or changes, and the gap before the start may be "
            f"carried forward. Forecasts of every unit before the start chose this mix: {listed}."
        )

    @gsc.hookimpl
    def diagnose(self, details: Mapping[str, Any]) -> list[Diagnostic]:
        return projection_diagnostics(details)


class Candidates(NamedTuple):
    """The two solutions for the weights, and the paths: candidates × fits × periods."""

    levels: Solutions
    changes: Solutions
    paths: Array


def _details(batch: Batch, shares: Array, projection: float) -> dict[str, Any]:
    return {
        "shares": dict(zip(CANDIDATES, shares.tolist(), strict=True)),
        "half_life": HALF_LIFE * len(batch.train),
        "projection": projection,
    }


def _by_halves(periods: int, half_life: float) -> Array:
    """Weights that sum to one, and halve with each `half_life` back from the last period."""
    weights = 0.5 ** (np.arange(periods)[::-1] / half_life)
    return weights / weights.sum()


def _solve(batch: Batch, match: list[Variable | Array], separations: Array) -> Solutions:
    """`separations` are fits × units: the objective's value for each donor alone."""
    nearest = separations.min(axis=1, where=batch.allowed, initial=np.inf)
    return batch.solve([*match, *batch.variables[1:]], ridge=RIDGE * nearest)


def _match(batch: Batch, coordinates: Array) -> Solutions:
    """The weights that match coordinates, units × periods × K, the recent ones most."""
    time_weights = _by_halves(coordinates.shape[1], HALF_LIFE * len(batch.train))
    rows = as_rows(coordinates * np.sqrt(time_weights)[:, None])
    return _solve(batch, [rows], cdist(rows[batch.treated], rows, "sqeuclidean"))


def _candidates(batch: Batch) -> Candidates:
    space, values, periods = batch.operations, batch.variables[0].values, len(batch.train)
    # A curved space is seen from the treated unit's own points.
    own = values[batch.treated[:1]]
    seen = values if space.flat else space.log(own, values)
    levels = changes = _match(batch, space.coordinates(own, seen))
    if periods > 1:
        changes = _match(batch, np.diff(departures(batch, batch.train), axis=1))
    gaps = np.eye(periods)[-1], _by_halves(periods, RECENT), np.full(periods, 1 / periods)
    controls = batch.mean(levels.weights), batch.mean(changes.weights)
    carried = [space.exp(*drift(batch, control, gap)) for control in controls for gap in gaps]
    return Candidates(levels, changes, np.stack([controls[0], *carried]))


def _forecast_errors(batch: Batch) -> Array:
    """Fits × candidates: the root mean squared distance in the periods held out."""
    later, space = batch.held_out, batch.operations
    observed = batch.outcomes[:, later][batch.treated]
    distances = [space.distance(path[:, later], observed) for path in _candidates(batch).paths]
    return np.sqrt(np.mean(np.square(distances), axis=2)).T


def _shares(batch: Batch) -> Array:
    """Fits × candidates. With a single training period there is no backtest, and levels stand."""
    if not (horizon := min(batch.treated_periods, len(batch.train) // 2)):
        return np.tile(np.eye(len(CANDIDATES))[0], (len(batch), 1))
    losses = [
        batch.backtest(_forecast_errors, _loss, periods, MOST_BACKTESTED)
        for periods in (horizon, (horizon + 1) // 2)
    ]
    loss = np.mean(losses, axis=0)
    shares = np.exp(-SHARPNESS * (loss - loss.min(axis=1, keepdims=True)))
    return shares / shares.sum(axis=1, keepdims=True)


def _loss(errors: Array) -> Array:
    """Each candidate's mean log error. The floor keeps units that hardly err from deciding it."""
    return np.log(errors + 0.01 * errors.mean() + np.finfo(float).tiny).mean(axis=0)


def _levels_alone(batch: Batch) -> Estimates:
    outcome, periods = batch.variables[0], len(batch.train)
    time_weights = _by_halves(periods, HALF_LIFE * periods)
    distances = batch.operations.distance(outcome.values[batch.treated], outcome.values)
    terms = [outcome.weighted(time_weights[t], [t]) for t in reversed(range(periods))]
    levels = _solve(batch, [*terms], (distances**2 @ time_weights)[None])
    details = _details(batch, np.eye(len(CANDIDATES))[0], 0.0)
    return Estimates(batch.mean(levels.weights), levels.weights, lambda at: details, levels)
