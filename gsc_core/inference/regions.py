"""The sets that conformal inference gives, as objects that can be asked what they hold."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gsc_core.errors import DataError
from gsc_core.geometry.geodesic import Geodesic
from gsc_core.geometry.space import Space, admit
from gsc_core.geometry.stacks import Array, gather, repeat


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """A prediction region for the untreated outcome. Ask `point in region`.

    It is the closed ball of `radius` about `center`. Under jackknife+ it holds the points that lie
    in enough of the leave-one-out balls, and those two only sketch it.
    """

    center: Any
    radius: float
    _space: Space
    _centers: Array
    _holds: Callable[[Array], bool]

    def __contains__(self, point: Any) -> bool:
        space, points = admit(self._space, gather([point, *self._centers]), lambda i: "The point")
        asked = repeat(points[:1], len(self._centers))
        return self._holds(space.geometry.distance(asked, points[1:]))

    def __repr__(self) -> str:
        return f"Region(radius={self.radius:.6g})"


@dataclass(frozen=True, eq=False)
class EffectSet:
    """The geodesics from a point of the region to the observed outcome. Ask `geodesic in it`."""

    region: Region
    _space: Space
    _observed: Any
    _resolution: float

    def __contains__(self, effect: Any) -> bool:
        if not isinstance(effect, Geodesic):
            raise DataError("An effect set holds geodesics, such as fit.effect(period).")
        distance = self._space.distance
        rounding = self._resolution + distance(self._observed, self._observed)
        return distance(effect.end, self._observed) <= rounding and effect.start in self.region
