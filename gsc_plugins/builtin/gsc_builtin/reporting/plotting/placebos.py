"""The treated unit among its placebos."""

from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import counted
from gsc_builtin.reporting.outcomes import Calendar
from gsc_builtin.reporting.plotting import canvas
from gsc_builtin.reporting.plotting.canvas import COLORS, DIFFERENCE, DISTANCE, GUIDE, heading, text
from gsc_builtin.reporting.plotting.timeline import Timeline
from gsc_builtin.reporting.wording.effects import EffectWords
from gsc_core.errors import DataError
from gsc_core.internals import (
    Design,
    Effects,
    Fit,
    Placebos,
    PooledEffects,
    basis_of,
    design_of,
    placebo_in_space,
)

_MOST_LINES = 200  # of placebos, beyond which they would be one grey mass
_MOST_POINTS = 10_000  # of the placebos, beyond which a file holds them as pixels


def placebos(result: Effects | Placebos | Fit, *, ax: Any = None) -> Any:
    """The treated unit among the donors, each fitted as if it had been treated.

    A placebo far from the others runs off the axis, and the legend counts it. Of more than 200,
    the ranges that hold 90% and 99% of them are shaded.

    Parameters
    ----------
    result : Effects, Placebos or Fit
        A result of `effects` gives signed paths (tables: `result.paths`, `result.placebos`). One
        of `placebo_in_space`, or a fit, gives distances (`result.distances`).
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    DataError
        If the result has no placebos, or is that of a staggered study.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("euclidean", rng=0)
    >>> fit = gsc.fit(study.panel, study.treated, study.start)
    >>> figure = gsc.plot.placebos(gsc.effects(fit))
    """
    if isinstance(result, PooledEffects):
        raise DataError("For a staggered study's placebos, give its fit to gsc.plot.event_study.")
    if isinstance(result, Effects):
        if result.placebos.empty:
            raise DataError(
                "This result has no placebos. They need two or more donors, and "
                "gsc.effects(fit, method='placebo')."
            )
        design, words = basis_of(result).design, EffectWords(result)
        own, others, signed = result.paths["difference"], result.placebos, words.signed
        what = f"{words.what().removeprefix('the ')}: {DIFFERENCE}" if signed else DISTANCE
    else:
        found = result if isinstance(result, Placebos) else placebo_in_space(result)
        design = Design.of(basis_of(found)) if result is found else design_of(result)
        own, others = found.distances.iloc[:, 0], found.distances.iloc[:, 1:]
        signed, what = False, DISTANCE
    ax, name, panel = canvas.axes(ax), design.first.name, design.first.study.panel
    others = others.where(panel.seen[panel.units.get_indexer(others.columns), : len(others)].T)
    timeline = Timeline(ax, Calendar.by_period(design)).mark_start()
    if signed:
        ax.axhline(0, **GUIDE, zorder=2.1)
    (_ranges if others.shape[1] > _MOST_LINES else _lines)(timeline, others, own, signed)
    timeline.line(own, raw=False, color=COLORS[1], linewidth=2, label=canvas.short(name))
    canvas.label_y(ax, what)
    return heading(ax, text(f"{name} among {counted(others.shape[1], 'placebo')}"))


def _ranges(timeline: Timeline, others: pd.DataFrame, own: pd.Series, signed: bool) -> None:
    for share, color in ((0.99, "0.6"), (0.9, "0.2")):
        levels = [(1 - share) / 2, (1 + share) / 2] if signed else [0, share]
        low, high = (others.quantile(level, axis=1) for level in levels)
        timeline.band(low, high, color, f"{share:.0%} of donors")


def _lines(timeline: Timeline, others: pd.DataFrame, own: pd.Series, signed: bool) -> None:
    """The axis takes in those within twice the treated unit or the upper quartile."""
    ax, (places, others) = timeline.ax, timeline.spread(others)
    others, own = timeline.smoothed(others), timeline.smoothed(own)
    style = {"color": "0.75", "linewidth": 0.8, "rasterized": others.size > _MOST_POINTS}
    lines, sizes = ax.plot(places, others, **style), others.abs().max()
    if (lone := others.where(others.apply(canvas.alone))).notna().any(axis=None):
        ax.plot(places, lone, ".", markersize=3, **style)
    usual = sizes <= 2 * max(own.abs().max(), sizes.quantile(0.75, interpolation="lower"))
    seen = np.concatenate([own, others.loc[:, usual].to_numpy().ravel(), [0]])
    low, high = np.nanmin(seen), np.nanmax(seen)
    margin = 0.05 * (high - low or 1)
    bottom, top = ax.set_ylim(low - margin if signed else 0, high + margin)
    off = int(((others < bottom) | (others > top)).any().sum())
    cut = f" ({off} {'runs' if off == 1 else 'run'} off the axis)" * (off > 0)
    lines[0].set_label(f"each donor, as if treated{cut}")
