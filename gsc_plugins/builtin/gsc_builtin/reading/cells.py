"""Which units and periods of a long table go into the panel."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading import hints
from gsc_builtin.reading.aggregates import find_aggregates
from gsc_builtin.reading.layout import Columns, Layout
from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.misspellings import note_misspelled_units
from gsc_builtin.reading.parsing import NumberParser
from gsc_builtin.reading.rows import History, Rows, require_labels
from gsc_builtin.reading.times import longer_periods, order_periods, skipped_periods
from gsc_builtin.reading.totals import find_totals
from gsc_builtin.reading.unlabelled import only_labelled, without_totals
from gsc_builtin.reading.withheld import may_hold_flags, withheld_zeros
from gsc_core.errors import DataError, argument, listing
from gsc_core.internals import Array, factorize, find_unit, several, text, warn_of_lookalikes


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
    rows = Rows(columns, unit, *constant, parser.source.row)
    rows = without_totals(rows, parser.source.filled(layout.others()), left_out)
    if settings["incomplete"] in ("drop-rows", "keep"):
        rows = only_labelled(rows, left_out)
    if rows.unit.min(initial=0) < 0:
        hint = hints.for_empty_units(rows.columns.unit, parser.source.filled(layout.others()))
        require_labels(rows.columns.unit, rows.unit, rows.word, hint)
    if not len(rows.unit):
        raise DataError("The table has no rows of data.")
    units = _chosen(rows, parser, needs, left_out)
    warn_of_lookalikes(rows.units[units])
    note_misspelled_units(rows, units, left_out)
    if settings["absent"] is not None and settings["combine"] in ("sum", "count"):
        # A period in which only other units have records is one in which these have none.
        return _in_time(rows, layout, parser).keep(units=units)
    return _in_time(rows.keep(units=units), layout, parser)


def _in_time(rows: Rows, layout: Layout, parser: NumberParser) -> Rows:
    rows, settings = replace(rows, columns=parser.tidy(rows.columns)), layout.settings
    if (column := rows.columns.time) is None:
        of_periods = ("since", "until", "skip", "every")
        if any(settings[name] is not None for name in of_periods):
            since, until, skip, every = (argument(**{name: ...}) for name in of_periods)
            raise DataError(f"{since}, {until}, {skip} and {every} need a time column.")
        return rows
    try:
        return _with_periods(rows, column, layout, parser)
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


def note_withheld(rows: Rows, parser: NumberParser, layout: Layout) -> None:
    """Warn of zeros that a flag in another column seems to mark as withheld."""
    flags = [one for one in layout.others() if may_hold_flags(one.name) and one.index.is_unique]
    if not flags:
        return
    rows = rows.keep(rows=rows.chosen)
    try:
        values = [parser.read(column)[0] for column in rows.columns.value]
    except DataError:  # the space reads text
        return
    found = withheld_zeros(values, (one.loc[rows.columns.unit.index] for one in flags))
    if not found:
        return
    cells = list(map(rows.name, np.unique(rows.cell()[np.any([*found.values()], axis=0)])))
    note = (
        f"The zeros in {listing(cells, limit=5)} seem to be withheld, not true zeros, as the flag "
        f"{listing(found)} stands beside no other value. To make them gaps, give "
        f"{argument(missing=list(found))}."
    )
    layout.left_out.add("withheld", cells, note)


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


def _with_periods(rows: Rows, column: pd.Series, layout: Layout, parser: NumberParser) -> Rows:
    settings = layout.settings
    since, until, form = settings["since"], settings["until"], settings["date_format"]
    time, times = factorize(column, verbatim=bool(form))
    require_labels(column, time, rows.word)
    time, times, wanted = order_periods(column, time, times, since, until, form)
    if layout.in_periods is not None:
        inside = layout.in_periods.loc[column.index].to_numpy()
        wanted &= np.bincount(time[inside], minlength=len(times)) > 0
    if not wanted.any():
        raise DataError(
            f"No period lies between {argument(since=since, until=until)}. The table runs from "
            f"{text(times[0])} to {text(times[-1])}."
        )
    if settings["skip"]:
        wanted &= ~skipped_periods(times, settings["skip"], form)
    if not wanted.any():
        raise DataError(f"No period is left by {argument(skip=settings['skip'])}.")
    rows = replace(rows, time=time, times=times)
    if rows.columns.treatment is not None:
        if settings["every"]:
            longer, times = longer_periods(times, settings["every"], form)
            time = longer[time]
        on = (parser.status(rows.columns.treatment, rows.where) == 1) & rows.chosen
        first = pd.Series(time[on]).groupby(rows.unit[on]).min()
        rows = replace(rows, history=History(times, first.set_axis(rows.units[first.index])))
    return rows.keep(times=wanted)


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
        groups = np.array(find_aggregates(labels))
        groups |= find_totals(rows.keep(rows=rows.chosen), parser, groups)
        groups &= kept & ~treated
        if settings["aggregates"] == "warn":
            left_out.add("groups", list(map(text, labels[groups])))
        else:
            names = list(map(text, labels[groups & ~donors]))
            left_out.add("aggregates", names, f"Aggregates left out: {listing(names)}.", warn=False)
            kept &= ~groups | donors
    if not kept.any():
        raise DataError(
            f"No unit is left of {listing(labels)}. See {argument(exclude=...)} and "
            f"{argument(aggregates=...)}."
        )
    return kept
