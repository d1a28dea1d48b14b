"""`read_panel`: a table of any kind, through a space's own reader, to a panel."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import pandas as pd

from gsc_builtin.reading import hints
from gsc_builtin.reading.cells import Needs, match_rows, note_aggregates, note_withheld
from gsc_builtin.reading.cluster.kinds import RecordKinds
from gsc_builtin.reading.cluster.points import ClusterBuilder
from gsc_builtin.reading.gaps import MODES, GapHandler
from gsc_builtin.reading.gathering import gathered, note_uneven_cells, without_empty_sums
from gsc_builtin.reading.header import LEFT_OUT
from gsc_builtin.reading.layout import SINGLE, Layout, wanted_columns
from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.parsing import NumberParser, recoding
from gsc_builtin.reading.points import Builder
from gsc_builtin.reading.provenance import remember
from gsc_builtin.reading.remedies import Remedies
from gsc_builtin.reading.rows import Rows
from gsc_builtin.reading.sources import load
from gsc_builtin.reading.totals import note_total_rows
from gsc_builtin.reading.treatment import note_earlier_treatment, note_uncertain_starts
from gsc_builtin.reading.where import conditions
from gsc_core.errors import DataError, argument, choose, listing, nonnegative, spelled
from gsc_core.internals import (
    MAX_GB,
    Panel,
    PanelData,
    Repeats,
    Space,
    as_panel,
    as_space,
    collapse_panel,
    data_of,
    number,
    several,
    snapshot,
    text,
    warn_of_identical,
)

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
    recode: Mapping[Any, float] | None = None,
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
    logged: bool = False,
) -> Panel:
    """Read a panel from a table: one point of a space for each unit in each period.

    Parameters
    ----------
    source : path, list of paths, or table
        A file (text, Excel, Stata, Parquet, a zip, or a plugin's format), several files, a pattern
        with ``*``, or a pandas, polars, Arrow or Dask table. With several files and no `unit`,
        their names are the units.
    space : str or Space
        The kind of outcome. It says what `index` and `value` mean.
    unit, time : str, optional
        The columns of units and of periods. A constant covariate has no `time`.
    value : str or list of str, optional
        The column or columns with the outcome, or a pattern such as ``"rate_*"``.
    index : str or list of str, optional
        The column or columns that tell a cell's rows apart, such as age.
    weight : str, optional
        A column of survey weights, for samples or for `combine`.
    treatment : str, optional
        A column that is 1 while a unit is treated, and else 0. It fills ``panel.starts``.
    wide : {"time", "unit", "index"}, optional
        What the names of the value columns are, in a wide table. They are then found among the
        other columns, unless `value` lists them. With "index" they are the last of several index
        columns, so a matrix can be laid out as a matrix.
    where : dict, optional
        The rows to keep: for each column a value, a list, or a range such as ``"0..100"``.
    units, exclude : list, optional
        The units to keep, and those to leave out.
    aggregates : {"warn", "drop", "keep"}, default "warn"
        What to do with regions, groups and totals among the units.
    since, until : period, optional
        The first and the last period to keep.
    skip : list of periods, optional
        Periods to leave out.
    missing : list, optional
        More marks for a gap, such as -999, or a flag in another column, as ``"status=N"``.
    recode : dict, optional
        The number that each mark among the values stands for, as in ``{"<1": 0.5}``.
    absent : float, optional
        The value, such as 0, that an absent row stands for.
    incomplete : {"error", "keep", "drop", "drop-periods", "drop-rows"}, default "error"
        What to do at a gap: stop; keep it as a missing cell, which is False in ``panel.observed``;
        or leave out its unit, its period or its record, with a warning.
    combine : {"sum", "mean", "count"}, optional
        How to make one value of the rows that share a unit, a period and an index.
    every : {"week", "month", "quarter", "year"}, optional
        Gather dates into periods of this length.
    transform : {"log"}, optional
        Take the values' natural logarithms, after `combine`.
    collapse : {"mean"}, optional
        Make one constant point for each unit, over the periods that are kept.
    interpolate : bool, default False
        Put curves on one grid by linear interpolation.
    encoding, sep, decimal, date_format, sheet : str, optional
        What the file leaves ambiguous, such as ``"cp1250"``, ``";"``, ``","``, ``"%d/%m/%Y"``, and
        the name of a sheet, of a zip's member or of an R data frame.
    max_gb : float, default 2.0
        The most memory, in gigabytes, that the panel's values may take.
    logged : bool, default False
        Whether the values are natural logarithms already, so that effects are given in percent as
        100(exp(effect) - 1).

    Returns
    -------
    Panel
        With units sorted by label, and periods by time.

    Raises
    ------
    DataError
        If the table is ambiguous, has gaps or repeated rows, or holds what is no point of the
        space. The message names the cell, line or column, and the remedy.

    Warns
    -----
    GSCWarning
        Of whatever is assumed or left out, and of totals and withheld zeros among the data.

    Examples
    --------
    >>> import pandas as pd
    >>> import gsc_core as gsc
    >>> sales = pd.DataFrame({"state": ["Ohio", "Utah"], "1987": [122, 60], "1988": [120, 55]})
    >>> panel = gsc.read_panel(sales, "euclidean", unit="state", wide="time")
    >>> panel.values.tolist()
    [[122.0, 120.0], [60.0, 55.0]]
    """
    given = dict(locals())  # a copy, as a debugger adds to the original while it is gone through
    settings = {name: given[name] for name in DEFAULTS}
    chosen = snapshot({name: one for name, one in settings.items() if not _is_default(name, one)})
    panel = read_with(source, space := as_space(space), settings)
    remember(panel, source, space, chosen)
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
    with spelled(hints.keeping_given(settings)):
        return _read(source, space, settings, shared, needs)


def _read(source: Any, space: Space, settings: dict[str, Any], shared: bool, needs: Needs) -> Panel:
    table = load(source, wanted_columns(settings), settings)
    if settings["unit"] is None and settings["wide"] != "unit":
        settings["unit"] = table.unit
    left_out = table.frame.attrs.pop(LEFT_OUT, None) or LeftOut()
    layout = Layout(table.frame, settings, left_out, needs.treated)
    parser = NumberParser(table, settings)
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
    if settings["combine"] == "sum" or (settings["combine"] == "mean" and settings["every"]):
        note_uneven_cells(rows, handler.builder.parser, layout.left_out)
    if settings["every"]:
        rows = gathered(rows, settings, layout.left_out)
    if settings["combine"] in ("sum", "count"):
        rows = without_empty_sums(rows, settings, layout.left_out)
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
    if done.panel.starts:
        note_uncertain_starts(done.rows, handler.builder.parser, layout.left_out)
    note_earlier_treatment(done.rows, done.panel, layout.left_out)
    if settings["combine"] == "sum":
        note_total_rows(given, handler.builder.parser, layout.left_out)
    note_withheld(done.rows, handler.builder.parser, layout)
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
    if settings["logged"] and settings["transform"]:
        raise DataError(
            f"{argument(logged=True)} says that the values are logarithms already, and "
            f"{argument(transform='log')} would take them again. Leave out one."
        )
    settings["recode"] = recoding(settings["recode"]) or None
    return settings | {"where": conditions(settings["where"]) or None}


def _is_default(name: str, value: Any) -> bool:
    return isinstance(value, type(DEFAULTS[name])) and value == DEFAULTS[name]
