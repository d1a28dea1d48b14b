"""The solver for curved spaces: each step solves the flat problem that models Q at the weights."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from gsc_core.errors import count, nonnegative
from gsc_core.geometry.stacks import Array
from gsc_core.hooks import hookimpl
from gsc_core.weights import bundle
from gsc_core.weights.active_set import ActiveSet
from gsc_core.weights.model import Model
from gsc_core.weights.objective import Objective, linearize_all
from gsc_core.weights.problem import (
    Solution,
    WeightProblem,
    WeightProblems,
    objective_of,
)
from gsc_core.weights.searches import Evaluate, Search, SolveFlat, run_searches
from gsc_core.weights.solver import within_tolerance

SHORTEST_STEP = 0.05  # a model that holds for less of the way than this has met a kink
PLAIN_STEPS = 100  # more are a zigzag along a valley as sharp as a kink
AIM = 1e-2  # of the tolerance, since a small gap can hide a larger error in the weights
FLATTER = 0.8  # the most of its slope that may be left, uphill, at the end of a step
ROUNDING = 1e-12  # of the problem's scale
RESTARTS = 3  # from this many of the nearest donors
MEMORY = 6  # the most steps to extrapolate from
MARGIN = 0.02  # of the problem's scale: the error to expect in the slopes of the first flat model
FEW = 0.75  # the largest share of the donors that is worth a working set

History = list[tuple[Array, Array]]  # the weights at which each step began, and its target


@dataclass(frozen=True)
class GaussNewton:
    """Stationary weights, from the exact derivative of the Fréchet mean.

    Parameters
    ----------
    tolerance : float, default 1e-08
        The largest gap to accept, as a share of the problem's scale.
    max_steps : int, default 1000
        The number of steps after which to give up.
    """

    tolerance: float = 1e-8
    max_steps: int = 1000

    def __post_init__(self) -> None:
        nonnegative("tolerance", self.tolerance)
        count("max_steps", self.max_steps, least=0)

    @hookimpl
    def solve_weights(self, problem: WeightProblem) -> Solution:
        return self._solve([objective_of(problem)])[0]

    @hookimpl
    def solve_many(self, problems: WeightProblems) -> tuple[Array, Array] | None:
        if problems.flat:
            return ActiveSet().solve_many(problems)
        objectives = [objective_of(problem) for problem in problems]
        solutions = self._solve(objectives)
        weights = np.zeros(problems.allowed.shape)
        weights[problems.allowed] = np.concatenate([one.weights for one in solutions])
        return weights, np.array(
            [
                one.gap is not None and within_tolerance(own, one.weights, one.gap, self.tolerance)
                for own, one in zip(objectives, solutions, strict=True)
            ]
        )

    def _solve(self, objectives: Sequence[Objective]) -> list[Solution]:
        searches = list(map(self._search, objectives, linearize_all(objectives, None)))
        return run_searches(searches)

    def _search(self, objective: Objective, rows: Array) -> Search[Solution]:
        """The best weights found from those of `rows`, the flat model about the treated unit."""
        objective.require_finite()
        weights, unique = yield SolveFlat(objective, rows)
        if objective.flat:
            return Solution(weights, objective.gap(weights), unique, self.tolerance)
        model, solution, rough = yield from self._descend(objective, weights, rows)
        negligible = self.tolerance * objective.outcome_scale
        if rough and model.value > negligible:
            # Kinks and plateaus make false minima, so look again from single donors.
            away = objective.separations
            nearest = np.argsort(away, kind="stable")
            for donor in nearest[away[nearest] <= away[nearest[:RESTARTS]].max() + negligible]:
                alone = np.eye(1, objective.size, donor)[0]
                other, found, _ = yield from self._descend(objective, alone)
                if other.value < model.value - negligible:
                    model, solution = other, found
        return solution

    def _descend(
        self, objective: Objective, weights: Array, rows: Array | None = None
    ) -> Search[tuple[Model, Solution, bool]]:
        """Where these weights lead, and whether that took a kink or ends on a plateau.

        `rows` is the flat model that the weights solve, if there is one.
        """
        goal = AIM * self.tolerance * objective.outcome_scale
        steps, shortcuts = iter(range(self.max_steps)), objective.suits_working_sets
        on_working_set = partial(_on_working_set, objective, goal, steps)
        if shortcuts and rows is not None:
            found = yield from on_working_set(weights, rows, margin=MARGIN * objective.scale)
            weights = weights if found is None else found
        model, unique = (yield Evaluate(objective, weights)), None
        history: History = []
        for step in steps:
            if model.gap <= goal:
                break
            target, unique = yield SolveFlat(objective, model.rows, model.weights)
            history = [*history[1 - MEMORY :], (model.weights, target)]
            leap, better = _extrapolated(history, model), None
            if shortcuts and step < PLAIN_STEPS and model.gap > goal / AIM:
                found = yield from on_working_set(target, model.rows, margin=model.gap / 2)
                if found is not None:
                    leap, unique = found, None
            if step < PLAIN_STEPS and leap is not None:
                better = yield from _line_search(objective, model, leap, shortest=1)
                history = history if better else history[-1:]
                shortcuts &= better is not None
            if step < PLAIN_STEPS and better is None:
                better = yield from _line_search(objective, model, target, SHORTEST_STEP)
            if better is None:
                if model.gap <= self.tolerance * objective.scale_at(model.weights):
                    break
                model, gap = bundle.descend(objective, model, goal, self.max_steps - step)
                return model, Solution(model.weights, gap, None, self.tolerance), True
            model = better
        if unique is None or model.on_plateau:
            _, unique = yield SolveFlat(objective, model.rows, model.weights)
        # A tie in the flat model is a tie in Q, but a curved Q may have other minima elsewhere.
        solution = Solution(model.weights, model.gap, None if unique else False, self.tolerance)
        return model, solution, model.on_plateau


def _on_working_set(
    objective: Objective,
    goal: float,
    steps: Iterator[int],
    weights: Array,
    rows: Array,
    margin: float,
) -> Search[Array | None]:
    """Better weights, from cheaper steps that leave out most donors. Nothing here is certified.

    The weights solve the flat model `rows`. A donor is left out if its slope there is more than
    `margin` uphill. The answer is None if too few are, or if the model is not that accurate.
    Each step uses up one of the search's `steps`.
    """
    some = (weights > 0) | (Model(objective, weights, rows).gradient < margin * objective.stretches)
    if some.mean() > FEW:
        return None
    with objective.among(some) as part:
        model: Model = yield Evaluate(part, weights[some])
        if model.gap > margin:
            return None
        found, rate = np.zeros(objective.size), 1.0
        history: History = []
        while model.gap > goal and next(steps, PLAIN_STEPS) < PLAIN_STEPS:
            target, _ = yield SolveFlat(part, model.rows, model.weights)
            history = [*history[1 - MEMORY :], (model.weights, target)]
            if (leap := _extrapolated(history, model)) is not None:
                target = leap
            if rate * model.gap <= goal:  # likely the last step, which needs all donors anyway
                found[some] = target
                return found
            if (better := (yield from _line_search(part, model, target, shortest=1))) is None:
                break
            model, rate = better, better.gap / model.gap
        found[some] = model.weights
        return found


def _extrapolated(history: History, model: Model) -> Array | None:
    """Where the steps are heading, by Anderson's method, or None if they have not settled.

    The flat model leaves out the curvature, so plain steps shrink only by a constant factor. Once
    they keep to the same donors, each step's target is all but linear in the weights that it
    starts from. Then the mix of the targets whose steps cancel is much nearer the limit.
    """
    if len(history) < 2:
        return None
    starts, targets = np.swapaxes(history, 0, 1)
    same = ((targets > 0) == (targets[-1] > 0)).all(axis=1)
    steps, targets = (targets - starts)[same] @ model.rows, targets[same]
    if not same[-2] or steps[-1] @ steps[-1] >= steps[-2] @ steps[-2]:
        return None
    shares = np.linalg.lstsq((steps[-1] - steps[:-1]).T, steps[-1], rcond=1e-10)[0]
    leap = targets[-1] - shares @ (targets[-1] - targets[:-1])
    return leap if leap.min() >= 0 and model.gradient @ leap < 0 else None


def _line_search(
    objective: Objective, model: Model, target: Array, shortest: float
) -> Search[Model | None]:
    """A better model on the way to `target`, or None if a kink or rounding hides it."""
    direction = target - model.weights
    slope, step = float(model.gradient @ direction), 1.0
    rounding = ROUNDING * objective.scale_at(model.weights)
    while step >= shortest:
        trial: Model = yield Evaluate(objective, (1 - step) * model.weights + step * target)
        change, new_slope = trial.value - model.value, float(trial.gradient @ direction)
        # Near the optimum the value changes by less than its rounding, but the slope does not.
        lower = change < -rounding or (change <= rounding and trial.gap < model.gap)
        if lower and new_slope <= FLATTER * abs(slope):
            return trial
        if slope >= 0:
            return None
        step *= min(max(slope / (slope - new_slope), 0.1), 0.7) if new_slope > 0 else 0.5
    return None
