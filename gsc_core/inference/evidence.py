"""What lies behind `effects`: the errors of the treated units, of placebos and of backtests."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from gsc_core.estimation.design import Cohort, Design
from gsc_core.estimation.fitted import Fitted
from gsc_core.geometry.measures import Measure
from gsc_core.geometry.stacks import Array, root_mean_square
from gsc_core.inference.placebo_fits import PlaceboFits, Values, cohort_fits
from gsc_core.inference.pooled_interval import Row
from gsc_core.inference.totals import PATHS


class CohortErrors(NamedTuple):
    """A row for each of `units`, which are the cohort's and then any placebos.

    Attributes:
        values: in all periods of the cohort's study.
        forecasts: in the last periods before the start, from backtests; None if there were none.
    """

    cohort: Cohort
    units: Array
    values: Values
    forecasts: Values | None = None

    @property
    def backtest(self) -> Array | None:
        """Each unit's root mean squared error in its backtest."""
        return None if self.forecasts is None else root_mean_square(self.forecasts.errors)


@dataclass(frozen=True, eq=False)
class Evidence:
    """The errors in one measure, and the intervals that were made of them.

    Attributes:
        overall: the average, with its numbers of treated units and of placebos.
        rows: in an event study, the same for each row of the table.
        forecast: in an event study, the same, two-sided, for the mean of the forecasts.
    """

    design: Design
    measure: Measure
    errors: list[CohortErrors]
    overall: Row
    rows: tuple[Row, ...] = ()
    forecast: Row | None = None

    @property
    def fitted(self) -> Fitted:
        """The first fit, whose settings all share."""
        return self.design.first

    @property
    def backtests(self) -> list[Array]:
        """By cohort, each unit's root mean squared error in its backtest; none for the t-test."""
        return [b for one in self.errors if (b := one.backtest) is not None]

    @property
    def rollout(self) -> Design:
        return self.design

    @property
    def backtest(self) -> Array | None:
        return self.errors[0].backtest

    def __getitem__(self, at: int | slice) -> object:
        return (self.fitted, self.measure, self.errors[0].values, self.backtest)[at]


def placebo_errors(design: Design, measure: Measure, n_jobs: int) -> list[CohortErrors]:
    """The treated units beside their placebos, with backtests."""
    return [
        CohortErrors(cohort, now.units, now.values(measure), earlier.values(measure, earlier.after))
        for cohort, (now, earlier) in zip(design.cohorts, cohort_fits(design, n_jobs), strict=True)
    ]


def own_errors(design: Design, measure: Measure) -> list[CohortErrors]:
    """The treated units alone, which needs no refit."""
    return [
        CohortErrors(one, one.units, PlaceboFits(one.study, one.units, one.paths).values(measure))
        for one in design.cohorts
    ]


def treated_cells(cohort: Cohort, values: Values, times: Array) -> pd.DataFrame:
    """A row for each treated unit and each column of `values`, under its event time."""
    size = len(cohort.fits)
    columns = np.stack([one[:size].ravel() for one in values], axis=1)
    return pd.DataFrame(columns, pd.Index(np.tile(times, size), name="time"), PATHS[:])
