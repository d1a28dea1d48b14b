"""Records gathered into sums and longer periods, with a word on those that are not whole."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.rows import Rows
from gsc_builtin.reading.times import longer_label, longer_periods
from gsc_core.errors import DataError, argument, listing
from gsc_core.internals import DAY, Array, calendar_positions, date_of, text, timeline_of


def gathered(rows: Rows, settings: Mapping[str, Any], left_out: LeftOut) -> Rows:
    every, combine, form = settings["every"], settings["combine"], settings["date_format"]
    longer, times = longer_periods(rows.times, every, form)
    result = replace(rows, time=longer[rows.time], times=times)
    if settings["absent"] is None and not rows.chosen.all():
        rows = rows.keep(rows=rows.chosen)
        if not (filled := np.bincount(rows.time, minlength=len(rows.times)) > 0).any():
            return result
        rows, longer = rows.keep(times=filled), longer[filled]
    if combine in ("sum", "count") and len(rows.times) > len(set(longer)):
        cut = list(
            dict.fromkeys(text(times[longer[at]]) for at in _cut_ends(rows.times, every, form))
        )
        note = (
            f"The rows cover only a part of {' and '.join(cut)}, so the {combine}s there fall "
            f"short. To leave that out, give {argument(skip=cut)}."
        )
        left_out.add("part_periods", cut, note)
    if combine and (settings["absent"] is None or settings["skip"]):
        holed = {longer_label(day, every) for day in _missing_days(rows.times, combine, form)}
        names = [text(label) for label in times if label in holed]
        skip = [*(settings["skip"] or ()), *names]
        note = (
            f"The {combine}s for {listing(names, limit=5)} lack some periods of the {every} in "
            f"every unit. To leave them out, give {argument(skip=skip)}."
        )
        left_out.add("holed_periods", names, note)
    if combine in ("sum", "mean") and settings["absent"] is None:
        cells = list(map(result.name, _short_cells(rows, longer, len(times))))
        note = f"The {combine}s for {listing(cells, limit=5)} lack some periods of the {every}."
        if combine == "sum":
            note += f" If those are 0, give {argument(absent=0)}."
        left_out.add("part_cells", cells, note)
    return result


def without_empty_sums(rows: Rows, settings: Mapping[str, Any], left_out: LeftOut) -> Rows:
    """The units and periods with no record to add up are read as `absent`, or else left out."""
    units, times = (
        np.bincount(codes[rows.chosen], minlength=len(labels)) > 0
        for codes, labels in ((rows.unit, rows.units), (rows.time, rows.times))
    )
    names = [*map(text, rows.units[~units]), *map(text, rows.times[~times])]
    note = f"None of the chosen rows is for {listing(names)}"
    if (absent := settings["absent"]) is None:
        note += f", so they are left out. If they had none, give {argument(absent=0)}."
        left_out.add("no_records", names, note)
        if not units.any():
            raise DataError("None of the chosen rows is in the units and periods that are kept.")
        return rows.keep(rows=rows.chosen).keep(units=units).keep(times=times)
    left_out.add("no_records", names, f"{note}, so they are {absent:g} throughout.")
    _note_holes(rows.times, settings, left_out)
    return rows


def _note_holes(times: pd.Index, settings: Mapping[str, Any], left_out: LeftOut) -> None:
    """A period with no record at all is in no row, so `absent` cannot stand for it."""
    steps = calendar_positions(times)
    if steps is None or settings["skip"]:
        return
    before = [text(times[at]) for at in np.flatnonzero(np.diff(steps) > 1)]
    note = (
        f"No unit has a row for the period that follows {listing(before, limit=5)}, so that is "
        f"left out, not read as {settings['absent']:g}. If it should be, add a row for it."
    )
    left_out.add("holes_after", before, note)


def _missing_days(times: pd.Index, combine: str, date_format: str | None) -> list[datetime.date]:
    """A day in each period that a regular series passes over. It may never have some weekdays."""
    line = timeline_of(times, date_format)
    steps = calendar_positions(line)
    if steps is None or len(steps) <= (steps[-1] + 1) / 2:
        return []
    spans = line.extents if line.extents[0].length >= 28 * DAY else line.spans
    middles = [(span.start + span.end) / 2 for span in spans]
    length = round((middles[-1] - middles[0]) / max(steps[-1], 1) / DAY)
    if length < 1 or (length == 1 and combine == "mean"):  # a holiday does not move a mean
        return []
    missing = np.setdiff1d(np.arange(steps[-1]), steps)
    days = [date_of(instant) for instant in np.interp(missing, steps, middles)]
    usual = {date_of(instant).weekday() for instant in middles}
    return [day for day in days if length > 1 or day.weekday() in usual]


def _cut_ends(times: pd.Index, every: str, date_format: str | None) -> list[int]:
    """The ends, 0 and -1, whose longer period would take in one more step.

    Among days that is the longest step, which may be a weekend.
    """
    line = timeline_of(times, date_format)
    middles = [(span.start + span.end) // 2 for span in line.spans]
    step = np.diff(np.array(middles, dtype=object)).max()
    if (steps := calendar_positions(line)) is not None and line.extents[0].length >= 28 * DAY:
        step = (np.diff(np.array(middles, dtype=object)) // np.diff(steps).astype(object)).max()

    def is_cut(*instants: float) -> bool:
        days = dict.fromkeys(date_of(one).isoformat() for one in sorted(instants))
        return len(days) == 1 or len(longer_periods(pd.Index(list(days)), every)[1]) == 1

    ends = ((0, -step), (-1, step))
    return [at for at, away in ends if is_cut(middles[at], middles[at] + away)]


def _short_cells(rows: Rows, longer: Array, size: int) -> Array:
    """In a series with a row for nearly every period, the cells that lack some. Events may."""
    places, series = rows.places(), len(pd.unique(rows.places(by_time=False)))
    if len(places) < 0.8 * series * len(rows.times) or pd.Index(places).has_duplicates:
        return np.array([], dtype=int)
    group = pd.factorize(rows.places(by_time=False) * size + longer[rows.time])[0]
    short = np.bincount(group)[group] < np.bincount(longer)[longer[rows.time]]
    return np.unique(rows.unit[short] * size + longer[rows.time[short]])
