"""Which units and periods of a long table go into the panel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading import hints
from gsc_builtin.reading.aggregates import find_aggregates, is_total
from gsc_builtin.reading.layout import Columns, Layout
from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.parsing import NumberParser
from gsc_builtin.reading.rows import Rows, require_labels
from gsc_builtin.reading.times import order_periods, skipped_periods
from gsc_core.errors import DataError, argument, listing
from gsc_core.geometry.stacks import Array
from gsc_core.panels.labels import factorize, find_unit, several, text, warn_of_lookalikes


@dataclass(frozen=True)
class Needs:
    """What a study is known to use. If it names its `donors`, other units are not read.

    A covariate does not need `every_period`, and has only those in which some unit has a value.
    """

    treated: Sequence[Any] = ()
    starts: Sequence[Any] = ()
    donors: Sequence[Any] | None = None
    every_period: bool = True


def match_rows(layout: Layout, parser: NumberParser, needs: Needs, left_out: LeftOut) -> Rows:
    columns, settings = layout.columns(), layout.settings
    _refuse_empty(columns, layout, parser)
    unit, labels = factorize(columns.unit)
    constant = np.zeros_like(unit), labels, pd.Index(["constant"])
    rows = _without_totals(Rows(columns, unit, *constant, parser.source.row), left_out)
    if settings["incomplete"] == "drop-rows":
        rows = _labelled(rows, left_out)
    if rows.unit.min(initial=0) < 0:
        hint = hints.for_empty_units(rows.columns.unit, parser.source.filled(layout.others()))
        require_labels(rows.columns.unit, rows.unit, rows.word, hint)
    if not len(rows.unit):
        raise DataError("The table has no rows of data.")
    rows = rows.keep(units=_chosen(rows, parser, needs, left_out))
    warn_of_lookalikes(rows.units)
    rows = replace(rows, columns=parser.tidy(rows.columns))
    if (column := rows.columns.time) is None:
        of_periods = ("since", "until", "skip", "every")
        if any(settings[name] is not None for name in of_periods):
            since, until, skip, every = (argument(**{name: ...}) for name in of_periods)
            raise DataError(f"{since}, {until}, {skip} and {every} need a time column.")
        return rows
    try:
        return _with_periods(rows, column, settings)
    except DataError as error:
        if hint := hints.for_mixed_periods(column, parser.source.filled(layout.others())):
            raise DataError(f"{error}{hint}") from None
        raise


def note_aggregates(units: pd.Index, left_out: LeftOut) -> None:
    """Warn of those that are still in the panel."""
    kept = set(map(text, units))
    names = [name for name in left_out.facts.pop("groups", ()) if name in kept]
    note = (
        f"These units seem to be regions, groups or totals, which may take in the treated unit: "
        f"{listing(names)}. Give {argument(aggregates='drop')} to leave them out, or "
        f"{argument(aggregates='keep')}."
    )
    left_out.add("groups", names, note)


def _refuse_empty(columns: Columns, layout: Layout, parser: NumberParser) -> None:
    """A column with nothing in it is the wrong one: leaving out its gaps would leave no row."""
    named = {role: [getattr(columns, role)] for role in ("unit", "time", "weight", "treatment")}
    if not layout.wide:
        named["index"] = columns.index
        # One of several may be a part that never occurs, and a count of nothing is 0.
        if len(columns.value) == 1 and layout.settings["combine"] != "count":
            named["value"] = columns.value
    for role, found in named.items():
        for column in (one for one in found if one is not None and len(one)):
            if not len(factorize(column.iloc[:1])[1]) and not len(factorize(column)[1]):
                kept = " in the rows that are kept" * bool(layout.settings["where"])
                others = parser.source.filled(layout.others())
                hint = hints.for_empty_column(role, column.name, others)
                raise DataError(f"The column {column.name!r} is wholly empty{kept}. {hint}")


def _with_periods(rows: Rows, column: pd.Series, settings: Mapping[str, Any]) -> Rows:
    since, until = settings["since"], settings["until"]
    time, times = factorize(column, verbatim=bool(settings["date_format"]))
    require_labels(column, time, rows.word)
    time, times, wanted = order_periods(column, time, times, since, until, settings["date_format"])
    if not wanted.any():
        raise DataError(
            f"No period lies between {argument(since=since, until=until)}. The table runs from "
            f"{text(times[0])} to {text(times[-1])}."
        )
    if settings["skip"]:
        wanted &= ~skipped_periods(times, settings["skip"], settings["date_format"])
    if not wanted.any():
        raise DataError(f"No period is left by {argument(skip=settings['skip'])}.")
    return replace(rows, time=time, times=times).keep(times=wanted)


def _without_totals(rows: Rows, left_out: LeftOut) -> Rows:
    """Leave out blank rows, and rows of totals, which belong to no period."""
    columns, left = rows.columns, np.zeros(len(rows.unit), dtype=bool)
    if columns.time is not None:
        left = _totals(rows, columns.time)
    blank = rows.unit < 0
    if blank.any():
        rest = [
            one[blank] for one in [columns.time, *columns.index, *columns.value] if one is not None
        ]
        blank[blank] = np.all([factorize(one)[0] < 0 for one in rest], axis=0)
    lines = list(map(text, columns.unit.index[left & ~blank].unique()))
    note = f"Totals with no period are left out, in {rows.word} {listing(lines)}."
    left_out.add("totals", lines, note)
    return _only(rows, ~(left | blank))


def _labelled(rows: Rows, left_out: LeftOut) -> Rows:
    """Leave out the records that have no unit, period or index."""
    empty = rows.unit < 0
    for column in (one for one in [rows.columns.time, *rows.columns.index] if one is not None):
        empty |= factorize(column)[0] < 0
    count = len(rows.columns.unit.index[empty].unique())
    left_out.add(
        "unlabelled", count, f"Rows dropped for an empty unit, period or index: {count:,}."
    )
    return _only(rows, ~empty)


def _only(rows: Rows, kept: Array) -> Rows:
    """These rows, and the units that they have."""
    if kept.all():
        return rows
    columns = rows.columns.take(kept)
    unit, units = factorize(columns.unit)
    return replace(rows, columns=columns, unit=unit, units=units, time=rows.time[kept])


def _totals(rows: Rows, time: pd.Series) -> Array:
    """Rows whose period is called a total, or is empty beside no unit or an aggregate."""
    if time.dtype.kind != "O" and not time.hasnans:
        return np.zeros(len(time), dtype=bool)
    codes, labels = pd.factorize(time)
    words = [isinstance(x, str) and not x[:1].isdigit() and is_total(x) for x in labels]
    empty = np.array([not text(x).strip() for x in labels] + [True])[codes]
    if empty.any():
        empty &= np.array([*find_aggregates(rows.units), True])[rows.unit]
    return np.array([*words, False])[codes] | empty


def _chosen(rows: Rows, parser: NumberParser, needs: Needs, left_out: LeftOut) -> Array:
    labels, settings = rows.units, parser.settings

    def named(units: Any) -> Array:
        found = [find_unit(labels, one, "the table") for one in several(units)]
        return np.isin(np.arange(len(labels)), found)

    kept = named(settings["units"]) if settings["units"] is not None else ~named(None)
    if not kept.any():
        raise DataError("units is empty. Name the units to keep, or leave it out.")
    kept &= ~named(settings["exclude"])
    treated, donors = named(needs.treated), named(needs.donors)
    if needs.donors is not None:
        if rows.columns.treatment is not None and not needs.treated:
            treated[rows.unit[parser.status(rows.columns.treatment) > 0]] = True
        kept &= treated | donors
    if settings["aggregates"] != "keep":
        groups = np.array(find_aggregates(labels)) & kept & ~treated
        if settings["aggregates"] == "warn":
            left_out.add("groups", list(map(text, labels[groups])))
        else:
            names = list(map(text, labels[groups & ~donors]))
            left_out.add("aggregates", names, f"Aggregates left out: {listing(names)}.", warn=False)
            kept &= ~groups | donors
    if not kept.any():
        raise DataError(f"No unit is left of {listing(labels)}. See exclude and aggregates.")
    return kept
