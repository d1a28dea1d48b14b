"""Plots of a fit: its distances, its weights, and its points as their space draws them."""

from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import percent
from gsc_builtin.reporting.outcomes import Calendar, Outcomes, outcomes_of
from gsc_builtin.reporting.plotting import canvas
from gsc_builtin.reporting.plotting.canvas import COLORS, heading, text
from gsc_builtin.reporting.plotting.painters import View, paths
from gsc_builtin.reporting.plotting.timeline import Timeline
from gsc_core.errors import DataError, choose
from gsc_core.internals import (
    Conformal,
    Fit,
    StaggeredFit,
    Trajectory,
    basis_of,
    design_of,
    find_period,
    has_parts,
    quantity,
    require_fit,
)

MOST_BARS = 25


def distances(fit: Fit, conformal: Conformal | None = None, *, ax: Any = None) -> Any:
    """The distance from the synthetic control in each period. Table: `fit.to_frame()`.

    Parameters
    ----------
    fit : Fit
    conformal : Conformal, optional
        The result of `gsc.conformal`, to add its radius and its held-out errors (tables:
        `conformal.table` and `conformal.scores`).
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    DataError
        If `fit` is no fit of one treated unit.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("function", rng=0)
    >>> fit = gsc.fit(study.panel, study.treated, study.start)
    >>> figure = gsc.plot.distances(fit, gsc.conformal(fit))
    """
    fitted = require_fit(fit, "This plot")
    ax, times = canvas.axes(ax), fitted.study.times
    timeline = Timeline(ax, Calendar.by_period(design_of(fit), carryover=True)).mark_start()
    timeline.line(fit.distances, dots=True, color="black", label="full fit")
    if len(later := fit.carryover["distance"]):
        timeline.line(later, dots=True, color=COLORS[2], label="carry-over")
    if conformal is not None and conformal.method == "placebo":
        _radius(timeline, conformal, conformal.table.index)
    elif conformal is not None:
        held_out, name = conformal.scores, "that period left out"
        if conformal.method == "split":
            held_out = pd.concat([held_out, conformal.table["effect"]])
            name = "training weights, held out"
        style: dict[str, Any] = {"color": COLORS[0], "linestyle": "--", "label": name}
        timeline.line(held_out.reindex(times), dots=True, **style)
        _radius(timeline, conformal, times)
    ax.set_ylim(bottom=0)
    canvas.label_y(ax, canvas.DISTANCE)
    return heading(ax, text(fitted.name))


def _radius(timeline: Timeline, conformal: Conformal, times: pd.Index) -> None:
    name = f"{percent(1 - conformal.alpha)} radius"
    if np.isfinite(conformal.radius):
        radii = pd.Series(conformal.table.get("radius", conformal.radius), times)
        timeline.band(pd.Series(0.0, times), radii, COLORS[5], name)
    else:
        canvas.remark(timeline.ax, f"too few scores for a {name}")


def weights(fit: Fit, *, ax: Any = None) -> Any:
    """The donors that have weight, at most the 25 heaviest. Table: `fit.weights`.

    Parameters
    ----------
    fit : Fit
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    DataError
        If `fit` is no fit of one treated unit, or its estimator has no donor weights.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("euclidean", rng=0)
    >>> figure = gsc.plot.weights(gsc.fit(study.panel, study.treated, study.start))
    >>> figure.axes[0].get_xlabel()
    'weight'
    """
    name = require_fit(fit, "This plot").name
    if fit.weights.empty:
        estimator = basis_of(fit).study.estimator.name
        raise DataError(f"The estimator {estimator!r} has no donor weights. Plot the outcomes.")
    used = fit.weights[fit.weights != 0]
    shown = used.loc[used.abs().nlargest(MOST_BARS).index].sort_values()
    ax = canvas.axes(ax, canvas.rows_height(len(shown)))
    bars = ax.barh(range(len(shown)), shown, color=[COLORS[int(w < 0)] for w in shown], height=0.6)
    ax.bar_label(bars, fmt="%.3f", padding=3, fontsize="small")
    ax.set_yticks(range(len(shown)), map(canvas.short, shown.index), fontsize="small")
    ax.margins(x=0.15)
    ax.set_ylim(-0.6, len(shown) - 0.4)
    some = f": the {len(shown)} largest of {len(used)}" * (len(shown) < len(used))
    ax.set_xlabel("weight")
    return heading(ax, text(f"Donors of {name}{some}"))


def painters_of(fit: Fit | StaggeredFit) -> dict[str, Any]:
    fitted = design_of(fit, "This plot").first
    painters = fitted.study.panel.geometry.call("plots")
    return painters or ({"paths": paths} if has_parts(fitted) else {})


def kinds(fit: Fit | StaggeredFit) -> list[str]:
    """The kinds of plot that `outcomes` can draw for this fit.

    Parameters
    ----------
    fit : Fit or StaggeredFit

    Returns
    -------
    list of str
        The usual one first. It is empty if the space cannot draw its points.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("function", rng=0)
    >>> gsc.plot.kinds(gsc.fit(study.panel, study.treated, study.start))
    ['curves', 'heatmap']
    """
    return list(painters_of(fit))


def outcomes(
    fit: Fit | StaggeredFit,
    period: Any = None,
    *,
    kind: str | None = None,
    ax: Any = None,
    unit_weights: Any = None,
) -> Any:
    """Observed against synthetic, as the space draws it. Table: `fit.direction()`.

    Parameters
    ----------
    fit : Fit or StaggeredFit
        Of a staggered study, the Fréchet means of the treated units and of their synthetic
        controls are drawn, by time since treatment.
    period : period or int, optional
        For a plot of one period, or of one time since treatment. By default the treated one with
        the largest effect, of those at which most treated units are seen.
    kind : str, optional
        One of `kinds(fit)`, by default the first.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.
    unit_weights : Series or mapping, optional
        How much each treated unit counts in the means, as in `effects`.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    DataError
        If the space cannot draw its points, or there is no such kind or period.
    ConvergenceError
        If the treated units lie too far apart in a curved space to have one mean.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("function", rng=0)
    >>> fit = gsc.fit(study.panel, study.treated, study.start)
    >>> figure = gsc.plot.outcomes(fit, study.start, kind="curves")
    >>> [line.get_label() for line in figure.axes[0].lines]
    ['observed', 'synthetic']
    """
    painters = painters_of(fit)
    if not painters:
        space = design_of(fit).first.study.panel.space
        raise DataError(f"The space {space.name!r} cannot draw its points. Plot the distances.")
    kind = kind or next(iter(painters))
    choose("kind", kind, painters)
    view, ax = view_of(outcomes_of(fit, unit_weights, period), period), canvas.axes(ax)
    painters[kind](ax, view)
    return ax.figure


def view_of(found: Outcomes, period: Any = None) -> View:
    fitted, times = found.design.first, found.times
    if found.pooled and period is not None and period not in times:
        raise DataError(
            f"For several treated units, the period is a time since treatment, from {times[0]} "
            f"to {times[-1]}. There is no time {period!r}."
        )
    return View(
        found.table.copy(),
        Trajectory(times, found.observed),
        Trajectory(times, found.synthetic),
        times,
        found.start,
        times[found.largest if period is None else find_period(times, period)],
        found.name,
        quantity(fitted),
        fitted.study.anticipation,
        found.pooled,
        found.calendar,
    )
