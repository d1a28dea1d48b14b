"""From rows to a panel's points, by the space's own reader."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gsc_builtin.reading import hints, treatment
from gsc_builtin.reading.parsing import NumberParser
from gsc_builtin.reading.rows import Rows, require_labels
from gsc_core.errors import DataError, argument
from gsc_core.internals import (
    Array,
    Gaps,
    PanelData,
    Records,
    Space,
    Table,
    factorize,
    frozen,
    require_cells,
    stack,
    with_options,
)

_OPTIONAL = ("weight", "interpolate", "absent", "combine", "transform")


class Points(NamedTuple):
    """Each cell's point and number of records, and the space's options that the data decide."""

    points: Any
    options: dict[str, Any]
    sizes: Array


@dataclass(frozen=True)
class Builder:
    space: Space
    parser: NumberParser
    shared: bool = False

    def panel(
        self, rows: Rows, settings: Mapping[str, Any], observed: Array | None = None
    ) -> PanelData:
        """The panel of exactly these rows. It raises `Gaps` or `Repeats` where they make none.

        `observed` is units × periods, and False in the cells that are to stay empty.
        """
        treatment.require_starts(rows)
        columns, shape = rows.columns, (len(rows.units), len(rows.times))
        seen = np.ones(shape, dtype=bool) if observed is None else observed
        read = rows.chosen if observed is None else rows.chosen & seen.ravel()[rows.cell()]
        try:
            points, options, sizes = self.points(self._records(rows.keep(read), seen, settings))
        except Gaps as gaps:
            gaps.cells, gaps.rows = (
                np.flatnonzero(seen)[gaps.cells],
                np.flatnonzero(read)[gaps.rows],
            )
            raise
        if not (isinstance(points, np.ndarray) and points.dtype in (float, object)):
            points = stack(points)
        space = with_options(self.space, options)
        panel = PanelData.of_points(points, space, rows.units, rows.times, observed)
        several = not columns.index and not self.shared and self.count(rows, read) > len(sizes)
        if several or settings["combine"]:
            panel.sizes = np.zeros(shape)
            panel.sizes[seen] = sizes
        if columns.treatment is not None:
            panel.treatment = frozen(treatment.switched_on(rows, self.parser, seen))
            panel.starts = treatment.starts(rows, panel.treatment)
        return panel

    def points(self, records: Records) -> Points:
        return read_points(self.space, records)

    def count(self, rows: Rows, some: Any = slice(None)) -> int:
        """How many of the source's rows some of these stand for."""
        return int(rows.chosen[some].sum())

    def present(self, rows: Rows) -> Array:
        """Which rows have all their values."""
        try:
            found = [np.isfinite(self.parser.read(one)[0]) for one in rows.columns.value]
        except DataError:  # the space reads text
            found = [one.notna().to_numpy() for one in rows.columns.value]
        return np.logical_and.reduce(found)

    def _records(self, rows: Rows, seen: Array, settings: Mapping[str, Any]) -> Records:
        """The space is shown the observed cells alone, as if they were all."""
        columns, cell, cells = rows.columns, rows.cell(), np.flatnonzero(seen)
        if not seen.all():
            cell = (np.cumsum(seen) - 1)[cell]
        size, name = len(cells), functools.partial(_cell_name, rows, cells)
        if settings["absent"] is None:
            require_cells(cell, size, name)
        labels = [factorize(column) for column in columns.index]
        for column, (codes, _) in zip(columns.index, labels, strict=True):
            require_labels(column, codes, rows.word)
        return Records(
            size,
            cell,
            name,
            labels,
            columns.value,
            columns.weight,
            lambda column: self.parser.numbers(column, rows.where),
            settings,
            self.shared,
        )


def _cell_name(rows: Rows, cells: Array, at: int) -> str:
    return rows.name(cells[at])


def read_points(space: Space, records: Records) -> Points:
    index = [labels.name for _, labels in records.labels]
    value = [column.name for column in records.values]
    table = Table(records.size, records.cell, index, value, records.name, space.name, records)
    points, options = space.geometry.call("read_cells", table=table)
    for name in _OPTIONAL:
        given = records.settings[name]
        if name not in records.used and given is not None and given is not False:
            unused = f"The space {space!r} has no use for {argument(**{name: ...})}. Leave it out."
            raise DataError(f"{unused} {hints.for_weights()}" if name == "weight" else unused)
    return Points(points, options, records.sizes())
