"""Event studies: several treated units' average effect, by time since treatment."""

from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import counted
from gsc_builtin.reporting.outcomes import Calendar
from gsc_builtin.reporting.plotting import canvas
from gsc_builtin.reporting.plotting.canvas import COLORS, GUIDE, heading
from gsc_builtin.reporting.plotting.timeline import Timeline
from gsc_builtin.reporting.wording.pooled import PooledWords
from gsc_core.errors import DataError
from gsc_core.internals import Design, PooledEffects, StaggeredFit, basis_of

_MOST_BARS = 80  # of intervals, beyond which they are a band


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
        design = basis_of(result).design
        _with_intervals(_event_axis(ax, result.table.index, design), result)
    weighted = ", weighted" * (design.unit_weights is not None)
    return heading(ax, f"Event study of {counted(len(design.fits), 'treated unit')}{weighted}")


def carryover(result: PooledEffects, *, ax: Any = None) -> Any:
    """What remains of the effect, by time since the treatment was last on: `result.carryover`."""
    ax, later = canvas.axes(ax), basis_of(result).carryover
    assert isinstance(later, PooledEffects)
    times = pd.RangeIndex(1, result.carryover.index[-1] + 1, name="time since treatment was on")
    ax.axhline(0, **GUIDE)
    _with_intervals(Timeline(ax, Calendar(times, 0, 0)), later)
    ax.set_xlim(0, times[-1] + 1)  # so that a single time gets whole numbers too
    return heading(ax, f"Carry-over in {counted(len(basis_of(later).design.fits), 'treated unit')}")


def _event_axis(ax: Any, times: pd.Index, design: Design) -> Timeline:
    timeline = Timeline(ax, Calendar.by_event_time(design, times)).mark_start()
    ax.axhline(0, **GUIDE)
    return timeline


def _among_draws(ax: Any, result: StaggeredFit, design: Design) -> None:
    table = result.by_event_time
    timeline = _event_axis(ax, table.index, design)
    timeline.line(table["effect"], dots=True, color="black", label="treated units")
    if result.p_value is not None:
        timeline.band(table["placebo_low"], table["placebo_high"], COLORS[5], "90% of placebos")
    study = design.first.study
    what = f"mean {canvas.DISTANCE}"
    if result.averaged == "signed":
        number = study.outcomes[0, 0].size == 1
        what = canvas.DIFFERENCE if number else "distance, mean observed to mean synthetic"
    canvas.label_y(ax, f"{study.panel.outcome}: {what}")


def _with_intervals(timeline: Timeline, result: PooledEffects) -> None:
    """The rows that lie on the timeline: as points with bars, or if many as lines with a band."""
    ax, words, level = timeline.ax, PooledWords(result), canvas.level(result)
    table = result.table.loc[timeline.places.index[0] :]
    early, late = table[table.index < 0], table[table.index >= 0]
    many, name = len(table) > _MOST_BARS, "effect" if words.signed else "distance"
    dots = {"color": "black", "markersize": 4.5 if len(table) <= 45 else 2.5, "zorder": 3}
    for rows, label, color in ((early, "forecast error", "white"), (late, name, "black")):
        if len(rows) and many:
            timeline.line(rows["effect"], color="black" if rows is late else "0.5", label=label)
        elif len(rows):
            ax.plot(rows["effect"], "o", markerfacecolor=color, label=label, **dots)
    canvas.average(ax, late.index, result.average, words.reaches(basis_of(result).overall))
    reached = np.array([words.reaches(row) for row in basis_of(result).rows[-len(table) :]])
    if len(shown := table[reached]) and many:
        timeline.band(shown["lower"], shown["upper"], COLORS[0], f"{level} interval")
    elif len(shown):
        style = {"color": COLORS[0], "alpha": 0.35, "linewidth": min(6, 180 / len(table))}
        ends = canvas.reach(ax, shown["lower"], shown["upper"])
        ax.vlines(shown.index, *ends, label=f"{level} interval", **style)
    if not reached.all():
        where = "no bar: " * bool(reached.any())
        canvas.remark(ax, f"{where}too few donors for a {level} interval")
    what = words.what().removeprefix("the ")
    canvas.label_y(ax, f"{what}: {canvas.DIFFERENCE}" if words.signed else canvas.DISTANCE)
