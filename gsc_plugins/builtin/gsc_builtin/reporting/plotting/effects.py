"""Plots of signed effects with their bands: over time, by part, and among the placebos."""

from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import counted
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
from gsc_builtin.reporting.wording.effects import EffectWords
from gsc_builtin.reporting.wording.parts import PartWords, part_labels
from gsc_core.errors import DataError, choose
from gsc_core.estimation.direction import quantity
from gsc_core.estimation.fit import Fit
from gsc_core.estimation.result import basis_of
from gsc_core.inference.effects import Effects
from gsc_core.inference.event_study import PooledEffects
from gsc_core.inference.parts import PartEffects
from gsc_core.inference.placebos import Placebos, placebo_in_space

TALL = 5.4  # inches, for the paths above their difference
_MOST_PARTS = 15
_MOST_POINTS = 10_000  # of the placebos, beyond which a file holds them as pixels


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


def _over_time(ax: Any, result: Effects) -> tuple[Any, pd.DataFrame]:
    """The axis of all periods, their places on it, and a row for each of the result's numbers.

    The rows take in the carry-over, and are NaN where the unit is not observed, so lines break.
    """
    design, later = basis_of(result).design, basis_of(result).carryover
    schedule, unit = design.schedule, design.first.study.treated
    rows = result.paths.join(result.table[["lower", "upper"]])
    if later is not None:
        rows = pd.concat([rows, later.table.rename(columns={"effect": "difference"})[rows.columns]])
    kept = np.concatenate([one.kept for one in design.every_cohort])
    shown = slice(kept.min(), kept.max() + 1)
    times = schedule.panel.times[shown]
    places = canvas.time_axis(ax, times)
    canvas.mark_start(ax, places, schedule.starts[unit] - shown.start, schedule.anticipation)
    if later is not None:
        canvas.mark_off(ax, places, schedule.off[unit][shown])
    return places, rows.reindex(times).assign(treated=times.isin(result.table.index))


def _paths(ax: Any, result: Effects) -> None:
    """The band holds the values without treatment that the effect's interval allows."""
    places, rows = _over_time(ax, result)
    # An observation between two gaps has no line to show it.
    gaps = {"marker": "."} if rows["observed"].isna().any() else {}
    ax.plot(places, rows["observed"], label="observed", **OBSERVED, **gaps)
    name = "synthetic, less its bias" if result.method == "t-test" else "synthetic"
    ax.plot(places, rows["synthetic"], label=name, **SYNTHETIC, **gaps)
    if _bounded(result.table):
        low, high = (rows["observed"] - rows[side] for side in ("upper", "lower"))
        _band(ax, places, low, high, COLORS[1], f"{canvas.level(result)} band without treatment")
    elif result.method != "t-test":
        canvas.remark(ax, f"too few donors for a {canvas.level(result)} band")
    canvas.label_y(ax, _measured(result))


def _effect(ax: Any, result: Effects) -> None:
    (places, rows), average = _over_time(ax, result), result.average
    after, level = places[rows["treated"]], canvas.level(result)
    ax.axhline(0, **GUIDE)
    ax.plot(places, rows["difference"], **OBSERVED, **canvas.dots(places))
    reached = result.method == "t-test" or EffectWords(result).reached
    canvas.average(ax, after, average, reached)
    if not reached:
        canvas.remark(ax, f"too few donors for a {level} band")
    elif result.method == "t-test":
        lower, upper = (np.full(len(after), average[side]) for side in ("lower", "upper"))
        band(ax, after, lower, upper, COLORS[0], f"its {level} interval (t-test)")
    else:
        _band(ax, places, rows["lower"], rows["upper"], COLORS[0], f"{level} band, by period")
    canvas.label_y(ax, DIFFERENCE if EffectWords(result).signed else DISTANCE)


def _band(ax: Any, places: Any, lower: pd.Series, upper: pd.Series, color: str, name: str) -> None:
    """In pieces, one for each run of periods that have bounds."""
    known = np.flatnonzero(lower.notna())
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        band(
            ax, places[run], lower.iloc[run], upper.iloc[run], color, name * int(run[0] == known[0])
        )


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


def placebos(result: Effects | Placebos | Fit, *, ax: Any = None) -> Any:
    """The treated unit among the donors, each fitted as if it had been treated.

    A placebo far from the others runs off the axis, and the legend counts it.

    Parameters
    ----------
    result : Effects, Placebos or Fit
        A result of `effects` gives signed paths (tables: `result.paths`, `result.placebos`). One
        of `placebo_in_space`, or a fit, gives distances (`result.distances`).
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    DataError
        If the result has no placebos, or is that of a staggered study.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("euclidean", rng=0)
    >>> fit = gsc.fit(study.panel, study.treated, study.start)
    >>> figure = gsc.plot.placebos(gsc.effects(fit))
    """
    if isinstance(result, PooledEffects):
        raise DataError("For a staggered study's placebos, give its fit to gsc.plot.event_study.")
    if isinstance(result, Effects):
        if result.placebos.empty:
            raise DataError(
                "This result has no placebos. They need two or more donors, and "
                "gsc.effects(fit, method='placebo')."
            )
        fitted, signed = basis_of(result).fitted, EffectWords(result).signed
        own, others = result.paths["difference"], result.placebos
        what = f"{_measured(result)}: {DIFFERENCE}" if signed else DISTANCE
    else:
        result = result if isinstance(result, Placebos) else placebo_in_space(result)
        fitted, signed, what = basis_of(result), False, DISTANCE
        own, others = result.distances.iloc[:, 0], result.distances.iloc[:, 1:]
    ax = canvas.axes(ax)
    places = canvas.over_time(ax, fitted.study)
    if signed:
        ax.axhline(0, **GUIDE, zorder=2.1)
    lines = ax.plot(
        places, others, color="0.75", linewidth=0.8, rasterized=others.size > _MOST_POINTS
    )
    ax.plot(places, own, color=COLORS[1], linewidth=2, label=canvas.short(fitted.name))
    shown = _usual(others.abs().max().to_numpy(), own.abs().max())
    seen = np.concatenate([own, others.loc[:, shown].to_numpy().ravel(), [0]])
    seen = seen[~np.isnan(seen)]
    margin = 0.05 * (np.ptp(seen) or 1)
    ax.set_ylim(seen.min() - margin if signed else 0, seen.max() + margin)
    bottom, top = ax.get_ylim()
    off = int(((others < bottom) | (others > top)).any().sum())
    cut = f" ({off} {'runs' if off == 1 else 'run'} off the axis)" * (off > 0)
    lines[0].set_label(f"each donor, as if treated{cut}")
    canvas.label_y(ax, what)
    return heading(ax, text(f"{fitted.name} among {counted(others.shape[1], 'placebo')}"))


def _usual(sizes: Any, own: float) -> Any:
    """Which placebos set the axis: those within twice the treated unit or the upper quartile."""
    return sizes <= 2 * max(own, np.quantile(sizes, 0.75, method="lower"))
