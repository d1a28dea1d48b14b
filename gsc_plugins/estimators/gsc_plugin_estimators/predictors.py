"""The estimator `predictors`: the nested search of Abadie and his coauthors."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import gsc_core as gsc
from gsc_core.toolkit import Array, Diagnostic, Estimate, StudyView
from gsc_plugin_estimators.options import require_count
from gsc_plugin_estimators.search import EXACT, Candidates, NestedProblem, search

MOST_ROUNDS = 8
PASSES = 3  # of the search in curved spaces, each with the derivatives at the last answer
MAX_STEPS = 40
ALIKE = 0.02  # a mean squared error this much above the best fits alike
DONORS_DIFFER, PREDICTORS_DIFFER = 0.2, 0.5  # shares of the weight that go elsewhere


@dataclass(frozen=True)
class Predictors:
    """Donor weights that match the covariates, each with the say that fits the outcome best.

    Each covariate is one predictor, in any space, and is divided by its standard deviation among
    the units. No predictor's weight is less than 1e-8 of the largest. The search is deterministic.

    Parameters
    ----------
    rounds : int, optional
        The search's length. By default one round for each predictor, and at most 8. The problem
        has local minima, and more rounds may find a lower one.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> sales = gsc.Panel([[2, 3, 9], [1, 2, 3], [3, 4, 5]], "euclidean")
    >>> income = gsc.Panel([[4], [1], [5]], "euclidean")
    >>> price = gsc.Panel([[2], [1], [5]], "euclidean")
    >>> fit = gsc.fit(sales, 0, 2, covariates=[income, price], estimator="predictors")
    >>> fit.weights.round(3).tolist()
    [0.5, 0.5]
    """

    rounds: int | None = None
    spaces = "any"
    weighs_covariates = True

    def __post_init__(self) -> None:
        require_count("rounds", self.rounds, least=1)

    @gsc.hookimpl
    def estimate(self, study: StudyView) -> Estimate:
        terms = _Terms(study)
        if not terms.predictors:  # all weights match them alike, so the outcome decides
            weights = study.batch.solve(study.batch.variables[:1]).weights[study.batch.allowed]
            return Estimate(study.mean(weights), weights, {"predictor_weights": {}})
        rounds = self.rounds or min(len(terms.predictors), MOST_ROUNDS)
        problem, logs, answers = terms.model(), None, []
        for _ in range(1 if terms.linear else PASSES):
            found = search(problem, rounds, logs)
            logs = found.logs[0]
            weights = terms.settle(logs, problem.break_tie(found.weights[0]))
            answers.append((terms.loss(weights), weights, terms.details(problem, found)))
            problem, rounds = problem if terms.linear else terms.model(weights), 1
        _, weights, details = min(answers, key=lambda answer: answer[0])
        weights = weights[np.argsort(terms.order)]
        return Estimate(study.mean(weights), weights, details)

    @gsc.hookimpl
    def describe(self, details: Mapping[str, Any]) -> str:
        if not (weights := details["predictor_weights"]):
            return "With no predictor to match, the weights are those that fit the outcome best."
        if details["matched"]:
            return "Of the weights that match every predictor exactly, these fit the outcome best."
        heaviest = sorted(weights.items(), key=lambda item: -item[1])
        listed = ", ".join(f"{name} ({weight:.3f})" for name, weight in heaviest if weight >= 5e-4)
        return (
            "The weights match the predictors, each with the say under which the outcome is "
            f"fitted best: chiefly {listed}."
        )

    @gsc.hookimpl
    def diagnose(self, details: Mapping[str, Any]) -> list[Diagnostic]:
        if not details["predictor_weights"]:
            message = "No predictor differs among the units, or none was given."
            return [Diagnostic("no_predictors", {}, "Give predictors as covariates.", message)]
        alike = details["alike"]
        opening = f"Other weights fit the outcome alike, within {ALIKE:.0%} of its squared error"
        if alike["donors"] > DONORS_DIFFER:
            message = f"{opening}, and give {alike['donors']:.0%} of the weight to other donors."
            remedy = "The effect may depend on that choice, so compare it with the plain fit's."
            return [Diagnostic("donor_weights_alike", alike, remedy, message)]
        if alike["predictors"] > PREDICTORS_DIFFER:
            message = (
                f"{opening}, and give {alike['predictors']:.0%} of the say to other predictors. "
                f"At most {alike['donors']:.0%} of the donors' weight moves with it."
            )
            remedy = "Do not read a predictor's weight as its importance."
            return [Diagnostic("predictor_weights_alike", alike, remedy, message)]
        return []


class _Terms:
    """The outcome and the predictors that vary, as functions of the donors' weights.

    Donors are in `order`, which their distances decide, so that a table's order cannot steer the
    search.
    """

    def __init__(self, study: StudyView) -> None:
        self.batch = batch = study.batch
        variables = [one.weighted(1 / len(one.dates)) for one in batch.variables]
        problems = [batch.problem([one]) for one in variables]
        rows = [problem.linearize() for problem in problems]
        self.order = np.lexsort([(one**2).sum(axis=1) for one in rows[::-1]])
        # Each row is a donor's difference from the treated unit, whose own row is 0.
        variances = [np.pad(one, [(0, 1), (0, 0)]).var(axis=0).sum() for one in rows[1:]]
        varying = [k for k, variance in enumerate(variances, start=1) if variance > 0]
        self.predictors = [variables[k] for k in varying]
        self.variances = np.array([variances[k - 1] for k in varying])
        self.problems = [problems[k] for k in (0, *varying)]
        self.rows = [rows[k] for k in (0, *varying)]
        self.linear = all(one.flat or not one.differentiable for one in self.problems)

    def _unordered(self, weights: Array) -> Array:
        return weights[np.argsort(self.order)]

    def loss(self, weights: Array) -> float:
        return self.problems[0].objective(self._unordered(weights))

    def model(self, weights: Array | None = None) -> NestedProblem:
        """The flat problem that has the right values and slopes at these weights."""
        rows = self.rows
        if weights is not None:
            rows = [
                one.linearize(self._unordered(weights)) if one.differentiable else start
                for one, start in zip(self.problems, rows, strict=True)
            ]
        outcome, *predictors = (one[self.order] for one in rows)
        pairs = zip(predictors, self.variances, strict=True)
        return NestedProblem.of(outcome, [one / np.sqrt(variance) for one, variance in pairs])

    def settle(self, logs: Array, weights: Array) -> Array:
        """The donor weights under these predictor weights, from those that a flat model gave."""
        if all(one.flat for one in self.problems[1:]):
            return weights
        for _ in range(MAX_STEPS * all(one.differentiable for one in self.problems[1:])):
            problem, last = self.model(weights), weights
            weights = problem.break_tie(problem.evaluate(logs[None]).weights[0])
            if abs(weights - last).max() < 1e-8:
                return weights
        # Plain steps cannot settle at a kink, as between two shapes of a tree, but a solver can.
        factors = np.exp(logs) / self.variances
        pairs = zip(self.predictors, factors, strict=True)
        found = self.batch.solve([one.weighted(one.factor * factor) for one, factor in pairs])
        return found.weights[self.batch.allowed][self.order]

    def details(self, problem: NestedProblem, found: Candidates) -> dict[str, Any]:
        shares = np.exp(found.logs) / np.exp(found.logs).sum(axis=1, keepdims=True)
        alike = found.losses <= (1 + ALIKE) * found.losses[0]
        names = [one.name for one in self.predictors]
        return {
            "predictor_weights": dict(zip(names, shares[0].tolist(), strict=True)),
            "matched": bool(np.linalg.norm(found.weights[0] @ problem.predictors) < EXACT),
            "alike": {"donors": _moved(found.weights[alike]), "predictors": _moved(shares[alike])},
        }


def _moved(weights: Array) -> float:
    """The largest share of the first row's weight that another row puts elsewhere."""
    return float(abs(weights - weights[0]).sum(axis=1).max() / 2)
