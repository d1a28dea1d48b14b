"""A configured solver, and the one place where its answer is accepted or refused."""

import functools
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from gsc_core.errors import ConvergenceError, GSCError, GSCWarning, PluginError, argument, located
from gsc_core.geometry.stacks import Array
from gsc_core.hooks import SolverHooks
from gsc_core.registry import SOLVERS
from gsc_core.weights.batched.problems import dots
from gsc_core.weights.objective import Objective
from gsc_core.weights.objectives import Objectives
from gsc_core.weights.problem import Solution, WeightProblem, WeightProblems

SUSPECT_GAP = 1e-3  # of the problem's scale, for a solver that vouches for no gap of its own
BATCH_GAP = 1e-8  # of the squared distances to the donors in use, for weights found in a batch


class Solver:
    """A weight solver with its options. Make one with `get_solver`."""

    def __init__(self, name: str, plugin: object, options: Mapping[str, Any]) -> None:
        self.name, self.plugin, self.options = name, plugin, dict(options)
        manager = SOLVERS.manage(name, plugin, SolverHooks)
        if not manager.hook.solve_weights.get_hookimpls():
            raise PluginError(
                f"{SOLVERS.title(name)} is incomplete: mark solve_weights with @gsc.hookimpl."
            )
        self._hooks = manager.hook

    def __reduce__(self) -> tuple[Any, ...]:
        return Solver, (self.name, self.plugin, self.options)

    def __repr__(self) -> str:
        shown = ", ".join(f"{key}={value}" for key, value in self.options.items())
        return f"{self.name} ({shown})" if shown else self.name


class Solutions(NamedTuple):
    """The weights of many problems, problems × units, and the solver that found them.

    `singles` has the whole `Solution` of each problem that was solved by itself, by its position.
    """

    weights: Array
    solver: Solver
    singles: dict[int, Solution]


def solve_all(solver: Solver | None, objectives: Objectives) -> Solutions:
    """All at once as far as the solver certifies its answers, and the rest one by one."""
    solver = solver or best_solver(objectives.flat, objectives.differentiable)
    weights, certified = np.zeros(objectives.allowed.shape), np.zeros(len(objectives), dtype=bool)
    if len(objectives) > 1:
        with _blamed(solver) as hooks:
            if (answer := hooks.solve_many(problems=WeightProblems(objectives))) is not None:
                weights[...], certified[...] = answer
                certified &= _sound(objectives, weights)
    singles = {at: solve(solver, objectives[at]) for at in np.flatnonzero(~certified).tolist()}
    for at, solution in singles.items():
        weights[at] = 0
        weights[at, objectives.allowed[at]] = solution.weights
    return Solutions(weights, solver, singles)


@np.errstate(all="ignore")  # weights that are not certified may be anything
def _sound(objectives: Objectives, weights: Array) -> Array:
    """Which weights lie on their donors' simplex, and in a flat space have no suspect gap."""
    allowed = objectives.allowed
    sound = (abs(weights.sum(axis=1) - 1) < 1e-9) & (weights.min(axis=1) >= 0)
    sound &= ~(weights * ~allowed).any(axis=1)
    if not objectives.flat:
        return sound
    problems = objectives.as_rows
    gradient = 2 * problems.products(problems.residuals(weights))
    if problems.ridge is not None:
        gradient += 2 * problems.ridge[:, None] * weights
    if problems.costs is not None:
        gradient += problems.costs
    gap = dots(weights, gradient) - gradient.min(axis=1, where=allowed, initial=np.inf)
    return sound & (gap <= BATCH_GAP * dots(weights, problems.separations))


@contextmanager
def _blamed(solver: Solver) -> Iterator[Any]:
    """Gives the solver's hooks, and puts any unforeseen error down to its plugin."""
    try:
        yield solver._hooks
    except (GSCError, MemoryError, Warning):
        raise
    except Exception as error:
        raise PluginError(f"{SOLVERS.title(solver.name)} failed: {located(error)}.") from error


def solve(solver: Solver, objective: Objective) -> Solution:
    """The solver's answer, if it is weights and their gap is within its tolerance."""
    objective.require_finite()
    with _blamed(solver) as hooks:
        answer = hooks.solve_weights(problem=WeightProblem(objective))
        solution = answer if isinstance(answer, Solution) else Solution(answer)
        weights = np.asarray(solution.weights, dtype=float)
    if weights.shape != (objective.size,) or not (
        weights.min() >= 0 and abs(weights.sum() - 1) < 1e-9
    ):
        raise PluginError(
            f"{SOLVERS.title(solver.name)} must return {objective.size} weights, none negative, "
            f"that sum to one. It returned {solution.weights!r}."
        )
    gap = solution.gap
    if gap is None and objective.differentiable:
        gap = objective.gap(weights)
        if not within_tolerance(objective, weights, gap, SUSPECT_GAP):
            warnings.warn(
                f"The solver {solver.name!r} left an optimality gap of {gap:.2g}, so better "
                f"weights exist. Use {argument(solver='auto')} to find them.",
                GSCWarning,
                stacklevel=2,
            )
    elif gap is not None and not within_tolerance(objective, weights, gap, solution.tolerance):
        allowed = _allowed(objective, weights, solution.tolerance)
        raise ConvergenceError(
            f"The solver {solver.name!r} stopped with an optimality gap of {gap:.2g}, above its "
            f"tolerance of {allowed:.2g}. {_remedy(solver, objective)}"
        )
    return Solution(weights, gap, solution.unique, solution.tolerance)


def _remedy(solver: Solver, objective: Objective) -> str:
    """More steps only for a solver that counts them, and another only if there is one to try."""
    if isinstance(steps := getattr(solver.plugin, "max_steps", None), int):
        more = argument("solver", max_steps=max(1000, 10 * steps))
        return f"Try {argument(solver=solver.name)} and {more}, or fewer donors."
    if solver.name == "derivative-free" and not objective.differentiable:
        return "Try fewer donors."
    is_best = solver.name == best_solver(objective.flat, objective.differentiable).name
    other = argument(solver="derivative-free" if is_best else "auto")
    return f"Try {other}{', without the options of this one' * bool(solver.options)}."


def within_tolerance(objective: Objective, weights: Array, gap: float, tolerance: float) -> bool:
    """Whether the gap is small, or is large only by the slope toward far donors."""
    if gap <= tolerance * float(objective.separations.min()):
        return True
    allowed = _allowed(objective, weights, tolerance)
    if gap <= allowed:
        return True
    if not (objective.differentiable and gap <= allowed * objective.stretches.max()):
        return False
    return objective.stretched_gap(weights, objective.gradient(weights)) <= allowed


def _allowed(objective: Objective, weights: Array, tolerance: float) -> float:
    """The penalty is part of the objective, and rounding in the data limits any solver."""
    scale = objective.scale_at(weights)
    rounding = 100 * objective.noise * scale**0.5 + 1e-28
    return float(tolerance * scale * (1 + objective.penalty) + rounding)


def get_solver(name: str, /, **options: Any) -> Solver:
    """The solver of this name, with its options. Only its own plugin is imported.

    Parameters
    ----------
    name : str
        One of `list_solvers()`.
    **options
        The solver's own, such as `tolerance` and `max_steps` for "gauss-newton".

    Returns
    -------
    Solver
        For the argument `solver` of `fit` and `fit_staggered`.

    Raises
    ------
    PluginError
        If no such solver is installed, or it is broken.
    DataError
        If it has no such option, or refuses the value.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> gsc.get_solver("gauss-newton", max_steps=50)
    gauss-newton (max_steps=50)
    """
    return Solver(name, *SOLVERS.create(name, options))


def as_solver(solver: Any) -> Solver:
    """A solver from a name, a solver or a bare plugin."""
    if isinstance(solver, Solver):
        return solver
    if isinstance(solver, str):
        return get_solver(solver)
    plugin = solver() if isinstance(solver, type) else solver
    return Solver(type(plugin).__name__, plugin, {})


@functools.cache
def best_solver(flat: bool, differentiable: bool) -> Solver:
    """What `solver="auto"` stands for."""
    return get_solver(
        "active-set" if flat else "gauss-newton" if differentiable else "derivative-free"
    )
