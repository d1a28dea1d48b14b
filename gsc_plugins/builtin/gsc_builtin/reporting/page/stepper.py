"""The frames through which a reader steps: the observed and the synthetic point, by period.

A space that has a picture of one period is drawn by it. Any other gets a table of its parts.
"""

import base64
import gzip
import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import figure, html_table
from gsc_builtin.reporting.plotting import canvas, fits
from gsc_builtin.reporting.plotting.figures import PAGE_WIDTH, any_letters, drawn, saved
from gsc_builtin.reporting.plotting.painters import View
from gsc_builtin.reporting.wording.change import measure_words
from gsc_builtin.reporting.wording.parts import part_labels
from gsc_core.estimation.study import Study
from gsc_core.panels.labels import text

MOST_PICTURES, FEWEST_PICTURES = 40, 8
BUDGET = 1_000_000  # bytes of SVG, which also stand for the time that they take to draw
MOST_PARTS = 8
DPI = 110


@dataclass(frozen=True)
class Stepper:
    """Each frame has a `period`, its `words`, and an `svg` or a `table`.

    Attributes:
        at: the frame that is shown at first, in print and without scripts.
        kind: the kind of plot in the frames, if any.
        periods: how many there are, with or without a frame.
    """

    frames: list[dict[str, str]]
    at: int
    kind: str | None
    periods: int

    @property
    def packed(self) -> str:
        """Neighbouring frames are much alike, so together they take little more room than a few."""
        return base64.b64encode(gzip.compress(json.dumps(self.frames).encode(), mtime=0)).decode()


def stepper(analysis: Analysis) -> Stepper:
    fitted, fit = analysis.fitted, analysis.first
    times, first, kind = fitted.study.times, fits.largest(fitted), None
    shown: dict[int, dict[str, str]] = {}
    view = fits.view_of(fit)
    for name, painter in fits.painters_of(fit).items():
        if shown := _pictures(partial(_draw, painter, view), fitted.study, first):
            kind = name
            break
    if not shown:
        shown = {at: {"table": html_table(one)} for at, one in enumerate(_tables(analysis, view))}
    frames = [
        {"period": text(times[at]), "words": _words(analysis, at), **one}
        for at, one in shown.items()
    ]
    return Stepper(frames, list(shown).index(first), kind, len(times))


def _draw(painter: Any, view: View, at: int) -> Any:
    def draw(ax: Any) -> Any:
        ax = canvas.axes(ax)
        painter(ax, replace(view, period=view.times[at]))
        return ax.figure

    return drawn(draw, PAGE_WIDTH)


def _pictures(draw: Callable[[int], Any], study: Study, first: int) -> dict[int, dict[str, str]]:
    """Nothing if the painter draws all periods at once."""
    figures = {at: draw(at) for at in (first, 0)}
    one, other = (saved(_unplaced(figure), "svg", DPI) for figure in figures.values())
    if one == other:
        return {}
    most = int(np.clip(BUDGET // max(len(one), len(other)), FEWEST_PICTURES, MOST_PICTURES))
    figures = {at: figures.get(at) or draw(at) for at in _chosen(study, first, most)}
    _align(list(figures.values()), figures[first])
    return {at: {"svg": saved(figure, "svg", DPI).decode()} for at, figure in figures.items()}


def _unplaced(figure: Any) -> Any:
    """Finding room for the labels takes as long as drawing."""
    figure.set_layout_engine(None)
    figure.set_layout_engine("none")
    return figure


def _chosen(study: Study, first: int, most: int) -> list[int]:
    """All periods, or else some spread evenly on each side of the start."""
    after = min(study.stop - study.start, max(most // 2, most - study.start))
    before = min(study.start, most - after)
    early = np.linspace(0, study.start - 1, before).round().astype(int)
    late = np.linspace(study.start, study.stop - 1, after).round().astype(int)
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
    model.set_layout_engine("constrained")
    with any_letters():
        model.draw_without_rendering()
    for one in figures:
        for ax, other in zip(_unplaced(one).axes, model.axes, strict=False):
            ax.set_position(other.get_position(original=True))


def _tables(analysis: Analysis, view: View) -> list[pd.DataFrame]:
    """By period, the parts that moved most. Points that have no parts are spelled out."""
    if view.table.empty:
        fitted = analysis.fitted
        return [
            pd.DataFrame({"point": [f"{one!s:.300}" for one in pair]}, ["observed", "synthetic"])
            for pair in zip(fitted.observed, fitted.synthetic, strict=True)
        ]
    table = view.table
    names = table.columns[1:-3].tolist()
    parts = table.set_index(names).index if names else pd.Index([view.outcome] * len(table))
    codes, parts = parts.factorize()[0], parts.unique()
    at, values = view.times.get_indexer(table.iloc[:, 0]), table.iloc[:, -3:]
    moved = np.bincount(codes, values["difference"].abs() * (at >= view.start))
    most = np.sort(np.argsort(-moved, kind="stable")[:MOST_PARTS])
    cube = np.zeros((len(view.times), len(parts), 3))
    cube[at, codes] = values
    rows = part_labels(parts[most])
    if len(most) < len(parts):
        rows = rows.rename(f"the {len(most)} of {len(parts):,} parts that moved most")
    # A number in a curved space, such as an angle, may wrap round, so it has no difference.
    signed = len(parts) > 1 or analysis.fitted.study.panel.geometry.flat
    like = moved[most].mean() / (len(view.times) - view.start) * signed
    return [
        pd.DataFrame(one[most], rows, values.columns)
        .iloc[:, : 2 + signed]
        .map(partial(figure, like=like))
        for one in cube
    ]


def _words(analysis: Analysis, at: int) -> str:
    fitted, measure, paths = analysis.fitted, analysis.measure, analysis.paths
    study = fitted.study
    stage = "Before treatment" if at < study.pre else "Anticipation"
    words = f"{stage if at < study.start else 'Treated'}. The distance is "
    words += figure(fitted.estimate.distances[at])
    if not analysis.signed or measure.name == "value":
        return f"{words}."
    like = paths["difference"].iloc[study.start :].abs().mean()
    observed, synthetic = (figure(value, like=like) for value in paths.iloc[at, :2])
    return f"{words}, and {measure_words(fitted, measure)} is {observed} against {synthetic}."
