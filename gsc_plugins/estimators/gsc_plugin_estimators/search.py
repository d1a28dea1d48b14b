"""The nested search, on arrays.

The inner problem gives the donor weights that match the predictors under predictor weights v. The
outer problem seeks the v whose donor weights fit the outcome best. It has many local minima and
wide plateaus, so many candidates are kept. Each round draws new ones near the best so far, and
improves the best of each kind by damped Gauss–Newton steps in log v.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, nnls

from gsc_core import toolkit
from gsc_core.toolkit import Array

FLOOR = np.log(1e-8)  # no predictor's weight is a smaller share of the largest
REDRAWN = 0.3  # the share of a candidate's predictor weights that its offspring draws afresh
EXACT = 1e-9  # in standard deviations: a predictor that is this near is matched


class Round(NamedTuple):
    drawn: int
    kept: int
    steps: int


FIRST, LATER = Round(200, 32, 4), Round(80, 16, 4)


class Candidates(NamedTuple):
    """A row for each: log v, the donor weights under it, and the outcome's mean squared error."""

    logs: Array
    weights: Array
    losses: Array

    def take(self, rows: Array) -> "Candidates":
        return Candidates(*(field[rows] for field in self))

    def __or__(self, other: "Candidates") -> "Candidates":
        return Candidates(*map(np.concatenate, zip(self, other, strict=True)))


@dataclass(frozen=True, eq=False)
class NestedProblem:
    """Each matrix has a row for each donor: its difference from the treated unit.

    Attributes:
        outcome: the outer loss is |w @ outcome|².
        predictors: the standardised predictors, side by side.
        owners: predictors × columns; 1 where the column belongs to the predictor.
    """

    outcome: Array
    predictors: Array
    owners: Array

    @classmethod
    def of(cls, outcome: Array, predictors: list[Array]) -> "NestedProblem":
        blocks = [_narrowed(block) for block in predictors]
        owners = np.repeat(np.eye(len(blocks)), [block.shape[1] for block in blocks], axis=1)
        return cls(_narrowed(outcome), np.hstack(blocks), owners)

    def evaluate(self, logs: Array) -> Candidates:
        logs = np.maximum(logs - logs.max(axis=1, keepdims=True), FLOOR)
        roots = np.exp(logs / 2) @ self.owners
        weights = inner_weights(self.predictors * roots[:, None])
        return Candidates(logs, weights, ((weights @ self.outcome) ** 2).sum(axis=1))

    def jacobians(self, found: Candidates) -> Array:
        """Candidates × predictors × outcome: how the residual moves with each log v.

        The donors in use stay the same nearby, so the inner problem is a regression on their
        differences from the first of them.
        """
        most = np.count_nonzero(found.weights, axis=1).max()
        order = np.argsort(-found.weights, axis=1)[:, :most]
        first, rest = order[:, :1], order[:, 1:]
        used = np.take_along_axis(found.weights, rest, axis=1)[..., None] > 0
        roots = (np.exp(found.logs / 2) @ self.owners)[:, None]
        edges = (self.predictors[rest] - self.predictors[first]) * used * roots
        gram = edges @ edges.mT
        gram += np.eye(most - 1) * (~used + 1e-14 * gram)
        pulls = (edges * roots * (found.weights @ self.predictors)[:, None]) @ self.owners.T
        return -np.linalg.solve(gram, pulls).mT @ (self.outcome[rest] - self.outcome[first])

    def break_tie(self, weights: Array) -> Array:
        """Of the donor weights that give the same predictors as these, the best for the outcome."""
        if not (loss := np.linalg.norm(weights @ self.outcome)):
            return weights
        away = self.predictors - weights @ self.predictors
        other = inner_weights(np.hstack([away, 1e-6 * self.outcome / loss])[None])[0]
        other[other < 1e-9] = 0
        other /= other.sum()
        return other if np.linalg.norm(other @ self.outcome) < (1 - 1e-6) * loss else weights


def inner_weights(matrices: Array) -> Array:
    """For each D of a stack, the w on the simplex that minimises |w @ D|.

    It is in proportion to the u ≥ 0 that minimises |u @ D|² + (1 - Σu)².
    """
    count, donors, columns = matrices.shape
    systems, target = np.ones((count, columns + 1, donors)), np.zeros(columns + 1)
    systems[:, :-1], target[-1] = matrices.mT, 1
    try:
        found = np.array([nnls(one, target, maxiter=50 * donors + 100)[0] for one in systems])
    except RuntimeError:
        return toolkit.simplex_weights(matrices)
    weights = found / found.sum(axis=1, keepdims=True)
    # Among tied donors nnls can stop short, and the outer search would seek such mistakes out.
    slopes = (matrices @ (weights[:, None] @ matrices).mT)[..., 0]
    values = (weights * slopes).sum(axis=1)
    allowed = 1e-6 * values + 1e-13 * (matrices**2).sum(axis=2).max(axis=1)
    if (wrong := ~(values - slopes.min(axis=1) <= allowed)).any():
        weights[wrong] = toolkit.simplex_weights(matrices[wrong])
    return weights


def search(problem: NestedProblem, rounds: int, start: Array | None = None) -> Candidates:
    """The candidates that were worth improving, best first. `start` is a log v to try as well."""
    size = len(problem.owners)
    equal = problem.evaluate(np.zeros((1, size)))
    if size == 1 or np.linalg.norm(equal.weights @ problem.predictors) < EXACT:
        return equal  # every v gives the same fit of the predictors
    # A fixed seed, so that the same study always gives the same answer.
    rng = np.random.default_rng(0)
    best = seen = equal | problem.evaluate(FLOOR * (1 - np.eye(size)))
    if start is not None:
        best |= problem.evaluate(start[None])
    for plan in [FIRST, *[LATER] * (rounds - 1)]:
        logs = rng.uniform(FLOOR, 0, (plan.drawn, size))
        if plan is LATER:
            parents = best.logs[rng.integers(len(best.logs), size=plan.drawn)]
            logs = np.where(rng.random(logs.shape) < max(REDRAWN, 1.5 / size), logs, parents)
        best = _best_of_each_kind(problem, best | problem.evaluate(logs), plan.kept)
        best = _descend(problem, best, plan.steps)
        seen |= best
    seen |= _polish(problem, best.logs[best.losses.argmin()], best.losses.min())
    return seen.take(np.argsort(seen.losses, kind="stable"))


def _best_of_each_kind(problem: NestedProblem, found: Candidates, most: int) -> Candidates:
    """Those that use the same donors and miss on the same sides lead to the same minimum."""
    order = np.argsort(found.losses, kind="stable")
    kinds = np.packbits(np.hstack([found.weights, found.weights @ problem.predictors]) > 0, axis=1)
    firsts: dict[bytes, int] = {}
    for row in order:
        firsts.setdefault(kinds[row].tobytes(), row)
        if len(firsts) == most:
            break
    return found.take(np.array(list(firsts.values())))


def _descend(problem: NestedProblem, found: Candidates, steps: int) -> Candidates:
    """Levenberg–Marquardt steps for all candidates at once, within the bounds on log v."""
    damping = np.full(len(found.logs), 0.5)
    for _ in range(steps):
        logs, jacobians = found.logs, problem.jacobians(found)
        slopes = np.einsum("nkt,nt->nk", jacobians, found.weights @ problem.outcome)
        held = (logs <= FLOOR) & (slopes > 0)
        # Only ratios of v matter, so the upper bound binds only if the lower one does.
        bounded = held.any(axis=1, keepdims=True)
        held |= bounded & (logs >= 0) & (slopes < 0)
        jacobians[held], slopes[held] = 0, 0
        # Damping by the slope makes steps of about 1 / damping, however flat the loss is.
        curvature = jacobians @ jacobians.mT
        floor = 1e-13 * (found.losses + np.trace(curvature, axis1=1, axis2=2)) + 1e-300
        diagonal = damping[:, None] * abs(slopes) + floor[:, None]
        curvature += np.eye(logs.shape[1]) * diagonal[..., None]
        moved = logs - np.linalg.solve(curvature, slopes[..., None])[..., 0]
        trial = problem.evaluate(np.where(bounded, np.clip(moved, FLOOR, 0), moved))
        better = trial.losses < found.losses
        found = (found | trial).take(np.arange(len(logs)) + len(logs) * better)
        damping = np.where(better, np.maximum(damping / 2, 0.1), 4 * damping)
    return found


def _polish(problem: NestedProblem, logs: Array, loss: float) -> Candidates:
    """Follow one candidate to its local minimum."""

    def residuals(logs: Array) -> Array:
        return problem.evaluate(logs[None]).weights[0] @ problem.outcome / size

    def jacobian(logs: Array) -> Array:
        return problem.jacobians(problem.evaluate(logs[None]))[0].T / size

    size, limits = np.sqrt(loss) or 1.0, {"ftol": 1e-15, "xtol": 1e-14, "gtol": 1e-13}
    with np.errstate(all="ignore"):  # on a plateau, the trust region divides by a slope of 0
        end = least_squares(
            residuals, logs, jacobian, (FLOOR, 0), x_scale="jac", max_nfev=50, **limits
        )
    return problem.evaluate(end.x[None])


def _narrowed(rows: Array) -> Array:
    """The rows, turned so that they need no more columns than there are rows."""
    return rows if rows.shape[1] <= len(rows) else np.asarray(np.linalg.qr(rows.T, mode="r")).T
