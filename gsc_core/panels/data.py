"""A panel as the method works on it. `Panel` shows users a part of it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, argument, listing
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.space import Space, admit, with_example
from gsc_core.geometry.stacks import Array, flatten, frozen, merge, split
from gsc_core.panels.identical_units import identical
from gsc_core.panels.labels import find_unit, position, text
from gsc_core.panels.timeline import Timeline, timeline_of

MAX_GB = 2.0  # the memory that a table's values may take, unless its reader allows more


@dataclass(eq=False)
class PanelData:
    """Points or their coordinates, units × periods. Either is worked out when first wanted.

    Attributes:
        starts: the first treated period of each treated unit, if a treatment column was read.
        outcome: the name of what is measured.
        source: where the table came from, and how it was read.
        window: the periods that were averaged, if the panel is a mean over time.
        observed: units × periods, False where a cell is missing; None if none is. A missing cell
            holds a valid point, so that whole arrays can be worked on, but it is never data.
        treatment: units × periods, True where the treatment column is on, if one was read.
        sizes: units × periods, the number of records behind each cell, if the panel was made from
            records. With survey weights it is the effective number. A missing cell has 0.
        origins: the panels that it was made from, by name, as a product is from its outcomes.
    """

    space: Space
    units: pd.Index
    times: pd.Index
    starts: dict[Any, Any] = field(default_factory=dict)
    outcome: str = "value"
    source: dict[str, Any] = field(default_factory=dict)
    window: Timeline | None = None
    observed: Array | None = None
    treatment: Array | None = None
    sizes: Array | None = None
    origins: dict[str, "PanelData"] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.observed is not None:
            self.observed = None if self.observed.all() else frozen(self.observed.copy())

    @classmethod
    def of_points(
        cls,
        points: Array,
        space: Space,
        units: pd.Index,
        times: pd.Index,
        observed: Array | None = None,
    ) -> "PanelData":
        """Check a stack of the observed cells, unit by unit, and take it over."""
        data = cls(space, units, times, observed=observed)
        cells = np.flatnonzero(data.seen)
        space, points = admit(space, points, lambda at: data.cell_name(cells[at]))
        data.space = with_example(space, points[0])
        if data.observed is not None:
            points = points[_stand_ins(data.observed)]
        data.values = frozen(split(points, len(units)))
        return data

    @classmethod
    def of_coordinates(
        cls,
        coordinates: Array,
        space: Space,
        units: pd.Index,
        times: pd.Index,
        observed: Array | None = None,
    ) -> "PanelData":
        """Take over an array of units × periods. What it has in missing cells is ignored."""
        data = cls(space, units, times, observed=observed)
        if data.observed is not None:
            coordinates = split(coordinates[data.observed][_stand_ins(data.observed)], len(units))
        data.coordinates = frozen(coordinates)
        return data

    def during(self, periods: Array) -> "PanelData":
        """The same panel in these periods alone, which are positions."""
        by_cell = {"observed": self.observed, "treatment": self.treatment, "sizes": self.sizes}
        cut: dict[str, Any] = {
            name: one[:, periods] for name, one in by_cell.items() if one is not None
        }
        data = replace(self, times=self.times.take(periods), **cut)
        for name in {"values", "coordinates"} & vars(self).keys():
            setattr(data, name, frozen(getattr(self, name).take(periods, axis=1)))
        return data

    @property
    def seen(self) -> Array:
        """`observed`, as an array even if no cell is missing."""
        shape = len(self.units), len(self.times)
        return np.broadcast_to(True, shape) if self.observed is None else self.observed

    @property
    def logged(self) -> bool:
        return bool(self.source.get("logged") or self.source.get("transform") == "log")

    def leaves(self) -> dict[str, "PanelData"]:
        """The panels that were made from no others, by names such as "both:wage"; or itself."""
        return {
            f"{name}:{own}".removesuffix(":"): leaf
            for name, origin in self.origins.items()
            for own, leaf in origin.leaves().items()
        } or {"": self}

    def origin_of(self, measure: str) -> tuple["PanelData", str]:
        """The leaf that a measure such as "wage:mean" is taken of, and its name there."""
        name, _, own = measure.partition(":")
        if (origin := self.origins.get(name)) is None:
            return self, measure
        return origin.origin_of(own or origin.space.measures[0])

    @property
    def geometry(self) -> Geometry:
        return self.space.geometry

    @property
    def timeline(self) -> Timeline:
        respelled = self.source.get("every")
        return timeline_of(self.times, None if respelled else self.source.get("date_format"))

    def unit_position(self, wanted: Any) -> int:
        """Where a unit stands. If reading left it out, the error says why."""
        if (at := position(self.units, wanted)) is not None:
            return at
        left_out = self.source.get("left_out", {})
        reasons = {
            name: f"it has a gap in {period}. Fill that in, or leave out the period"
            for name, period in left_out.get("gaps", {}).items()
        }
        aggregate = f"it seems to be an aggregate. Read with {argument(aggregates='keep')}"
        reasons |= dict.fromkeys(left_out.get("aggregates", ()), aggregate)
        names = pd.Index(reasons, dtype=object)
        if (at := position(names, wanted)) is not None:
            raise DataError(f"The unit {names[at]!r} was left out, as {reasons[names[at]]}.")
        return find_unit(self.units, wanted)

    def cell_name(self, cell: int) -> str:
        unit, period = divmod(cell, len(self.times))
        return cell_name(self.units[unit], self.times[period])

    @cached_property
    def values(self) -> Array:
        points = self.geometry.from_coordinates(merge(self.coordinates))
        return frozen(split(points, len(self.units)))

    @cached_property
    def coordinates(self) -> Array:
        geometry = self.geometry
        coordinates = geometry.to_coordinates(merge(self.values))
        if coordinates.dtype == object:
            raise DataError(f"The points of this {geometry.name!r} panel differ in shape.")
        if "check_point" not in geometry.own and not geometry.batched:
            bad = np.flatnonzero(~np.isfinite(flatten(coordinates)).all(axis=1))
            if len(bad):
                names = listing(map(self.cell_name, bad))
                raise DataError(f"These are not points of the space {geometry.name!r}: {names}.")
        return frozen(split(coordinates, len(self.units)))

    @property
    def outcomes(self) -> Array:
        """What fits are made of: coordinates in a flat space, else points."""
        return self.coordinates if self.geometry.flat else self.values

    @cached_property
    def identical_units(self) -> list[list[int]]:
        """The groups of units that are identical in every period."""
        return identical(self.values if "values" in vars(self) else self.coordinates)

    def points(self, unit: int) -> Array:
        """One unit's points, without working out the others'."""
        if "values" in vars(self):
            return self.values[unit]
        return self.geometry.from_coordinates(self.coordinates[unit])


def _stand_ins(observed: Array) -> Array:
    """For each cell, the position among the observed ones of itself or of a neighbour in time."""
    latest = np.cumsum(observed).reshape(observed.shape) - 1
    before_entry = ~np.logical_or.accumulate(observed, axis=1)
    return np.minimum(latest + before_entry, latest.max()).ravel()


def cell_name(unit: Any, period: Any) -> str:
    return f"({text(unit)}, {text(period)})"
