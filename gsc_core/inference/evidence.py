"""What lies behind `effects`: the errors of the treated units, of placebos and of backtests."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from gsc_core.estimation.design import Cohort, Design
from gsc_core.estimation.fitted import Fitted
from gsc_core.geometry.measures import Measure
from gsc_core.geometry.stacks import Array
from gsc_core.inference.dependence import Group
from gsc_core.inference.placebo_fits import MeasurePaths, PlaceboFits, cohort_fits
from gsc_core.inference.pooled_interval import Row
from gsc_core.inference.scores import Scores, over_time, scales, typical
from gsc_core.inference.totals import PATHS, Measured


class CohortErrors(NamedTuple):
    """A row for each of `units`, which are the cohort's and then any placebos.

    Attributes:
        values: in all periods of the cohort's study.
        forecasts: in the last periods before the start, from backtests; None if there were none.
        residuals: the backtests' errors in the periods that trained them. Only pooling needs them.
    """

    cohort: Cohort
    units: Array
    values: MeasurePaths
    forecasts: MeasurePaths | None = None
    residuals: Array | None = None

    @property
    def backtest(self) -> Array | None:
        """Each unit's root mean squared error in its backtest."""
        return None if self.forecasts is None else typical(self.forecasts.errors)

    def scores(
        self, alpha: float, signed: bool, b: Array | None = None, sigma: Array | None = None
    ) -> Scores:
        """In the treated periods. `b` and `sigma` replace those of this measure."""
        cohort, b = self.cohort, self.backtest if b is None else b
        assert b is not None and self.forecasts is not None
        errors = self.values.errors[:, cohort.since - cohort.study.stop :]
        backtested = self.forecasts.errors.shape[1]
        return Scores.of(errors, b, backtested, alpha, signed, len(cohort.fits), sigma)

    def treated_group(self, scores: Scores) -> Group:
        """The treated periods, ready to be pooled."""
        assert self.forecasts is not None and self.residuals is not None
        history = np.concatenate([self.residuals, self.forecasts.errors], axis=1)
        return self._group(self.cohort.times[self.cohort.since :], scores, history)

    def forecast_group(self, alpha: float, signed: bool) -> Group:
        """The forecasts, ready to be pooled.

        They are the backtests, so a scale from a unit's own would hide a trend. It comes from how
        well the unit was fitted before them, and from the donors' usual error in them.
        """
        assert self.forecasts is not None and self.residuals is not None
        errors, size, pre = self.forecasts.errors, len(self.cohort.fits), self.cohort.study.pre
        usual = typical(errors[size:] if len(errors) > size else errors)
        sigma = scales(typical(self.residuals), usual)
        scores = Scores.of(errors, sigma, self.residuals.shape[1], alpha, signed, size, sigma)
        return self._group(self.cohort.times[pre - errors.shape[1] : pre], scores, self.residuals)

    def _group(self, times: Array, scores: Scores, history: Array) -> Group:
        fits, study, size = self.cohort.fits, self.cohort.study, len(self.cohort.fits)
        weights = np.zeros((size, len(study.panel.units)))
        # An estimator without weights draws on the donors at least as much as their mean does.
        even = np.full(len(study.donors), 1 / len(study.donors))
        found = [one.estimate.weights for one in fits]
        weights[:, study.donors] = [even if one is None else one for one in found]
        own = history[:size] if scores.signed else _unusual(history, size)
        periods = self.cohort.kept[: own.shape[1]]
        dated = np.full((size, periods[-1] + 1, *own.shape[2:]), np.nan)
        dated[:, periods] = own
        treated, donors = np.split(self.units, [size])
        return Group(times, scores, treated, self.cohort.sizes, weights, dated, donors)


def _unusual(distances: Array, treated: int) -> Array:
    """The treated units' distances, less the course over time that is usual among the placebos."""
    size = over_time(distances)[:, None]
    course = over_time((distances / np.where(size > 0, size, np.nan))[treated:].T)
    return distances[:treated] - size[:treated] * course


@dataclass(frozen=True, eq=False)
class Evidence:
    """The errors in one measure, and the intervals that were made of them.

    Attributes:
        overall: the average, with its numbers of treated units and of placebos.
        rows: in an event study, the same for each row of the table.
        forecast: in an event study, the same, two-sided, for the mean of the forecasts.
        carryover: the result for the periods in which the treatment is off again, if there are any.
    """

    design: Design
    measure: Measure
    errors: list[CohortErrors]
    overall: Row
    rows: tuple[Row, ...] = ()
    forecast: Row | None = None
    carryover: Measured | None = None

    @property
    def fitted(self) -> Fitted:
        """The first fit, whose settings all share."""
        return self.design.first

    @property
    def backtests(self) -> list[Array]:
        """By cohort, each unit's root mean squared error in its backtest; none for the t-test."""
        return [b for one in self.errors if (b := one.backtest) is not None]


def placebo_errors(
    design: Design, measure: Measure, n_jobs: int, pooled: bool = False
) -> list[CohortErrors]:
    """The treated units beside their placebos, with backtests."""
    found = []
    for cohort, (now, earlier) in zip(design.cohorts, cohort_fits(design, n_jobs), strict=True):
        forecasts, training = earlier.values(measure, earlier.after), slice(earlier.study.start)
        residuals = earlier.values(measure, training).errors if pooled else None
        found.append(CohortErrors(cohort, now.units, now.values(measure), forecasts, residuals))
    return found


def own_errors(design: Design, measure: Measure) -> list[CohortErrors]:
    """The treated units alone, which needs no refit."""
    return [
        CohortErrors(one, one.units, PlaceboFits(one.study, one.units, one.paths).values(measure))
        for one in design.cohorts
    ]


def treated_cells(cohort: Cohort, values: MeasurePaths, times: Array) -> pd.DataFrame:
    """A row for each treated unit and each column of `values`, under its event time.

    `size` is how much the row counts in a mean.
    """
    size = len(cohort.fits)
    columns = np.stack([one[:size].ravel() for one in values], axis=1)
    cells = pd.DataFrame(columns, pd.Index(np.tile(times, size), name="time"), PATHS[:])
    return cells.assign(size=np.repeat(cohort.sizes, len(times)))
