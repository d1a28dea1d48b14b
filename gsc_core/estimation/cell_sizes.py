"""The numbers of records behind a treated unit's cells, and when they call for care.

A point made from few records is noisy, and some measures of it, such as a Gini index, are biased.
Neither the donors nor the unit's own backtest show that if only its later cells are small.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.fitted import Fitted
from gsc_core.panels.data import PanelData

TINY = 30  # records, below which a cell is small
CHANGE = 2  # the factor by which the cells may shrink or grow at the start


def cell_sizes(fitted: Fitted) -> pd.DataFrame | None:
    """By period, the `treated` unit's size and the `donors`' median; NaN where cells are missing.

    Of several outcomes it is for the first that has sizes, and it is None if none has.
    """
    return next((sizes for _, _, sizes in _by_outcome(fitted)), None)


def size_diagnostics(fitted: Fitted) -> Iterator[Diagnostic]:
    for name, panel, sizes in _by_outcome(fitted):
        # A mean of as many rows in every unit, such as twelve months, is seldom one of a sample.
        if not panel.source.get("combine") or (sizes["treated"] - sizes["donors"]).any():
            for one in _diagnostics(fitted, sizes):
                yield replace(one, values={**one.values, "outcome": name}) if name else one


def _by_outcome(fitted: Fitted) -> Iterator[tuple[str, PanelData, pd.DataFrame]]:
    """For those whose cells are samples or means of records. The rows of a sum are its parts."""
    study, whole = fitted.study, fitted.study.panel
    for name, panel in whole.leaves().items():
        if panel.sizes is None or panel.source.get("combine") not in (None, "mean"):
            continue
        units, periods = panel.units.get_indexer(whole.units), panel.times.get_indexer(study.times)
        cells = panel.sizes[units[study.units, None], periods]
        sizes = pd.DataFrame(cells.T, study.times).replace(0, np.nan)
        columns = {"treated": sizes[0], "donors": sizes.iloc[:, 1:].median(axis=1)}
        yield name, panel, pd.DataFrame(columns)


def _diagnostics(fitted: Fitted, sizes: pd.DataFrame) -> Iterator[Diagnostic]:
    study, own = fitted.study, sizes["treated"].iloc[fitted.study.periods]
    if (own < TINY).any():
        values = {
            "unit": fitted.name,
            "smallest": float(own.min()),
            "period": own.idxmin(),
            "small_periods": int((own < TINY).sum()),
            "periods": int(own.count()),
            "donors": float(sizes["donors"].median()),
        }
        remedy = "Pool periods or units into larger cells, and prefer the mean to other measures."
        yield Diagnostic("small_cells", values, remedy)
    # As many periods on either side, so that slow growth is not taken for a break.
    width = min(study.pre, study.stop - study.start)
    sides = slice(study.pre - width, study.pre), slice(study.start, study.start + width)
    (before, donors_before), (after, donors_after) = (_typical(sizes.iloc[at]) for at in sides)
    if max(before / after, after / before) >= CHANGE:
        values = {"unit": fitted.name, "before": before, "after": after}
        values |= {"donors_before": donors_before, "donors_after": donors_after}
        remedy = "Check whether the survey changed, and thin the larger cells to the same size."
        yield Diagnostic("cell_sizes_change", values, remedy)


def _typical(sizes: pd.DataFrame) -> list[float]:
    """The harmonic means, since a cell's sampling variance goes with one over its size."""
    return (1 / (1 / sizes).mean()).tolist()
