"""`plan`: rank sets of units on earlier windows, and try the best on the last."""

import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import Array, argument
from gsc_plugin_planning.result import Plan
from gsc_plugin_planning.search import Window, best_sets

WINDOWS = 6  # the most on which sets are ranked
FEWEST_TRAINING, FEWEST_DONORS = 3, 3


def plan(
    panel: gsc.Panel,
    size: int | Iterable[int],
    periods: int,
    *,
    require: Iterable[Any] = (),
    forbid: Iterable[Any] = (),
    measure: Any = None,
    relative: bool = False,
    alpha: float = 0.1,
    power: float = 0.8,
    estimator: Any = None,
    top: int = 5,
) -> Plan:
    """Before anything is treated: which units to treat, and the smallest effect that would show.

    Sets of units are ranked by the errors of their plain synthetic controls in earlier windows.
    The best are then taken as treated in the last window, which has no part in the ranking. The
    width of the interval that `gsc.effects` gives there sets the detectable effect.

    Parameters
    ----------
    panel : Panel
        Untreated units, without missing cells. All that are not treated serve as donors.
    size : int or iterable of int
        How many units to treat. Several sizes are ranked one by one.
    periods : int
        How long the treatment is to last, which is the length of a window.
    require, forbid : iterable, optional
        Units that must be treated, and units that may only be donors.
    measure : str or callable, optional
        As in `gsc.effects`, though not "distance".
    relative : bool, default False
        Rank by the error as a share of the units' level. Otherwise small units are favoured.
    alpha : float, default 0.1
        The level of the two-sided test.
    power : float, default 0.8
        The chance with which the effect is to be found.
    estimator : str or Estimator, optional
        That of the later analysis. It sets the detectable effect, not the ranking.
    top : int, default 5
        How many sets of each size to report.

    Returns
    -------
    Plan
        Its `table` has a row for each set, with its `units` and its `detectable` effect.

    Raises
    ------
    DataError
        If the panel is too short for two windows, is treated or has gaps, or no set is possible.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> from gsc_plugin_planning import plan
    >>> panel = gsc.simulate("euclidean", donors=11, rng=0).panel
    >>> table = plan(panel, size=2, periods=4, require=["Unit 3"], top=2).table
    >>> [len(units) for units in table["units"]], "Unit 3" in table["units"][0]
    ([2, 2], True)
    """
    _require_untreated(panel)
    several: Any = size if isinstance(size, Iterable) and not isinstance(size, str) else [size]
    sizes = sorted({_count("size", one) for one in list(several) or [size]})
    periods, top = _count("periods", periods), _count("top", top)
    stretch = _stretch(alpha, power)
    required, candidates = _choices(panel, sizes, require, forbid)
    starts, last = _starts(len(panel.times), periods), len(panel.times) - periods
    values = _measured(panel, measure)
    if relative and not (values[[*required, *candidates], :last] > 0).all():
        raise gsc.DataError(
            f"{argument(relative=True)} needs a measure above 0 in every unit that may be treated. "
            f"Leave it out, or name the others with {argument(forbid=...)}."
        )
    rows = _matched(panel, values, starts[0])
    windows = [
        Window(rows[:, :start].reshape(len(rows), -1), values[:, start : start + periods])
        for start in starts
    ]
    table = []
    for chosen, error in best_sets(windows, sizes, required, candidates, relative, top):
        units = tuple(panel.units[sorted(chosen)].tolist())
        treated = dict.fromkeys(units, panel.times[last])
        study = gsc.fit_staggered(panel, treated, estimator=estimator, draws=0)
        found = gsc.effects(study, measure, alpha)
        effect, lower, upper = found.average[["effect", "lower", "upper"]]
        detectable, level = stretch * (upper - lower) / 2, values[sorted(chosen), last:].mean()
        share = detectable / level if level > 0 else np.nan
        percent = 100 * (np.expm1(detectable) if found.logged else share)
        p_value = found.average["p_value"]
        table.append((units, len(units), error, detectable, percent, effect, p_value))
    columns = ["units", "size", "error", "detectable", "percent", "placebo", "p_value"]
    return Plan(
        pd.DataFrame(table, columns=columns),
        measure=found.measure,
        alpha=float(alpha),
        power=float(power),
        relative=bool(relative),
        ranked_on=panel.times[starts[0] : starts[-1] + periods],
        held_out=panel.times[last:],
    )


def _require_untreated(panel: gsc.Panel) -> None:
    if not isinstance(panel, gsc.Panel):
        raise gsc.DataError(f"Pass a Panel, not a {type(panel).__name__}. See gsc.read_panel.")
    if panel.starts:
        unit, start = map(toolkit.label_text, next(iter(panel.starts.items())))
        raise gsc.DataError(
            f"A plan needs untreated units, and {unit} is treated from {start}. Read the panel "
            f"without it, or with an earlier {argument(until=...)}."
        )
    if len(gaps := np.argwhere(~panel.observed)):
        unit, period = map(toolkit.label_text, (panel.units[gaps[0, 0]], panel.times[gaps[0, 1]]))
        raise gsc.DataError(
            f"A plan needs every cell, and {unit} lacks {period}. Read the panel with "
            f"{argument(incomplete='drop')}."
        )


def _count(name: str, value: Any) -> int:
    if isinstance(value, bool) or not (isinstance(value, numbers.Real) and _is_count(value)):
        given = argument(**{name: ...})
        raise gsc.DataError(f"{given} must be a whole number, 1 or more, not {value!r}.")
    return int(float(value))


def _is_count(value: Any) -> bool:
    return float(value).is_integer() and value >= 1


def _stretch(alpha: Any, power: Any) -> float:
    """The detectable effect over the interval's half-width, if the error is normal."""
    if not (isinstance(alpha, numbers.Real) and 0 < float(alpha) < 1):
        raise gsc.DataError(f"{argument(alpha=...)} must lie between 0 and 1, not {alpha!r}.")
    if not (isinstance(power, numbers.Real) and 0.5 <= float(power) < 1):
        raise gsc.DataError(f"{argument(power=...)} must be from 0.5 to below 1, not {power!r}.")
    return float(1 + ndtri(float(power)) / ndtri(1 - float(alpha) / 2))


def _choices(
    panel: gsc.Panel, sizes: list[int], require: Any, forbid: Any
) -> tuple[frozenset[int], list[int]]:
    """The units that must be treated, and the others that may be."""
    required, forbidden = _positions(panel, require), _positions(panel, forbid)
    if both := required & forbidden:
        unit = toolkit.label_text(panel.units[min(both)])
        raise gsc.DataError(f"{unit} is both required and forbidden. Choose one.")
    most = min(len(panel.units) - len(forbidden), len(panel.units) - FEWEST_DONORS)
    if not len(required) <= sizes[0] <= sizes[-1] <= most:
        raise gsc.DataError(
            f"Of {len(panel.units)} units, {len(required)} are required, {len(forbidden)} are "
            f"forbidden and {FEWEST_DONORS} must stay as donors. So {argument(size=...)} can be no "
            f"less than {max(len(required), 1)} and no more than {max(most, 0)}."
        )
    return required, sorted(set(range(len(panel.units))) - required - forbidden)


def _positions(panel: gsc.Panel, units: Any) -> frozenset[int]:
    """Units are found by their spelling, as the command line gives them."""
    names = [toolkit.label_text(unit) for unit in panel.units]
    several = isinstance(units, Iterable) and not isinstance(units, str)
    wanted = [toolkit.label_text(unit) for unit in (units if several else [units])]
    for name in wanted:
        toolkit.choose("unit", name, names)
    return frozenset(map(names.index, wanted))


def _starts(length: int, periods: int) -> list[int]:
    """Those of the earlier windows. They overlap, so as to keep half the history to fit on."""
    latest = length - 2 * periods
    if latest < FEWEST_TRAINING:
        longest = (length - FEWEST_TRAINING) // 2
        shorter = f", or give {argument(periods=longest)} or fewer" * (longest > 0)
        raise gsc.DataError(
            f"A plan needs {FEWEST_TRAINING} periods to fit on, a window to rank on and one to "
            f"hold out: {FEWEST_TRAINING + 2 * periods} in all, not {length}. Add periods{shorter}."
        )
    # The last window's interval takes its scale from the one before, where the chosen units would
    # look luckier than they are. So that is held out too, as far as the history allows.
    latest = max(latest - periods, min(latest, max(periods, FEWEST_TRAINING)))
    earliest = max(latest - (WINDOWS - 1) * periods, (latest + periods) // 2, FEWEST_TRAINING)
    return sorted({round(one) for one in np.linspace(min(earliest, latest), latest, WINDOWS)})


def _measured(panel: gsc.Panel, measure: Any) -> Array:
    """Units × periods: the measure of each cell."""
    space, points = panel.space, panel.values.reshape(-1, *panel.values.shape[2:])
    name = space.measures[0] if measure is None else measure
    if name == "distance":
        raise gsc.DataError(
            f"A plan needs a signed effect, not a distance. Give a {argument(measure=...)}."
        )
    own = space.geometry.call("measures", point=points[0])
    values = np.array(np.nan)
    if space.geometry.batched and name in own:
        with np.errstate(all="ignore"):
            values = np.asarray(own[name](points), dtype=float)
    if not np.isfinite(values).all():  # one at a time is slower, but says what is wrong
        values = np.array([space.measure(point, name) for point in points])
    return values.reshape(panel.values.shape[:2])


def _matched(panel: gsc.Panel, values: Array, training: int) -> Array:
    """What the search fits weights on: the coordinates, or in a curved space the measure."""
    if not (geometry := panel.space.geometry).flat:
        return values
    if "calibrate" in geometry.own:  # such as a product's scales, which a fit would settle
        options = geometry.call("calibrate", points=panel.values[:, :training])
        geometry = gsc.get_space(panel.space.name, **panel.space.options | options).geometry
    points = panel.values.reshape(-1, *panel.values.shape[2:])
    return geometry.to_coordinates(points).reshape(*values.shape, -1)
