"""Plots of signed effects with their bands: over time, and by part."""

from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reporting.outcomes import Calendar
from gsc_builtin.reporting.plotting import canvas
from gsc_builtin.reporting.plotting.canvas import (
    COLORS,
    DIFFERENCE,
    DISTANCE,
    GUIDE,
    OBSERVED,
    SYNTHETIC,
    band,
    heading,
    text,
)
from gsc_builtin.reporting.plotting.events import event_study
from gsc_builtin.reporting.plotting.painters import curves, heatmap
from gsc_builtin.reporting.plotting.timeline import Timeline
from gsc_builtin.reporting.wording.effects import EffectWords
from gsc_builtin.reporting.wording.parts import PartWords, part_labels
from gsc_core.errors import DataError, choose
from gsc_core.internals import Effects, PartEffects, PooledEffects, basis_of, quantity

TALL = 5.4  # inches, for the paths above their difference
_MOST_PARTS = 15


def effects(result: Effects | PooledEffects, *, kind: str | None = None, ax: Any = None) -> Any:
    """A measure's observed and synthetic paths, and the signed effect, each with its band.

    Tables: `result.paths`, `result.table` and `result.average`.

    Parameters
    ----------
    result : Effects or PooledEffects
        From `gsc.effects`. That of a staggered study is drawn as an event study.
    kind : {"paths", "effect"}, optional
        That one alone. A distance has no paths.
    ax : matplotlib.axes.Axes or a pair of them, optional
        One axes gets the paths unless `kind` says otherwise, and a pair gets both.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    DataError
        If `result` is something else, or there are more axes than things to draw.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("euclidean", rng=0)
    >>> result = gsc.effects(gsc.fit(study.panel, study.treated, study.start))
    >>> len(gsc.plot.effects(result).axes)
    2
    """
    if isinstance(result, PooledEffects):
        choose("kind", kind or "effect", ["effect"])
        return event_study(result, ax=ax)
    if not isinstance(result, Effects):
        raise DataError("This plot needs the result of gsc.effects(fit).")
    kinds = _kinds(result)
    kinds = kinds if kind is None else [kind]
    choose("kind", kinds[0], _kinds(result))
    if canvas.is_new(ax) and len(kinds) > 1:
        ax = canvas.new_figure(ax, TALL).subplots(2, sharex=True, height_ratios=[3, 2])
    given = [canvas.axes(one) for one in ([ax] if canvas.is_new(ax) else np.ravel(ax))]
    if len(given) > len(kinds):
        raise DataError(f"There are {len(given)} axes, and only {' and '.join(kinds)} to draw.")
    title = text(basis_of(result).fitted.name)
    for one, name in zip(given, kinds, strict=False):
        (_paths if name == "paths" else _effect)(one, result)
        if one is not given[0]:
            for shade in one.patches:  # the first legend has named it
                shade.set_label("")
        heading(one, title if one is given[0] else "")
        if one is not given[-1] and one.get_shared_x_axes().joined(one, given[-1]):
            one.label_outer()
    return given[0].figure


def _kinds(result: Effects) -> list[str]:
    return ["paths", "effect"] if EffectWords(result).signed else ["effect"]


def _bounded(table: pd.DataFrame | pd.Series) -> bool:
    return bool(np.isfinite(table[["lower", "upper"]].to_numpy()).any())


def _measured(result: Effects) -> str:
    return EffectWords(result).what().removeprefix("the ")


def _over_time(ax: Any, result: Effects) -> tuple[Timeline, pd.DataFrame]:
    """The axis of time, and the result's numbers by period, with those of any carry-over."""
    design, later = basis_of(result).design, basis_of(result).carryover
    rows = result.paths.join(result.table[["lower", "upper"]])
    if later is not None:
        rows = pd.concat([rows, later.table.rename(columns={"effect": "difference"})[rows.columns]])
    return Timeline(ax, Calendar.by_period(design, carryover=True)).mark_start(), rows


def _paths(ax: Any, result: Effects) -> None:
    """The band holds the values without treatment that the effect's interval allows."""
    timeline, rows = _over_time(ax, result)
    timeline.line(rows["observed"], label="observed", **OBSERVED)
    name = "synthetic, less its bias" if result.method == "t-test" else "synthetic"
    timeline.line(rows["synthetic"], label=name, **SYNTHETIC)
    if _bounded(result.table):
        rows = rows.dropna(subset="lower")
        low, high = (rows["observed"] - rows[side] for side in ("upper", "lower"))
        timeline.band(low, high, COLORS[1], f"{canvas.level(result)} band without treatment")
    elif result.method != "t-test":
        canvas.remark(ax, f"too few donors for a {canvas.level(result)} band")
    canvas.label_y(ax, _measured(result))


def _effect(ax: Any, result: Effects) -> None:
    (timeline, rows), average = _over_time(ax, result), result.average
    treated, level = result.table.index, canvas.level(result)
    ax.axhline(0, **GUIDE)
    timeline.line(rows["difference"], dots=True, **OBSERVED)
    reached = result.method == "t-test" or EffectWords(result).reached
    canvas.average(ax, timeline.places.reindex(treated).to_numpy(), average, reached)
    if not reached:
        canvas.remark(ax, f"too few donors for a {level} band")
    elif result.method == "t-test":
        lower, upper = (pd.Series(average[side], treated) for side in ("lower", "upper"))
        timeline.band(lower, upper, COLORS[0], f"its {level} interval (t-test)")
    else:
        rows = rows.dropna(subset="lower")
        timeline.band(rows["lower"], rows["upper"], COLORS[0], f"{level} band, by period")
    canvas.label_y(ax, DIFFERENCE if EffectWords(result).signed else DISTANCE)


def effects_by_part(result: PartEffects, *, ax: Any = None) -> Any:
    """The effect along a grid, or else on the parts with most evidence. Table: `result.table`.

    Parameters
    ----------
    result : PartEffects
        From `gsc.effects_by_part`, for one treated unit or for several.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    DataError
        If `result` is something else.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("function", rng=0)
    >>> fit = gsc.fit(study.panel, study.treated, study.start)
    >>> figure = gsc.plot.effects_by_part(gsc.effects_by_part(fit, simultaneous=True))
    """
    if not isinstance(result, PartEffects):
        raise DataError("This plot needs the result of gsc.effects_by_part(fit).")
    ax, fitted = canvas.axes(ax, _parts_height(result)), basis_of(result).fitted
    when = PartWords(result).when()
    title = when if basis_of(result).pooled else f"{fitted.name}, {when[0].lower()}{when[1:]}"
    name = f"{canvas.level(result)} {'simultaneous' if result.simultaneous else 'pointwise'} band"
    what = f"{quantity(fitted)}: {DIFFERENCE}"
    if _on_a_grid(result):
        _along(ax, result.table.sort_index(), name)
        canvas.label_y(ax, what)
    else:
        table = result.table.set_axis(part_labels(result.table.index))
        if len(table) > _MOST_PARTS:
            title += f": the {_MOST_PARTS} of {len(table):,} parts with most evidence"
            table = table.iloc[basis_of(result).order[:_MOST_PARTS]]
        if fitted.study.panel.origins and _bounded(table):  # several outcomes share no unit
            reach = (table["upper"] - table["effect"]).replace([0, np.inf], np.nan)
            table, what = table.div(reach, axis=0), f"{DIFFERENCE}, in half-widths of its band"
        _listed(ax, table, name)
        ax.set_xlabel(text(what))
    if not _bounded(result.table):
        canvas.remark(ax, f"too few donors for a {canvas.level(result)} band")
    return heading(ax, text(title))


def _on_a_grid(result: PartEffects) -> bool:
    """Parts that are numbered need not be in any order. Those that are drawn as curves are."""
    index, geometry = result.table.index, basis_of(result).fitted.study.panel.geometry
    ordered = any(one in (curves, heatmap) for one in geometry.call("plots").values())
    return index.dtype.kind in "iuf" and len(index) > 1 and (ordered or index.dtype.kind == "f")


def _parts_height(result: PartEffects) -> float:
    rows = min(len(result.table), _MOST_PARTS)
    return canvas.SIZE[1] if _on_a_grid(result) else canvas.rows_height(rows + 2)


def _along(ax: Any, table: pd.DataFrame, name: str) -> None:
    ax.axhline(0, **GUIDE)
    ax.plot(table.index, table["effect"], label="effect", **OBSERVED)
    if _bounded(table):
        band(ax, table.index, table["lower"], table["upper"], COLORS[0], name)
    # Beside a wide tail, the rest of a band may be too thin to see.
    if len(clear := table["effect"][(table["lower"] > 0) | (table["upper"] < 0)]):
        ax.plot(clear, "o", color=COLORS[0], markersize=3, label="band excludes 0")
    ax.set_xlabel(text(table.index.name or "part"))


def _listed(ax: Any, table: pd.DataFrame, name: str) -> None:
    rows = np.arange(len(table))
    ax.axvline(0, **GUIDE)
    ax.plot(table["effect"], rows, "o", color="black", markersize=4.5, label="effect", zorder=3)
    if _bounded(table):
        style = {"color": COLORS[0], "alpha": 0.35, "linewidth": 6, "label": name}
        ax.hlines(rows, table["lower"], table["upper"], **style)
    ax.set_yticks(rows, map(canvas.short, table.index), fontsize="small")
    ax.set(ylim=(len(table) - 0.4, -0.6), ylabel=text(table.index.name))
    ax.locator_params(axis="x", nbins=5)
