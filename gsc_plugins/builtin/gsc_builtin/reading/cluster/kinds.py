"""One row for each kind of record in a Dask frame."""

import datetime
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading.file import Source
from gsc_builtin.reading.frames import as_frame
from gsc_builtin.reading.header import find_column
from gsc_builtin.reading.layout import Layout
from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.numerals import is_missing, parse_numbers
from gsc_builtin.reading.withheld import flagged, gap_flags, may_hold_flags
from gsc_core.internals import Array, number, several


@dataclass(frozen=True)
class RecordKinds(Source):
    """Records are of one kind if they have the same labels, and gaps and zeros in the same columns.

    The frame has the first record of each kind, under its number among all the records.

    Attributes:
        counts: the number of records of each kind.
        parts: for each partition, a `Part` that the workers hold, the number of its first record,
            and the row of the frame for each of its own kinds.
    """

    counts: pd.Series = field(default_factory=pd.Series)
    parts: list[tuple[Any, int, Array]] = field(default_factory=list)

    @property
    def has_every_record(self) -> bool:
        return bool((self.counts == 1).all())

    def records_in(self, rows: pd.Index) -> Any:
        return self.counts.loc[rows].to_numpy()


@dataclass(frozen=True)
class Part:
    """A partition's values and weights, with each record's kind, and the first of each kind."""

    numbers: pd.DataFrame
    kind: Array
    firsts: pd.DataFrame


def is_dask(source: Any) -> bool:
    return hasattr(source, "__dask_graph__") and hasattr(source, "columns")


def record_kinds(frame: Any, settings: Mapping[str, Any]) -> Source:
    import dask.dataframe

    if settings["wide"] or settings["interpolate"]:  # each cell depends on the rest of the table
        return Source(as_frame(frame.compute()))
    index = dask.dataframe.utils.make_meta(frame).index
    if any(name and name not in frame.columns for name in index.names):
        # Dask cannot turn only some of the levels into columns.
        clash = any(name in frame.columns for name in index.names)
        frame = (
            frame.map_partitions(as_frame, clear_divisions=True) if clash else frame.reset_index()
        )
    labels, numbers = _roles(list(frame.columns), settings)
    used = frame[[name for name in frame.columns if name in (*labels, *numbers)]]
    read = dask.delayed(_part)
    parts = dask.persist(*(read(one, labels, numbers, settings) for one in used.to_delayed()))
    firsts, counts = zip(*dask.compute(*map(dask.delayed(_summary), parts)), strict=True)
    starts = np.cumsum([0, *map(np.sum, counts)])
    rows = pd.concat(
        [one.set_axis(one.index + at) for one, at in zip(firsts, starts, strict=False)]
    )
    kind, first = _kinds(rows, labels, numbers, settings)
    totals = pd.Series(np.bincount(kind, np.concatenate(counts)).astype(int), rows.index[first])
    kinds = np.split(kind, np.cumsum([*map(len, firsts)])[:-1])
    return RecordKinds(rows[first], counts=totals, parts=[*zip(parts, starts, kinds, strict=False)])


def _roles(names: list[Any], settings: Mapping[str, Any]) -> tuple[list[Any], list[Any]]:
    """The columns that tell records apart, and those of values and weights."""
    layout = Layout(pd.DataFrame(columns=names), {**settings, "where": None}, LeftOut())
    layout.columns()
    numbers = [at for at, role in layout.taken.items() if role in ("value", "weight")]
    labels = {find_column(names, name, "where") for name in settings["where"] or ()}
    labels |= {find_column(names, name, "missing") for name, _ in gap_flags(settings["missing"])}
    labels |= {*layout.taken, *(at for at, name in enumerate(names) if may_hold_flags(name))} - {
        *numbers
    }
    return [names[at] for at in sorted(labels)], [names[at] for at in numbers]


def _part(rows: Any, labels: list[Any], numbers: list[Any], settings: Mapping[str, Any]) -> Part:
    rows = as_frame(rows)
    if (withheld := flagged(rows, settings["missing"])).any():
        rows = rows.assign(**{name: rows[name].mask(withheld) for name in numbers})
    kind, first = _kinds(rows, labels, numbers, settings)
    return Part(rows[numbers], kind, rows[first])


def _summary(part: Part) -> tuple[pd.DataFrame, Array]:
    return part.firsts, np.bincount(part.kind)


def _kinds(
    rows: pd.DataFrame, labels: list[Any], numbers: list[Any], settings: Mapping[str, Any]
) -> tuple[Array, Array]:
    """Each row's kind, numbered as they come, and whether it is the first of its kind."""
    keys: Iterable[Any] = [
        *(_label(rows[name], settings) for name in labels),
        *(_gaps(rows[name], several(settings["missing"])) for name in numbers),
    ]
    kind = np.zeros(len(rows), dtype=int)
    for key in keys:
        codes, distinct = pd.factorize(key)
        kind = pd.factorize(kind * (len(distinct) + 1) + codes + 1)[0]
    return kind, np.diff(np.maximum.accumulate(kind), prepend=-1) > 0


def _label(column: pd.Series, settings: Mapping[str, Any]) -> pd.Series:
    """Under `every` the hour seldom matters, and would give each record a kind of its own."""
    is_time = column.name == settings["time"] and column.name not in (settings["where"] or ())
    cuts = [one for name in ("since", "until", "skip") for one in several(settings[name])]
    whole_days = not any(re.search(r":|\d[T ]+\d", str(one)) for one in cuts)
    if settings["every"] and is_time and whole_days and column.dtype.kind == "M":
        if column.dtype.type is datetime.date:  # Arrow's dates, which have no hour and no zone
            return column
        return column.dt.tz_localize(None).dt.normalize()
    return column


def _gaps(column: pd.Series, missing: list[Any]) -> Array:
    if column.dtype.kind in "biuf":
        values = parse_numbers(column, ".", None, str, missing=missing)[0]
        return np.isnan(values) + 2 * np.isinf(values) + 4 * (values == 0)
    codes, cells = pd.factorize(column)
    gaps = [
        is_missing(x, missing) + 2 * ("inf" in str(x).casefold()) + 4 * (number(x) == 0)
        for x in cells
    ]
    return np.array([*gaps, 1])[codes]
