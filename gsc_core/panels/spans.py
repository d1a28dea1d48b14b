"""A period as a span of time, and the span that one label spells."""

import datetime
import math
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gsc_core.panels.labels import text

CALENDAR = "calendar"
SECOND = 10**9
DAY = 86400 * SECOND
WEEK = 7 * DAY

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = r"(?:[ t](\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?(z| ?utc|[-+]\d\d(?::?\d\d)?)?)?"
YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4})" + _CLOCK)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d{1,2})\2(\d{1,2})" + _CLOCK)
_LENGTHS = {"q": 3, "m": 1, "h": 6, "s": 6, "": 1}


class Span(NamedTuple):
    """A period's first and last instants. Spans compare only if they have the same `scheme`.

    On the calendar they are whole nanoseconds on the local clock, which is `offset` ahead of UTC.
    """

    start: float
    end: float
    scheme: str = CALENDAR
    offset: int | None = None

    @property
    def length(self) -> float:
        return self.end + 1 - self.start

    def in_utc(self) -> "Span":
        return Span(self.start - (self.offset or 0), self.end - (self.offset or 0), self.scheme)


def date_of(instant: float) -> datetime.date:
    return datetime.date.fromordinal(int(instant // DAY))


def month_of(instant: float) -> int:
    """Months since the year 0."""
    date = date_of(instant)
    return 12 * date.year + date.month - 1


def months(first: int, count: int) -> Span:
    start, stop = (datetime.date(m // 12, m % 12 + 1, 1) for m in (first, first + count))
    return Span(start.toordinal() * DAY, stop.toordinal() * DAY - 1)


def year(number: float) -> Span:
    return months(12 * int(number), 12)


def spelled(label: Any, day_first: bool = True, date_format: str | None = None) -> Span | None:
    """The span of a time, date, week, month, quarter or half. A bare number has none."""
    try:
        span = _formatted(label, date_format) if date_format else _spelled(label, day_first)
    except (ValueError, OverflowError, re.error):  # no such date
        return None
    return span if span and span.start >= _EARLIEST and span.end < _LATEST else None


def _formatted(label: Any, date_format: str) -> Span | None:
    if not isinstance(label, str):
        return _spelled(label, True)
    if label.isdigit() and not date_format.startswith("%Y"):  # a number has lost its first 0
        label = label.zfill(len(datetime.date(2000, 1, 1).strftime(date_format)))
    span = _moment(datetime.datetime.strptime(label, date_format))
    if re.search("%[djcxwuaAHI]", date_format):
        return span
    return months(month_of(span.start), 1 if re.search("%[mbB]", date_format) else 12)


def _spelled(label: Any, day_first: bool) -> Span | None:
    if isinstance(label, pd.Period):
        return Span(_moment(label.start_time).start, _moment((label + 1).start_time).start - 1)
    if isinstance(label, datetime.date | np.datetime64):
        return None if pd.isna(label) else _moment(label)
    spelling = text(label).strip().casefold()
    if match := _YEAR_FIRST.fullmatch(spelling):
        return _on_the_clock(_day(match[1], match[3], match[4]), *match.groups()[4:])
    if match := YEAR_LAST.fullmatch(spelling):
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        return _on_the_clock(_day(match[4], month, day), *match.groups()[4:])
    if match := re.fullmatch(r"(\d{4})(?:[-/ .:_]?([qmhs])|[-/])(\d{1,2})", spelling):
        return _part(match[1], match[2] or "", int(match[3]))
    if match := re.fullmatch(r"([qmhs]?)(\d{1,2})(?:[-/ _]|(q))(\d{4})", spelling):
        return _part(match[4], match[1] or match[3] or "", int(match[2]))
    if match := re.fullmatch(r"(\d{4})[-/ _]?w(\d{1,2})", spelling):
        monday = datetime.date.fromisocalendar(int(match[1]), int(match[2]), 1).toordinal() * DAY
        return Span(monday, monday + WEEK - 1)
    if match := re.fullmatch(r"(\d{4}) \[yr\1\]", spelling):  # as the World Bank names a year
        return year(int(match[1]))
    return _named_month(spelling)


def _day(year: Any, month: Any, day: Any) -> Span:
    start = datetime.date(int(year), int(month), int(day)).toordinal() * DAY
    return Span(start, start + DAY - 1)


def _moment(label: Any) -> Span:
    """Midnight stands for its day."""
    at = pd.Timestamp(label)
    day, offset = _day(at.year, at.month, at.day), at.utcoffset()
    clock = (3600 * at.hour + 60 * at.minute + at.second) * SECOND
    clock += 1000 * at.microsecond + at.nanosecond
    ahead = None if offset is None else round(offset.total_seconds()) * SECOND
    return Span(day.start + clock, day.start + clock if clock else day.end, offset=ahead)


def _on_the_clock(day: Span, hour: Any, minute: Any, second: Any, half: Any, zone: Any) -> Span:
    if hour is None:
        return day
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    at = day.start + (3600 * hours + 60 * int(minute)) * SECOND + round(float(second or 0) * SECOND)
    if not zone:
        return Span(at, at)
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    ahead = (3600 * int(digits[:2]) + 60 * int(digits[2:])) * SECOND
    return Span(at, at, offset=-ahead if zone[0] == "-" else ahead)


def _part(year: str, letter: str, part: int) -> Span | None:
    length = _LENGTHS[letter]
    first = 12 * int(year) + length * (part - 1)
    return months(first, length) if 1 <= part <= 12 // length else None


def _named_month(spelling: str) -> Span | None:
    words = re.findall(r"[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", spelling))
    digits = sorted(re.findall(r"\d+", spelling), key=len)
    if len(words) != 1 or len(words[0]) < 3 or len(digits) not in (1, 2) or len(digits[-1]) != 4:
        return None
    for month, name in enumerate(_MONTHS.split(), start=1):
        if name.startswith(words[0]):
            if len(digits) == 1:
                return _part(digits[0], "m", month)
            return _day(digits[1], month, digits[0])
    return None


def stata_week(label: Any) -> Span | None:
    """Stata and SPSS count 52 weeks from 1 January, so their 2021w10 is no ISO week."""
    match = re.fullmatch(r"([12]\d{3})[-/ _]?[wW](\d\d?)", text(label).strip())
    if not match or not 1 <= int(match[2]) <= 52:
        return None
    start = year(int(match[1])).start + (int(match[2]) - 1) * WEEK
    return Span(start, start + WEEK - 1)


def run_of_years(label: Any) -> Span | None:
    """1990-94, 1999/00 or 1990-1995, with the whole of both years."""
    match = re.fullmatch(r"([12]\d{3}) ?[-–/] ?(\d\d|[12]\d{3})", text(label).strip())
    if not match:
        return None
    first, last = int(match[1]), int(match[2])
    count = (last - first) % 100 if last < 100 else last - first
    return months(12 * first, 12 * (count + 1)) if 0 < count <= 25 else None


def numbered(label: Any) -> Span | None:
    """Text around one number (t2, wave 10), or a year and what follows (2016 round 3)."""
    spelling = text(label).strip().casefold()
    if match := re.fullmatch(r"(\D*?)((?:(?<=\bt)-|(?<= )-)?\d+(?:\.\d+)?)(\D*)", spelling):
        scheme, value = f"{match[1].rstrip('+')}#{match[3]}", float(match[2])
        words = re.findall(r"[a-z]+", scheme)
        if math.isfinite(value) and not any(month[:3] in words for month in _MONTHS.split()):
            return Span(value, value, scheme)
    if match := re.fullmatch(r"(\D*)(\d{4})(\D+)(\d{1,4})(\D*)", spelling):
        value = int(match[2]) + int(match[4]) / 1e4
        return Span(value, value, f"{match[1]}#{match[3]}#{match[5]}")
    return None


_EARLIEST, _LATEST = year(3).start, year(9997).start  # room for the year around any span
