"""The rows of a long table, as a space's `read_cells` hook gets them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, argument, listing
from gsc_core.geometry.stacks import Array, objects
from gsc_core.panels.grids import COLUMNS, group_widths, numeric, resample
from gsc_core.panels.labels import as_index, factorize, position, warn_of_lookalikes
from gsc_core.panels.records import SHOWN, Gaps, Records


@dataclass(eq=False)
class Table:
    """Rows that are already matched to cells. A cell is one unit in one period.

    Attributes:
        size: the number of cells.
        cell: the cell of each row, from 0 to `size` - 1.
        index, value: the names of the index and value columns.
        name: gives a cell's unit and period as text, for messages.
    """

    size: int
    cell: Array
    index: list[Any]
    value: list[Any]
    name: Callable[[int], str]
    _space: str
    _records: Records

    def expect(self, layout: str, index: Iterable[int], values: int | None = 1) -> None:
        """Refuse any other numbers of index and value columns, saying which `layout` is wanted."""
        if len(self.index) not in index or values not in (None, len(self.value)):
            wide = (
                " If those columns' names are the values of one more index, name it too, with "
                f"{argument(wide='index')}."
            )
            raise DataError(
                f"The space {self._space!r} reads {layout}. "
                f"It was given {argument(index=self.index, value=self.value)}."
                + (wide if len(self.value) > 1 and values == 1 else "")
            )

    def reserve(self, *shape: int) -> None:
        """Refuse points of this shape if the panel would outgrow the memory limit."""
        self._records.reserve(*shape)

    def numbers(self) -> Array:
        """The values as finite numbers: rows × value columns. Every cell has rows."""
        self._records.require_cells()
        return self._records.transformed(self._records.numbers())

    def labels(self, column: int = 0) -> tuple[Array, pd.Index]:
        """For one of the index columns, each row's position in the labels, and the labels."""
        return self._records.labels[column]

    def weights(self) -> Array | None:
        """The numbers in the weight column, if there is one."""
        return self._records.weights()

    def texts(self) -> Array:
        """The one value of each cell, as text."""
        self.expect("one value column of text, and no index", [0])
        self._records.require_cells()
        column = self._records.values[0]
        self._records.require(column.notna().to_numpy(), f"The column {column.name!r} is empty")
        self._records.once(self.cell)
        _, rows = np.unique(self.cell, return_index=True)
        return objects(map(str, column.to_numpy()[rows]))

    def each(self, build: Callable[[Array], Any], least: int = 1) -> list[Any]:
        """`build(rows)` for the positions of each cell's rows. Its errors get the cell's name.

        A cell with fewer than `least` rows is a gap.
        """
        self._records.require_cells()
        if least > 1 and len(few := np.flatnonzero(np.bincount(self.cell) < least)):
            names = listing(map(self.name, few[:SHOWN]), len(few))
            raise Gaps(f"A point needs {least} or more observations, unlike {names}.", few)
        cells = self.cell.astype(np.min_scalar_type(self.size))  # short integers sort fastest
        order = np.argsort(cells, kind="stable")
        starts = np.searchsorted(cells[order], np.arange(1, self.size, dtype=cells.dtype))
        points = []
        for cell, rows in enumerate(np.split(order, starts)):
            try:
                points.append(build(rows))
            except DataError as error:
                raise DataError(f"{self.name(cell)}: {error}") from error
        return points

    def vectors(self, order: Any = None) -> tuple[Array, pd.Index]:
        """One vector for each cell, and its labels: from one index column, or the value columns.

        `order` gives the labels, if the user has fixed them.
        """
        if self.index:
            self.expect("one index and one value column, or several value columns", [1])
            codes, labels = _relabel(*self.labels(), order)
            return self._records.spread([codes], [labels])[..., 0], labels
        columns = pd.Index(self.value, dtype=object, name="component")
        codes, labels = _relabel(np.arange(len(columns)), columns, order)
        if len(lacking := labels.delete(codes)):
            raise DataError(f"There is no value column for {listing(lacking)}.")
        return self._records.spread([], [])[:, np.argsort(codes)], labels

    def grids(self, grid: Any = None) -> tuple[Array, list[pd.Index]]:
        """Each cell's heights on a numeric grid, with one axis for each index column.

        Without an index the value columns' names are the grid. `grid` gives a one-dimensional
        grid, if the user has fixed it.
        """
        records, holes = self._records, self._records.setting("interpolate")
        if self.index:
            self.expect("one value column on a grid", [len(self.index)])
            places, axes = map(list, zip(*(numeric(*one) for one in records.labels), strict=True))
        else:
            if len(self.value) < 2:
                self.expect("the grid as index, or as the names of several value columns", [])
            codes, axis = numeric(np.arange(len(self.value)), pd.Index(self.value, name=COLUMNS))
            if len(axis) < len(codes):
                raise DataError(f"Two of the columns {listing(self.value)} name one grid point.")
            axes = [axis]
        if not (holes or grid is None or np.array_equal(np.asarray(grid, float), axes[0])):
            raise DataError(
                f"The table's grid is not the space's. Give {argument(interpolate=True)}."
            )
        if self.index:
            remedy = f" For differing grids, give {argument(interpolate=True)}."
            heights = records.spread(places, axes, holes=holes, remedy=remedy)[..., 0]
        else:
            heights = records.spread([], [], holes=holes)[:, np.argsort(codes)]
        return resample(records, heights, axes, grid) if holes else (heights, axes)

    def widths(self, grid: Any) -> list[float] | None:
        """If this grid from `grids` is made of groups such as 15-19, their widths."""
        labels = self.labels()[1] if self.index else pd.Index(self.value, name=COLUMNS)
        return group_widths(labels, grid)

    def matrices(
        self, order: Any = None, absent: float = np.nan, *, symmetric: bool = True
    ) -> tuple[Array, pd.Index]:
        """One square matrix for each cell, and its labels. The first index column gives the row.

        If it is `symmetric`, an entry may be given on either side of the diagonal, or on both.
        `absent` stands in for one that is not given; by default that is an error.
        """
        self.expect("two index columns and one value column", [2])
        (rows, first), (columns, second) = self._records.labels
        codes, labels = factorize(pd.Series([*first, *second], dtype=object))
        warn_of_lookalikes(labels)
        codes, labels = _relabel(codes, labels, order)
        places = [codes[: len(first)][rows], codes[len(first) :][columns]]
        axes = [labels.rename(name) for name in self.index]
        points = self._records.spread(places, axes, absent, mirror=symmetric)
        return points[..., 0], labels.rename(None)

    def arrays(self) -> Array:
        """Unlabelled points: a number, a vector of value columns, or an axis for each index."""
        labels = self._records.labels
        points = self._records.spread([one[0] for one in labels], [one[1] for one in labels])
        return points[..., 0] if len(self.value) == 1 else points


def _relabel(codes: Array, labels: pd.Index, order: Any) -> tuple[Array, pd.Index]:
    if order is None:
        return codes, labels
    wanted = as_index(order, len(order), "label")
    found = [position(wanted, label) for label in labels]
    if extra := [label for label, at in zip(labels, found, strict=True) if at is None]:
        raise DataError(f"The table has {listing(extra)}, not among {listing(wanted)}.")
    return np.array(found)[codes], wanted.rename(wanted.name or labels.name)
