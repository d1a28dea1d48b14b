"""What an estimator is given: read-only fits on one set of units. One fit is a batch of one."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gsc_core.estimation.operations import Operations
from gsc_core.geometry.stacks import Array, flatten, frozen, split, stack
from gsc_core.weights.objectives import Block, Objectives
from gsc_core.weights.problem import WeightProblem
from gsc_core.weights.solver import Solutions, solve_all
from gsc_core.weights.terms import CurvedTerm, Term

if TYPE_CHECKING:
    from gsc_core.estimation.study import Study

LARGEST_BATCH = 256
SMALLEST_FLAT_BATCH = 12
NUMBERS = 2**22  # in a batch's largest array, unless that leaves it too few fits


class Variable:
    """The outcome or a covariate, in the periods that the weights may be fitted on.

    Attributes
    ----------
    name : str
    operations : Operations
        Those of its space.
    values : ndarray of shape (units, periods, ...)
        Coordinates in a flat space, and else points.
    dates : ndarray of shape (periods,)
        The outcome's period in which each of those is known, or -1 if before them all.
    factor : float
        What its squared distances, summed over those periods, are multiplied by in Q.
    """

    def __init__(self, name: str, operations: Operations, dates: Array, block: Block) -> None:
        self.name, self.operations, self.dates, self.factor = name, operations, dates, block.factor
        self._block = block

    @cached_property
    def values(self) -> Array:
        return frozen(self._block.values())

    def weighted(self, factor: float, periods: Any = slice(None)) -> "Variable":
        """The same with another factor, and perhaps in only some of its periods."""
        block = self._block._replace(factor=factor, periods=self._block.periods[periods])
        return Variable(self.name, self.operations, self.dates[periods], block)


class Batch:
    """Fits that differ only in their treated unit and their donors.

    Units and periods are positions. Each fit may use its donors in all periods, and its treated
    unit in the periods `train` alone.

    Attributes
    ----------
    treated : ndarray of shape (fits,)
        Each fit's treated unit.
    allowed : ndarray of bool, shape (fits, units)
        Each fit's donors.
    train : ndarray
        The periods to fit on. They need not be the first, nor follow each other.
    held_out : ndarray
        The other periods whose counterfactuals count, treated or not.
    treated_periods : int
        The number of periods from the start.
    operations : Operations
        Those of the outcome's space.
    """

    def __init__(
        self,
        study: "Study",
        treated: Array,
        allowed: Array,
        kept: dict[Any, Any],
        known: Array | None = None,
        *,
        refits: bool = False,
    ) -> None:
        """The units are those of `study`, and `kept` is shared among its batches.

        In a backtest, `known` are the only periods that may be seen, and they may for all units.
        `refits` that must find their means one by one take those of `train` from the solver.
        """
        geometry = study.panel.geometry
        reuse = refits and not (geometry.flat or geometry.batched_weights)
        self._solved: dict[int, Term] | None = {} if reuse else None
        self._study, self._kept, self._known = study, kept, known
        self.treated, self.allowed = frozen(treated), frozen(allowed)
        self.train, self.treated_periods = frozen(study.train.view()), study.stop - study.start
        self.operations = Operations(study.panel.geometry)

    def __len__(self) -> int:
        return len(self.treated)

    @property
    def units(self) -> pd.Index:
        """The units' labels."""
        return self._study.panel.units[self._study.units]

    @property
    def times(self) -> pd.Index:
        """The periods' labels."""
        return self._study.times

    @property
    def held_out(self) -> Array:
        periods = self._study.periods if self._known is None else self._known
        return np.setdiff1d(periods, self.train)

    @property
    def resolution(self) -> float:
        """Distances below this are rounding."""
        return self._study.resolution

    @cached_property
    def outcomes(self) -> Array:
        """Units × periods: coordinates in a flat space, and else points.

        A unit that is no fit's donor is hidden outside `train`: it stays at its last point there.
        """
        values = self._study.outcomes[self._study.units]
        seen, hidden = self.train, ~self.allowed.any(axis=0)
        if self._known is not None:
            seen, hidden = self._known, np.ones(len(values), dtype=bool)
        unseen = np.setdiff1d(np.arange(values.shape[1]), seen)
        values[np.ix_(hidden, unseen)] = values[hidden, seen[-1], None]
        return frozen(values)

    @cached_property
    def variables(self) -> list[Variable]:
        """The outcome, and then each covariate that is known in the training periods."""
        study = self._study
        found = [Variable(study.panel.outcome, self.operations, self.train, study.outcome_block())]
        for one, block in study.covariate_blocks().items():
            dates = one.during(self.train)[1]
            found.append(Variable(one.name, Operations(one.panel.geometry), dates, block))
        return found

    @cached_property
    def regressors(self) -> dict[str, Array]:
        """Each covariate's coordinates, units × periods × K, in all the outcome's periods.

        They are there for an estimator with the tag `adjusts_for_covariates`.
        """
        units, stop, found = self._study.units, self._study.stop, {}
        for one in self._study.covariates:
            if one.path is not None:
                values = one.panel.coordinates[one.units[units, None], one.path[:stop]]
                found[one.name] = frozen(flatten(values, 2))
        return found

    def problem(self, match: Sequence[Variable | Array], at: int = 0) -> WeightProblem:
        """What `solve` would give the solver for one of the fits, without the penalty."""
        units = self._study.panel.units, self._study.units, self.treated, self.allowed
        return WeightProblem(Objectives([_as_block(one) for one in match], *units, 0.0)[at])

    def solve(
        self,
        match: Sequence[Variable | Array] | None = None,
        *,
        ridge: Array | None = None,
        start: Array | None = None,
    ) -> Solutions:
        """Each fit's weights on the simplex, from the study's solver and with its penalty.

        Parameters
        ----------
        match : list of Variable or ndarray, optional
            What to match, by default `variables`. An array has a row of coordinates for each unit.
        ridge : ndarray of shape (fits,), optional
            A charge on each fit's squared weights.
        start : ndarray of shape (fits, units), optional
            Weights near the answers, which save time.

        Returns
        -------
        Solutions
            Its `weights` are fits × units.
        """
        study = self._study
        blocks = study.blocks() if match is None else [_as_block(one) for one in match]
        units = study.panel.units, study.units, self.treated, self.allowed
        kept, latest = (self._kept, self._solved) if match is None else ({}, None)
        return solve_all(
            study.solver, Objectives(blocks, *units, study.penalty, ridge, start, kept, latest)
        )

    def mean(self, weights: Array) -> Array:
        """The donors' Fréchet means, fits × periods, for weights that are fits × units."""
        study, weights = self._study, weights * self.allowed
        geometry, outcomes, units = study.panel.geometry, study.outcomes, study.units
        used = np.flatnonzero(weights.any(axis=0))
        if geometry.flat:
            if 5 * len(used) < len(outcomes):
                means = weights[:, used] @ flatten(outcomes[units[used]])
            else:  # the units' outcomes are too many to be worth a copy
                spread = np.zeros((len(weights), len(outcomes)))
                spread[:, units] = weights
                means = spread @ flatten(outcomes)
            return means.reshape(len(weights), *outcomes.shape[1:])
        if len(weights) == 1 or not geometry.batched_weights:
            return np.stack([self._curved_mean(at, own) for at, own in enumerate(weights)])
        points, weights = outcomes[units[used]], weights[:, used]
        tiled, spread = np.hstack([points] * len(weights)), weights.T.repeat(study.stop, axis=1)
        return split(geometry.frechet_mean(tiled, spread), len(weights))

    def _curved_mean(self, at: int, weights: Array) -> Array:
        """One fit's means. Those that its solver has found at these weights are not found again."""
        study, used = self._study, weights != 0
        geometry, points = study.panel.geometry, study.outcomes[study.units[used]]
        term, known = (self._solved or {}).get(at), None
        if isinstance(term, CurvedTerm):
            known = term.known_means(weights[self.allowed[at]])
        rest = np.setdiff1d(np.arange(study.stop), self.train)
        if known is None or len(points) == 1 or not len(rest):
            return geometry.mean(points, weights[used])
        means = stack([*known, *geometry.mean(points[:, rest], weights[used])])
        return means[np.unique(np.append(self.train, rest), return_index=True)[1]]

    def backtest(
        self,
        score: Callable[["Batch"], Array],
        summarize: Callable[[Array], Array],
        periods: int,
        most: int | None = None,
    ) -> Array:
        """Try something out on the training periods, with each unit in turn as the treated one.

        Parameters
        ----------
        score : callable
            It gets a batch in which the last training periods are `held_out`, and are not hidden.
            It returns a row for each of those fits. Fits with the same units share one backtest,
            so it must depend on nothing but that batch.
        summarize : callable
            From the rows of a fit's treated unit and its donors to what that fit wants of them.
        periods : int
            How many training periods to hold out.
        most : int, optional
            The most units to treat. They are spread evenly from the steadiest to the most volatile.

        Returns
        -------
        ndarray
            Each fit's summary.
        """
        members = self.allowed.copy()
        members[np.arange(len(self)), self.treated] = True
        found = []
        for own in members:
            key: Hashable = score, summarize, periods, most, own.tobytes()
            if key not in self._kept:
                earlier = self._earlier(self._study.units[own], periods, most)
                self._kept[key] = summarize(np.concatenate([score(batch) for batch in earlier]))
            found.append(self._kept[key])
        return np.array(found)

    def _earlier(self, units: Array, periods: int, most: int | None) -> Iterator["Batch"]:
        train = self.train
        study = replace(self._study.among(units), train=train[:-periods], anticipation=0)
        study = replace(study, start=int(train[-periods]), stop=int(train[-1]) + 1)
        treated = np.arange(len(units))
        if most is not None and len(units) > most:
            values = study.outcome_block().values()
            volatility = self.operations.distance(values[:, :1], values).sum(axis=1)
            ranks = np.linspace(0, len(units) - 1, most).round().astype(int)
            treated = np.argsort(volatility, kind="stable")[ranks]
        kept: dict[Any, Any] = {}
        for some in in_batches(len(treated), batch_size(study)):
            allowed = treated[some, None] != np.arange(len(units))
            yield Batch(study, treated[some], allowed, kept, known=train)


def _as_block(match: Variable | Array) -> Block:
    if isinstance(match, Variable):
        return match._block
    rows = np.asarray(match, dtype=float)
    return Block(None, rows[:, None], np.arange(len(rows)), np.zeros(1, dtype=int), 1.0)


def batch_size(study: "Study") -> int:
    """As many fits among the study's units as can share their work, within bounds on memory."""
    if not study.estimator.takes_batches:
        return 1
    blocks, units = study.blocks(), len(study.units)
    width = sum(block.array[0, : study.stop].size for block in blocks)
    curved = [block.geometry for block in blocks if block.geometry is not None]
    if not curved:
        size = NUMBERS // (units * min(units, width))
        return int(np.clip(size, SMALLEST_FLAT_BATCH, LARGEST_BATCH))
    if not (study.estimator.curved_batches and all(one.batched_weights for one in curved)):
        return 1
    # A curved space makes many arrays of the size of its points.
    return int(np.clip(NUMBERS // (16 * units * width), 1, LARGEST_BATCH))


def in_batches(count: int, size: int) -> list[slice]:
    """As few slices of `count` things as leave none above `size`, and all about as long."""
    parts = math.ceil(count / size)
    return [slice(*ends) for ends in pairwise(count * i // parts for i in range(parts + 1))]
