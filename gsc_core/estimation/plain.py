"""Geodesic synthetic control: the paper's Algorithm 1."""

from gsc_core.estimation.batch import Batch
from gsc_core.estimation.estimator import Estimates
from gsc_core.hooks import hookimpl


class Plain:
    """The donors' Fréchet mean, under the weights that minimise Q."""

    spaces = "any"
    uses_covariates = uses_solver = True
    periods_alike = mean_of_donors = curved_batches = True

    @hookimpl
    def estimate_many(self, batch: Batch) -> Estimates:
        solutions = batch.solve()
        return Estimates(batch.mean(solutions.weights), solutions.weights, solutions=solutions)
