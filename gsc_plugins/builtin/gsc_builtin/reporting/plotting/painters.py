"""What a space's `plots` hook draws with. matplotlib is imported only when something is drawn.

A painter is a function `(ax, view)`. Those here work from `view.table`, so they suit any space
whose `describe` hook gives parts of the right kind.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reporting.outcomes import Calendar
from gsc_builtin.reporting.plotting.canvas import (
    COLORS,
    OBSERVED,
    SYNTHETIC,
    heading,
    label_y,
    mark_start,
    short,
    text,
    time_axis,
)
from gsc_builtin.reporting.plotting.timeline import Timeline
from gsc_core.internals import text as label_text

__all__ = [
    "COLORS",
    "OBSERVED",
    "SYNTHETIC",
    "View",
    "curves",
    "halves",
    "heading",
    "heatmap",
    "mark_start",
    "matrix",
    "paths",
    "surface",
    "text",
    "time_axis",
]


@dataclass(frozen=True, eq=False)
class View:
    """What there is to draw.

    Attributes:
        table: `fit.direction()`: the period, the parts, `observed`, `synthetic`, `difference`.
            It is empty in a space that names no parts.
        observed, synthetic: the points, by period.
        times, start: the periods that are observed, before the start or under treatment, and the
            position of the first treated one.
        period: the period to show, for a plot that shows one.
        unit, outcome: the names of the treated unit and of the outcome.
        anticipation: how many periods before the start count as neither untreated nor treated.
        pooled: whether the points are means over several treated units, and the periods are
            times since treatment.
        calendar: those periods with any that lie between them.
    """

    table: pd.DataFrame
    observed: Mapping[Any, Any]
    synthetic: Mapping[Any, Any]
    times: pd.Index
    start: int
    period: Any
    unit: str
    outcome: str
    anticipation: int = 0
    pooled: bool = False
    calendar: Calendar | None = None

    @property
    def now(self) -> pd.DataFrame:
        """The table's rows for `period`."""
        return self.table[self.table.iloc[:, 0] == self.period]

    @property
    def when(self) -> str:
        """`period` in words."""
        return f"{'time ' * self.pooled}{label_text(self.period)}"

    @property
    def title(self) -> str:
        return text(f"{self.unit}, {self.when}")


def _timeline(ax: Any, view: View) -> Timeline:
    return Timeline(ax, view.calendar or Calendar(view.times, view.start, view.anticipation))


def _ticks(axis: Any, names: Sequence[Any], most: int, **style: Any) -> None:
    at = range(0, len(names), -(-len(names) // most))
    axis.set_ticks(at, [text(names[i]) for i in at], **style)


def halves(ax: Any, view: View) -> tuple[Any, Any]:
    """Two frameless axes side by side within `ax`, for the observed and the synthetic point."""
    ax.set_axis_off()
    ax.set_title(view.title)
    left, right = ax.inset_axes((0, 0, 0.48, 0.9)), ax.inset_axes((0.52, 0, 0.48, 0.9))
    for half, name in ((left, "observed"), (right, "synthetic")):
        half.set_title(name, fontsize="medium")
        half.set_axis_off()
    return left, right


def curves(ax: Any, view: View) -> None:
    """One period's observed and synthetic curves, for parts that are a numeric grid."""
    curve_pair(ax, view)
    ax.set_xlabel(text(view.table.columns[1]))
    label_y(ax, view.outcome)
    heading(ax, view.title)


def curve_pair(ax: Any, view: View) -> list[Any]:
    """The part of `curves` that changes with the period. Returns what it drew."""
    now = view.now
    grid, observed, synthetic = (now.iloc[:, column].to_numpy() for column in (1, -3, -2))
    return [
        ax.fill_between(grid, observed, synthetic, color="0.88", linewidth=0),
        *ax.plot(grid, observed, label="observed", **OBSERVED),
        *ax.plot(grid, synthetic, label="synthetic", **SYNTHETIC),
    ]


def _diverging(ax: Any, x: Any, y: Any, values: Any, label: str) -> None:
    limit = np.nanmax(np.abs(values)) or 1
    style = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit, "rasterized": True}
    mesh = ax.pcolormesh(x, y, values, shading="nearest", **style)
    ax.figure.colorbar(mesh, ax=ax, label=text(f"{label}: observed − synthetic"))


def heatmap(ax: Any, view: View) -> None:
    """Observed minus synthetic over all periods, for parts that are a numeric grid."""
    grid, places = view.now.iloc[:, 1], _timeline(ax, view).mark_start().places
    differences = view.table["difference"].to_numpy().reshape(len(view.times), len(grid))
    with_gaps = pd.DataFrame(differences, view.times).reindex(places.index).to_numpy()
    _diverging(ax, places, grid, with_gaps.T, view.outcome)
    ax.set_ylabel(text(grid.name))
    heading(ax, text(view.unit))


def surface(ax: Any, view: View) -> None:
    """One period's observed minus synthetic, for parts that are a numeric grid in the plane."""
    now = view.now
    x, y = now.iloc[:, 1].unique(), now.iloc[:, 2].unique()
    _diverging(ax, x, y, now["difference"].to_numpy().reshape(len(x), len(y)).T, view.outcome)
    ax.set(xlabel=text(now.columns[1]), ylabel=text(now.columns[2]), title=view.title)


def matrix(ax: Any, view: View) -> None:
    """One period's observed minus synthetic, for parts that are pairs of labels.

    Parts that fill one triangle are mirrored.
    """
    now = view.now
    first, second = now.iloc[:, 1], now.iloc[:, 2]
    rows, columns = pd.Index(first.unique()), pd.Index(second.unique())
    whole = len(now) == len(rows) * len(columns) and len(now) > 1
    if not whole:
        rows = columns = pd.Index(pd.concat([first, second]).unique())
    values = np.full((len(rows), len(columns)), np.nan)
    values[rows.get_indexer(first), columns.get_indexer(second)] = now["difference"]
    if not whole:
        values = np.where(np.isnan(values), values.T, values)
    _diverging(ax, np.arange(len(columns)), np.arange(len(rows)), values, view.outcome)
    _ticks(ax.xaxis, columns, most=25, rotation=45, ha="right", rotation_mode="anchor")
    _ticks(ax.yaxis, rows, most=25)
    ax.set(title=view.title, aspect="equal", ylim=(len(rows) - 0.5, -0.5))


def paths(ax: Any, view: View) -> None:
    """Each part over time. Of many parts, those that moved most."""
    table, timeline = view.table, _timeline(ax, view)
    names = [" – ".join(map(label_text, part)) for part in table.iloc[:, 1:-3].to_numpy()]
    at = view.times.get_indexer(table.iloc[:, 0])
    sides = {
        side: pd.Series(values.to_numpy(), [at, names]).unstack(fill_value=0)[
            list(dict.fromkeys(names))
        ]
        for side, values in table.iloc[:, -3:].items()
    }
    sizes = sides["difference"].iloc[view.start :].abs().sum()
    most = sizes.nlargest(len(COLORS) if len(sizes) <= len(COLORS) else 4).index
    shown = [name for name in sizes.index if name in most]
    for name, color in zip(shown, COLORS, strict=False):
        tint: dict[str, Any] = {"color": color} if len(shown) > 1 else {}
        label = short(name) if tint else None
        timeline.line(sides["observed"][name].set_axis(view.times), label=label, **OBSERVED | tint)
        timeline.line(sides["synthetic"][name].set_axis(view.times), **SYNTHETIC | tint)
    grey = {"color": "0.3"} if len(shown) > 1 else {}
    ax.plot([], [], label="observed", **OBSERVED | grey)
    ax.plot([], [], label="synthetic", **SYNTHETIC | grey)
    timeline.mark_start()
    some = f": the {len(shown)} of {len(sizes)} parts that moved most" * (len(shown) < len(sizes))
    label_y(ax, view.outcome)
    heading(ax, text(view.unit + some))
