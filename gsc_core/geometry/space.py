"""A configured space, and the geodesics in it."""

import numbers
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gsc_core.errors import DataError, PluginError, listing
from gsc_core.geometry import matching
from gsc_core.geometry.curved import Curved
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.flat import Flat
from gsc_core.geometry.labelling import as_option, declared_axes, holds_arrays, label_option
from gsc_core.geometry.matching import Axes
from gsc_core.geometry.measures import measure_names
from gsc_core.geometry.metric import Metric
from gsc_core.geometry.pairs import Pairs
from gsc_core.geometry.stacks import LABELLED, Array, gather, has_labelled_rows, objects, stack
from gsc_core.registry import SPACES


class Space:
    """A geodesic space with its options and labels. Make one with `get_space`.

    The methods take points in the user's terms and check them. Where the plugin says how many
    axes a point has, `distance` and `geodesic` also take batches, with the batch axes first.
    A Series, a frame or a dict is matched by its labels, in whatever order they come.
    """

    def __init__(self, name: str, plugin: object, options: Mapping[str, Any]) -> None:
        self.name, self.plugin, self.options = name, plugin, dict(options)
        self._example: Any = None
        self._axes: Axes = declared_axes(plugin, options)
        self._geometry = geometry = Geometry(name, plugin)
        geometry.fall_back_on(Metric(geometry))
        if geometry.flat or geometry.curved:
            geometry.fall_back_on(Flat(geometry) if geometry.flat else Curved(geometry))

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"_example": self._example, "_axes": self._axes}
        return Space, (self.name, self.plugin, self.options), state

    def __repr__(self) -> str:
        shown = [f"{k}={v}" for k, v in self.options.items() if isinstance(v, str | numbers.Real)]
        return f"{self.name} ({', '.join(shown)})" if shown else self.name

    @property
    def measures(self) -> list[str]:
        """The names of the numbers that `effects` can give, the default first."""
        return measure_names(self._geometry, self._example)

    def distance(self, a: Any, b: Any) -> Any:
        """The distance between two points."""
        geometry, first, second, batch = _pairs(self, a, b)
        result = geometry.distance(first, second)
        return result.reshape(batch) if batch else float(result[0])

    def geodesic(self, a: Any, b: Any, t: float) -> Any:
        """The point a fraction `t` of the way from `a` to `b`."""
        if not (isinstance(t, numbers.Real) and 0 <= t <= 1):
            raise DataError(f"t must be a number from 0 to 1, not {t!r}.")
        geometry, first, second, batch = _pairs(self, a, b)
        result = geometry.geodesic(first, second, float(t))
        return result.reshape(*batch, *result.shape[1:]) if batch else result[0]

    def frechet_mean(self, points: Any, weights: Any = None) -> Any:
        """The weighted Fréchet mean. Weights are equal by default, and are scaled to sum to one."""
        labels, points = matching.entries(points)
        space, taken = admit(self, gather(points), lambda i: f"point {i}")
        given = np.ones(len(taken)) if weights is None else weights
        shares = matching.shares(given, labels, len(taken))
        return geometry_of(space).mean(taken[:, None], shares)[0]


def geometry_of(space: Space) -> Geometry:
    return space._geometry


def axes_of(space: Space) -> Axes:
    return space._axes


def with_example(space: Space, point: Any) -> Space:
    """This space, knowing what its points look like. Unlabelled ones have no other size."""
    known = space._example
    if known is not None and getattr(known, "shape", None) == getattr(point, "shape", None):
        return space
    space = space if known is None else _with_axes(space, axes_of(space))
    space._example = point.copy() if isinstance(point, np.ndarray) else point
    return space


def with_options(space: Space, options: Mapping[str, Any]) -> Space:
    """This space with more options. None removes one."""
    if not options:
        return space
    merged = {k: v for k, v in (space.options | dict(options)).items() if v is not None}
    other = get_space(space.name, **merged)
    inherits = axes_of(space) and not axes_of(other) and label_option(other.plugin) not in options
    return _with_axes(other, axes_of(space)) if inherits else other


def _with_axes(space: Space, axes: Axes) -> Space:
    other = Space(space.name, space.plugin, space.options)
    other._axes = axes
    return other


def with_labels(space: Space, axes: Axes) -> Space:
    """A space without labels, given these. If it has no option for them, the core keeps them."""
    option = as_option(space.name, space.plugin, axes)
    return with_options(space, option) if option else _with_axes(space, axes)


def _matched(space: Space, points: Array, name: Callable[[int], str]) -> tuple[Space, Array]:
    """Labelled points in the order of the space's labels, which they supply if it has none."""
    geometry, option = geometry_of(space), label_option(space.plugin)
    own = getattr(space.plugin, "reads_labels", False)
    arrays = own or holds_arrays(space.plugin)
    items = [matching.as_pandas(point) for point in points] if arrays else list(points)
    labelled = [point for point in items if isinstance(point, LABELLED)]
    if not labelled:
        return space, stack(points) if any(map(has_labelled_rows, items)) else points
    if matching.are_row_numbers([point.index for point in labelled], *axes_of(space)[:1]):
        items = [p.reset_index(drop=True) if isinstance(p, LABELLED) else p for p in items]
        labelled = [point for point in items if isinstance(point, LABELLED)]
    if own:
        return space, objects(items)
    if not arrays and ("collect" in geometry.own or len({p.shape for p in labelled}) > 1):
        return space, stack(items)  # samples, whose labels name observations
    square = option == "labels" and geometry.point_ndim == 2
    axes = axes_of(space) or matching.first_axes(labelled, square)
    if not axes_of(space) and len(labelled) == len(items):
        space = with_labels(space, axes)
    return space, stack(matching.arrange_all(items, axes_of(space) or axes, name))


def admit(space: Space, points: Array, name: Callable[[int], str]) -> tuple[Space, Array]:
    """Check a stack. Returns the space with what the data decide, and standard points."""
    if not len(points):
        raise DataError("There are no points.")
    if points.dtype == object:
        space, points = _matched(space, points, name)
    _require_finite(points, name)
    given = geometry_of(space)
    collected, options = _locating(lambda p: given.call("collect", points=p), points, name)
    space = with_options(space, options)
    points = collected if collected is points else stack(collected)
    _require_shape(space, points, name)
    return space, _locating(geometry_of(space).check_point, points, name)


def _pairs(space: Space, a: Any, b: Any) -> tuple[Geometry, Array, Array, tuple[int, ...]]:
    pairs = Pairs.of(a, b, geometry_of(space).point_ndim)
    space, points = admit(space, pairs.points, pairs.name)
    return geometry_of(space), *pairs.sides(points), pairs.shape


def _require_shape(space: Space, points: Array, name: Callable[[int], str]) -> None:
    geometry = geometry_of(space)
    ndim = geometry.point_ndim
    if points.dtype != object:
        if ndim is not None and points.ndim - 1 != ndim:
            raise DataError(
                f"A point of the space {geometry.name!r} is an array with {ndim} "
                f"{'axis' if ndim == 1 else 'axes'}, not one of the shape {points.shape[1:]}."
            )
        if not points[0].size:
            raise DataError("The points are empty: each needs at least one number.")
    elif holds_arrays(space.plugin) or (geometry.batched and "collect" not in geometry.own):
        shapes = [stack([point]) for point in points]
        kinds = [None if one.dtype == object else one.shape[1:] for one in shapes]
        usual = Counter(kinds).most_common(1)[0][0]
        odd = [name(i) for i, kind in enumerate(kinds) if kind is None or kind != usual]
        raise DataError(
            f"Points of the space {geometry.name!r} are arrays of real numbers, all of one shape"
            f"{'' if usual is None else f', here {usual}'}. These are not: {listing(odd)}."
        )


def _require_finite(points: Array, name: Callable[[int], str]) -> None:
    if points.dtype == object:
        bad = [i for i, p in enumerate(points) if isinstance(p, float) and not np.isfinite(p)]
    else:
        bad = list(np.flatnonzero(~np.isfinite(points).all(axis=tuple(range(1, points.ndim)))))
    if bad:
        raise DataError(
            f"NaN or infinity in {listing(map(name, bad[:10]), len(bad))}. "
            "Supply the values, or leave out those units or periods."
        )


def _locating(step: Callable[[Array], Any], points: Array, name: Callable[[int], str]) -> Any:
    """Run a step on a stack. If it refuses, try points singly so as to name those at fault."""
    try:
        return step(points)
    except (DataError, PluginError) as error:
        faults: list[tuple[int, Exception]] = []
        for i in range(len(points)):
            try:
                step(points[i : i + 1])
            except (DataError, PluginError) as single:
                # A third party's check may well say no with a plain ValueError.
                cause = single if isinstance(single, DataError) else single.__cause__
                if isinstance(cause, ValueError):
                    faults.append((i, cause))
            if len(faults) > 5:
                break
        if not faults:
            raise
        others = [name(i) for i, _ in faults[1:5]] + ["and more"] * (len(faults) > 5)
        also = f" Also at fault: {', '.join(others)}." if others else ""
        raise DataError(f"{name(faults[0][0])}: {faults[0][1]}{also}") from error


def get_space(name: str, /, **options: Any) -> Space:
    """The space of this name, with its options. Only its own plugin is imported."""
    return Space(name, *SPACES.create(name, options))


def as_space(space: Any) -> Space:
    """A space from a name, a space or a bare plugin."""
    if isinstance(space, Space):
        return space
    if isinstance(space, str):
        return get_space(space)
    plugin = space() if isinstance(space, type) else space
    return Space(type(plugin).__name__, plugin, {})


@dataclass(frozen=True, eq=False)
class Geodesic:
    """The shortest path from `start` to `end`. Call it with t in [0, 1] for a point on it."""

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
