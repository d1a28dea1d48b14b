"""Measures: the numbers that a point is summed up by, such as a total, a share or a median.

A space names its own. Every part that it describes is one too, and so is the distance.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, GSCError, PluginError, listing, located, suggest
from gsc_core.geometry.axes import part_names, spelled
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import Array, frozen
from gsc_core.hooks import Point
from gsc_core.registry import SPACES

DISTANCE = "distance"
SHIFT = 0.3719  # no round number, by which a share of a few records could move by chance


@dataclass(frozen=True, eq=False)
class Measure:
    """A named function from a stack of points to as many numbers.

    Attributes:
        function: None for the distance, which takes two points and has no sign.
        axis: for one of the space's parts, what its label is, such as "age"; else None.
        logged: whether its values are natural logarithms, so that a difference is a ratio.
        distorted: whether it is taken of logarithms and depends on their units, as a ratio does.
    """

    name: str
    function: Callable[[Array], Any] | None
    axis: str | None = None
    logged: bool = False
    distorted: bool = False

    def __call__(self, points: Array, where: Callable[[int], str]) -> Array:
        """The points' values. `where` names a point by its position, for errors."""
        try:
            values = self._numbers(points)
        except (MemoryError, Warning):
            raise
        except Exception as error:
            at = next((i for i in range(len(points)) if self._fails(points[i : i + 1])), 0)
            reason = error if isinstance(error, GSCError) else f"{located(error)}."
            raise DataError(
                f"The measure {self.name!r} failed for {where(at)}: {reason}"
            ) from error
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            raise DataError(
                f"The measure {self.name!r} is NaN or infinite for "
                f"{listing(map(where, bad[:5]), len(bad), limit=5)}. Choose a measure that is "
                "defined there, or leave out those donors."
            )
        return values

    def is_location(self, points: Array) -> bool:
        """Whether adding a number to all of a point's values adds as much to the measure.

        A mean, a percentile and a single part do that, unlike a total or a standard deviation.
        """
        return bool(np.allclose(self._moves(points), SHIFT, rtol=1e-6, atol=0))

    def is_spread(self, points: Array) -> bool:
        """Whether it varies, and adding a number to all of a point's values leaves it as it is."""
        moves = abs(self._moves(points))
        return bool(np.isfinite(moves).all() and moves.max() < 1e-6 * np.ptp(self._numbers(points)))

    def _moves(self, points: Array) -> Array:
        """What adding `SHIFT` to the points adds to their values; NaN if it cannot be added."""
        if self.function is not None:
            with suppress(ArithmeticError, GSCError, TypeError, ValueError):
                return self._numbers(points + SHIFT) - self._numbers(points)
        return np.full(len(points), np.nan)

    def _numbers(self, points: Array) -> Array:
        assert self.function is not None
        with np.errstate(all="ignore"):
            values = np.asarray(self.function(frozen(points.view())))
        if values.dtype.kind not in "biuf" or values.size != len(points):
            raise DataError("It must give one number for each point.")
        return values.astype(float).reshape(len(points))

    def _fails(self, points: Array) -> bool:
        try:
            self._numbers(points)
        except Exception:
            return True
        return False


def measure_names(geometry: Geometry, example: Point | None) -> list[str]:
    """The default first: the space's own measures, or else its parts, or else the distance."""
    if own := _own(geometry, example):
        return list(own)
    if example is None and "random_point" in geometry.own:
        example = geometry.random_points(1, np.random.default_rng(0))[0]
    labels = _labels(geometry, example)
    # A number in a curved space, such as an angle, may wrap round, so it has no difference.
    wraps = len(labels) == 1 and not geometry.flat
    return [DISTANCE] if wraps or not len(labels) else part_names(labels)


def find_measure(geometry: Geometry, example: Point, wanted: Any) -> Measure:
    """The measure that a user means: None for the default, a name, or a function of a point."""
    if callable(wanted):
        name = getattr(wanted, "__name__", "<lambda>")
        return Measure("measure" if name == "<lambda>" else name, partial(_each, wanted))
    names, labels = measure_names(geometry, example), _labels(geometry, example)
    name = names[0] if wanted is None else spelled(wanted)
    parts = part_names(labels)
    axis = " – ".join(str(one) for one in labels.names if one is not None)
    try:
        function = _own(geometry, example)[name]
    except KeyError:
        pass
    else:
        whole = function if geometry.batched else partial(_each, function)
        return Measure(name, whole, axis if name in parts else None)
    if name in parts:
        return Measure(name, partial(_part, geometry, labels[parts.index(name)]), axis)
    if name == DISTANCE:
        return Measure(DISTANCE, None)
    others = [part for part in parts if part not in names]
    also = f", one of its parts ({listing(others, limit=3)})" if others else ""
    hint = suggest(name, [*names, *others])
    raise DataError(
        f"The space {geometry.name!r} has no measure {name!r}. "
        + f"{hint} " * hint.startswith("Did")
        + f"Choose from: {listing(names, limit=20)}. Or give {DISTANCE!r}{also}, or a function "
        "of a point."
    )


def parts_of(geometry: Geometry, points: Array) -> pd.DataFrame:
    """Points × parts. A part that a point lacks, such as a tree's split, is 0."""
    found = [geometry.call("describe", point=point) for point in points]
    if all(one.index.equals(found[0].index) for one in found):
        return pd.DataFrame(np.array([one.to_numpy() for one in found]), columns=found[0].index)
    return pd.concat(found, axis=1, ignore_index=True).fillna(0.0).T


def _own(geometry: Geometry, example: Point | None) -> Mapping[str, Callable[[Any], Any]]:
    found = geometry.call("measures", point=example)
    valid = isinstance(found, Mapping) and all(
        isinstance(name, str) and callable(function) for name, function in found.items()
    )
    if not valid:
        raise PluginError(
            f"{SPACES.title(geometry.name)} must return a dict from names to functions of a point "
            "from its hook measures."
        )
    return found


def _labels(geometry: Geometry, example: Point | None) -> pd.Index:
    return pd.Index([]) if example is None else geometry.call("describe", point=example).index


def _each(function: Callable[[Point], Any], points: Array) -> list[Any]:
    return [function(point) for point in points]


def _part(geometry: Geometry, label: Any, points: Array) -> Array:
    table = parts_of(geometry, points)
    return table[label].to_numpy() if label in table.columns else np.zeros(len(points))
