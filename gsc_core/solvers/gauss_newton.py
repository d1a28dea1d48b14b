"""The solver for curved spaces: each step solves the flat problem that models Q at the weights."""

from dataclasses import dataclass

from gsc_core.arrays import Array, count, nonnegative
from gsc_core.hooks import hookimpl
from gsc_core.problem import Solution, WeightProblem
from gsc_core.simplex import least_squares
from gsc_core.solvers import bundle
from gsc_core.solvers.model import Model

SHORTEST_STEP = 0.05  # a model that holds for less of the way than this has met a kink


@dataclass(frozen=True)
class GaussNewton:
    """Stationary weights, from the exact derivative of the Fréchet mean.

    Args:
        tolerance: the largest gap to accept, as a share of the problem's scale.
        max_steps: the number of steps after which to give up.
    """

    tolerance: float = 1e-8
    max_steps: int = 300

    def __post_init__(self) -> None:
        nonnegative("tolerance", self.tolerance)
        count("max_steps", self.max_steps, least=0)

    @hookimpl
    def solve_weights(self, problem: WeightProblem) -> Solution:
        weights, unique = least_squares(problem.linearize(), problem.costs, problem._noise)
        model = Model(problem, weights)
        # A small gap can hide a larger error in the weights, so aim well inside the tolerance.
        goal = 1e-2 * self.tolerance * problem.scale
        for step in range(self.max_steps):
            if model.gap <= goal:
                break
            target, unique = least_squares(model.rows, problem.costs, problem._noise)
            # Plain steps can also zigzag along a sharp valley, so they get only half of all.
            better = line_search(problem, model, target) if 2 * step < self.max_steps else None
            if better is None:
                if model.gap <= self.tolerance * problem.scale or problem.flat:
                    break
                model, gap = bundle.descend(problem, model, goal, self.max_steps - step)
                return Solution(model.weights, gap, None, self.tolerance)
            model = better
        # A tie in the flat model is a tie in Q, but a curved Q may have other minima elsewhere.
        known = problem.flat or not unique
        return Solution(model.weights, model.gap, unique if known else None, self.tolerance)


def line_search(problem: WeightProblem, model: Model, target: Array) -> Model | None:
    """A better model on the way to `target`, or None if a kink or rounding hides it."""
    direction = target - model.weights
    slope, step = float(model.gradient @ direction), 1.0
    rounding = 1e-12 * problem.scale
    while step >= SHORTEST_STEP:
        trial = Model(problem, (1 - step) * model.weights + step * target)
        change, new_slope = trial.value - model.value, float(trial.gradient @ direction)
        # Near the optimum the value changes by less than its rounding, but the slope does not.
        lower = change < -rounding or (change <= rounding and trial.gap < model.gap)
        if lower and new_slope <= 0.8 * abs(slope):
            return trial
        if slope >= 0:
            return None
        step *= min(max(slope / (slope - new_slope), 0.1), 0.7) if new_slope > 0 else 0.5
    return None
