"""What all plots share: colours, labels, the axis of time, bands and legends."""

import textwrap
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import figure, percent
from gsc_builtin.reporting.wording.change import bounds
from gsc_core.internals import text as label_text

SIZE = (6.4, 4.0)
# The palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
OBSERVED: dict[str, Any] = {"color": "#000000", "linestyle": "-"}
SYNTHETIC: dict[str, Any] = {"color": "#D55E00", "linestyle": "--"}
GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.8}
DIFFERENCE = "observed − synthetic"
DISTANCE = "distance, observed to synthetic"


def text(label: Any) -> str:
    """A label that matplotlib shows as it is: `$` starts no formula and `_` hides no entry."""
    plain = label_text(label).replace("$", r"\$")
    return " " + plain if plain.startswith("_") else plain


def short(label: Any, most: int = 28) -> str:
    """`text`, without the middle of a label that would crowd out the plot."""
    plain = label_text(label)
    return text(plain if len(plain) <= most else f"{plain[: most - 11]}…{plain[-10:]}")


class Blank(NamedTuple):
    """In place of axes: a new figure, so many inches wide, that pyplot does not keep."""

    width: float


def is_new(ax: Any) -> bool:
    return ax is None or isinstance(ax, Blank)


def new_figure(blank: Blank | None, height: float) -> Any:
    if blank:
        from matplotlib.figure import Figure

        return Figure(figsize=(blank.width, height), layout="constrained")
    import matplotlib.pyplot as plt

    return plt.figure(figsize=(SIZE[0], height), layout="constrained")


def axes(ax: Any, height: float = SIZE[1]) -> Any:
    """The axes that were given, or those of a new figure, without the upper and right frame."""
    ax = new_figure(ax, height).subplots() if is_new(ax) else ax
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def rows_height(rows: int) -> float:
    """The height in inches of a chart that has a row for each of some things."""
    return 1.15 + 0.24 * rows


def time_axis(ax: Any, times: pd.Index) -> Any:
    """Label the horizontal axis with periods, and return their places on it."""
    from gsc_builtin.reporting.plotting import ticks

    ax.set_xlabel(text(times.name or "period"))
    if times.dtype.kind not in "iuf":
        names = [text(time) for time in times]
        ax.xaxis.set(major_locator=ticks.Places(names), major_formatter=ticks.Names(names))
        return np.arange(len(times))
    ax.xaxis.set_major_locator(ticks.Numbers())
    ax.ticklabel_format(axis="x", useOffset=False, style="plain")
    return times.to_numpy()


def mark_start(ax: Any, places: Any, start: int, anticipation: int = 0) -> None:
    """Draw a line before the first treated period, and shade so many periods before it."""
    edge, first = (
        (places[max(at - 1, 0)] + places[at]) / 2 for at in (start, start - anticipation)
    )
    ax.axvline(edge, color="0.45", linewidth=1, linestyle=":")
    if anticipation:
        ax.axvspan(first, edge, color="black", alpha=0.09, linewidth=0, label="anticipation")


def reach(ax: Any, lower: Any, upper: Any) -> tuple[Any, Any]:
    """Widen the view to the finite bounds, and put the infinite ones at its edge."""
    lower, upper = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
    ends = np.append(lower, upper)
    ax.update_datalim([(0, y) for y in ends[np.isfinite(ends)]], updatex=False)
    ax.autoscale_view()
    if np.isinf(ends).any():
        bottom, top = ax.get_ylim()
        more = 0.15 * (top - bottom)
        ax.set_ylim(bottom - more * np.isinf(lower).any(), top + more * np.isinf(upper).any())
    bottom, top = ax.get_ylim()
    return np.where(np.isinf(lower), bottom, lower), np.where(np.isinf(upper), top, upper)


def band(ax: Any, places: Any, lower: Any, upper: Any, color: str, label: str) -> None:
    """Shade between bounds, after the lines are drawn. An open side runs to the edge.

    The shade stops where the bounds are NaN, and a place with no neighbour gets a bar.
    """
    places, (lower, upper) = np.asarray(places), reach(ax, lower, upper)
    style, lone = {"color": color, "alpha": 0.22}, alone(lower)
    if joined := (~np.isnan(lower) & ~lone).any():
        ax.fill_between(places, lower, upper, linewidth=0, label=label, **style)
    if lone.any():
        bars = places[lone], lower[lone], upper[lone]
        ax.vlines(
            *bars, linewidth=min(8, 240 / len(places)), label="" if joined else label, **style
        )


def alone(values: Any) -> Any:
    """Which values have a gap or an end on both sides, so that no line would show them."""
    known = np.pad(~np.isnan(np.asarray(values, dtype=float)), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]


def level(result: Any) -> str:
    """How a legend names the level of a result's intervals."""
    sided = getattr(result, "alternative", "two-sided") != "two-sided"
    return f"{'one-sided ' * sided}{percent(1 - result.alpha)}"


def average(ax: Any, places: Any, row: pd.Series, bounded: bool) -> None:
    """A line at the average effect, whose figures the legend gives."""
    effect, lower, upper = row[["effect", "lower", "upper"]]
    name = f"average {figure(effect)}" + f" ({bounds(lower, upper, effect)})" * bounded
    style = {"color": COLORS[0], "linewidth": 1.2, "zorder": 3.5, "label": name.replace("-", "−")}
    ax.plot(places[[0, -1]], [effect] * 2, **style)


def remark(ax: Any, words: str) -> None:
    """An entry of the legend that stands for nothing drawn."""
    ax.plot([], [], " ", label=words)


def _points(ax: Any) -> tuple[float, float]:
    width, height = ax.bbox.size * 72 / ax.figure.dpi
    return width, height


def label_y(ax: Any, words: str) -> None:
    """Name the vertical axis, in as many lines as its height needs."""
    letters = max(20, int(_points(ax)[1] / (0.56 * ax.yaxis.label.get_size())))
    ax.set_ylabel(textwrap.fill(text(words), letters, break_long_words=False))


def heading(ax: Any, title: str) -> Any:
    """The title, and under it the legend, in rows above the data. Returns the figure."""
    width, pad = _points(ax)[0], 6.0
    style = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "borderaxespad": 0.1}
    style |= {"frameon": False, "fontsize": "small", "columnspacing": 1.2, "handletextpad": 0.5}
    handles, names = ax.get_legend_handles_labels()
    # What is only shaded or remarked comes after what was measured.
    last = ("anticipation", "treatment off", "running means")
    entries = sorted(zip(handles, names, strict=True), key=lambda one: one[1].startswith(last))
    for columns in range(len(entries), 0, -1):
        legend = ax.legend(*zip(*entries, strict=True), ncols=columns, **style)
        wide, high = legend.get_window_extent().size * 72 / ax.figure.dpi
        pad = high + 5
        if wide <= width:
            break
    ax.set_title(wrapped_title(ax, title), pad=pad, y=1)
    return ax.figure


def wrapped_title(ax: Any, title: str) -> str:
    letters = max(20, int(_points(ax)[0] / (0.54 * ax.title.get_size())))
    return textwrap.fill(title, letters, break_long_words=False)
