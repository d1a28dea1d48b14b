"""The laws that a solver must obey."""

import pickle
from typing import Any

import numpy as np

from gsc_core.checks import require, run_laws
from gsc_core.errors import seed_or_generator
from gsc_core.estimation.fit import fit
from gsc_core.geometry.stacks import Array
from gsc_core.inference.placebos import placebo_in_space
from gsc_core.panels.panel import Panel
from gsc_core.registry import SOLVERS
from gsc_core.weights.solver import as_solver

TOLERANCE = 1e-4  # in the weights


def check_solver(solver: Any, *, rng: np.random.Generator | int = 0) -> list[str]:
    """Check a solver on small flat problems whose exact answers are known.

    Parameters
    ----------
    solver : str, Solver or plugin
        One with no constraints of its own.
    rng : Generator or int
        For the problems.

    Returns
    -------
    list of str
        The names of the laws that held.

    Raises
    ------
    PluginError
        With every law that did not.

    Examples
    --------
    >>> from gsc_core.testing import check_solver
    >>> check_solver("active-set")[0]
    'recovers known weights'
    """
    solver, rng = as_solver(solver), np.random.default_rng(seed_or_generator(rng))
    donors = rng.normal(size=(5, 9, 2))
    truth = np.array([0.5, 0.3, 0.2, 0, 0])
    outside = np.concatenate([[donors[:3].mean(axis=0) + rng.normal(size=(9, 2))], donors])

    def fitted(values: Array, using: Any = solver, **options: Any) -> Any:
        return fit(Panel(values, "euclidean"), 0, 8, solver=using, **options)

    def agree(found: Any, wanted: Any) -> None:
        error = np.abs(np.asarray(found) - np.asarray(wanted)).max()
        require(error <= TOLERANCE, f"a weight is off by {error:.2g}")

    def recovers() -> None:
        agree(fitted(np.concatenate([[np.tensordot(truth, donors, 1)], donors])).weights, truth)

    def optimal(**options: Any) -> None:
        agree(fitted(outside, **options).weights, fitted(outside, "active-set", **options).weights)

    def bounded() -> None:
        found, best = fitted(outside), fitted(outside, "active-set")
        excess = found.objective - best.objective
        require(excess <= found.optimality_gap + 1e-12, f"the objective is {excess:.2g} too high")

    def scale_free() -> None:
        for values in (1e9 * outside, 1e-9 * outside, outside + 1e6):
            agree(fitted(values).weights, fitted(outside).weights)

    def order_free() -> None:
        agree(fitted(outside[[0, 5, 4, 3, 2, 1]]).weights.iloc[::-1], fitted(outside).weights)

    def ties() -> None:
        doubled = np.concatenate([outside, outside[1:]])
        found = fitted(doubled)
        require(found.unique is not True, "it calls the weights of identical donors unique")
        if found.unique is False:
            agree(found.weights, fitted(doubled, "active-set").weights)

    def batches() -> None:
        many = rng.normal(size=(9, 9, 2))
        found, best = (placebo_in_space(fitted(many, one)).distances for one in (solver, "auto"))
        error = np.abs(found - best).to_numpy().max()
        require(error <= 10 * TOLERANCE, f"a placebo's distance is off by {error:.2g}")

    laws = {
        "recovers known weights": recovers,
        "reaches the optimum": optimal,
        "heeds the penalty": lambda: optimal(penalty=0.3),
        "the gap is a bound": bounded,
        "ignores the unit of measure": scale_free,
        "ignores the donors' order": order_free,
        "ties": ties,
        "batches equal single problems": batches,
        "one donor": lambda: agree(fitted(outside[:2]).weights, [1]),
        "survives pickling": lambda: agree(
            fitted(outside, pickle.loads(pickle.dumps(solver))).weights, fitted(outside).weights
        ),
    }
    return run_laws(SOLVERS.title(solver.name), laws)
