"""Plots of a fit: its distances, its weights, and its points as their space draws them."""

from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import percent
from gsc_builtin.reporting.plotting import canvas
from gsc_builtin.reporting.plotting.canvas import COLORS, heading, text
from gsc_builtin.reporting.plotting.painters import View, paths
from gsc_core.errors import DataError, choose
from gsc_core.estimation.direction import has_parts, quantity
from gsc_core.estimation.fit import Fit, require_fit
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.result import basis_of
from gsc_core.inference.conformal import Conformal
from gsc_core.panels.periods import find_period

MOST_BARS = 25


def distances(fit: Fit, conformal: Conformal | None = None, *, ax: Any = None) -> Any:
    """The distance in each period, and the radius if `conformal` is given.

    Tables: `fit.to_frame()`; `conformal.scores` and `conformal.table`.
    """
    fitted = require_fit(fit, "This plot")
    ax, study = canvas.axes(ax), fitted.study
    places = canvas.over_time(ax, study)
    dots = canvas.dots(places)
    ax.plot(places, fit.distances, color="black", label="full fit", **dots)
    if conformal is not None and conformal.method == "placebo":
        _radius(ax, conformal, places[study.start :])
    elif conformal is not None:
        held_out, name = conformal.scores, "that period left out"
        if conformal.method == "split":
            held_out = pd.concat([held_out, conformal.table["effect"]])
            name = "training weights, held out"
        style = {"color": COLORS[0], "linestyle": "--", "label": name}
        ax.plot(places, held_out.reindex(study.times), **style, **dots)
        _radius(ax, conformal, places)
    ax.set_ylim(bottom=0)
    canvas.label_y(ax, canvas.DISTANCE)
    return heading(ax, text(fitted.name))


def _radius(ax: Any, conformal: Conformal, places: Any) -> None:
    name = f"{percent(1 - conformal.alpha)} radius"
    if np.isfinite(conformal.radius):
        radii = conformal.table.get("radius", conformal.radius)
        canvas.band(ax, places, np.zeros(len(places)), radii, COLORS[5], name)
    else:
        canvas.remark(ax, f"too few scores for a {name}")


def weights(fit: Fit, *, ax: Any = None) -> Any:
    """The donors that have weight. Table: `fit.weights`."""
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


def painters_of(fit: Fit) -> dict[str, Any]:
    fitted = require_fit(fit, "This plot")
    painters = fitted.study.panel.geometry.call("plots")
    return painters or ({"paths": paths} if has_parts(fitted) else {})


def kinds(fit: Fit) -> list[str]:
    """The kinds of plot that `outcomes` can draw for this fit, the usual one first."""
    return list(painters_of(fit))


def outcomes(fit: Fit, period: Any = None, *, kind: str | None = None, ax: Any = None) -> Any:
    """Observed against synthetic, as the space draws it. Table: `fit.direction()`.

    Args:
        period: for a plot of one period; by default the treated one with the largest effect.
        kind: one of `kinds(fit)`.
    """
    painters = painters_of(fit)
    if not painters:
        raise DataError(f"The space {fit.space.name!r} cannot draw its points. Plot the distances.")
    kind = kind or next(iter(painters))
    choose("kind", kind, painters)
    view, ax = view_of(fit, period), canvas.axes(ax)
    painters[kind](ax, view)
    return ax.figure


def largest(fitted: Fitted) -> int:
    """The position of the treated period with the largest effect."""
    start = fitted.study.start
    return start + int(np.argmax(fitted.estimate.distances[start:]))


def view_of(fit: Fit, period: Any = None) -> View:
    fitted = basis_of(fit)
    times, start = fitted.study.times, fitted.study.start
    shown = times[largest(fitted) if period is None else find_period(times, period)]
    rest = fitted.name, quantity(fitted), fitted.study.anticipation
    table = fit.direction() if has_parts(fitted) else pd.DataFrame()
    return View(table, fit.observed, fit.synthetic, times, start, shown, *rest)
