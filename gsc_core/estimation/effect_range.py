"""The lowest and highest average effect among weights that fit equally well."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog

from gsc_core.errors import ConvergenceError, DataError, GSCError
from gsc_core.estimation.fitted import Fitted
from gsc_core.geometry.measures import Measure
from gsc_core.geometry.stacks import Array, lengths, merge
from gsc_core.panels.data import cell_name
from gsc_core.weights.objective import Objective
from gsc_core.weights.simplex import ROUNDING, least_squares

TRIALS = 4  # random mixes of the donors, at which a measure must prove linear


class EffectRange(NamedTuple):
    measure: str
    lowest: float
    highest: float


def effect_range(fitted: Fitted, wanted: Any = None) -> EffectRange:
    """The best weights form a polytope, over which a linear measure's ends are linear programs."""
    _require_polytope(fitted)
    study = fitted.study
    measure = fitted.measure(wanted)
    if measure.function is None:
        raise _not_linear(measure)
    units, times = study.panel.units[study.units], study.times[study.start :]
    points = study.points(merge(study.outcomes[study.units, study.start :]))
    values = measure(points, lambda at: cell_name(units[at // len(times)], times[at % len(times)]))
    values = values.reshape(len(units), -1)
    effects = values[0].mean() - values[1:].mean(axis=1)
    terms = [block.term() for block in study.blocks()]
    ends = _ends(Objective(terms, study.panel.units, study.donors, study.penalty), effects)
    mixes = np.random.default_rng(0).dirichlet(np.ones(len(effects)), TRIALS)
    for weights in [*ends, fitted.weights.to_numpy(), *mixes]:
        synthetic = study.points(study.mean(weights)[study.start :])
        found = measure(synthetic, lambda at: f"a mix of the donors in {times[at]}")
        slack = 1e-8 * np.ptp(values) + 1e-12 * abs(values).max()
        if abs(found - weights @ values[1:]).max() > slack:
            raise _not_linear(measure)
    return EffectRange(measure.name, *sorted(float(weights @ effects) for weights in ends))


def tied_effects(fitted: Fitted) -> EffectRange | None:
    """The range in the default measure, if the weights are not unique and it can be had."""

    def find() -> EffectRange | None:
        with suppress(GSCError):
            return effect_range(fitted)
        return None

    return fitted.kept("range", find) if fitted.estimate.solution.unique is False else None


def _require_polytope(fitted: Fitted) -> None:
    study, estimate = fitted.study, fitted.estimate
    panels = [study.panel, *(one.panel for one in study.covariate_blocks())]
    if curved := [panel for panel in panels if not panel.geometry.flat]:
        raise DataError(
            f"The range of effects is known only in flat spaces, and {curved[0].space!r} is not "
            "one. Try a flat metric, or compare fits with and without a small penalty."
        )
    if not study.estimator.mean_of_donors:
        raise DataError(
            f"The range of effects is known only for the plain estimator, not for "
            f"{study.estimator.name}. Fit again without it."
        )
    if estimate.solution.unique is None and estimate.solver and estimate.solver.options:
        raise DataError(
            f"The range of effects is over all weights, which the options of {estimate.solver!r} "
            "may restrict. Fit again with the default solver."
        )


def _not_linear(measure: Measure) -> DataError:
    return DataError(
        f"The range of effects needs a measure that is linear in the weights, and {measure.name!r} "
        "is not linear in this space. Choose one that is, such as a mean or one coordinate."
    )


def _ends(objective: Objective, effects: Array) -> list[Array]:
    """Optimal weights all have the same residual and the same penalty."""
    rows = objective.linearize()
    best, unique = least_squares(rows, objective.costs, objective.noise)
    if unique or not np.ptp(effects):
        return [best, best]
    # As in the solver, rows of one length keep a far donor from costing precision.
    apart = lengths(rows)
    typical = float(np.median(apart)) or float(apart.max()) or 1.0
    columns = [rows, np.full(len(rows), typical)] + [apart**2 / typical] * bool(objective.penalty)
    design = np.column_stack(columns) / typical
    sizes = lengths(design)
    left, values, _ = np.linalg.svd(design / sizes[:, None], full_matrices=False)
    blur = ROUNDING + 2 * objective.noise / typical * np.sqrt(np.sum(sizes**-2.0))
    fixed = left[:, : max(1, np.count_nonzero(values > blur))].T
    costs = (effects - best @ effects) / sizes
    ends = []
    for sign in (1, -1):
        found = linprog(sign * costs / abs(costs).max(), A_eq=fixed, b_eq=fixed @ (best * sizes))
        if not found.success:
            raise ConvergenceError(f"The search for the range of effects failed: {found.message}")
        weights = np.maximum(found.x, 0) / sizes
        ends.append(weights / weights.sum())
    return ends
