"""The errors of the treated units, of placebos and of backtests in every part of the outcome."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gsc_core.errors import DataError
from gsc_core.estimation.design import Design
from gsc_core.geometry.axes import part_names
from gsc_core.geometry.measures import parts_of
from gsc_core.geometry.stacks import Array, split
from gsc_core.inference.evidence import CohortErrors
from gsc_core.inference.placebo_fits import MeasurePaths, PlaceboFits, cohort_fits
from gsc_core.panels.data import cell_name


class PartErrors(NamedTuple):
    """The parts that any unit has, and the errors in them.

    Attributes:
        own: which of them the treated units or their synthetic controls have. The donors may have
            others, such as their trees' splits.
        cohorts: with parts on a last axis, and `values` for the treated periods alone.
    """

    labels: pd.Index
    own: Array
    cohorts: list[CohortErrors]


def part_errors(design: Design, n_jobs: int) -> PartErrors:
    fits, wanted, own = cohort_fits(design, n_jobs), [], []
    for cohort, (now, earlier) in zip(design.cohorts, fits, strict=True):
        treated = slice(cohort.since, None)
        wanted += [(now, treated), (earlier, earlier.after if design.single else slice(None))]
        own.append(_parts(PlaceboFits(cohort.study, cohort.units, cohort.paths), treated))
    labels, values = _values(wanted)
    found = []
    for cohort, (now, earlier), after, before in zip(
        design.cohorts, fits, values[::2], values[1::2], strict=True
    ):
        cut = earlier.study.start - earlier.study.stop
        forecasts, residuals = before.during(slice(cut, None)), before.errors[:, :cut]
        found.append(CohortErrors(cohort, now.units, after, forecasts, residuals))
    return PartErrors(labels, labels.isin(pd.concat(own).columns), found)


def _values(wanted: list[tuple[PlaceboFits, slice]]) -> tuple[pd.Index, list[MeasurePaths]]:
    """The parts that any of these fits has in its periods, and each one's values for them."""
    frames = [_parts(fits, periods) for fits, periods in wanted]
    whole = pd.concat(frames, ignore_index=True).fillna(0.0)
    pieces = np.split(whole.to_numpy(dtype=float), np.cumsum([len(one) for one in frames[:-1]]))
    return whole.columns, [
        fits.masked(
            MeasurePaths.of(*(split(side, len(fits.units)) for side in split(piece, 2))), periods
        )
        for piece, (fits, periods) in zip(pieces, wanted, strict=True)
    ]


def _parts(fits: PlaceboFits, periods: slice) -> pd.DataFrame:
    """The observed points' parts, then the synthetic points'."""
    panel, times = fits.study.panel, fits.study.times[periods]
    sides = [parts_of(panel.geometry, points) for points in fits.points(periods)]
    for side in sides:
        for cell, part in np.argwhere(~np.isfinite(side.to_numpy(dtype=float)))[:1]:
            unit, period = panel.units[fits.units[cell // len(times)]], times[cell % len(times)]
            raise DataError(
                f"The part {part_names(side.columns)[part]} is NaN or infinite for "
                f"{cell_name(unit, period)}. Give gsc.effects a measure that is defined there."
            )
    return pd.concat(sides, ignore_index=True)
