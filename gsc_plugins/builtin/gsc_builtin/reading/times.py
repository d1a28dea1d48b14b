"""From a table's time column to periods: their order, those to keep, and longer ones."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, argument
from gsc_core.internals import (
    DAY,
    Array,
    arrange,
    between,
    date_of,
    factorize,
    several,
    text,
    timeline_of,
    within,
)

LONGEST = {"week": 7 * DAY, "month": 31 * DAY, "quarter": 92 * DAY, "year": 366 * DAY}


def order_periods(
    column: pd.Series,
    codes: Array,
    times: pd.Index,
    since: Any,
    until: Any,
    date_format: str | None,
) -> tuple[Array, pd.Index, Array]:
    """Each row's period, the periods in order of time, and which of them are wanted."""
    if date_format and times.dtype.kind == "f":
        raise DataError(
            f"The column {column.name!r} holds numbers, in which 2019.1 and 2019.10 are the same. "
            f"Store it as text, or leave out {argument(date_format=...)}."
        )
    if date_format and times.dtype.kind in "iu":
        times = times.astype(str)
    ranks = None
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.ordered:
        ranks = pd.Series(column.cat.codes.to_numpy()).groupby(codes).first().to_numpy()
    try:
        order, timeline = arrange(times, date_format, ranks)
    except DataError as error:
        raise DataError(f"In the column {column.name!r}: {error}") from None
    if (np.diff(order) < 0).any():
        codes = np.argsort(order)[codes]
    return codes, times[order], between(timeline, since, until)


def have_an_order(column: pd.Series, date_format: str | None) -> bool:
    """Whether all the periods in this column could be put in order of time."""
    codes, times = factorize(column, verbatim=bool(date_format))
    try:
        order_periods(column[codes >= 0], codes[codes >= 0], times, None, None, date_format)
    except DataError:
        return False
    return True


def skipped_periods(times: pd.Index, skip: Any, date_format: str | None = None) -> Array:
    """Which of these ordered periods lie within any of the spans in `skip`."""
    timeline, skipped = timeline_of(times, date_format), np.zeros(len(times), dtype=bool)
    for span in several(skip):
        found = within(timeline, span, "skip")
        if not found.any():
            raise DataError(
                f"{argument(skip=text(span))} holds no period of the table, which runs from "
                f"{text(times[0])} to {text(times[-1])}. Name whole periods, or leave it out."
            )
        skipped |= found
    return skipped


def longer_periods(
    times: pd.Index, every: str, date_format: str | None = None
) -> tuple[Array, pd.Index]:
    """For ordered periods, the position of each one's week, month, quarter or year, and those.

    They are spelled 2016-W05 (ISO), 2016-02, 2016Q1 and 2016. A week goes by its Thursday.
    """
    timeline = timeline_of(times, date_format)
    if not timeline.dated or (timeline.vague and every != "year"):
        raise DataError(
            f"{argument(every=every)} needs periods with a clear place on the calendar, and those "
            f"such as {text(times[0])!r} have none. Write them as dates, or give "
            f"{argument(date_format=...)}."
        )
    if max(span.length for span in timeline.extents) > LONGEST[every]:
        raise DataError(
            f"Periods such as {text(times[0])!r} are longer than a {every}, and cannot be divided. "
            "Choose a longer period for every, or leave it out."
        )
    middles = [date_of((span.start + span.end) // 2) for span in timeline.spans]
    codes, labels = pd.factorize(pd.Index([longer_label(date, every) for date in middles]))
    return codes, labels.rename(times.name)


def longer_label(date: datetime.date, every: str) -> Any:
    if every == "week":
        return "{:04}-W{:02}".format(*date.isocalendar())
    if every == "month":
        return f"{date.year:04}-{date.month:02}"
    return f"{date.year:04}Q{(date.month + 2) // 3}" if every == "quarter" else date.year
