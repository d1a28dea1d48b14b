"""A study with its estimate. `Fit` shows users a part of it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeGuard, TypeVar

import numpy as np
import pandas as pd

from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.estimator import describe, diagnose
from gsc_core.estimation.operations import Operations
from gsc_core.estimation.study import Counterfactual, Study
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.measures import Measure, find_measure
from gsc_core.geometry.stacks import Array, combine, root_mean_square
from gsc_core.panels.labels import unit_name
from gsc_core.weights.objectives import Block

Found = TypeVar("Found")


@dataclass(frozen=True, eq=False)
class Fitted:
    study: Study
    estimate: Counterfactual
    _kept: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, study: Study) -> "Fitted":
        return cls(study, study.estimate())

    def kept(self, key: Hashable, make: Callable[[], Found]) -> Found:
        """What several readers want of this fit is worked out once."""
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    def measure(self, wanted: Any = None) -> Measure:
        """The measure that a user means, by default the space's first."""
        panel = self.study.panel
        measure = find_measure(panel.geometry, self.observed[0], wanted)
        origin, name = (panel, "") if callable(wanted) else panel.origin_of(measure.name)
        if not origin.logged or measure.function is None:
            return measure
        theirs, points = measure, self.observed
        if origin is not panel:
            points = origin.points(origin.unit_position(panel.units[self.study.treated]))
            theirs = find_measure(origin.geometry, points[0], name)
        logged = theirs.is_location(points)
        return replace(measure, logged=logged, distorted=not (logged or theirs.is_spread(points)))

    @property
    def name(self) -> str:
        """The treated unit, as a sentence names it."""
        return unit_name(self.study.panel.units, self.study.treated)

    @property
    def weights(self) -> pd.Series:
        """Empty if the estimator has none."""
        weights = np.empty(0) if self.estimate.weights is None else self.estimate.weights.copy()
        donors = self.study.panel.units.take(self.study.donors[: len(weights)])
        return pd.Series(weights, donors, name="weight", copy=False)

    @property
    def description(self) -> str | None:
        """The estimator's own sentence on what it did."""
        return describe(self.study.estimator, self.estimate.details)

    @property
    def estimator_diagnostics(self) -> list[Diagnostic]:
        error = max(self.before, self.study.resolution)
        return diagnose(self.study.estimator, self.estimate.details, error)

    @cached_property
    def observed(self) -> Array:
        """The treated unit's points."""
        return self.study.panel.points(self.study.treated)[: self.study.stop]

    @cached_property
    def synthetic(self) -> Array:
        """The synthetic control's points."""
        return self.study.points(self.estimate.synthetic)

    @property
    def before(self) -> float:
        """The root mean squared distance before treatment."""
        return float(root_mean_square(self.estimate.distances[: self.study.pre]))

    @property
    def after(self) -> float:
        """The same, from the start."""
        return float(root_mean_square(self.estimate.distances[self.study.start :]))

    @property
    def objective(self) -> float:
        """Q. Without donor weights there is no mean of the covariates, so they have no part."""
        study = self.study
        blocks = () if self.estimate.weights is None else study.covariate_blocks().values()
        imbalance = sum(map(self._imbalance, blocks))
        return float(np.mean(self.estimate.distances[study.train] ** 2) + imbalance)

    def _imbalance(self, block: Block) -> float:
        if not self.corrects(block.geometry):
            return block.term().value(self.weights.to_numpy())
        space, values = Operations(block.geometry), block.values()
        mean = space.mean(values[1:], self.estimate.solution.weights)
        tangents = space.coordinates(mean, space.log(mean, values))
        miss = combine(self.weights.to_numpy(), tangents[1:]) - tangents[0]
        return block.factor * float(np.sum(miss**2))

    def corrects(self, geometry: Geometry | None) -> TypeGuard[Geometry]:
        """Whether the weights differ from the solver's, which here is a step in a tangent space."""
        weights, solved = self.weights.to_numpy(), self.estimate.solution.weights
        curved = geometry is not None and geometry.curved
        return curved and len(solved) > 0 and not np.array_equal(weights, solved)
