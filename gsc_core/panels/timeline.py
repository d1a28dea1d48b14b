"""The spans of a column's periods, under the one reading that fits them all."""

import itertools
import math
import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from gsc_core.errors import DataError, GSCWarning, argument, listing
from gsc_core.geometry.stacks import Array
from gsc_core.panels.codes import UNKNOWN, are_shuffled_dates, decode
from gsc_core.panels.labels import number, text
from gsc_core.panels.spans import (
    CALENDAR,
    DAY,
    WEEK,
    YEAR_LAST,
    Span,
    date_of,
    month_of,
    months,
    numbered,
    run_of_years,
    spelled,
    stata_week,
    year,
)

GIVEN, NUMBER = "given", "number"


@dataclass(frozen=True, eq=False)
class Timeline:
    """Labels, and the span of each.

    Attributes:
        readings: the spans, by whether a date's day comes before its month. Both may fit.
        values: the labels as numbers, if they all are.
        code: how those numbers stand for dates, if they do.
    """

    labels: list[Any]
    readings: dict[bool, list[Span]]
    date_format: str | None = None
    values: Array | None = None
    code: str | None = None

    @property
    def spans(self) -> list[Span]:
        return next(iter(self.readings.values()))

    @property
    def scheme(self) -> str:
        return self.spans[0].scheme

    @property
    def dated(self) -> bool:
        """Whether the periods have one certain place on the calendar."""
        return self.scheme == CALENDAR and all(one == self.spans for one in self.readings.values())

    @property
    def vague(self) -> bool:
        """Whether only their years are known."""
        return self.code == UNKNOWN

    @cached_property
    def extents(self) -> list[Span]:
        """What the periods stand for. Dates that lie a quarter apart stand for quarters.

        Evenly spaced days may begin or end their periods. Taken as ends, nothing that a period
        may hold counts as before it.
        """
        spans = self.spans
        if not self.dated or len(spans) < 2 or any(span.length != DAY for span in spans):
            return spans
        firsts = [month_of(span.start) for span in spans]
        step = math.gcd(12, *(first - firsts[0] for first in firsts))
        if all(date_of(span.end + 1).day == 1 for span in spans):
            return [months(first + 1 - step, step) for first in firsts]
        if len({date_of(span.start).day for span in spans}) == 1:
            ends = [months(first - first % step, step).end for first in firsts]
            return [Span(span.start, end) for span, end in zip(spans, ends, strict=True)]
        length = math.gcd(*(int(span.start - spans[0].start) for span in spans))
        if len(spans) < 3 or length > 28 * DAY:
            return spans
        return [span._replace(start=span.end + 1 - length) for span in spans]

    @cached_property
    def stata_weeks(self) -> list[int] | None:
        """Each period's count of Stata's weeks, if they are such weeks or their first days."""
        if not self.dated or self.values is not None or self.spans[0].length > WEEK:
            return None
        if self.spans[0].length == WEEK and not _are_stata_weeks(self.labels):
            return None
        weeks = []
        for span in self.spans:
            which = date_of(span.start).year
            week, rest = divmod(span.start - year(which).start, WEEK)
            if rest or week > 51:
                return None
            weeks.append(52 * which + int(week))
        return weeks if any(week % 52 for week in weeks) else None

    @cached_property
    def marks(self) -> list[float]:
        """Numbers that rise with time."""
        return _keys(self.spans) if self.values is None else self.values.tolist()

    def order(self) -> list[int]:
        keys = self.marks
        order = _order(keys)
        for a, b in itertools.pairwise(order):
            if keys[a] == keys[b]:
                raise DataError(
                    f"The periods {text(self.labels[a])!r} and {text(self.labels[b])!r} are the "
                    f"same time. Spell each period one way, or give {argument(date_format=...)}."
                )
        return order

    def take(self, order: Sequence[int]) -> "Timeline":
        return replace(
            self,
            labels=[self.labels[i] for i in order],
            readings={key: [spans[i] for i in order] for key, spans in self.readings.items()},
            values=None if self.values is None else self.values[list(order)],
        )


def read_timeline(labels: Iterable[Any], date_format: str | None = None) -> Timeline:
    """The labels' places in time, or a `DataError` if their order is in doubt."""
    labels = list(labels)
    numbers = [number(label) for label in labels]
    if not date_format and None not in numbers:
        timeline = _of_numbers(labels, np.array(numbers, dtype=float))
    elif not date_format and _are_stata_weeks(labels):
        weeks = [span for span in map(stata_week, labels) if span]
        timeline = Timeline(labels, {True: weeks, False: weeks})
    elif not date_format and _are_split_years(labels):
        timeline = _of_text(labels, None)
    else:
        timeline = _of_dates(labels, date_format) or _of_text(labels, date_format)
    _refuse_hidden_dates(timeline)
    return timeline


def timeline_of(times: Iterable[Any], date_format: str | None = None) -> Timeline:
    """For periods that are in order already. Labels that spell another order are mere names."""
    labels = list(times)
    for spelling in dict.fromkeys([date_format, None]):
        try:
            timeline = read_timeline(labels, spelling)
        except DataError:
            continue
        if all(a < b for a, b in itertools.pairwise(timeline.marks)):
            return timeline
    return _given(labels)


def arrange(
    labels: Iterable[Any], date_format: str | None = None, ranks: Array | None = None
) -> tuple[list[int], Timeline]:
    """The labels' order in time, and their timeline in that order.

    `ranks` are those of an ordered categorical. They count, unless they contradict the calendar
    or are only the alphabet's.
    """
    labels = list(labels)
    given = None if ranks is None else _order(ranks.tolist())
    try:
        timeline = read_timeline(labels, date_format)
        order = timeline.order()
    except DataError:
        if given is None:
            raise
        return given, _given([labels[i] for i in given])
    if given is not None and given != order:
        names = [text(labels[i]) for i in given]
        if not timeline.dated and names != sorted(names):
            return given, _given([labels[i] for i in given])
        warnings.warn(
            f"The categories of the periods run {listing(names, limit=4)}, which is not their "
            "order in time. They are sorted by time.",
            GSCWarning,
            stacklevel=2,
        )
    return order, timeline.take(order)


def _given(labels: list[Any]) -> Timeline:
    return Timeline(labels, {True: [Span(i, i, GIVEN) for i in range(len(labels))]})


def _of_numbers(labels: list[Any], values: Array) -> Timeline:
    kind, spans = decode(values) or (None, [Span(one, one, NUMBER) for one in values.tolist()])
    return Timeline(labels, {True: spans}, values=values, code=kind)


def _are_stata_weeks(labels: list[Any]) -> bool:
    """Stata writes a small w, and no 0 before the week."""
    return all(re.fullmatch(r"\d{4}w[1-9]\d?", text(x)) and stata_week(x) for x in labels)


def _are_split_years(labels: list[Any]) -> bool:
    """2006-07 and 2007-08 are not July and August."""
    spans = map(run_of_years, labels)
    return len(labels) > 1 and all(span and span.length < 3 * 365 * DAY for span in spans)


def _of_dates(labels: list[Any], date_format: str | None) -> Timeline | None:
    year_last = [not date_format and bool(YEAR_LAST.fullmatch(text(x).casefold())) for x in labels]
    readings = {}
    for day_first in (True, False) if any(year_last) else (True,):
        spans = [spelled(label, day_first, date_format) for label in labels]
        if not date_format and all(spans[i] or number(x) is not None for i, x in enumerate(labels)):
            _one_way(labels, year_last)
            _one_way(labels, [span is None for span in spans])
        if all(spans):
            readings[day_first] = _days_or_instants([span for span in spans if span])
    if len({tuple(_order(_keys(spans))) for spans in readings.values()}) > 1:
        raise DataError(
            f"The dates {listing(labels, limit=3)} fall in one order if the day comes "
            f"first and in another if the month does. Give {argument(date_format='%d/%m/%Y')} or "
            f"{argument(date_format='%m/%d/%Y')}, with the file's separators."
        )
    if readings and not any(year_last):  # a date that is looked up may still be read two ways
        readings[False] = readings[True]
    return Timeline(labels, readings, date_format) if readings else None


def _days_or_instants(spans: list[Span]) -> list[Span]:
    """Midnight is an instant among other times of day, and else its whole day."""
    if any(span.start % DAY for span in spans):
        return [span._replace(end=span.start) if span.length == DAY else span for span in spans]
    return [span._replace(end=span.start + DAY - 1) if span.length == 1 else span for span in spans]


def _of_text(labels: list[Any], date_format: str | None) -> Timeline:
    for read in () if date_format else (run_of_years, numbered):
        spans = [span for span in map(read, labels) if span]
        if len(spans) == len(labels) and len({span.scheme for span in spans}) == 1:
            return Timeline(labels, {True: spans})
    odd = [x for x in labels if not spelled(x, True, date_format) and number(x) is None]
    raise DataError(
        f"These periods have no clear order in time: {listing(map(text, odd or labels))}. "
        "Write all as numbers, dates, months, quarters (2016Q2) or numbered text (t2), "
        f"or give their format, such as {argument(date_format='%b-%y')}."
    )


def _one_way(labels: list[Any], kinds: list[bool]) -> None:
    """A spreadsheet that converts only some dates may swap their days and months."""
    if len(set(kinds)) > 1:
        one, other = (text(labels[kinds.index(kind)]) for kind in (True, False))
        raise DataError(
            f"The periods {one!r} and {other!r} are spelled in different ways, so their order "
            "is in doubt. Spell all periods one way."
        )


def _refuse_hidden_dates(timeline: Timeline) -> None:
    """Refuse dates that read as numbers, but in the wrong order: 99 and 00, or 12.2019."""
    labels, starts = timeline.labels, np.sort(np.array(timeline.marks, dtype=float))
    if len(starts) < 2:
        return
    if "%y" in (timeline.date_format or ""):
        wraps = np.diff(starts).max() > 36525 * DAY - np.ptp(starts)
    elif starts[0] >= 0 and starts[-1] < 100 and not (starts % 1).any():
        steps, around = np.diff(starts), 100 - np.ptp(starts)
        padded = any(re.search(r"(?<!\d)0\d", text(label)) for label in labels)
        wraps = steps.max() > 5 * around and (padded or around in steps)
    else:
        wraps = False
    if wraps:
        raise DataError(
            f"The periods {listing(map(text, labels), limit=4)} seem to have years of two "
            "digits from two centuries. Write the years in full, or give "
            f"{argument(date_format=...)} with %y if all lie between 1969 and 2068."
        )
    if timeline.values is not None and are_shuffled_dates(starts):
        raise DataError(
            f"The periods {listing(map(text, labels), limit=4)} seem to be dates, which "
            f"have another order as numbers. Give {argument(date_format=...)}, such as '%m.%Y', "
            "'%Y.%m' or '%d%m%Y'."
        )


def zoned(spans: Iterable[Span]) -> bool:
    return all(span.offset is not None for span in spans)


def _keys(spans: list[Span]) -> list[float]:
    """An hour that the clock shows twice is two periods. A day is one, in whatever zone."""
    by_utc = zoned(spans) and any(span.length < DAY for span in spans)
    return [(span.in_utc() if by_utc else span).start for span in spans]


def _order(keys: list[float]) -> list[int]:
    return sorted(range(len(keys)), key=keys.__getitem__)
