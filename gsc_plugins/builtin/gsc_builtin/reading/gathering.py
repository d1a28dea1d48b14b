"""Records gathered into sums and longer periods, with a word on those that are not whole."""

import datetime
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.parsing import NumberParser
from gsc_builtin.reading.rows import Rows
from gsc_builtin.reading.times import longer_label, longer_periods
from gsc_core.errors import DataError, argument, listing
from gsc_core.internals import DAY, Array, calendar_positions, date_of, text, timeline_of

REGULAR = 0.8  # the share of cells that have their unit's usual number of rows, in a regular table


def gathered(rows: Rows, settings: Mapping[str, Any], left_out: LeftOut) -> Rows:
    every, combine, form = settings["every"], settings["combine"], settings["date_format"]
    longer, times = longer_periods(rows.times, every, form)
    result = replace(rows, time=longer[rows.time], times=times)
    if settings["absent"] is None and not rows.chosen.all():
        rows = rows.keep(rows=rows.chosen)
        if not (filled := np.bincount(rows.time, minlength=len(rows.times)) > 0).any():
            return result
        rows, longer = rows.keep(times=filled), longer[filled]
    line = timeline_of(rows.times, form)
    # A few days more or less do not move a mean.
    needs_all = combine in ("sum", "count") or (combine and _is_monthly(line))
    if needs_all and len(rows.times) > len(set(longer)):
        cut = list(dict.fromkeys(text(times[longer[at]]) for at in _cut_ends(line, every)))
        harm = "are of that part alone" if combine == "mean" else "fall short"
        note = (
            f"The rows cover only a part of {' and '.join(cut)}, so the {combine}s there {harm}. "
            f"To leave that out, give {argument(skip=cut)}."
        )
        left_out.add("part_periods", cut, note)
    if combine and (settings["absent"] is None or settings["skip"]):
        holed = {longer_label(day, every) for day in _missing_days(line, combine)}
        if line.vague:  # codes such as 201803, which may be months or quarters
            sizes = np.bincount(longer, minlength=len(times))
            holed = set(times[(sizes > 0) & (sizes < sizes.max())])
        names = [text(label) for label in times if label in holed]
        note = (
            f"The {combine}s for {listing(names, limit=5)} lack some periods of the {every} in "
            f"every unit. To leave them out, give {argument(skip=names)}."
        )
        left_out.add("holed_periods", names, note)
    return result


def note_uneven_cells(rows: Rows, parser: NumberParser, left_out: LeftOut) -> None:
    """Where each unit has the same number of rows in most periods, warn of the other periods.

    Their sums lack a term, or have one twice. Records of events are not so regular.
    """
    settings, shape = parser.settings, (len(rows.units), len(rows.times))
    every, combine = settings["every"], settings["combine"]
    if shape[0] * shape[1] > 10 * len(rows.unit):
        return
    weights = parser.source.records_in(rows.columns.unit.index) * rows.chosen
    counts = np.bincount(rows.cell(), weights, shape[0] * shape[1]).reshape(shape)
    usual = np.ceil(np.ma.median(np.ma.masked_equal(counts, 0), axis=1).filled(0))[:, None]
    # A unit may enter late or leave early, and a period that all lack has its own warning.
    begun, lasting = (np.cumsum(one, axis=1) > 0 for one in (counts, counts[:, ::-1]))
    filled = counts.any(axis=0)
    if not (span := begun & lasting[:, ::-1] & filled).any() or (
        (counts == usual)[span].mean() < REGULAR
    ):
        return
    longer, times = np.arange(shape[1]), rows.times
    if every:
        longer, times = longer_periods(rows.times, every, settings["date_format"])

    def cells(marked: Array) -> Array:
        unit, time = np.nonzero(marked)
        return np.unique(unit * len(times) + longer[time])

    name = replace(rows, times=times).name
    if settings["absent"] is None:
        short = list(map(name, np.intersect1d(cells((counts < usual) & filled), cells(counts))))
        whole = (counts[counts < usual] == 0).all()
        lack = f"periods of the {every}" if whole else "rows that the unit has in other periods"
        note = f"The {combine}s for {listing(short, limit=5)} lack some {lack}."
        if combine == "sum":
            note += f" If those are 0, give {argument(absent=0)}."
        left_out.add("part_cells", short, note)
    long = list(map(name, cells(counts > usual)))
    note = (
        f"The {combine}s for {listing(long, limit=5)} have more rows than the unit has in other "
        "periods. Check that none is there twice."
    )
    left_out.add("extra_rows", long, note)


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


def _is_monthly(line: Any) -> bool:
    """Whether the periods are months, or longer."""
    return line.extents[0].length >= 28 * DAY


def _is_sparse(steps: Array) -> bool:
    return bool(len(steps) <= (steps[-1] + 1) / 2)


def _missing_days(line: Any, combine: str) -> list[datetime.date]:
    """A day in each period that a regular series passes over.

    It may never have some weekdays, or have only the months of one season.
    """
    middles = [(x.start + x.end) / 2 for x in (line.extents if _is_monthly(line) else line.spans)]
    if len(known := sorted(set(map(date_of, middles)))) < len(middles):  # hours, by their days
        return _missing_days(timeline_of(pd.Index([day.isoformat() for day in known])), combine)
    steps = calendar_positions(line)
    if steps is None or (_is_sparse(steps) and not _is_monthly(line)):
        return []
    length = round((middles[-1] - middles[0]) / max(steps[-1], 1) / DAY)
    if length < 1 or (length == 1 and combine == "mean"):  # a holiday does not move a mean
        return []
    missing = np.setdiff1d(np.arange(steps[-1]), steps)
    days = [date_of(instant) for instant in np.interp(missing, steps, middles)]
    if _is_sparse(steps):
        season = {day.month for day in known}
        return [day for day in days if day.month in season]
    weekdays = {day.weekday() for day in known}
    return [day for day in days if length > 1 or day.weekday() in weekdays]


def _cut_ends(line: Any, every: str) -> list[int]:
    """The ends, 0 and -1, whose longer period would take in one more step.

    Among days that is the longest step, which may be a weekend. A season ends where it always does.
    """
    middles = [(span.start + span.end) // 2 for span in line.spans]
    gaps, months = np.diff(np.array(middles, dtype=object)), set(range(1, 13))
    if (steps := calendar_positions(line)) is not None and _is_monthly(line):
        gaps //= np.diff(steps).astype(object)
        middles = [(span.start + span.end) // 2 for span in line.extents]
        if _is_sparse(steps):
            months = {date_of(instant).month for instant in middles}

    def is_cut(end: float, beyond: float) -> bool:
        same = longer_label(date_of(end), every) == longer_label(date_of(beyond), every)
        return same and date_of(beyond).month in months

    ends = ((0, -gaps.max()), (-1, gaps.max()))
    return [at for at, away in ends if is_cut(middles[at], middles[at] + away)]
