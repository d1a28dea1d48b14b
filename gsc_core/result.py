"""A fitted synthetic control."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.arrays import Array
from gsc_core.display import Section, Shown, strict
from gsc_core.errors import DataError
from gsc_core.labels import unit_name
from gsc_core.panel import Panel, Trajectory
from gsc_core.periods import find_period
from gsc_core.space import Geodesic, Space
from gsc_core.study import Estimate, Study
from gsc_core.summary import describe_fit, fit_warnings

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Shown):
    """The weights, the synthetic control and the effects. Make one with `fit`."""

    _study: Study
    _estimate: Estimate

    @property
    def panel(self) -> Panel:
        return self._study.panel

    @property
    def space(self) -> Space:
        return self._study.panel.space

    @property
    def treated(self) -> Any:
        return self.panel.units[self._study.treated]

    @property
    def start(self) -> Any:
        """The first treated period."""
        return self.panel.times[self._study.start]

    @property
    def _name(self) -> str:
        return unit_name(self.panel.units, self._study.treated)

    @property
    def _times(self) -> pd.Index:
        times, stop = self.panel.times, self._study.stop
        return times if stop == len(times) else times[:stop]

    @property
    def weights(self) -> pd.Series:
        """The weight of every donor. They sum to one; only `Augmented` gives negative ones."""
        donors = self.panel.units.take(self._study.donors)
        return pd.Series(self._estimate.weights.copy(), donors, name="weight", copy=False)

    @property
    def distances(self) -> pd.Series:
        """d(observed, synthetic) in every period."""
        return pd.Series(self._estimate.distances.copy(), self._times, name="distance", copy=False)

    @cached_property
    def observed(self) -> Trajectory:
        """The treated unit's points, by period."""
        points = self.panel._points(self._study.treated)
        return Trajectory(self._times, points[: self._study.stop])

    @cached_property
    def synthetic(self) -> Trajectory:
        """The synthetic control's points, by period."""
        return Trajectory(self._times, self._study.points(self._estimate.synthetic))

    @property
    def objective(self) -> float:
        """Q: the mean squared pre-treatment distance, plus eta times the covariates'."""
        distances = self._estimate.distances[self._study.train]
        return float(np.mean(distances**2) + self._estimate.imbalance)

    @property
    def optimality_gap(self) -> float | None:
        """In a flat space, the most by which other weights could do better; None if unknown."""
        return self._estimate.solution.gap

    @property
    def unique(self) -> bool | None:
        """Whether no other weights fit as well; None where the solver cannot tell."""
        return self._estimate.solution.unique

    @property
    def details(self) -> dict[str, Any]:
        """What the estimator chose on the way, such as the ridge or the time weights."""
        return strict(self._estimate.details)

    @property
    def warnings(self) -> list[str]:
        """Reasons for care, in plain words."""
        return fit_warnings(self._study, self._estimate)

    def effect(self, period: Any) -> Geodesic:
        """The geodesic from the synthetic control to the observed outcome."""
        return Geodesic(self.space, self.synthetic[period], self.observed[period])

    def to_frame(self) -> pd.DataFrame:
        """By period: the distance, and whether the unit was treated."""
        treated = np.arange(self._study.stop) >= self._study.start
        return self.distances.to_frame().assign(treated=treated)

    def direction(self, period: Any = None) -> pd.DataFrame:
        """Which parts of the outcome moved, and by how much, in one period or in all.

        A row is one period and one part (an age, a share, a quantile, an edge, a split), with
        the columns `observed`, `synthetic` and their `difference`. An absent part counts as 0.
        """
        times = self._times
        at = np.arange(len(times)) if period is None else np.array([find_period(times, period)])
        sides = {
            "observed": self._parts(self.observed._points, at),
            "synthetic": self._parts(self.synthetic._points, at),
        }
        table = pd.concat(sides, axis=1).fillna(0.0)
        table["difference"] = table["observed"] - table["synthetic"]
        unnamed = [level for level, name in enumerate(table.index.names) if name is None]
        table = table.droplevel(unnamed).reset_index(allow_duplicates=True)
        return table.sort_values(
            table.columns[0], kind="stable", key=times.get_indexer, ignore_index=True
        )

    def _parts(self, points: Array, at: Array) -> pd.Series:
        parts = [self.space._ops.call("describe", point=points[t]) for t in at]
        if not self._described:
            raise DataError(f"The space {self.space.name!r} has no describe hook to name parts.")
        names = [self._times.name or "period", *parts[0].index.names]
        return pd.concat(parts, keys=list(self._times[at]), names=names)

    def to_dict(self) -> dict[str, Any]:
        """The fit and its settings in JSON's own types."""
        study, estimate = self._study, self._estimate
        return strict(
            {
                "format": FORMAT,
                "space": self.space.name,
                "options": {k: v for k, v in self.space.options.items() if k[0] != "_"},
                "treated": self.treated,
                "start": self.start,
                "estimator": type(study.estimator).__name__.lower(),
                "solver": estimate.solver.name,
                "solver_options": estimate.solver.options,
                "penalty": study.penalty,
                "covariates": [
                    {"name": one.panel._outcome, "space": one.panel.space.name, "eta": one.eta}
                    for one in study.covariates
                ],
                "weights": self.weights,
                "distances": self.distances,
                "objective": self.objective,
                "optimality_gap": self.optimality_gap,
                "unique": self.unique,
                "details": estimate.details,
                "warnings": self.warnings,
            }
        )

    @property
    def _described(self) -> bool:
        """Whether the space can name the parts of a point."""
        return "describe" in self.space._ops.own or self.observed._points.dtype != object

    def _moved(self) -> pd.DataFrame | None:
        """The direction, if it can be put in words. A number in a curved space may wrap round."""
        points = self.observed._points
        curved_line = not self.space._ops.flat and points.dtype != object and points[0].size == 1
        return self.direction() if self._described and not curved_line else None

    @property
    def _quantity(self) -> str:
        """What the parts measure: the outcome itself, unless the space calls them otherwise."""
        parts = self.space._ops.call("describe", point=self.observed._points[0])
        return parts.name or self.panel._outcome

    def _sections(self) -> list[Section]:
        return describe_fit(self._study, self._estimate, self._moved())


def require_fit(fit: Any, purpose: str) -> Study:
    """The study behind a fit of one treated unit."""
    if isinstance(fit, Fit):
        return fit._study
    if hasattr(fit, "fits"):
        raise DataError(
            f"{purpose} concerns one treated unit, and this result holds several fits. "
            "Pass one of them, as result.fits[label]."
        )
    raise DataError(f"{purpose} needs the result of gsc.fit, not a {type(fit).__name__}.")
