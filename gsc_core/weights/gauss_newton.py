"""The solver for curved spaces: each step solves the flat problem that models Q at the weights."""

from dataclasses import dataclass

import numpy as np

from gsc_core.errors import count, nonnegative
from gsc_core.geometry.stacks import Array
from gsc_core.hooks import hookimpl
from gsc_core.weights import bundle
from gsc_core.weights.active_set import ActiveSet
from gsc_core.weights.model import Model
from gsc_core.weights.objective import Objective
from gsc_core.weights.problem import (
    Solution,
    WeightProblem,
    WeightProblems,
    objective_of,
    objectives_of,
)
from gsc_core.weights.simplex import least_squares

SHORTEST_STEP = 0.05  # a model that holds for less of the way than this has met a kink
PLAIN_STEPS = 100  # more are a zigzag along a valley as sharp as a kink
AIM = 1e-2  # of the tolerance, since a small gap can hide a larger error in the weights
FLATTER = 0.8  # the most of its slope that may be left, uphill, at the end of a step
ROUNDING = 1e-12  # of the problem's scale
RESTARTS = 3  # from this many of the nearest donors


@dataclass(frozen=True)
class GaussNewton:
    """Stationary weights, from the exact derivative of the Fréchet mean.

    Args:
        tolerance: the largest gap to accept, as a share of the problem's scale.
        max_steps: the number of steps after which to give up.
    """

    tolerance: float = 1e-8
    max_steps: int = 1000

    def __post_init__(self) -> None:
        nonnegative("tolerance", self.tolerance)
        count("max_steps", self.max_steps, least=0)

    @hookimpl
    def solve_weights(self, problem: WeightProblem) -> Solution:
        objective = objective_of(problem)
        weights, unique = least_squares(objective.linearize(), objective.costs, objective.noise)
        if objective.flat:
            return Solution(weights, objective.gap(weights), unique, self.tolerance)
        model, solution, rough = self._descend(objective, weights)
        negligible = self.tolerance * objective.outcome_scale
        if rough and model.value > negligible:
            # Kinks and plateaus make false minima, so look again from single donors.
            away = objective.separations
            nearest = np.argsort(away, kind="stable")
            for donor in nearest[away[nearest] <= away[nearest[:RESTARTS]].max() + negligible]:
                other, found, _ = self._descend(objective, np.eye(1, objective.size, donor)[0])
                if other.value < model.value - negligible:
                    model, solution = other, found
        return solution

    @hookimpl
    def solve_many(self, problems: WeightProblems) -> tuple[Array, Array] | None:
        from gsc_core.weights.batched.curved import STEPS, Terms, curved_weights

        objectives = objectives_of(problems)
        if objectives.flat:
            return ActiveSet().solve_many(problems)
        able = all(
            one.geometry is None or one.geometry.batched_weights for one in objectives.blocks
        )
        usual = self.tolerance >= GaussNewton.tolerance and self.max_steps >= STEPS
        if not (able and usual and objectives.ridge is None):
            return None
        terms = [
            Terms(one.geometry, one.values(), objectives.treated, one.factor)
            for one in objectives.blocks
        ]
        return curved_weights(terms, objectives.allowed, objectives.penalty)

    def _descend(self, objective: Objective, weights: Array) -> tuple[Model, Solution, bool]:
        """Where these weights lead, and whether that took a kink or ends on a plateau."""
        model, unique = Model(objective, weights), None
        goal = AIM * self.tolerance * objective.outcome_scale
        for step in range(self.max_steps):
            if model.gap <= goal:
                break
            target, unique = least_squares(model.rows, objective.costs, objective.noise)
            better = line_search(objective, model, target) if step < PLAIN_STEPS else None
            if better is None:
                if model.gap <= self.tolerance * objective.scale_at(model.weights):
                    break
                model, gap = bundle.descend(objective, model, goal, self.max_steps - step)
                return model, Solution(model.weights, gap, None, self.tolerance), True
            model = better
        if unique is None or model.on_plateau:
            _, unique = least_squares(model.rows, objective.costs, objective.noise)
        # A tie in the flat model is a tie in Q, but a curved Q may have other minima elsewhere.
        solution = Solution(model.weights, model.gap, None if unique else False, self.tolerance)
        return model, solution, model.on_plateau


def line_search(objective: Objective, model: Model, target: Array) -> Model | None:
    """A better model on the way to `target`, or None if a kink or rounding hides it."""
    direction = target - model.weights
    slope, step = float(model.gradient @ direction), 1.0
    rounding = ROUNDING * objective.scale_at(model.weights)
    while step >= SHORTEST_STEP:
        trial = Model(objective, (1 - step) * model.weights + step * target)
        change, new_slope = trial.value - model.value, float(trial.gradient @ direction)
        # Near the optimum the value changes by less than its rounding, but the slope does not.
        lower = change < -rounding or (change <= rounding and trial.gap < model.gap)
        if lower and new_slope <= FLATTER * abs(slope):
            return trial
        if slope >= 0:
            return None
        step *= min(max(slope / (slope - new_slope), 0.1), 0.7) if new_slope > 0 else 0.5
    return None
