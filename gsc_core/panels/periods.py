"""The one place where spans are compared: a user's with a panel's, and one panel's with another's.

A period lies within a span if it begins there, so a year holds its quarters.
"""

import bisect
import math
import re
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, listing
from gsc_core.geometry.stacks import Array
from gsc_core.panels.codes import FRACTIONS, are_years, decode
from gsc_core.panels.labels import number, position, text
from gsc_core.panels.spans import (
    CALENDAR,
    DAY,
    WEEK,
    Span,
    month_of,
    months,
    numbered,
    run_of_years,
    spelled,
    stata_week,
    year,
)
from gsc_core.panels.timeline import GIVEN, NUMBER, Timeline, timeline_of, zoned

Times: TypeAlias = pd.Index | Timeline
Compared = tuple[list[Span], Span]


def _timeline(times: Times) -> Timeline:
    return times if isinstance(times, Timeline) else timeline_of(times)


def _labelled(times: Times, wanted: Any) -> int | None:
    labels = pd.Index(times.labels, dtype=object) if isinstance(times, Timeline) else times
    return position(labels, wanted)


def _compared(line: Timeline, wanted: Any) -> list[Compared]:
    """The periods' spans and that of `wanted` in the same terms, under each reading that fits."""
    timed = line.scheme == CALENDAR and line.values is None and line.spans[0].length < DAY
    at = _labelled(line, wanted)
    if at is not None and not timed:
        return [(_numbers(line), _numbers(line)[at])]
    if line.values is not None and (value := number(wanted)) is not None:
        return _among_numbers(line, line.values, value)
    if line.scheme != CALENDAR:
        span = numbered(wanted)
        return [(line.spans, span)] if span and span.scheme == line.scheme else []
    found = []
    readings = line.readings if line.values is None else dict.fromkeys([True, False], line.spans)
    for day_first, spans in readings.items():
        span = _as_stata_week(line, wanted) or _on_the_calendar(wanted, day_first, line.date_format)
        if span is None or (line.vague and span != year(month_of(span.start) // 12)):
            continue
        if timed and span.length == DAY and hasattr(wanted, "hour"):
            span = span._replace(end=span.start)
        by_utc = span.length < DAY and timed and zoned([span, *spans])
        found.append(([one.in_utc() for one in spans], span.in_utc()) if by_utc else (spans, span))
    return found


def _as_stata_week(line: Timeline, wanted: Any) -> Span | None:
    """Among Stata's weeks, a week is one of them. Among their dates, only if spelled as there."""
    week = stata_week(wanted)
    if not week or not line.stata_weeks:
        return None
    return week if line.spans[0].length == WEEK or text(wanted).strip()[4] == "w" else None


def _on_the_calendar(wanted: Any, day_first: bool, date_format: str | None) -> Span | None:
    if date_format and (span := spelled(text(wanted), day_first, date_format)):
        return span
    if (value := number(wanted)) is None:
        return spelled(wanted, day_first) or run_of_years(wanted)
    code = decode(np.array([value]))
    if not code or code.kind != FRACTIONS:  # 2012.1 could be a quarter, a month or a tenth
        return None
    return code.spans[0] if value % 1 == 0 else code.spans[0]._replace(end=code.spans[0].start)


def _numbers(line: Timeline) -> list[Span]:
    return [Span(key, key, NUMBER) for key in line.marks]


def _among_numbers(line: Timeline, values: Array, value: float) -> list[Compared]:
    counted = values.min() >= 3000 or values.max() < 1000  # days or months since some date
    if _apart(values, np.array([value])) or (counted and 1900 <= value < 2100):
        return []
    if line.code not in (None, FRACTIONS):
        if value % 1 == 0 and are_years(np.array([value])):
            return [(line.spans, year(value))]
        if not (code := decode(np.append(values, value))) or code.kind != line.code:
            return []
    return [(_numbers(line), Span(value, value, NUMBER))]


def _apart(a: Array, b: Array) -> bool:
    """A year does not compare with 201203, or with a day's serial number."""
    return bool((are_years(a) and b.min() >= 10_000) or (are_years(b) and a.min() >= 10_000))


def _sides(spans: list[Span], limit: Span) -> list[int]:
    """-1 before the limit, 0 within it and 1 after it. A week goes by its Thursday."""
    shift = 3 * DAY * (limit.length > WEEK)
    marks = [span.start + shift * (span.length == WEEK) for span in spans]
    return [(mark > limit.end) - (mark < limit.start) for mark in marks]


def sides(line: Timeline, wanted: Any) -> Array | None:
    """For each period -1, 0 or 1, as it is before, within or after `wanted`; None if in doubt."""
    answers = {tuple(_sides(*one)) for one in _compared(line, wanted)}
    return np.array(answers.pop()) if len(answers) == 1 else None


def _require_sides(line: Timeline, wanted: Any, name: str) -> Array:
    if (found := sides(line, wanted)) is None:
        raise DataError(
            f"{name}={text(wanted)!r} has no clear place among periods such as "
            f"{text(line.labels[0])!r}. Spell it as they are spelled."
        )
    return found


def between(line: Timeline, since: Any, until: Any) -> Array:
    """Which periods lie in the range. Both ends count, and either may be None."""
    keep = np.ones(len(line.labels), dtype=bool)
    marks = np.array(line.marks, dtype=object)
    # The range is unbroken, even where the clock goes back.
    if since is not None:
        keep &= marks >= marks[_require_sides(line, since, "since") >= 0].min(initial=math.inf)
    if until is not None:
        keep &= marks <= marks[_require_sides(line, until, "until") <= 0].max(initial=-math.inf)
    return keep


def within(line: Timeline, wanted: Any, name: str) -> Array:
    """Which periods lie within `wanted`. A year is the whole year, even among fractions."""
    if line.dated and re.fullmatch(r"[12]\d{3}", text(wanted)):
        return np.array(_sides(line.spans, year(int(text(wanted))))) == 0
    return _require_sides(line, wanted, name) == 0


def period_position(times: Times, wanted: Any) -> int | None:
    """Where a period stands, under any spelling: 2016Q2 finds 2016-04-01, or a lone 2016-06-30.

    A longer span finds the period that it opens with.
    """
    if not getattr(wanted, "tzinfo", None) and (at := _labelled(times, wanted)) is not None:
        return at
    line = _timeline(times)
    answers = {_opening(line, *one) for one in _compared(line, wanted)}
    return answers.pop() if len(answers) == 1 else None


def _opening(line: Timeline, spans: list[Span], span: Span) -> int | None:
    inside = [i for i, side in enumerate(_sides(spans, span)) if not side]
    if len(inside) < 2:
        return inside[0] if inside else None
    first, second = spans[inside[0]], spans[inside[1]]
    if first.start == second.start and not line.vague:  # the clock shows this time twice
        return None
    opens = span.start in (first.start, line.extents[inside[0]].start) or first.length == WEEK
    return inside[0] if opens else None


def find_period(times: Times, wanted: Any, name: str = "period") -> int:
    if (found := period_position(times, wanted)) is None:
        raise _no_period(_timeline(times), wanted, name)
    return found


def find_last_period(times: Times, wanted: Any, name: str) -> int:
    """The period that `wanted` closes with, as for `until`."""
    line = _timeline(times)
    if (found := sides(line, wanted)) is None or found.all():
        raise _no_period(line, wanted, name)
    return int(np.flatnonzero(found == 0)[-1])


def _no_period(line: Timeline, wanted: Any, name: str) -> DataError:
    labels, found = list(map(text, line.labels)), sides(line, wanted)
    opening = f"The {name} {text(wanted)!r} is not a period of the panel"
    if found is not None and not found.all():
        held = [labels[i] for i in np.flatnonzero(found == 0)]
        return DataError(f"{opening}, but could mean {listing(held, limit=6)}. Choose one.")
    if found is not None and found[0] < 0 < found[-1]:
        after = int(np.argmax(found > 0))
        return DataError(
            f"{opening}. Its neighbours are {labels[after - 1]} and {labels[after]}. Choose one."
        )
    if found is not None and name == "start" and (found < 0).all():
        return DataError(
            f"{opening}, which runs from {labels[0]} to {labels[-1]}, so no treated period exists "
            "yet. To design a study before its start, use `gsc plan`, from the plugin "
            "gsc-plugin-planning."
        )
    return DataError(
        f"{opening}, which runs from {labels[0]} to {labels[-1]}: {listing(labels, limit=6)}."
    )


def dates_in(line: Timeline, other: Timeline) -> tuple[Array, Array] | None:
    """Where another panel's periods end in this one, and whether they overlap one of its periods.

    Each is dated at the last period that begins before it is over, or at -1 if there is none.
    The answer is None if the two do not compare.
    """
    if (pair := _in_common(line, other)) is None:
        return _by_name(line, other)
    # Alone, 2012.5 or 2012-04-01 does not tell its length, and nor do 2012.02 and 2012.03.
    yearly = other.dated and other.spans[0].length > 360 * DAY
    unsure = other.vague or (len(other.labels) == 1 and not yearly)
    if unsure and (named := _by_name(line, other)):
        return named
    ours, theirs = pair
    starts = [span.start for span in ours]
    dates = [bisect.bisect_right(starts, span.end) - 1 for span in theirs]
    overlaps = [
        at >= 0 and ours[at].end >= one.start for at, one in zip(dates, theirs, strict=True)
    ]
    # Periods such as 1999-00 overlap their neighbours, so they go by their names.
    places = {key: at for at, key in enumerate(zip(map(text, line.labels), ours, strict=True))}
    keys = zip(map(text, other.labels), theirs, strict=True)
    dates = [places.get(key, at) for key, at in zip(keys, dates, strict=True)]
    return np.array(dates), np.array(overlaps)


def _by_name(line: Timeline, other: Timeline) -> tuple[Array, Array] | None:
    """A period that has no namesake might be late, and is dated after them all."""
    labels = pd.Index(line.labels, dtype=object)
    found = [position(labels, label) for label in other.labels]
    named = np.array([at is not None for at in found])
    dates = np.array([len(labels) if at is None else at for at in found])
    return (dates, named) if named.any() else None


def _in_common(a: Timeline, b: Timeline) -> tuple[list[Span], list[Span]] | None:
    if a.dated and b.dated:
        if zoned([*a.extents, *b.extents]) and max(a.spans[0].length, b.spans[0].length) < DAY:
            return [one.in_utc() for one in a.extents], [one.in_utc() for one in b.extents]
        return a.extents, b.extents
    if a.values is not None and b.values is not None:
        counted = a.dated and b.values.max() < 1000  # 0, 1, 2 do not come before the year 2000
        return None if counted or _apart(a.values, b.values) else (_numbers(a), _numbers(b))
    return (a.spans, b.spans) if a.scheme == b.scheme not in (GIVEN, CALENDAR) else None


def calendar_positions(times: Times) -> Array | None:
    """Each period's number of steps from the first, so that a missing period leaves a gap.

    The step is the longest that fits: a year for 2016, 2017, 2019, and five for 1990, 1995, 2005.
    The answer is None if the periods have no regular step.
    """
    line = _timeline(times)
    if line.scheme == GIVEN or line.vague or (line.scheme == CALENDAR and not line.dated):
        return None
    monthly = line.dated and all(
        span.end == months(month_of(span.end), 1).end and span.length > 1 for span in line.extents
    )
    if monthly:
        keys: list[Any] = [month_of(span.start) for span in line.spans]
    elif line.stata_weeks:
        keys = line.stata_weeks
    else:
        keys = [span.start for span in line.spans] if line.values is not None else line.marks
        clock = [span.start for span in line.spans]
        if line.dated and len({start % DAY for start in clock}) == 1:  # days, whatever the zone
            keys = clock
    if any(key % 1 for key in keys):
        return None
    offsets = [int(key - keys[0]) for key in keys]
    step = math.gcd(*offsets) or 1
    steps = [offset // step for offset in offsets]
    regular = monthly or not line.dated or len(steps) < 2 or 1 in np.diff(steps)
    return np.array(steps) if regular and steps[-1] < 2**53 else None
