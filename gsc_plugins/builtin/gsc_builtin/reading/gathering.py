"""`every`: short periods gathered into longer ones, with a word on those that are not whole."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.rows import Rows
from gsc_builtin.reading.times import longer_periods
from gsc_core.errors import argument, listing
from gsc_core.geometry.stacks import Array
from gsc_core.panels.labels import text
from gsc_core.panels.spans import date_of
from gsc_core.panels.timeline import timeline_of


def gathered(rows: Rows, settings: Mapping[str, Any], left_out: LeftOut) -> Rows:
    every, combine, form = settings["every"], settings["combine"], settings["date_format"]
    longer, times = longer_periods(rows.times, every, form)
    result = replace(rows, time=longer[rows.time], times=times)
    if combine in ("sum", "count") and len(rows.times) > len(times):
        cut = list(dict.fromkeys(text(times[at]) for at in _cut_ends(rows.times, every, form)))
        note = (
            f"The rows cover only a part of {' and '.join(cut)}, so the {combine}s there fall "
            f"short. To leave that out, give {argument(skip=cut)}."
        )
        left_out.add("part_periods", cut, note)
    if combine in ("sum", "mean") and settings["absent"] is None:
        cells = list(map(result.name, _short_cells(rows, longer)))
        note = f"The {combine}s for {listing(cells, limit=5)} lack some periods of the {every}."
        if combine == "sum":
            note += f" If those are 0, give {argument(absent=0)}."
        left_out.add("part_cells", cells, note)
    return result


def _cut_ends(times: pd.Index, every: str, date_format: str | None) -> list[int]:
    """The ends, 0 and -1, whose longer period would take in one more of the longest steps."""
    middles = [(span.start + span.end) // 2 for span in timeline_of(times, date_format).spans]
    step = np.diff(np.array(middles, dtype=object)).max()

    def is_cut(*instants: float) -> bool:
        days = dict.fromkeys(date_of(one).isoformat() for one in sorted(instants))
        return len(days) == 1 or len(longer_periods(pd.Index(list(days)), every)[1]) == 1

    ends = ((0, -step), (-1, step))
    return [at for at, away in ends if is_cut(middles[at], middles[at] + away)]


def _short_cells(rows: Rows, longer: Array) -> Array:
    """In a series with a row for nearly every period, the cells that lack some. Events may."""
    places, series = rows.places(), len(pd.unique(rows.places(by_time=False)))
    if len(places) < 0.8 * series * len(rows.times) or pd.Index(places).has_duplicates:
        return np.array([], dtype=int)
    size = longer.max() + 1
    group = pd.factorize(rows.places(by_time=False) * size + longer[rows.time])[0]
    short = np.bincount(group)[group] < np.bincount(longer)[longer[rows.time]]
    return np.unique(rows.unit[short] * size + longer[rows.time[short]])
