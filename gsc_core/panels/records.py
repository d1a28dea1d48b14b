"""From a table's rows to arrays of numbers: every place filled once, or an error that says why."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, argument, listing
from gsc_core.geometry.stacks import Array
from gsc_core.panels.labels import text

SHOWN = 5  # places named in an error


class Gaps(DataError):
    """Some `cells` lack data. `rows` are those with an empty value, if that is the reason."""

    def __init__(self, message: str, cells: Any = (), rows: Any = ()) -> None:
        super().__init__(message)
        self.cells, self.rows = np.asarray(cells, dtype=int), np.asarray(rows, dtype=int)


class Repeats(DataError):
    """Several rows claim one place. `places` has every row's, and `rows` their labels."""

    def __init__(self, message: str, places: Any = (), rows: Any = ()) -> None:
        super().__init__(message)
        self.places, self.rows = places, rows


@dataclass(eq=False)
class Records:
    """Rows that are matched to cells, with the arguments of `read_panel` as `settings`.

    Attributes:
        shared: whether equal rows count once, as beside an outcome of many rows.
        used: the settings that the space's reader has put to use.
    """

    size: int
    cell: Array
    name: Callable[[int], str]
    labels: list[tuple[Array, pd.Index]]
    values: list[pd.Series]
    weight: pd.Series | None
    parse: Callable[[pd.Series], Array]
    settings: Mapping[str, Any]
    shared: bool = False
    used: set[str] = field(default_factory=set)

    def setting(self, name: str) -> Any:
        self.used.add(name)
        return self.settings[name]

    def reserve(self, *shape: int) -> None:
        names = listing(repr(labels.name) for _, labels in self.labels)
        remedy = f"Is {names} a grid that all cells share? " * bool(self.labels)
        reserve((self.size, *shape), self.settings["max_gb"], remedy)

    def numbers(self, holes: bool = False) -> Array:
        """Rows × value columns, all finite unless there may be `holes`."""
        columns = [self.parse(column) for column in self.values]
        for column, values in zip([] if holes else self.values, columns, strict=False):
            self._require_finite(column, values)
        return columns[0][:, None] if len(columns) == 1 else np.column_stack(columns)

    def weights(self) -> Array | None:
        self.used.add("weight")
        if self.weight is None:
            return None
        self._require_finite(self.weight, weights := self.parse(self.weight))
        return weights

    def sizes(self) -> Array:
        """Each cell's number of rows. With weights w it is Kish's effective size, (Σw)² / Σw²."""
        if self.weight is None:
            return np.bincount(self.cell, minlength=self.size).astype(float)
        weights = self.parse(self.weight)
        weights = weights / (weights.max() or 1)  # so that their squares cannot overflow
        sums, squares = (np.bincount(self.cell, one, self.size) for one in (weights, weights**2))
        return np.divide(sums**2, squares, out=np.zeros(self.size), where=squares > 0)

    def transformed(self, values: Array, row: Callable[[int], int] = int) -> Array:
        """`row` leads from a line of the values to a row of the table."""
        if self.setting("transform") is None:
            return values
        if len(bad := np.flatnonzero((values <= 0).any(axis=1))):
            names = listing((self._row(row(at)) for at in bad[:SHOWN]), len(bad))
            raise DataError(
                f"{argument(transform='log')} needs values above 0, unlike those in {names}. "
                f"Leave those out; {argument(missing=[0])} makes zeros gaps."
            )
        return np.log(values)

    def require(self, present: Array, problem: str) -> None:
        """Refuse the rows that are not `present`."""
        if present.all():
            return
        rows = np.flatnonzero(~present)
        cells = np.unique(self.cell[rows])
        if self.settings["combine"] or (not self.labels and len(self.cell) > self.size):
            where = listing(map(self.name, cells[:SHOWN]), len(cells))
            raise Gaps(f"{problem} in {len(rows):,} of the rows for {where}.", cells, rows)
        raise Gaps(f"{problem} in {listing(map(self._row, rows[:SHOWN]), len(rows))}.", cells, rows)

    def require_cells(self) -> None:
        """Only an array has a place for `absent`. Otherwise each cell needs a row."""
        if self.settings["absent"] is not None:
            require_cells(self.cell, self.size, self.name)

    def once(self, places: Array) -> Any:
        """The rows that count, provided that no two of them claim one place."""
        repeated = pd.Index(places).duplicated()
        if not repeated.any():
            return slice(None)
        rivals = repeated
        if self.shared:
            contents = pd.DataFrame(dict(enumerate([places, *map(np.asarray, self.values)])))
            rivals = repeated & ~contents.duplicated().to_numpy()
        if len(rows := np.flatnonzero(rivals)):
            rows = rows[~pd.Index(places[rows]).duplicated()]
            names = listing(map(self._row, rows[:3]), len(rows))
            raise Repeats(f"Repeated rows for {names}.", places, self.values[0].index)
        return ~repeated

    def spread(
        self,
        codes: Sequence[Array],
        axes: Sequence[pd.Index],
        absent: float = np.nan,
        *,
        mirror: bool = False,
        holes: bool = False,
        remedy: str = "",
    ) -> Array:
        """Cells × axes × value columns. `absent` fills places with no row, unless the user says.

        With `mirror` a row also fills the place across the diagonal, if that has none of its own.
        """
        shape = (self.size, *map(len, axes))
        self.reserve(*shape[1:], len(self.values))
        if mirror and self.settings["combine"] and not np.isnan(absent):
            codes = [np.minimum(*codes), np.maximum(*codes)]  # a list of pairs, in either order
        places, values = self._entries(np.ravel_multi_index([self.cell, *codes], shape), holes)
        if mirror:
            cell, row, column = np.unravel_index(places, shape)
            across = np.ravel_multi_index([cell, column, row], shape)
            free = ~np.isin(across, places)
            places, values = np.append(places, across[free]), np.vstack([values, values[free]])
        if (given := self.setting("absent")) is not None:
            absent = np.log(given) if self.settings["transform"] else given
        if np.isnan(absent) and not holes:
            self._require_places(places, axes, remedy)
        array = np.full((math.prod(shape), len(self.values)), float(absent))
        array[places] = values
        return array.reshape(*shape, -1)

    def _entries(self, places: Array, holes: bool) -> tuple[Array, Array]:
        """The distinct places, and the values there."""
        if self.setting("combine"):
            group, distinct = pd.factorize(places)
            values = self._combined(group, self.numbers(holes))
        else:
            rows = self.once(places)
            distinct, values = places[rows], self.numbers(holes)[rows]
        return distinct, self.transformed(values, lambda at: int(np.argmax(places == distinct[at])))

    def _combined(self, group: Array, values: Array) -> Array:
        weights = self.weights()
        totals = np.bincount(group, weights)
        if weights is not None:
            empty = (totals == 0) & (self.settings["combine"] == "mean")
            if len(bad := np.flatnonzero((weights < 0) | empty[group])):
                raise DataError(
                    f"The weights for {self._row(bad[0])} are negative, or all 0. Mend them."
                )
            values = values * weights[:, None]
        sums = np.column_stack([np.bincount(group, column) for column in values.T])
        return sums / totals[:, None] if self.settings["combine"] == "mean" else sums

    def _require_finite(self, column: pd.Series, values: Array) -> None:
        stacked = self.settings["wide"] and column is not self.weight
        what = "The value" if stacked else f"The column {column.name!r}"
        self.require(np.isfinite(values), f"{what} is empty, NaN or infinite")

    def _require_places(self, places: Array, axes: Sequence[pd.Index], remedy: str) -> None:
        """Gaps are found by counting, so that no array is made only to be refused."""
        shape = tuple(map(len, axes))
        width = math.prod(shape)
        if len(places) == self.size * width:
            return
        cell, within = np.divmod(places, width)
        lacking = width - np.bincount(cell, minlength=self.size)
        cells, names = np.flatnonzero(lacking), []
        for one in cells[:SHOWN]:
            taken = np.append(np.sort(within[cell == one]), -1)
            first = np.unravel_index(np.argmax(taken != np.arange(len(taken))), shape)
            place = ", ".join(f"{a.name} {text(a[i])}" for a, i in zip(axes, first, strict=True))
            more = f" (and {lacking[one] - 1:,} more)" * bool(lacking[one] > 1)
            names.append(f"{self.name(one)} at {place}{more}")
        if len(places) < self.size * width / 100:
            remedy = f" Is {listing(repr(one.name) for one in axes)} the right index?{remedy}"
        raise Gaps(f"Missing values: {listing(names, len(cells))}.{remedy}", cells)

    def _row(self, row: int) -> str:
        parts = [f"{labels.name} {text(labels[codes[row]])}" for codes, labels in self.labels]
        return self.name(self.cell[row]) + (f" at {', '.join(parts)}" if parts else "")


def require_cells(cell: Array, size: int, name: Callable[[int], str]) -> None:
    present = np.zeros(size, dtype=bool)
    present[cell] = True
    if not present.all():
        missing = np.flatnonzero(~present)
        names = listing(map(name, missing[:SHOWN]), len(missing))
        raise Gaps(f"The panel is unbalanced. Missing cells: {names}.", missing)


def reserve(shape: Sequence[int], max_gb: float, remedy: str) -> None:
    needed = 8 * math.prod(shape) / 1e9
    if needed > max_gb:
        raise DataError(
            f"This table would expand to {' × '.join(f'{n:,}' for n in shape if n > 1)} numbers, "
            f"{needed:,.3g} GB, past the memory limit of {max_gb:g} GB. {remedy}"
            f"If the size is meant, raise {argument(max_gb=...)}."
        )
