"""The laws that an estimator must obey, and that its tags must be true."""

import pickle
from dataclasses import replace
from typing import Any

import numpy as np

from gsc_core.checks import require, run_laws
from gsc_core.checks.example_spaces import WithGeodesics, WithVectors
from gsc_core.errors import DataError, seed_or_generator
from gsc_core.estimation.estimator import as_estimator
from gsc_core.estimation.fit import fit
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.refits import Refit, refit
from gsc_core.estimation.result import basis_of
from gsc_core.geometry.stacks import Array
from gsc_core.hooks import hookimpl
from gsc_core.panels.panel import Panel
from gsc_core.registry import ESTIMATORS
from gsc_core.weights.problem import Solution, WeightProblem

UNITS, PRE, POST = 9, 12, 3
TOLERANCE = 1e-6  # outcomes are of about unit size


def check_estimator(estimator: Any, *, rng: np.random.Generator | int = 0) -> list[str]:
    """Check that an estimator does not peek at the treated outcomes, and that its tags are true.

    Parameters
    ----------
    estimator : str, Estimator or plugin
        One that weighs covariates, adjusts for them or refuses to work without is given two.
    rng : Generator or int
        For the panels that it is tried on.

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
    >>> from gsc_core.testing import check_estimator
    >>> check_estimator("did")[0]
    'does not see the treated unit after the start'
    """
    checks = _Laws(estimator, np.random.default_rng(seed_or_generator(rng)))
    tags = checks.estimator
    laws = {
        "does not see the treated unit after the start": checks.blind_after_start,
        "does not see periods held out of training": checks.blind_when_held_out,
        "refits equal single fits": checks.refits_agree,
        "gives the same answer twice": checks.repeats,
        "ignores the donors' order": checks.ignores_order,
        "survives pickling": checks.pickles,
        "details, sentence and diagnostics are data": checks.reports,
    }
    claimed = {
        "tag periods_alike": (tags.periods_alike, checks.periods_alike),
        "tag mean_of_donors": (tags.mean_of_donors, checks.mean_of_donors),
        "tag uses_covariates": (tags.uses_covariates, checks.uses_covariates),
        "tag adjusts_for_covariates": (tags.adjusts_for_covariates, checks.adjusts),
        "tag uses_solver": (tags.uses_solver, checks.uses_solver),
        "tag spaces: tangent vectors": (tags.spaces != "flat", checks.in_curved_space),
        "tag spaces: any": (tags.spaces == "any", checks.in_metric_space),
    }
    laws |= {name: law for name, (claims, law) in claimed.items() if claims}
    return run_laws(ESTIMATORS.title(tags.name), laws)


class _Even:
    """A solver whose weights are far from the best, so that its use shows."""

    @hookimpl
    def solve_weights(self, problem: WeightProblem) -> Solution:
        return Solution(np.full(problem.size, 1 / problem.size), gap=0.0)


class _Laws:
    def __init__(self, estimator: Any, rng: np.random.Generator) -> None:
        self.estimator, self.rng = as_estimator(estimator), rng
        factors = np.cumsum(rng.normal(size=(2, PRE + POST, 2)), axis=1) / 3
        self.values = np.tensordot(rng.normal(size=(UNITS, 2)), factors, 1)
        self.values += 0.2 * rng.normal(size=self.values.shape)
        self.covariates = self.two_covariates() if self.estimator.ignores_eta else []
        try:
            self.fitted()
        except DataError:
            self.covariates = self.two_covariates() if self.estimator.uses_covariates else []
        except Exception:  # every law will report it
            pass

    def two_covariates(self) -> list[Panel]:
        return [Panel(self.rng.normal(size=(UNITS, PRE + POST)), "euclidean") for _ in range(2)]

    def fitted(self, values: Array | None = None, space: Any = "euclidean", **given: Any) -> Fitted:
        panel = Panel(self.values if values is None else values, space)
        usual: dict[str, Any] = {"estimator": self.estimator, "covariates": self.covariates}
        return basis_of(fit(panel, 0, PRE, **usual | given))

    def path(self, *given: Any, **more: Any) -> Array:
        return self.fitted(*given, **more).estimate.synthetic

    def same(self, found: Array, wanted: Array, otherwise: str) -> None:
        error = np.abs(found - wanted).max()
        require(error <= TOLERANCE, f"{otherwise}, by {error:.2g}")

    def shifted(self, periods: Any) -> Array:
        values = self.values.copy()
        values[0, periods] += 5
        return values

    def blind_after_start(self) -> None:
        found = self.path(self.shifted(slice(PRE, None)))
        self.same(found, self.path(), "the counterfactual moves with the treated outcomes")

    def blind_when_held_out(self) -> None:
        held_out = [4, PRE - 1]
        studies = (self.fitted(values).study for values in (self.shifted(held_out), self.values))
        found, wanted = (one.trained_on(np.delete(one.train, held_out)) for one in studies)
        paths = found.estimate().synthetic, wanted.estimate().synthetic
        self.same(*paths, "the counterfactual moves with outcomes outside study.train")

    def refits_agree(self) -> None:
        study = self.fitted().study
        together = refit(study, [Refit(f"Unit {j}", treated=j) for j in study.units], "placebos")
        for unit, found in zip(study.units, together.synthetic, strict=True):
            alone = replace(study, treated=unit, donors=study.donors[study.donors != unit])
            otherwise = "a fit in a batch sees more than its own donors, or differs otherwise"
            self.same(found, alone.estimate().synthetic, otherwise)

    def repeats(self) -> None:
        self.same(self.path(), self.path(), "two runs differ")

    def ignores_order(self) -> None:
        self.same(self.path(donors=range(UNITS - 1, 0, -1)), self.path(), "the order matters")

    def pickles(self) -> None:
        copy = pickle.loads(pickle.dumps(self.estimator))
        self.same(self.path(estimator=copy), self.path(), "the copy differs")

    def reports(self) -> None:
        fitted = self.fitted()
        require(isinstance(fitted.description, str | None), "describe must return text")
        require(all(isinstance(key, str) for key in fitted.estimate.details), "details need names")
        for one in fitted.estimator_diagnostics:
            require(getattr(one, "message", None), "each Diagnostic needs a message")

    def periods_alike(self) -> None:
        order = np.r_[(5 * np.arange(PRE) + 3) % PRE, PRE : PRE + POST]  # none keeps its place
        covariates = [Panel(one.values[:, order], "euclidean") for one in self.covariates]
        found = self.path(self.values[:, order], covariates=covariates)
        self.same(found, self.path()[order], "shuffling the training periods changes the fit")

    def mean_of_donors(self) -> None:
        self.same(self.path(), self.path(estimator=None), "it differs from the plain estimator")
        require(self.fitted().estimate.weights is not None, "it gives no weights")

    def uses_covariates(self) -> None:
        one, other = (self.path(covariates=self.two_covariates(), eta=10) for _ in range(2))
        require(np.abs(one - other).max() > TOLERANCE, "other covariates change nothing")

    def adjusts(self) -> None:
        """Outcomes that a covariate explains wholly are foreseen, even if it jumps at the start."""
        x = self.rng.normal(size=(UNITS, PRE + POST))
        x[0, PRE:] += 5
        found = self.path(2 * x, covariates=[Panel(x, "euclidean")])
        missed = np.abs(found - 2 * x[0])[PRE:].mean() / 10
        require(missed < 0.1, f"it misses {missed:.0%} of what a covariate does after the start")

    def uses_solver(self) -> None:
        change = np.abs(self.path(solver=_Even()) - self.path()).max()
        require(change > TOLERANCE, "another solver changes nothing")

    def in_curved_space(self) -> None:
        """On a logarithmic scale, the fit is that of the logarithms."""
        logs = self.values[..., 0]
        found = np.log(self.path(np.exp(logs), WithVectors()))
        self.same(found, self.path(logs), "with tangent vectors it differs from the flat fit")

    def in_metric_space(self) -> None:
        fitted = self.fitted(np.exp(self.values[:4, :, 0]), WithGeodesics())
        require(
            (fitted.synthetic > 0).all(), "the counterfactual is not made of the space's points"
        )
