"""`read_panel`: a table of any kind, through a space's own reader, to a panel."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import pandas as pd

from gsc_builtin.reading import hints
from gsc_builtin.reading.cells import Needs, match_rows, note_aggregates
from gsc_builtin.reading.cluster.kinds import RecordKinds
from gsc_builtin.reading.cluster.points import ClusterBuilder
from gsc_builtin.reading.gaps import MODES, GapHandler
from gsc_builtin.reading.gathering import gathered
from gsc_builtin.reading.header import LEFT_OUT
from gsc_builtin.reading.layout import SINGLE, Layout, wanted_columns
from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.parsing import NumberParser
from gsc_builtin.reading.points import Builder
from gsc_builtin.reading.remedies import Remedies
from gsc_builtin.reading.rows import Rows
from gsc_builtin.reading.sources import load
from gsc_builtin.reading.where import conditions
from gsc_core.errors import DataError, argument, choose, listing, nonnegative
from gsc_core.geometry.space import Space, as_space
from gsc_core.panels.collapse import collapse_panel
from gsc_core.panels.data import MAX_GB, PanelData
from gsc_core.panels.identical_units import warn_of_identical
from gsc_core.panels.labels import number, several, text
from gsc_core.panels.panel import Panel, as_panel, data_of
from gsc_core.panels.records import Repeats

CHOICES: dict[str, list[Any]] = {
    "wide": [None, "time", "unit", "index"],
    "aggregates": ["warn", "drop", "keep"],
    "incomplete": MODES,
    "combine": [None, "sum", "mean", "count"],
    "every": [None, "week", "month", "quarter", "year"],
    "transform": [None, "log"],
    "collapse": [None, "mean"],
    "decimal": [None, ".", ","],
}


def read_panel(
    source: Any,
    space: Any,
    *,
    unit: Any = None,
    time: Any = None,
    value: Any = None,
    index: Any = None,
    weight: Any = None,
    treatment: Any = None,
    wide: str | None = None,
    where: Mapping[Any, Any] | None = None,
    units: Iterable[Any] | None = None,
    exclude: Iterable[Any] | None = None,
    aggregates: str = "warn",
    since: Any = None,
    until: Any = None,
    skip: Iterable[Any] | None = None,
    missing: Iterable[Any] | None = None,
    absent: float | None = None,
    incomplete: str = "error",
    combine: str | None = None,
    every: str | None = None,
    transform: str | None = None,
    collapse: str | None = None,
    interpolate: bool = False,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    date_format: str | None = None,
    sheet: str | None = None,
    max_gb: float = MAX_GB,
) -> Panel:
    """Read a panel from a table.

    Args:
        source: a path (text, Excel, Stata, Parquet, a zip, or a plugin's format), a list of paths
            or a pattern with *, or a pandas, polars, Arrow or Dask table. With several files and
            no `unit`, their names are the units.
        space: a space or its name. It says what `index` and `value` mean.
        unit, time: the columns of units and periods. A constant covariate has no `time`.
        value: the column or columns with the outcome, or a pattern such as "rate_*".
        index: the column or columns that tell a cell's rows apart, such as age.
        weight: a column of survey weights, for samples or for `combine`.
        treatment: a column that is 1 from a unit's first treated period, for `fit_staggered`.
        wide: "time", "unit" or "index", if that is what the names of the value columns are.
            They are then found among the other columns, unless `value` lists them. With "index",
            they are the last of several index columns, so a matrix can be laid out as a matrix.
        where: the rows to keep: for each column a value, a list, or a range such as "0..100".
        units, exclude: the units to keep, and those to leave out.
        aggregates: "warn" of regions, groups and totals among the units, "drop" or "keep" them.
        since, until, skip: the range of periods to keep, and those in it to leave out.
        missing: more marks for a gap, such as -999.
        absent: the value, such as 0, that an absent row stands for.
        incomplete: at a gap, an "error"; or leave out units ("drop"), periods ("drop-periods")
            or records ("drop-rows"), with a warning.
        combine: the "sum", "mean" or "count" of the rows that share a place.
        every: gather dates into each "week", "month", "quarter" or "year".
        transform: "log", for the values' natural logarithms, after `combine`.
        collapse: "mean", for one constant point a unit, over the periods kept.
        interpolate: put curves on one grid by linear interpolation.
        encoding, sep, decimal, date_format, sheet: what the file leaves ambiguous.
        max_gb: the most memory, in gigabytes, that the panel's values may take.
    """
    given = dict(locals())  # a copy, as a debugger adds to the original while it is gone through
    settings = {name: given[name] for name in DEFAULTS}
    panel = read_with(source, as_space(space), settings)
    warn_of_identical(panel.units, data_of(panel).identical_units)
    return panel


DEFAULTS = dict(read_panel.__kwdefaults__ or {})


def read_with(
    source: Any,
    space: Space,
    given: dict[str, Any],
    shared: bool = False,
    needs: Needs = Needs(),  # noqa: B008
) -> Panel:
    """`read_panel`. In a table `shared` with an outcome of many rows, equal rows count once."""
    settings = _checked(DEFAULTS | given)
    table = load(source, wanted_columns(settings), settings)
    if settings["unit"] is None and settings["wide"] != "unit":
        settings["unit"] = table.unit
    left_out = table.frame.attrs.pop(LEFT_OUT, None) or LeftOut()
    layout, parser = Layout(table.frame, settings, left_out), NumberParser(table, settings)
    rows = match_rows(layout, parser, needs, left_out)
    builder = (ClusterBuilder if isinstance(table, RecordKinds) else Builder)(space, parser, shared)
    panel = _without_gaps(rows, GapHandler(builder, settings, needs), layout)
    parser.note_flags(left_out)
    note_aggregates(panel.units, left_out)
    outcome = listing((text(column.name) for column in rows.columns.value), limit=4)
    panel.outcome = f"log {outcome}" if settings["transform"] else outcome
    panel.source = table.origin | {k: v for k, v in settings.items() if not _is_default(k, v)}
    panel.source |= left_out.record()
    return as_panel(collapse_panel(panel) if settings["collapse"] else panel)


def _without_gaps(rows: Rows, handler: GapHandler, layout: Layout) -> PanelData:
    settings, given = layout.settings, rows
    if settings["collapse"] or not handler.needs.every_period:
        rows = handler.without_empty_periods(rows)
    if settings["every"]:
        rows = gathered(rows, settings, layout.left_out)
    rows.reserve(settings["max_gb"])
    try:
        done = handler.attempt(rows, [settings["incomplete"]])
        if done.panel is None:
            raise DataError(Remedies(handler, rows).explain(done))
    except Repeats as repeats:
        others = handler.builder.parser.source.filled(layout.others())
        if settings["every"]:
            hint = hints.for_repeats(given.places(), given.columns.unit.index, others)
        else:
            hint = hints.for_repeats(repeats.places, repeats.rows, others)
        raise DataError(f"{repeats} {hint}") from None
    if not isinstance(handler.builder, ClusterBuilder):
        _refuse_idle_weights(rows, settings)
    handler.note(rows, done, layout.left_out)
    return done.panel


def _refuse_idle_weights(rows: Rows, settings: Mapping[str, Any]) -> None:
    """The weighted mean of one row is that row, and the user may think that units are weighted."""
    idle = settings["weight"] is not None and settings["combine"] == "mean"
    if idle and pd.Index(rows.places()).is_unique:
        raise DataError(
            f"{argument(weight=settings['weight'])} weights the rows that share a unit and a "
            "period, and here none do, so it weights no unit and changes nothing. Leave it out. "
            f"{hints.for_weights()}"
        )


def _checked(settings: dict[str, Any]) -> dict[str, Any]:
    for name, valid in CHOICES.items():
        choose(name, settings[name], valid)
    nonnegative("max_gb", settings["max_gb"])
    for role in SINGLE:
        if not isinstance(settings[role], Hashable):
            raise DataError(f"{role} must name one column, not {settings[role]!r}.")
    for name in ("units", "exclude", "skip", "missing"):
        if settings[name] is not None:
            settings[name] = several(settings[name])
    if (absent := settings["absent"]) is not None:
        settings["absent"] = value = number(absent)
        if value is None or (settings["transform"] and value <= 0):
            kind = "a number above 0, to have a logarithm" if settings["transform"] else "a number"
            raise DataError(f"absent must be {kind}, not {absent!r}.")
    return settings | {"where": conditions(settings["where"]) or None}


def _is_default(name: str, value: Any) -> bool:
    return isinstance(value, type(DEFAULTS[name])) and value == DEFAULTS[name]
