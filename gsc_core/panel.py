"""A balanced panel of points."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.arrays import Array, flatten, merge, split, stack
from gsc_core.errors import DataError, listing
from gsc_core.labels import as_index, text
from gsc_core.periods import Timeline, find_period, period_position
from gsc_core.space import Space, as_space


def cell_name(unit: Any, period: Any) -> str:
    return f"({text(unit)}, {text(period)})"


class Panel:
    """One point of a space for every unit in every period.

    Args:
        values: units × periods × point, as an array or as nested lists. It is copied.
        space: a space or its name.
        units, times: labels; 0, 1, ... by default. Periods are sorted where their labels have
            an order in time, and are otherwise taken as they come.

    Attributes:
        starts: the first treated period of each treated unit, if a treatment column was read.
    """

    times: pd.Index

    def __init__(
        self,
        values: Any,
        space: Any,
        units: Iterable[Any] | None = None,
        times: Iterable[Any] | None = None,
    ) -> None:
        if isinstance(values, pd.DataFrame):
            units = values.index if units is None else units
            times = values.columns if times is None else times
            values = values.to_numpy()
        size, periods, points = _cells(values)
        labels = as_index(units, size, "unit"), as_index(times, periods, "period")
        self._fill(as_space(space), *labels, points)
        if times is not None and (order := _time_order(self.times)) != list(range(periods)):
            self.times, self.values = self.times.take(order), _frozen(self.values[:, order])

    def _label(self, space: Space, units: pd.Index, times: pd.Index) -> None:
        self.space, self.units, self.times = space, units, times
        self.starts: dict[Any, Any] = {}
        self._outcome = "value"
        self._source: dict[str, Any] = {}

    def _fill(self, space: Space, units: pd.Index, times: pd.Index, points: Array) -> None:
        def name(cell: int) -> str:
            return cell_name(units[cell // len(times)], times[cell % len(times)])

        space, points = space._admit(points, name)
        self._label(space, units, times)
        self.values = _frozen(split(points, len(units)))

    @classmethod
    def _of_points(cls, points: Array, space: Space, units: pd.Index, times: pd.Index) -> "Panel":
        """A panel that takes over a stack of cells, with periods that are already in order."""
        panel = cls.__new__(cls)
        panel._fill(space, units, times, points)
        return panel

    @classmethod
    def _of_coordinates(
        cls, coordinates: Array, space: Space, units: pd.Index, times: pd.Index
    ) -> "Panel":
        """A panel whose points are worked out only if someone asks for them."""
        panel = cls.__new__(cls)
        panel._label(space, units, times)
        panel._coordinates = _frozen(coordinates)
        return panel

    @cached_property
    def values(self) -> Array:
        """The points in standard form, units × periods × point, read-only."""
        points = self.space._ops.from_coordinates(merge(self._coordinates))
        return _frozen(split(points, len(self.units)))

    @cached_property
    def _coordinates(self) -> Array:
        coordinates = self.space._ops.to_coordinates(merge(self.values))
        if coordinates.dtype == object:
            raise DataError(f"The points of this {self.space.name!r} panel differ in shape.")
        if "check_point" not in self.space._ops.own and not self.space._ops.batched:
            bad = np.flatnonzero(~np.isfinite(flatten(coordinates)).all(axis=1))
            if len(bad):
                cells = [divmod(cell, len(self.times)) for cell in bad]
                names = listing(cell_name(self.units[u], self.times[t]) for u, t in cells)
                raise DataError(f"These are not points of the space {self.space.name!r}: {names}.")
        return _frozen(split(coordinates, len(self.units)))

    def _points(self, unit: int) -> Array:
        if "values" in vars(self):
            return self.values[unit]
        return self.space._ops.from_coordinates(self._coordinates[unit])

    def to_frame(self) -> pd.DataFrame:
        """The panel as the long table that `read_panel` reads."""
        cells = {
            (unit, period): self.space._ops.call("write_cell", point=self.values[u, t])
            for u, unit in enumerate(self.units)
            for t, period in enumerate(self.times)
        }
        if any(rows.empty for rows in cells.values()):
            raise DataError(
                f"The space {self.space.name!r} needs a write_cell hook, which turns a point into "
                "the rows that its read_cells reads: a frame of any index columns and `value`."
            )
        names = [self.units.name or "unit", self.times.name or "period"]
        frame = pd.concat(cells, names=names).reset_index(level=names).reset_index(drop=True)
        return frame.rename(columns={"value": self._outcome})

    def __repr__(self) -> str:
        return (
            f"Panel({len(self.units)} units × {len(self.times)} periods, "
            f"{text(self.times[0])} to {text(self.times[-1])}, space={self.space!r})"
        )


def _cells(values: Any) -> tuple[int, int, Array]:
    """The numbers of units and periods, and a stack of all cells."""
    if isinstance(values, np.ndarray) and values.ndim >= 2 and values.size:
        return values.shape[0], values.shape[1], stack(merge(np.asanyarray(values)))
    try:
        rows = [list(row) for row in values if not isinstance(row, str)]
    except TypeError:
        rows = []
    if not rows or not rows[0] or len(rows) != len(values):
        raise DataError("A panel's values are units × periods × point, and cannot be empty.")
    if odd := [i for i, row in enumerate(rows) if len(row) != len(rows[0])]:
        raise DataError(
            f"The first unit has {len(rows[0])} periods, but the units at the positions "
            f"{listing(odd)} do not. Every unit needs a point in every period."
        )
    return len(rows), len(rows[0]), stack([point for row in rows for point in row])


def _time_order(times: pd.Index) -> list[int]:
    try:
        timeline = Timeline(list(times))
    except DataError:
        return list(range(len(times)))
    return timeline.order()


def _frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


class Trajectory(Mapping[Any, Any]):
    """One unit's points, by period."""

    def __init__(self, times: pd.Index, points: Array) -> None:
        self._times, self._points = times, _frozen(points.view())

    def __getitem__(self, period: Any) -> Any:
        return self._points[find_period(self._times, period)]

    def __contains__(self, period: object) -> bool:
        return period_position(self._times, period) is not None

    def get(self, period: Any, default: Any = None) -> Any:
        at = period_position(self._times, period)
        return default if at is None else self._points[at]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._times)

    def __len__(self) -> int:
        return len(self._times)

    def __repr__(self) -> str:
        return f"Trajectory({text(self._times[0])} to {text(self._times[-1])})"
