"""Geodesic synthetic control: the paper's Algorithm 1."""

from dataclasses import dataclass

from gsc_core.estimation.batch import Batch, Pool
from gsc_core.estimation.estimator import Estimate, Estimator
from gsc_core.estimation.study import Study
from gsc_core.geometry.stacks import Array


@dataclass(frozen=True)
class Plain(Estimator):
    name = "plain"
    mean_of_donors = True

    def __call__(self, study: Study) -> Estimate:
        terms = study.terms()
        solution, solver = study.solve(terms)
        synthetic = study.mean(solution.weights)
        distances = study.distances(synthetic, study.outcomes[study.treated])
        imbalance = sum(term.value(solution.weights) for term in terms[1:])
        return Estimate(solution.weights, solution, solver, synthetic, distances, imbalance)

    def shares_work(self, pool: Pool) -> bool:
        return pool.in_step

    def together(self, batch: Batch) -> Array:
        return batch.means(batch.weights())
