"""A study with each unit in turn as the treated one, and its errors in any measure."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gsc_core.estimation.design import Cohort, Design
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.refits import Paths, Refit, refit
from gsc_core.estimation.study import Study
from gsc_core.estimation.workers import progress
from gsc_core.geometry.measures import Measure
from gsc_core.geometry.stacks import Array, flatten, merge
from gsc_core.inference.scores import backtest_length, typical
from gsc_core.panels.data import cell_name
from gsc_core.panels.labels import text

PLACEBOS = 1000  # in all, shared out among several cohorts where their pools are larger
FEWEST = 50  # for each cohort, if its pool has them


class MeasurePaths(NamedTuple):
    """A measure, units × periods, and perhaps × parts.

    `errors` is 0 where it is only rounding, and NaN, like `observed`, in a missing cell.
    """

    observed: Array
    synthetic: Array
    errors: Array

    @classmethod
    def of(cls, observed: Array, synthetic: Array) -> "MeasurePaths":
        spread = np.median(abs(observed - np.median(observed, axis=0)), axis=0)
        size = abs(flatten(observed)).max(axis=1).reshape(-1, *[1] * (observed.ndim - 1))
        # A unit that is 0 throughout still gets the rounding of its donors.
        size = np.maximum(size, np.median(size[size > 0]) if (size > 0).any() else 0)
        errors = observed - synthetic
        real = abs(errors) > 1e-9 * spread + 1e-13 * size
        return cls(observed, synthetic, np.where(real, errors, 0.0))

    def during(self, periods: Array | slice) -> "MeasurePaths":
        return MeasurePaths(*(one[:, periods] for one in self))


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

    def values(self, measure: Measure, periods: slice = slice(None)) -> MeasurePaths:
        """The distance counts as the measure whose synthetic value is 0."""
        if measure.function is None:
            distances = self.paths.distances[:, periods]
            errors = np.where(distances > self.study.resolution, distances, 0.0)
            return self.masked(MeasurePaths(distances, np.zeros_like(distances), errors), periods)
        units, times = self.study.panel.units, self.study.times[periods]

        def where(cell: int) -> str:
            return cell_name(units[self.units[cell // len(times)]], times[cell % len(times)])

        observed, synthetic = self.points(periods)
        own = measure(observed, where)
        theirs = measure(synthetic, lambda cell: f"the synthetic {where(cell)}")
        values = MeasurePaths.of(own.reshape(-1, len(times)), theirs.reshape(-1, len(times)))
        return self.masked(values, periods)

    def masked(self, values: MeasurePaths, periods: slice) -> MeasurePaths:
        """The values in these periods, without those of filled cells."""
        if (observed := self.study.panel.observed) is None:
            return values
        missing = ~observed[:, : self.study.stop][self.units, periods]
        own, errors = values.observed.copy(), values.errors.copy()
        own[missing] = errors[missing] = np.nan
        return MeasurePaths(own, values.synthetic, errors)

    @property
    def after(self) -> slice:
        return slice(self.study.start, None)

    def typical(self, measure: Measure) -> Array:
        """Each unit's root mean squared error from the start."""
        return typical(self.values(measure, self.after).errors)


def each_unit(study: Study, units: Array, kind: str, n_jobs: int) -> PlaceboFits:
    """`kind` is what progress bars and errors call these refits, such as "placebo"."""
    names = study.panel.units[units]
    refits = [
        Refit(f"The {kind} for {text(name)}", treated=unit)
        for unit, name in zip(units.tolist(), names, strict=True)
    ]
    return PlaceboFits(study, units, refit(study, refits, f"{kind}s", n_jobs))


def cohort_fits(design: Design, n_jobs: int) -> list[tuple[PlaceboFits, PlaceboFits]]:
    """By cohort: its units and then its placebos, fitted from the start and in their backtests."""
    ends = {cohort.study.treated: cohort.study.stop for cohort in design.cohorts}
    found = []
    with progress(len(design.cohorts), "placebos", "pool") as advance:
        for cohort in design.cohorts:
            fits = _with_placebos(cohort, _placebo_units(design, cohort), n_jobs)
            earlier = moved_back(cohort.study, max(cohort.study.stop, ends[cohort.study.treated]))
            found.append((fits, _kept(cohort.fits[0], earlier, fits.units, "backtest", n_jobs)))
            advance(1)
    return found


def placebos(fitted: Fitted, n_jobs: int) -> PlaceboFits:
    """Each of two or more donors, fitted on the others."""
    return _kept(fitted, fitted.study, fitted.study.donors, "placebo", n_jobs)


def every_unit(fitted: Fitted, n_jobs: int) -> PlaceboFits:
    """One fit, then its placebos."""
    return _with_placebos(Design.of(fitted).cohorts[0], _candidates(fitted.study), n_jobs)


def backtests(fitted: Fitted, n_jobs: int) -> PlaceboFits:
    """The units of `every_unit`, with the start moved back into the untreated periods."""
    units = np.append(fitted.study.treated, _candidates(fitted.study))
    return _kept(fitted, moved_back(fitted.study), units, "backtest", n_jobs)


def moved_back(study: Study, end: int | None = None) -> Study:
    """The backtest, which is as long as the treated periods before `end`, if there is room."""
    return study.backdated(
        study.pre - backtest_length(study.pre, (end or study.stop) - study.start)
    )


def _candidates(study: Study) -> Array:
    """The donors that can be placebos. A lone donor has no other to be fitted on."""
    return study.donors if len(study.donors) > 1 else study.donors[:0]


def _placebo_units(design: Design, cohort: Cohort) -> Array:
    """All that can be, or for several treated units enough, spread evenly over `design.units`."""
    pool, most = _candidates(cohort.study), max(FEWEST, PLACEBOS // len(design.cohorts))
    if design.single or len(pool) <= most:
        return pool
    golden = (np.sqrt(5) - 1) / 2
    order = design.units[np.argsort(np.arange(1, len(design.units) + 1) * golden % 1)]
    return order[np.isin(order, pool)][:most]


def _with_placebos(cohort: Cohort, donors: Array, n_jobs: int) -> PlaceboFits:
    paths = [cohort.paths]
    if len(donors):
        paths.append(_kept(cohort.fits[0], cohort.study, donors, "placebo", n_jobs).paths)
    return PlaceboFits(cohort.study, np.append(cohort.units, donors), Paths.joined(paths))


def _kept(fitted: Fitted, study: Study, units: Array, kind: str, n_jobs: int) -> PlaceboFits:
    """Another tool, measure or level wants the same refits, so they last as long as the fit."""
    key = kind, study.start, units.tobytes()
    return fitted.kept(key, lambda: each_unit(study, units, kind, n_jobs))
