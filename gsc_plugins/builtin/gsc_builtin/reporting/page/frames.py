"""A space's picture of one period, drawn for many periods on one scale."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gsc_builtin.reporting.plotting import canvas
from gsc_builtin.reporting.plotting.figures import (
    PAGE_WIDTH,
    as_svg,
    drawn,
    few_ticks,
    lay_out,
    unplaced,
)
from gsc_builtin.reporting.plotting.painters import View, curve_pair, curves, heatmap, paths

Painter = Callable[[Any, View], None]
MOST_PICTURES, FEWEST_PICTURES = 40, 8
BUDGET = 1_000_000  # bytes of SVG, which also stand for the time that they take to draw
POINT = 100  # bytes of SVG for each point of a pair of curves
_LAYER = re.compile(r'^( +)<g id="period-(\d+)-\d+">$.*?^\1</g>\n', re.MULTILINE | re.DOTALL)


def frames(painter: Painter, view: View, first: int) -> dict[int, str]:
    """SVG by position in `view.times`, for `first` and as many others as the budget allows.

    There is nothing if the painter draws all periods at once.
    """
    if painter is curves:
        return _layers(view, first)
    if painter in (paths, heatmap):
        return {}
    draw = partial(_figure, painter, view)
    figures = {at: draw(at) for at in (first, 0)}
    one, other = map(as_svg, figures.values())
    if one == other:
        return {}
    size = max(len(one), len(other))
    figures = {at: figures.get(at) or draw(at) for at in _chosen(view, first, size)}
    _align(list(figures.values()), figures[first])
    return {at: as_svg(figure) for at, figure in figures.items()}


def _layers(view: View, first: int) -> dict[int, str]:
    """Curves share all but their lines and title, so one figure holds every period as a layer.

    Each frame is that figure less the other layers, which is far quicker than a figure for each.
    """
    figure, chosen = _figure(curves, view, first), _chosen(view, first, POINT * len(view.now))
    (ax,) = figure.axes
    for artist in (*ax.lines, *ax.collections):
        artist.remove()
    for at in chosen:
        now = replace(view, period=view.times[at])
        title = ax.text(*ax.title.get_position(), canvas.wrapped_title(ax, now.title))
        title.update_from(ax.title)
        for number, artist in enumerate([*curve_pair(ax, now), title]):
            artist.set(gid=f"period-{at}-{number}", in_layout=False)
    lay_out(figure)
    ax.title.set_visible(False)
    whole = as_svg(figure)

    def layer(at: int, found: re.Match[str]) -> str:
        return found[0] if int(found[2]) == at else ""

    return {at: _LAYER.sub(partial(layer, at), whole) for at in chosen}


def _figure(painter: Painter, view: View, at: int) -> Any:
    def draw(ax: Any) -> Any:
        ax = canvas.axes(ax)
        painter(ax, replace(view, period=view.times[at]))
        return ax.figure

    return unplaced(drawn(draw, PAGE_WIDTH))


def _chosen(view: View, first: int, size: int) -> list[int]:
    """All times if frames of this size fit the budget, or else some on each side of the start."""
    most = int(np.clip(BUDGET // size, FEWEST_PICTURES, MOST_PICTURES))
    times, start = len(view.times), view.start
    after = min(times - start, max(most // 2, most - start))
    before = min(start, most - after)
    early = np.linspace(0, start - 1, before).round().astype(int)
    late = np.linspace(start, times - 1, after).round().astype(int)
    return sorted({*early.tolist(), *late.tolist(), first})


def _all_axes(figure: Any) -> list[Any]:
    return [one for ax in figure.axes for one in (ax, *ax.child_axes)]


def _align(figures: list[Any], model: Any) -> None:
    """One scale and one layout for all, so that only the data move from frame to frame."""
    axes = [_all_axes(figure) for figure in figures]
    for group in zip(*axes, strict=False):
        for side in "xy":
            ends = np.array([getattr(ax, f"get_{side}lim")() for ax in group])
            limits = (ends.min(), ends.max())[:: 1 if ends[0, 0] < ends[0, 1] else -1]
            for ax in group if np.ptp(ends, axis=0).any() else ():
                getattr(ax, f"set_{side}lim")(limits)
    coloured = [one for own in axes for ax in own for one in (*ax.collections, *ax.images)]
    if coloured := [one for one in coloured if one.colorbar is not None]:
        ends = np.array([one.get_clim() for one in coloured])
        for one in coloured:
            one.set_clim(ends.min(), ends.max())
    lay_out(model)
    for one in figures:
        few_ticks(one)
        for ax, other in zip(one.axes, model.axes, strict=False):
            ax.set_position(other.get_position(original=True))
