"""A fitted synthetic control, as users see it."""

import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError
from gsc_core.estimation.balance import balance
from gsc_core.estimation.direction import direction
from gsc_core.estimation.effect_range import effect_range
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.result import Result, Worded, basis_of
from gsc_core.geometry.space import Geodesic, Space
from gsc_core.panels.panel import Panel, Trajectory
from gsc_core.panels.periods import find_period


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result[Fitted]):
    """The weights, the synthetic control and the effects. Make one with `fit`.

    Attributes:
        warnings: reasons for care, in plain words.
    """

    panel: Panel
    warnings = Worded[list[str]]()

    @property
    def space(self) -> Space:
        return self.panel.space

    @property
    def treated(self) -> Any:
        return self.panel.units[self._basis.study.treated]

    @property
    def start(self) -> Any:
        """The first treated period."""
        return self.panel.times[self._basis.study.start]

    @property
    def weights(self) -> pd.Series:
        """The weight of every donor. They sum to one; only `Augmented` gives negative ones."""
        return self._basis.weights

    @property
    def distances(self) -> pd.Series:
        """d(observed, synthetic) in every period."""
        distances = self._basis.estimate.distances.copy()
        return pd.Series(distances, self._basis.study.times, name="distance", copy=False)

    @cached_property
    def observed(self) -> Trajectory:
        """The treated unit's points, by period."""
        return Trajectory(self._basis.study.times, self._basis.observed)

    @cached_property
    def synthetic(self) -> Trajectory:
        """The synthetic control's points, by period."""
        return Trajectory(self._basis.study.times, self._basis.synthetic)

    @property
    def objective(self) -> float:
        """Q: the mean squared pre-treatment distance, plus eta times the covariates'."""
        return self._basis.objective

    @property
    def optimality_gap(self) -> float | None:
        """In a flat space, the most by which other weights could do better; None if unknown."""
        return self._basis.estimate.solution.gap

    @property
    def unique(self) -> bool | None:
        """Whether no other weights fit as well; None where the solver cannot tell."""
        return self._basis.estimate.solution.unique

    @property
    def details(self) -> dict[str, Any]:
        """What the estimator chose on the way, such as the ridge or the time weights."""
        return copy.deepcopy(self._basis.estimate.details)

    @property
    def balance(self) -> pd.DataFrame:
        """By covariate: its mean in the `treated` unit, the `synthetic` control and the `donors`.

        `gap` is treated minus synthetic, in standard deviations of the donors. For a covariate
        that is no number, the columns are root mean squared distances from the treated unit.
        """
        return balance(self._basis)

    def effect_range(self, measure: Any = None) -> tuple[float, float]:
        """The lowest and highest average effect among weights that fit as well as these.

        It is exact, and needs the plain estimator, flat spaces and a linear measure.
        """
        found = effect_range(self._basis, measure)
        return found.lowest, found.highest

    def effect(self, period: Any) -> Geodesic:
        """The geodesic from the synthetic control to the observed outcome."""
        return Geodesic(self.space, self.synthetic[period], self.observed[period])

    def to_frame(self) -> pd.DataFrame:
        """By period: the distance, and whether the unit was treated."""
        study = self._basis.study
        return self.distances.to_frame().assign(treated=np.arange(study.stop) >= study.start)

    def direction(self, period: Any = None) -> pd.DataFrame:
        """Which parts of the outcome moved, and by how much, in one period or in all.

        A row is one period and one part (an age, a share, a quantile, an edge, a split), with
        the columns `observed`, `synthetic` and their `difference`. An absent part counts as 0.
        """
        times = self._basis.study.times
        at = None if period is None else np.array([find_period(times, period)])
        return direction(self._basis, at)


def require_fit(fit: Any, purpose: str) -> Fitted:
    """What lies behind a fit of one treated unit."""
    if isinstance(fit, Fit):
        return basis_of(fit)
    if hasattr(fit, "fits"):
        raise DataError(
            f"{purpose} concerns one treated unit, and this result holds several fits. "
            "Pass one of them, as result.fits[label]."
        )
    raise DataError(f"{purpose} needs the result of gsc.fit, not a {type(fit).__name__}.")
