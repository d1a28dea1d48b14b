"""The robustness table as a forest plot."""

from typing import Any

import numpy as np

from gsc_builtin.reporting.plotting import canvas
from gsc_builtin.reporting.plotting.canvas import COLORS, GUIDE
from gsc_builtin.reporting.wording.robustness import RobustnessWords
from gsc_builtin.robustness.table import Robustness
from gsc_builtin.robustness.variants import BACKDATED, MAIN
from gsc_core.errors import DataError
from gsc_core.internals import basis_of

_STYLES = {
    MAIN: {"color": "#000000", "marker": "s"},
    BACKDATED: {"color": "0.45", "marker": "o", "markerfacecolor": "white"},
}
_VARIANT = {"color": COLORS[0], "marker": "o"}


def robustness(result: Robustness, *, ax: Any = None) -> Any:
    """The average effect and its interval under each variant. Table: `result.table`.

    Parameters
    ----------
    result : Robustness
        The result of `gsc.robustness`.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    DataError
        If `result` is anything else.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("euclidean", donors=4, pre=8, rng=0)
    >>> result = gsc.robustness(gsc.fit(study.panel, study.treated, study.start))
    >>> len(gsc.plot.robustness(result).axes)
    1
    """
    if not isinstance(result, Robustness):
        raise DataError(
            f"This plot needs the result of gsc.robustness, not a {type(result).__name__}."
        )
    table, words = result.table, RobustnessWords(result)
    ax = canvas.axes(ax, canvas.rows_height(len(table)))
    ends = np.append(table[["effect", "lower", "upper"]], 0)
    low, high = ends[np.isfinite(ends)].min(), ends[np.isfinite(ends)].max()
    margin = 0.06 * (high - low) or 1
    left, right = low - margin, high + margin
    ax.axvline(0, **GUIDE)
    ax.axvline(table["effect"].iloc[0], color="0.6", linewidth=0.8, linestyle=":")
    for place, row in enumerate(table.itertuples()):
        if row.failure:
            note = {"va": "center", "size": "small", "style": "italic", "color": "0.35"}
            ax.text(0.01, place, "failed", transform=ax.get_yaxis_transform(), **note)
            continue
        style: dict[str, Any] = _STYLES.get(row.kind, _VARIANT)
        # An infinite bound runs to the edge.
        ax.hlines(place, *np.clip([row.lower, row.upper], left, right), color=style["color"])
        ax.plot(row.effect, place, markersize=5, **style)
    kinds = table["kind"].to_numpy()
    for place in np.flatnonzero(kinds[1:] != kinds[:-1]):
        ax.axhline(place + 0.5, color="0.9", linewidth=0.8, zorder=0)
    labels = [canvas.short(label, 40) for label in words.labels()]
    ax.set_yticks(range(len(table)), labels, fontsize="small")
    ax.set(xlim=(left, right), ylim=(len(table) - 0.4, -0.6))
    ax.set_xlabel(f"average effect, with its {canvas.level(basis_of(result).main)} interval")
    return canvas.heading(ax, "Robustness of the effect")
