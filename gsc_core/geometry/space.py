"""A configured space, which takes points in the user's terms."""

import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gsc_core.errors import DataError
from gsc_core.geometry import matching
from gsc_core.geometry.arguments import Arguments, Shape, paired, rows_like, shaped
from gsc_core.geometry.curved import Curved
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.flat import Flat
from gsc_core.geometry.labelling import as_option, declared_axes, holds_arrays, label_option
from gsc_core.geometry.matching import Axes
from gsc_core.geometry.measures import find_measure, measure_names
from gsc_core.geometry.metric import Metric
from gsc_core.geometry.stacks import LABELLED, Array, gather, has_labelled_rows, objects, stack
from gsc_core.geometry.validation import locating, require_finite, require_shape
from gsc_core.geometry.vectors import points_at, read_vectors, require_tangent, tangents
from gsc_core.registry import SPACES


class Space:
    """A geodesic space with its options and labels. Make one with `get_space`.

    The methods take points in the user's terms and check them. Where the plugin says how many
    axes a point has, they also take batches, with the batch axes first, which are broadcast
    against each other. A Series, a frame or a dict is matched by its labels, in whatever order
    they come. Results are in the order of the space's labels, or else of the first point's.

    Attributes
    ----------
    name : str
    options : dict
    plugin : object
        The object that has the space's hooks.
    geometry : gsc_core.toolkit.Geometry
        What the space can do, and its operations on stacks of checked points, for plugins.
    """

    def __init__(self, name: str, plugin: object, options: Mapping[str, Any]) -> None:
        self.name, self.plugin, self.options = name, plugin, dict(options)
        self._example: Any = None
        self._axes: Axes = declared_axes(plugin, options)
        self.geometry = geometry = Geometry(name, plugin)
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
        return measure_names(self.geometry, self._example)

    def distance(self, a: Any, b: Any) -> Any:
        """The distance between two points.

        Parameters
        ----------
        a, b : array_like or object
            Points of the space, or batches of them.

        Returns
        -------
        float or numpy.ndarray
            One number, or one for each pair.

        Raises
        ------
        DataError
            If a point is not in the space, or the batches cannot be paired. So do all methods.

        Examples
        --------
        >>> import gsc_core as gsc
        >>> gsc.get_space("euclidean").distance([0, 0], [3, 4])
        5.0
        """
        space, batches = _taken(self, a=a, b=b)
        shape, points = paired(batches)
        result = space.geometry.distance(*points)
        return result.reshape(shape) if shape else float(result[0])

    def geodesic(self, a: Any, b: Any, t: float) -> Any:
        """The point a fraction `t` of the way from `a` to `b`.

        Parameters
        ----------
        a, b : array_like or object
            Points of the space, or batches of them.
        t : float
            From 0, which gives `a`, to 1, which gives `b`.

        Returns
        -------
        numpy.ndarray or object
            A point, or one for each pair.

        Examples
        --------
        >>> import gsc_core as gsc
        >>> gsc.get_space("euclidean").geodesic([0, 0], [4, 8], 0.25)
        array([1., 2.])
        """
        if not (isinstance(t, numbers.Real) and 0 <= t <= 1):
            raise DataError(f"t must be a number from 0 to 1, not {t!r}.")
        space, batches = _taken(self, a=a, b=b)
        shape, (first, second) = paired(batches)
        return shaped(space.geometry.geodesic(first, second, float(t)), shape)

    def frechet_mean(self, points: Any, weights: Any = None) -> Any:
        """The point with the least weighted sum of squared distances from `points`.

        Parameters
        ----------
        points : sequence, dict or pandas.DataFrame
            Points of the space. A frame has one in each row.
        weights : array_like, dict or pandas.Series, optional
            One for each point, none negative, scaled here to sum to one. Equal by default.

        Returns
        -------
        numpy.ndarray or object

        Raises
        ------
        ConvergenceError
            If points of a curved space are too spread out to have one mean.

        Examples
        --------
        >>> import gsc_core as gsc
        >>> gsc.get_space("euclidean").frechet_mean([[0, 0], [4, 8]], weights=[3, 1])
        array([1., 2.])
        """
        labels, points = matching.entries(points)
        space, taken = admit(self, gather(points), lambda i: f"point {i}")
        given = np.ones(len(taken)) if weights is None else weights
        shares = matching.shares(given, labels, len(taken))
        return space.geometry.mean(taken[:, None], shares)[0]

    def log(self, point: Any, other: Any) -> Any:
        """The tangent vector at `point` whose geodesic reaches `other` at time 1.

        In a flat space it is the difference of their coordinates.

        Parameters
        ----------
        point, other : array_like or object
            Points of the space, or batches of them.

        Returns
        -------
        numpy.ndarray
            A vector, or one for each pair, in the form that `exp` and `transport` take.

        Raises
        ------
        DataError
            If the space has no tangent vectors, as trees have none.

        Examples
        --------
        >>> import gsc_core as gsc
        >>> gsc.get_space("euclidean").log([1, 1], [3, 0])
        array([ 2., -1.])
        """
        self.geometry.require_tangents("log")
        space, batches = _taken(self, point=point, other=other)
        _require_same_coordinates(self, space, batches[0][1], point)
        shape, points = paired(batches)
        return shaped(space.geometry.log(*points), shape)

    def exp(self, point: Any, vector: Any) -> Any:
        """The point that the geodesic from `point` along `vector` reaches at time 1.

        If that lies beyond a boundary, as a negative share would, the nearest point is given.

        Parameters
        ----------
        point : array_like or object
            A point of the space, or a batch of them.
        vector : array_like
            A tangent vector at `point`, as from `log`, or a batch of them.

        Returns
        -------
        numpy.ndarray or object
            A point, or one for each pair.

        Raises
        ------
        DataError
            If the space has no tangent vectors, or `vector` is not one at `point`.

        Examples
        --------
        >>> import gsc_core as gsc
        >>> gsc.get_space("euclidean").exp([1, 1], [2, -1])
        array([3., 0.])
        """
        self.geometry.require_tangents("exp")
        space, batches = _taken(self, point=point)
        shape, stacks = _with_vectors(space, batches, point, vector)
        return shaped(space.geometry.exp(*stacks), shape)

    def transport(self, point: Any, other: Any, vector: Any) -> Any:
        """Carry a tangent vector along the geodesic from `point` to `other`, without turning it.

        Parameters
        ----------
        point, other : array_like or object
            Points of the space, or batches of them.
        vector : array_like
            A tangent vector at `point`, or a batch of them.

        Returns
        -------
        numpy.ndarray
            Its parallel transport, a tangent vector at `other`. In a flat space it is unchanged.

        Raises
        ------
        DataError
            If the space has no tangent vectors, or `vector` is not one at `point`.

        Examples
        --------
        >>> import gsc_core as gsc
        >>> space = gsc.get_space("euclidean")
        >>> change = space.log([1, 1], [3, 0])
        >>> space.exp([5, 5], space.transport([1, 1], [5, 5], change))
        array([7., 4.])
        """
        self.geometry.require_tangents("transport")
        space, batches = _taken(self, point=point, other=other)
        for (_, checked), given in zip(batches, (point, other), strict=True):
            _require_same_coordinates(self, space, checked, given)
        shape, stacks = _with_vectors(space, batches, point, vector)
        return shaped(space.geometry.transport(*stacks), shape)

    def to_coordinates(self, point: Any) -> Any:
        """A point of a flat space as an array, such that distances are Euclidean.

        Parameters
        ----------
        point : array_like or object
            A point of the space, or a batch of them.

        Returns
        -------
        numpy.ndarray

        Raises
        ------
        DataError
            If the space is not flat, or its coordinates depend on which points are compared.

        Examples
        --------
        >>> import gsc_core as gsc
        >>> gsc.get_space("function", grid=[0, 8]).to_coordinates([1, 3])
        array([2., 6.])
        """
        self.geometry.require_coordinates("to_coordinates")
        space, [(shape, points)] = _taken(self, point=point)
        if any(option.startswith("_") for option in space.options):  # such are set by `collect`
            raise _unfixed(self)
        return shaped(space.geometry.to_coordinates(points), shape)

    def from_coordinates(self, coordinates: Any) -> Any:
        """The point of a flat space that has these coordinates.

        Parameters
        ----------
        coordinates : array_like
            As from `to_coordinates`, for one point or a batch.

        Returns
        -------
        numpy.ndarray or object

        Raises
        ------
        DataError
            If the space is not flat, or no point has these coordinates.

        Examples
        --------
        >>> import gsc_core as gsc
        >>> gsc.get_space("function", grid=[0, 8]).from_coordinates([2, 6])
        array([1., 3.])
        """
        geometry = self.geometry
        geometry.require_coordinates("from_coordinates")
        ndim = geometry.point_ndim
        if ndim is not None and "random_point" in geometry.own:
            example = geometry.random_points(1, np.random.default_rng(0))
            ndim = geometry.to_coordinates(example).ndim - 1
        shape, values = read_vectors(coordinates, ndim, axes_of(self), "coordinates")
        return shaped(points_at(geometry, values), shape)

    def measure(self, point: Any, measure: Any = None) -> Any:
        """A number that sums a point up, as `effects` would take it.

        Parameters
        ----------
        point : array_like or object
            A point of the space, or a batch of them.
        measure : str or callable, optional
            One of `measures`, the label of a part, or a function of a point. By default the first
            of `measures`.

        Returns
        -------
        float or numpy.ndarray

        Raises
        ------
        DataError
            If there is no such measure, or it is not defined at a point.

        Examples
        --------
        >>> import gsc_core as gsc
        >>> gsc.get_space("function", grid=[0, 8]).measure([1, 3], "total")
        16.0
        """
        space, [(shape, points)] = _taken(self, point=point)
        found = find_measure(space.geometry, points[0], measure)
        if found.function is None:
            raise DataError("A distance takes two points. Use distance, or name another measure.")
        values = found(points, lambda at: f"point[{at}]" if shape else "point")
        return values.reshape(shape) if shape else float(values[0])


def _taken(space: Space, **given: Any) -> tuple[Space, list[tuple[Shape, Array]]]:
    """Check a method's points together. Gives the space that they decide, and their batches."""
    arguments = Arguments.of(given, space.geometry.point_ndim)
    space, points = admit(space, arguments.points, arguments.name)
    return space, arguments.batches(points)


def _with_vectors(
    space: Space, batches: list[tuple[Shape, Array]], point: Any, vector: Any
) -> tuple[Shape, list[Array]]:
    """`paired`, with a last stack of checked tangent vectors at the first stack's points."""
    geometry = space.geometry
    vector = rows_like(point, vector, "vector") if geometry.point_ndim == 1 else vector
    shape, stacks = paired([*batches, tangents(geometry, batches[0][1], vector, axes_of(space))])
    require_tangent(geometry, stacks[0], stacks[-1])
    return shape, stacks


def _require_same_coordinates(space: Space, joint: Space, checked: Array, given: Any) -> None:
    """A vector at a point is of no use if that point alone would get other coordinates."""
    if joint.geometry.flat and "collect" in joint.geometry.own:
        alone, [(_, points)] = _taken(space, point=given)
        if (
            alone.geometry.to_coordinates(points).shape
            != joint.geometry.to_coordinates(checked).shape
        ):
            raise _unfixed(space)


def _unfixed(space: Space) -> DataError:
    return DataError(
        f"The coordinates of the space {space.name!r} depend on which points are compared, so "
        "they mean nothing outside one call. Give get_space the option that fixes them, such as "
        "cells for distributions or labels for networks."
    )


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
    geometry, option = space.geometry, label_option(space.plugin)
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
    require_finite(points, name)
    given = space.geometry
    collected, options = locating(lambda p: given.call("collect", points=p), points, name)
    space = with_options(space, options)
    points = collected if collected is points else stack(collected)
    require_shape(space.geometry, space.plugin, points, name)
    return space, locating(space.geometry.check_point, points, name)


def get_space(name: str, /, **options: Any) -> Space:
    """The space of this name, with its options. Only its own plugin is imported.

    Parameters
    ----------
    name : str
        One of `list_spaces()`.
    **options
        The space's own, such as `grid`, `labels` or `metric`.

    Returns
    -------
    Space

    Raises
    ------
    DataError
        If the name or an option is unknown, or an option's value is wrong.
    PluginError
        If the space's plugin is broken or incomplete.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> gsc.get_space("function", grid=[20, 30, 45]).measures
    ['total', 'center', 'sum']
    """
    return Space(name, *SPACES.create(name, options))


def as_space(space: Any) -> Space:
    """A space from a name, a space or a bare plugin."""
    if isinstance(space, Space):
        return space
    if isinstance(space, str):
        return get_space(space)
    plugin = space() if isinstance(space, type) else space
    return Space(type(plugin).__name__, plugin, {})
