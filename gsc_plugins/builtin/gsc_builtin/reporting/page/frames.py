"""A space's picture of one period, drawn for many periods on one scale."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from gsc_builtin.reporting.plotting.figures import lay_out, saved, unplaced

MOST_PICTURES, FEWEST_PICTURES = 40, 8
BUDGET = 1_000_000  # bytes of SVG, which also stand for the time that they take to draw
DPI = 110
_AXIS = re.compile(r'^( +)<g id="matplotlib\.axis_\d+">$.*?^\1</g>\n', re.MULTILINE | re.DOTALL)


def frames(draw: Callable[[int], Any], times: int, start: int, first: int) -> dict[int, str]:
    """SVG by position, for `first` and for as many other times as the budget allows.

    There is nothing if `draw` gives the same figure whatever the time.
    """
    figures = {at: unplaced(draw(at)) for at in (first, 0)}
    one, other = (_without_axis(figure) for figure in figures.values())
    if one == other and _limits(figures[first]) == _limits(figures[0]):
        return {}
    most = int(np.clip(BUDGET // max(len(one), len(other)), FEWEST_PICTURES, MOST_PICTURES))
    figures = {
        at: figures.get(at) or unplaced(draw(at)) for at in _chosen(times, start, first, most)
    }
    model = figures[first]
    _align(list(figures.values()), model)
    whole, ticks = _svg(model), _ticks(model)
    axis = "".join(found[0] for found in _AXIS.finditer(whole))

    def frame(figure: Any) -> str:
        """Ticks take most of the time, so those that are the model's are copied from it."""
        if not axis or ticks is None or _ticks(figure) != ticks:
            return _svg(figure)
        return _without_axis(figure).replace("</svg>", f"{axis}</svg>")

    return {at: whole if at == first else frame(figure) for at, figure in figures.items()}


def _svg(figure: Any) -> str:
    return saved(figure, "svg", DPI).decode()


def _without_axis(figure: Any) -> str:
    shown = [one for ax in _all_axes(figure) for one in (ax.xaxis, ax.yaxis) if one.get_visible()]
    for axis in shown:
        axis.set_visible(False)
    svg = _svg(figure)
    for axis in shown:
        axis.set_visible(True)
    return svg


def _limits(figure: Any) -> list[Any]:
    return [(ax.get_xlim(), ax.get_ylim()) for ax in _all_axes(figure)]


def _ticks(figure: Any) -> list[Any] | None:
    """All that the ticks and labels depend on; None if a grid ties them to the data's layer."""
    found = []
    for ax in _all_axes(figure):
        for axis in (ax.xaxis, ax.yaxis) if ax.axison else ():
            if ax.name != "rectilinear" or axis.get_tick_params().get("gridOn"):
                return None
            places = axis.get_majorticklocs()
            labels = axis.get_major_formatter().format_ticks(places)
            found.append([[*axis.get_view_interval(), *places], labels, axis.get_label_text()])
    return found


def _chosen(times: int, start: int, first: int, most: int) -> list[int]:
    """All times, or else some spread evenly on each side of the start."""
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
        for ax, other in zip(one.axes, model.axes, strict=False):
            ax.set_position(other.get_position(original=True))
