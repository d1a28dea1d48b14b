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
        """Mark the start, and shade any periods in which the treatment is off again."""
        places, (_, start, anticipation, off) = self.places.to_numpy(), self.calendar
        canvas.mark_start(self.ax, places, start, anticipation)
        if off is not None:
            edges = np.r_[places[0], (places[1:] + places[:-1]) / 2, places[-1]]
            changes = np.flatnonzero(np.diff(off, prepend=False, append=False)).reshape(-1, 2)
            for number, ends in enumerate(edges[changes]):
                label = "" if number else "treatment off"
                self.ax.axvspan(*ends, color=canvas.COLORS[4], alpha=0.14, linewidth=0, label=label)
        return self

    def spread(self, values: Any) -> tuple[Any, Any]:
        """The places from the first of the values to the last, and the values with NaN between."""
        at = self.places.index.get_indexer(values.index)
        places = self.places.iloc[at.min() : at.max() + 1]
        return places.to_numpy(), values.reindex(places.index)

    def line(self, values: pd.Series, dots: bool = False, raw: bool = True, **style: Any) -> None:
        """Draw a series. A value that has no neighbour gets a marker.

        Args:
            dots: whether all values get one, unless they would run together.
            raw: whether a crowded plot shows the values faintly behind their running mean.
        """
        places, values = self.spread(values)
        if self.window > 1 and raw:
            faint = {"color": style["color"], "linewidth": 0.4, "alpha": 0.25}
            self.ax.plot(places, values, **faint)
        values = self.smoothed(values)
        marked = canvas.alone(values) | (dots and len(self.places) <= DOTTED)
        markers = {"marker": "o", "markersize": 3, "markevery": marked} if marked.any() else {}
        self.ax.plot(places, values, **markers | style)

    def band(self, lower: pd.Series, upper: pd.Series, color: str, label: str) -> None:
        """Shade between bounds, after the lines are drawn. An open side runs to the edge."""
        places, bounds = self.spread(pd.concat([lower, upper], axis=1))
        low, high = canvas.reach(self.ax, *bounds.to_numpy(dtype=float).T)
        bounds = self.smoothed(pd.DataFrame({"low": low, "high": high}, bounds.index))
        canvas.band(self.ax, places, bounds["low"], bounds["high"], color, label)

    def smoothed(self, values: Any) -> Any:
        """Running means, in a crowded plot. None fills a gap, or mixes treated with untreated."""
        if self.window == 1:
            return values
        if not self.explained:
            canvas.remark(self.ax, f"running means of {self.window} periods")
            self.explained = True
        on = np.arange(len(self.places)) >= self.calendar.start
        on = on if self.calendar.off is None else on & ~self.calendar.off
        spells = np.cumsum(np.diff(on, prepend=False))[self.places.index.get_indexer(values.index)]
        means = [
            spell.rolling(self.window, center=True, min_periods=1).mean()
            for _, spell in values.groupby(spells)
        ]
        return pd.concat(means).where(values.notna())
