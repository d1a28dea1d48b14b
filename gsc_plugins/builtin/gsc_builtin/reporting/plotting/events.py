"""Event studies: several treated units' average effect, by time since treatment."""

from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import counted
from gsc_builtin.reporting.outcomes import EVENT_TIME
from gsc_builtin.reporting.plotting import canvas
from gsc_builtin.reporting.plotting.canvas import COLORS, GUIDE, heading
from gsc_builtin.reporting.wording.pooled import PooledWords
from gsc_core.errors import DataError
from gsc_core.estimation.design import Design
from gsc_core.estimation.result import basis_of
from gsc_core.inference.event_study import PooledEffects
from gsc_core.inference.staggered import StaggeredFit


def event_study(result: StaggeredFit | PooledEffects, *, ax: Any = None) -> Any:
    """The average effect by time since treatment.

    Parameters
    ----------
    result : PooledEffects or StaggeredFit
        The result of `effects` is drawn with its intervals (table: `result.table`). A staggered
        fit is drawn among its placebo draws (`result.by_event_time`), and as a distance unless
        its outcome is one number.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    DataError
        If `result` is that of one treated unit.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> panel = gsc.simulate("euclidean", rng=0).panel
    >>> starts = {panel.units[0]: panel.times[-3], panel.units[1]: panel.times[-2]}
    >>> figure = gsc.plot.event_study(gsc.effects(gsc.fit_staggered(panel, starts)))
    >>> figure.axes[0].get_title()
    'Event study of 2 treated units'
    """
    if not isinstance(result, StaggeredFit | PooledEffects):
        raise DataError("An event study needs the result of gsc.fit_staggered.")
    ax = canvas.axes(ax)
    if isinstance(result, StaggeredFit):
        _among_draws(ax, result, design := basis_of(result).design)
    else:
        _event_axis(ax, result.table.index, design := basis_of(result).design)
        _with_intervals(ax, result, result.table.index[0])
    return heading(ax, f"Event study of {counted(len(design.fits), 'treated unit')}")


def carryover(result: PooledEffects, *, ax: Any = None) -> Any:
    """What remains of the effect, by time since the treatment was last on: `result.carryover`."""
    ax, later = canvas.axes(ax), basis_of(result).carryover
    assert isinstance(later, PooledEffects)
    times = pd.RangeIndex(1, result.carryover.index[-1] + 1, name="time since treatment was on")
    canvas.time_axis(ax, times)
    ax.axhline(0, **GUIDE)
    _with_intervals(ax, later, first=1)
    return heading(ax, f"Carry-over in {counted(len(basis_of(later).design.fits), 'treated unit')}")


def _event_axis(ax: Any, times: pd.Index, design: Design) -> None:
    anticipation = design.first.study.anticipation
    first = min(times[0], -anticipation - 1)
    every = pd.RangeIndex(first, times[-1] + 1, name=EVENT_TIME)
    canvas.mark_start(ax, canvas.time_axis(ax, every), -first, anticipation)
    ax.axhline(0, **GUIDE)


def _among_draws(ax: Any, result: StaggeredFit, design: Design) -> None:
    table = result.by_event_time
    _event_axis(ax, table.index, design)
    ax.plot(table.index, table["effect"], "o-", color="black", markersize=4, label="treated units")
    if result.p_value is not None:
        low, high = table["placebo_low"], table["placebo_high"]
        canvas.band(ax, table.index, low, high, COLORS[5], "90% of placebos")
    study = design.first.study
    what = f"mean {canvas.DISTANCE}"
    if result.averaged == "signed":
        number = study.outcomes[0, 0].size == 1
        what = canvas.DIFFERENCE if number else "distance, mean observed to mean synthetic"
    canvas.label_y(ax, f"{study.panel.outcome}: {what}")


def _with_intervals(ax: Any, result: PooledEffects, first: int) -> None:
    """The rows from the time `first`."""
    table, words, level = result.table.loc[first:], PooledWords(result), canvas.level(result)
    early, late = table[table.index < 0], table[table.index >= 0]
    dots = {"color": "black", "markersize": 4.5 if len(table) <= 45 else 2.5, "zorder": 3}
    if len(early):
        ax.plot(early["effect"], "o", markerfacecolor="white", label="forecast error", **dots)
    ax.plot(late["effect"], "o", label="effect" if words.signed else "distance", **dots)
    canvas.average(ax, late.index, result.average, words.reaches(basis_of(result).overall))
    reached = np.array([words.reaches(row) for row in basis_of(result).rows[-len(table) :]])
    if len(shown := table[reached]):
        style = {"color": COLORS[0], "alpha": 0.35, "linewidth": min(6, 180 / len(table))}
        ends = canvas.reach(ax, shown["lower"], shown["upper"])
        ax.vlines(shown.index, *ends, label=f"{level} interval", **style)
    if not reached.all():
        where = "no bar: " * bool(reached.any())
        canvas.remark(ax, f"{where}too few donors for a {level} interval")
    what = words.what().removeprefix("the ")
    canvas.label_y(ax, f"{what}: {canvas.DIFFERENCE}" if words.signed else canvas.DISTANCE)
