"""A panel of points, as users see it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, listing
from gsc_core.geometry import matching
from gsc_core.geometry.space import Space, as_space
from gsc_core.geometry.stacks import Array, flatten, frozen, gather, merge, stack
from gsc_core.panels.data import PanelData
from gsc_core.panels.identical_units import warn_of_identical
from gsc_core.panels.labels import as_index, free_names, text
from gsc_core.panels.periods import find_period, period_position
from gsc_core.panels.timeline import arrange, read_timeline

Value = TypeVar("Value")


class _Shown(Generic[Value]):
    """An attribute of the panel's data, under the same name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, panel: "Panel | None", owner: type) -> Value:
        found: Any = self if panel is None else getattr(data_of(panel), self.name)
        return found

    def __set__(self, panel: "Panel", value: Value) -> None:
        setattr(data_of(panel), self.name, value)


class Panel:
    """One point of a space for each unit and period.

    Parameters
    ----------
    values : array_like, DataFrame, or nested lists, dicts or Series
        Units × periods × point. It is copied. Whatever has labels is matched by them.
    space : Space or str
        The space of the points, or its name.
    units, times : iterable, optional
        Labels; 0, 1, ... by default. Periods are sorted where their labels have an order in time,
        and are otherwise taken as they come.
    observed : array_like or DataFrame of bool, optional
        Units × periods, False where a cell is missing. What `values` has there is ignored. A
        frame is matched by its labels, and an array is laid out as `values` is.

    Attributes
    ----------
    values : ndarray
        The points in standard form, units × periods × point, read-only. A missing cell is NaN, or
        None where points are objects.
    observed : ndarray of bool
        Units × periods, False where a cell is missing.
    starts : dict
        The first treated period of each treated unit, if a treatment column was read.

    Raises
    ------
    DataError
        If an observed cell is no point of the space, or the shapes or labels do not match.

    Examples
    --------
    >>> import numpy as np
    >>> import gsc_core as gsc
    >>> values = np.array([[1.0, 2.0, 3.0], [2.0, np.nan, 5.0]])
    >>> panel = gsc.Panel(values, "euclidean", ["a", "b"], observed=~np.isnan(values))
    >>> int(panel.observed.sum())
    5
    """

    space = _Shown[Space]()
    units = _Shown[pd.Index]()
    times = _Shown[pd.Index]()
    starts = _Shown[dict[Any, Any]]()

    def __init__(
        self,
        values: Any,
        space: Any,
        units: Iterable[Any] | None = None,
        times: Iterable[Any] | None = None,
        observed: Any = None,
    ) -> None:
        if isinstance(values, pd.DataFrame):
            (rows, units), (columns, times) = _by(values.index, units), _by(values.columns, times)
            if observed is not None:
                observed = _mask(observed, values.index, values.columns)[rows][:, columns]
            values = values.iloc[rows, columns].to_numpy()
        elif not (isinstance(values, np.ndarray) and values.ndim >= 2):
            values, units, times = _rows(values, units, times)
        size, periods, cells = _cells(values)
        labels = as_index(units, size, "unit"), as_index(times, periods, "period")
        if observed is not None:
            observed = _mask(observed, *labels)
            kept = np.flatnonzero(observed)
            cells = cells[kept] if isinstance(cells, np.ndarray) else [cells[at] for at in kept]
        self._data = _checked(gather(cells), as_space(space), *labels, observed)
        if times is not None and (order := _time_order(self.times)) != list(range(periods)):
            self._data = self._data.during(np.array(order))
        warn_of_identical(self.units, self._data.identical_units)

    @property
    def values(self) -> Array:
        data = self._data
        if data.observed is None:
            return data.values
        shown = data.values.copy()
        shown[~data.observed] = None if shown.dtype == object else np.nan
        return frozen(shown)

    @values.setter
    def values(self, values: Array) -> None:
        self._data.values = values

    @property
    def observed(self) -> Array:
        return self._data.seen

    @property
    def logged(self) -> bool:
        """Whether the values were read as natural logarithms."""
        return self._data.logged

    def with_values(
        self,
        values: Any,
        space: Any,
        name: str,
        observed: Any = None,
        origins: Mapping[str, "Panel"] | None = None,
    ) -> "Panel":
        """A panel of another outcome, with these units, periods and treatment.

        Parameters
        ----------
        values, space, observed
            As for `Panel`.
        name : str
            What summaries and plots call the outcome.
        origins : mapping of str to Panel, optional
            The panels that the values were made from. Their cell sizes are checked, and a measure
            such as "gdp" or "gdp:mean" is a logarithm if it is one in the panel "gdp".

        Returns
        -------
        Panel

        Examples
        --------
        >>> import gsc_core as gsc
        >>> panel = gsc.Panel([[1, 2], [3, 5]], "euclidean", ["a", "b"], [2001, 2002])
        >>> panel.with_values(panel.values**2, "euclidean", "squares").times.tolist()
        [2001, 2002]
        """
        own, other = self._data, Panel(values, space, self.units, None, observed)
        if (size := len(other.times)) != len(self.times):
            raise DataError(f"The values have {size} periods, and the panel {len(self.times)}.")
        data = data_of(other)
        data.times, data.outcome, data.window = own.times, name, own.window
        data.starts, data.treatment = dict(own.starts), own.treatment
        # Whether the old outcome was a logarithm says nothing about the new.
        data.source = {k: v for k, v in own.source.items() if k not in ("transform", "logged")}
        data.origins = {key: data_of(panel) for key, panel in (origins or {}).items()}
        return other

    def to_frame(self) -> pd.DataFrame:
        """The panel as the long table that `read_panel` reads. Missing cells have no rows."""
        data, observed = self._data, self.observed
        cells = {
            (unit, period): data.geometry.call("write_cell", point=data.values[u, t])
            for u, unit in enumerate(self.units)
            for t, period in enumerate(self.times)
            if observed[u, t]
        }
        if any(rows.empty for rows in cells.values()):
            raise DataError(
                f"The space {self.space.name!r} needs a write_cell hook, which turns a point into "
                "the rows that its read_cells reads: a frame of any index columns and `value`."
            )
        frame = pd.DataFrame(pd.concat(cells))
        parts = [name for name in frame.columns if name != "value"]
        own = [self.units.name or "unit", self.times.name or "period"]
        *names, outcome = free_names([*own, self._data.outcome], parts)
        frame = frame.rename(columns={"value": outcome}).rename_axis([*names, None])
        return frame.reset_index(level=[0, 1]).reset_index(drop=True)

    def __repr__(self) -> str:
        missing = int(np.sum(~self.observed))
        gaps = f"{missing:,} cell{'s' * (missing > 1)} missing, " * bool(missing)
        return (
            f"Panel({len(self.units)} units by {len(self.times)} periods, "
            f"{text(self.times[0])} to {text(self.times[-1])}, {gaps}space={self.space!r})"
        )


def data_of(panel: Any) -> PanelData:
    if not isinstance(panel, Panel):
        raise DataError(f"Pass a Panel, not a {type(panel).__name__}. See gsc.read_panel.")
    return panel._data


def as_panel(data: PanelData) -> Panel:
    panel = Panel.__new__(Panel)
    panel._data = data
    return panel


def _by(own: pd.Index, given: Iterable[Any] | None) -> tuple[Array, pd.Index]:
    """The order to take entries in, and their labels. Labels that are not their own rename them."""
    labels = own if given is None else matching.as_labels(given)
    found = None if matching.counts_up(own) else matching.places(own, labels)
    return np.arange(len(own)) if found is None else found, labels


def _rows(values: Any, units: Any, times: Any) -> tuple[Any, Any, Any]:
    """Each unit's points as a list, all in one order of periods, and the labels that came along.

    A Series is put in order, but does not name the panel's units or periods.
    """
    own, rows = matching.entries(values)
    if not isinstance(rows, Iterable) or isinstance(rows, str):
        return values, units, times
    rows = list(rows)
    if own is not None and (units is not None or not isinstance(values, pd.Series)):
        found, units = _by(own, units)
        rows = [rows[i] for i in found]
    split = [matching.entries(row) for row in rows]
    axes = [axis for axis, _ in split if axis is not None]
    if not axes or matching.are_row_numbers(axes):
        return [points for _, points in split], units, times
    first = next((axis for axis in axes if not matching.counts_up(axis)), axes[0])
    if times is not None or not any(isinstance(row, pd.Series) for row in rows):
        found, times = _by(first, times)
        first = first[found]
    for i, (axis, points) in enumerate(split):
        if axis is not None and not matching.counts_up(axis):
            name = f"the periods of the unit at position {i}"
            rows[i] = [points[t] for t in matching.order(axis, first, name)]
        else:
            rows[i] = points
    return rows, units, times


def _mask(observed: Any, units: pd.Index, times: pd.Index) -> Array:
    """The argument `observed`, as an array in the order of these labels."""
    if isinstance(observed, pd.DataFrame) and observed.shape == (len(units), len(times)):
        rows, columns = (
            np.arange(len(own)) if matching.counts_up(own) else matching.order(own, to, "observed")
            for own, to in zip(observed.axes, (units, times), strict=True)
        )
        observed = observed.iloc[rows, columns].to_numpy()
    mask = stack(observed) if isinstance(observed, Iterable) else np.empty(0)
    if mask.shape != (len(units), len(times)) or not np.isin(mask, (0, 1)).all():
        raise DataError(
            f"observed must be True or False for each of the {len(units)} units in each of the "
            f"{len(times)} periods."
        )
    if not mask.any():
        raise DataError("observed is False everywhere. It must be True where a cell has a value.")
    return mask.astype(bool)


def _checked(
    points: Array, space: Space, units: pd.Index, times: pd.Index, observed: Array | None
) -> PanelData:
    try:
        return PanelData.of_points(points, space, units, times, observed)
    except DataError as error:
        if not pd.isna(flatten(points)).all(axis=1).any():
            raise
        raise DataError(
            f"{error} To keep a panel with missing cells, pass observed: units × periods, False "
            "where a cell is missing."
        ) from error


def _cells(values: Any) -> tuple[int, int, Any]:
    """The numbers of units and periods, and all cells, unit by unit."""
    if isinstance(values, np.ndarray) and values.ndim >= 2 and values.size:
        return values.shape[0], values.shape[1], merge(np.asanyarray(values))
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
    return len(rows), len(rows[0]), [point for row in rows for point in row]


def _time_order(times: pd.Index) -> list[int]:
    if isinstance(times, pd.CategoricalIndex) and times.ordered:
        return arrange(times, ranks=times.codes)[0]
    try:
        timeline = read_timeline(times)
    except DataError:
        return list(range(len(times)))
    return timeline.order()


class Trajectory(Mapping[Any, Any]):
    """One unit's points, by period."""

    def __init__(self, times: pd.Index, points: Array) -> None:
        self._times, self._points = times, frozen(points.view())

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
