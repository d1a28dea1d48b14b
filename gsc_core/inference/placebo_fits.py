"""A study with each unit in turn as the treated one, and its errors in any measure."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.refits import Paths, Refit, refit
from gsc_core.estimation.study import Study
from gsc_core.geometry.measures import Measure
from gsc_core.geometry.stacks import Array, flatten, merge, root_mean_square
from gsc_core.inference.donors import horizon
from gsc_core.panels.data import cell_name
from gsc_core.panels.labels import text


class Values(NamedTuple):
    """A measure, units × periods, and perhaps × parts. `errors` is 0 where it is only rounding."""

    observed: Array
    synthetic: Array
    errors: Array

    @classmethod
    def of(cls, observed: Array, synthetic: Array) -> "Values":
        spread = np.median(abs(observed - np.median(observed, axis=0)), axis=0)
        size = abs(flatten(observed)).max(axis=1).reshape(-1, *[1] * (observed.ndim - 1))
        errors = observed - synthetic
        real = abs(errors) > 1e-9 * spread + 1e-13 * size
        return cls(observed, synthetic, np.where(real, errors, 0.0))


@dataclass(frozen=True, eq=False)
class PlaceboFits:
    """The synthetic controls of some `units`, each fitted on the study's donors but itself."""

    study: Study
    units: Array
    paths: Paths

    @classmethod
    def of(cls, fitted: Fitted) -> "PlaceboFits":
        """The treated unit alone."""
        return cls(fitted.study, fitted.study.units[:1], Paths.of(fitted.estimate))

    def points(self, periods: slice) -> tuple[Array, Array]:
        """The observed and the synthetic points, as stacks, unit by unit."""
        observed = self.study.panel.values[:, : self.study.stop][self.units, periods]
        return merge(observed), self.study.points(merge(self.paths.synthetic[:, periods]))

    def values(self, measure: Measure, periods: slice = slice(None)) -> Values:
        """The distance counts as the measure whose synthetic value is 0."""
        if measure.function is None:
            distances = self.paths.distances[:, periods]
            errors = np.where(distances > self.study.resolution, distances, 0.0)
            return Values(distances, np.zeros_like(distances), errors)
        units, times = self.study.panel.units, self.study.times[periods]

        def where(cell: int) -> str:
            return cell_name(units[self.units[cell // len(times)]], times[cell % len(times)])

        observed, synthetic = self.points(periods)
        own = measure(observed, where)
        theirs = measure(synthetic, lambda cell: f"the synthetic {where(cell)}")
        return Values.of(own.reshape(-1, len(times)), theirs.reshape(-1, len(times)))

    @property
    def after(self) -> slice:
        return slice(self.study.start, None)

    def typical(self, measure: Measure) -> Array:
        """Each unit's root mean squared error from the start."""
        return root_mean_square(self.values(measure, self.after).errors)


def each_unit(study: Study, units: Array, kind: str, n_jobs: int) -> PlaceboFits:
    """`kind` is what progress bars and errors call these refits, such as "placebo"."""
    names = study.panel.units[units]
    refits = [
        Refit(f"The {kind} for {text(name)}", treated=unit)
        for unit, name in zip(units.tolist(), names, strict=True)
    ]
    return PlaceboFits(study, units, refit(study, refits, f"{kind}s", n_jobs))


def placebos(fitted: Fitted, n_jobs: int) -> PlaceboFits:
    """Each of two or more donors, fitted on the others."""
    study = fitted.study
    return fitted.kept("placebo", lambda: each_unit(study, study.donors, "placebo", n_jobs))


def every_unit(fitted: Fitted, n_jobs: int) -> PlaceboFits:
    """The fit, then its placebos. A lone donor has none."""
    own = PlaceboFits.of(fitted)
    if len(fitted.study.donors) < 2:
        return own
    both = Paths.joined([own.paths, placebos(fitted, n_jobs).paths])
    return PlaceboFits(fitted.study, fitted.study.units, both)


def moved_back(study: Study) -> Study:
    return study.backdated(study.pre - horizon(study.pre, study.stop - study.start))


def backtests(fitted: Fitted, n_jobs: int) -> PlaceboFits:
    """The units of `every_unit`, with the start moved back into the untreated periods."""
    study, earlier = fitted.study, moved_back(fitted.study)
    units = study.units if len(study.donors) > 1 else study.units[:1]
    return fitted.kept("backtest", lambda: each_unit(earlier, units, "backtest", n_jobs))
