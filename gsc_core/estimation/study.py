"""Everything that defines a fit. A refit is the same study with a field or two replaced."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, argument
from gsc_core.estimation.batch import Batch
from gsc_core.estimation.covariates import Covariate
from gsc_core.estimation.estimator import Estimator, estimate_all
from gsc_core.geometry.stacks import Array, frozen, lengths
from gsc_core.panels.data import PanelData
from gsc_core.weights.objectives import Block
from gsc_core.weights.problem import Solution
from gsc_core.weights.solver import Solver

if TYPE_CHECKING:
    from gsc_core.estimation.gaps import Filling


class Counterfactual(NamedTuple):
    """What an estimator made of one study.

    Attributes:
        synthetic: coordinates in a flat space, else points.
        weights: the donors', or None if the estimator has none.
        solution, solver: what certifies them, and who found it; empty if it reports none.
    """

    synthetic: Array
    distances: Array
    weights: Array | None
    solution: Solution
    solver: Solver | None
    details: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Study:
    """Units and periods are positions in the panel.

    The weights are fitted on the periods `train`, treatment begins at `start`, and the synthetic
    control is wanted for the periods before `stop`. The `anticipation` periods before the start
    count as neither untreated nor treated. `filling` is how the donors' missing cells were filled.
    """

    panel: PanelData
    treated: int
    donors: Array
    train: Array
    start: int
    stop: int
    covariates: list[Covariate]
    solver: Solver | None
    penalty: float
    estimator: Estimator
    anticipation: int = 0
    filling: "Filling | None" = None

    @property
    def pre(self) -> int:
        """The number of untreated periods."""
        return self.start - self.anticipation

    @property
    def periods(self) -> Array:
        """The untreated periods, then the treated."""
        return np.r_[: self.pre, self.start : self.stop]

    @property
    def times(self) -> pd.Index:
        times = self.panel.times
        return times if self.stop == len(times) else times[: self.stop]

    @cached_property
    def units(self) -> Array:
        """The treated unit, then the donors."""
        return frozen(np.concatenate([[self.treated], self.donors]))

    def estimate(self) -> Counterfactual:
        require_suited(self)
        found = estimate_all(self.estimator, self.as_batch(), self.outcomes.shape[1:])
        synthetic, solutions = found.synthetic[0], found.solutions
        return Counterfactual(
            synthetic,
            distances=self.distances(synthetic, self.outcomes[self.treated]),
            weights=None if found.weights is None else found.weights[0, 1:],
            solution=Solution(np.empty(0)) if solutions is None else solutions.singles[0],
            solver=None if solutions is None else solutions.solver,
            details=dict(found.details(0)),
        )

    def as_batch(self) -> Batch:
        return Batch(self, np.zeros(1, dtype=int), np.arange(len(self.units))[None] > 0, {})

    def among(self, units: Array) -> "Study":
        """The same study with the first of these units as treated, and the rest as its donors."""
        return replace(self, treated=int(units[0]), donors=units[1:])

    def trained_on(self, periods: Any) -> "Study":
        return replace(self, train=np.asarray(periods))

    def backdated(self, start: int) -> "Study":
        """The same study on the untreated periods alone, with an earlier start."""
        earlier = self.trained_on(np.arange(start))
        return replace(earlier, start=start, stop=self.pre, anticipation=0)

    def blocks(self) -> list[Block]:
        """The terms of Q: the outcome's, then the covariates'."""
        return [self.outcome_block(), *self.covariate_blocks().values()]

    def outcome_block(self) -> Block:
        return _block(self.panel, self.units, self.train, 1)

    def covariate_blocks(self) -> dict[Covariate, Block]:
        blocks = {}
        for one in self.covariates:
            periods = one.during(self.train)[0]
            if len(periods) and (eta := one.eta_on(self.train)):
                blocks[one] = _block(one.panel, one.units[self.units], periods, eta)
        return blocks

    def held_out_covariates(self) -> list[Covariate]:
        """Those measured in no training period. Using them would leak what is to be predicted."""
        matched = [one for one in self.covariates if one.eta and one.path is None]
        return [one for one in matched if not len(one.during(self.train)[0])]

    @cached_property
    def dominance(self) -> list[tuple[Covariate, float]]:
        """Each covariate's part of the squared distances to the donors, over the outcome's."""
        blocks = self.covariate_blocks().items()
        if not blocks or self.estimator.ignores_eta:
            return []
        if not (own := self.outcome_block().term().separations().sum()):
            return []
        return [(one, float(block.term().separations().sum() / own)) for one, block in blocks]

    @cached_property
    def resolution(self) -> float:
        """Distances that differ by less than this are ties: the rest is rounding."""
        term = self.outcome_block().term()
        return float(1e-9 * np.sqrt(np.median(term.separations())) + 100 * term.noise)

    @property
    def outcomes(self) -> Array:
        """All units in the periods wanted: coordinates in a flat space, else points."""
        return self.panel.outcomes[:, : self.stop]

    def mean(self, weights: Array) -> Array:
        """The donors' Fréchet mean in each period, in the terms of `outcomes`."""
        return self.as_batch().mean(np.append(0, weights)[None])[0]

    def distances(self, a: Array, b: Array) -> Array:
        """Distances between two stacks, in the terms of `outcomes`."""
        geometry = self.panel.geometry
        return lengths(a - b) if geometry.flat else geometry.distance(a, b)

    def points(self, stack: Array) -> Array:
        """The points for a stack in the terms of `outcomes`."""
        geometry = self.panel.geometry
        return geometry.from_coordinates(stack) if geometry.flat else stack


def _block(panel: PanelData, units: Array, periods: Array, eta: float) -> Block:
    geometry = None if panel.geometry.flat else panel.geometry
    return Block(geometry, panel.outcomes, units, periods, eta / len(periods))


def require_suited(study: Study) -> None:
    """Refuse a space that the estimator does not work in, and settings that it would ignore."""
    estimator, geometry = study.estimator, study.panel.geometry
    able = {"flat": geometry.flat, "vectors": geometry.flat or geometry.curved, "any": True}
    if not able[estimator.spaces]:
        needs = "coordinates" + " or tangent vectors" * (estimator.spaces == "vectors")
        raise DataError(
            f"The estimator {estimator.name} needs {needs}, which the space "
            f"{study.panel.space!r} lacks. Use the plain estimator, which works in any space."
        )
    if study.covariates and not estimator.uses_covariates:
        raise DataError(f"The estimator {estimator.name} takes no covariates. Leave them out.")
    if (study.solver or study.penalty) and not estimator.uses_solver:
        unused = argument(solver=...) if study.solver else argument(penalty=...)
        raise DataError(
            f"The estimator {estimator.name} finds no weights through a solver, so {unused} would "
            "do nothing. Leave it out."
        )
