"""A geodesic, which is the form that an effect takes."""

from dataclasses import dataclass, field
from typing import Any

from gsc_core.geometry.space import Space


@dataclass(frozen=True, eq=False)
class Geodesic:
    """The shortest path from `start` to `end`. Call it with t in [0, 1] for a point on it.

    An effect is the geodesic from the synthetic control to the observed outcome.

    Parameters
    ----------
    space : Space
    start, end : array_like or object
        Points of the space.

    Attributes
    ----------
    length : float
        The distance from `start` to `end`.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> path = gsc.Geodesic(gsc.get_space("euclidean"), [0, 0], [6, 8])
    >>> path.length, path(0.5)
    (10.0, array([3., 4.]))
    """

    space: Space
    start: Any = field(repr=False)
    end: Any = field(repr=False)

    @property
    def length(self) -> float:
        return self.space.distance(self.start, self.end)

    def __call__(self, t: float) -> Any:
        return self.space.geodesic(self.start, self.end, t)

    def __repr__(self) -> str:
        return f"Geodesic(space={self.space!r}, length={self.length:.6g})"
