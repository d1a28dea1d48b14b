"""Series over time, drawn so that gaps stay gaps and long ones can be read."""

from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reporting.outcomes import Calendar
from gsc_builtin.reporting.plotting import canvas

DOTTED = 45  # periods, beyond which markers would run together
CROWDED = 300  # periods, beyond which a line is a blur, and its running mean is drawn over it


class Timeline:
    """Axes whose horizontal side is a calendar.

    Series are placed by their labels. A line stops at a period that its series lacks, so that
    nothing is shown where nothing was observed.
    """

    def __init__(self, ax: Any, calendar: Calendar) -> None:
        self.ax, self.calendar = ax, calendar
        self.places = pd.Series(canvas.time_axis(ax, calendar.periods), calendar.periods)
        self.window = 1 if len(self.places) <= CROWDED else len(self.places) // 200 * 4 + 5
        self.explained = False

    def mark_start(self) -> "Timeline":
        _, start, anticipation = self.calendar
        canvas.mark_start(self.ax, self.places.to_numpy(), start, anticipation)
        return self

    def spread(self, values: Any) -> tuple[Any, Any]:
        """The places from the first of the values to the last, and the values with NaN between."""
        first, last = self.places.index.get_indexer(values.index[[0, -1]])
        places = self.places.iloc[first : last + 1]
        return places.to_numpy(), values.reindex(places.index)

    def line(self, values: pd.Series, dots: bool = False, **style: Any) -> None:
        """With `dots`, each value has a marker. One that has no neighbour always has."""
        places, values = self.spread(values)
        if self.window > 1:
            faint = {"color": style["color"], "linewidth": 0.4, "alpha": 0.25}
            self.ax.plot(places, values, **faint)
            values = self.smoothed(values)
        marked = _alone(values) | (dots and len(self.places) <= DOTTED)
        markers = {"marker": "o", "markersize": 3, "markevery": marked} if marked.any() else {}
        self.ax.plot(places, values, **markers | style)

    def band(self, lower: pd.Series, upper: pd.Series, color: str, label: str) -> None:
        """Shade between bounds, after the lines are drawn. An open side runs to the edge."""
        places, bounds = self.spread(pd.concat([lower, upper], axis=1))
        low, high = canvas.reach(self.ax, *bounds.to_numpy(dtype=float).T)
        if self.window > 1:
            low, high = self.smoothed(pd.DataFrame({0: low, 1: high}, bounds.index)).to_numpy().T
        style, alone = {"color": color, "alpha": 0.22}, _alone(low)
        if joined := (~np.isnan(low) & ~alone).any():
            self.ax.fill_between(places, low, high, linewidth=0, label=label, **style)
        if alone.any():
            bars = places[alone], low[alone], high[alone]
            self.ax.vlines(*bars, linewidth=8, label=None if joined else label, **style)

    def smoothed(self, values: Any) -> Any:
        """Running means, in a crowded plot. None reaches across the start, or fills a gap."""
        if self.window == 1:
            return values
        if not self.explained:
            canvas.remark(self.ax, f"means of {self.window} periods")
            self.explained = True
        treated = self.places.index.get_indexer(values.index) >= self.calendar.start
        sides = (values[~treated], values[treated])
        means = [side.rolling(self.window, center=True, min_periods=1).mean() for side in sides]
        return pd.concat(means).where(values.notna())


def _alone(values: Any) -> Any:
    """Which values have a gap or an end on both sides, so that no line would show them."""
    known = np.pad(~np.isnan(np.asarray(values, dtype=float)), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]
