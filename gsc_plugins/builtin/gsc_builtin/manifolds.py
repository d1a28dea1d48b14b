"""For plugins that make a space of another library's manifolds."""

import contextlib
import inspect
import threading
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, suggest, whole
from gsc_core.hooks import hookimpl
from gsc_core.internals import Array, Table, axis_labels, lengths, repeat, scaled
from gsc_core.toolkit import noise

__all__ = ["ManifoldAdapter", "build_manifold", "rotation_log"]

ROUNDING = 1e-5  # of a point's size: how far off the manifold six decimals may leave it
AGREEMENT = 1e-6  # between a library's exp, log and distance
SHORT = 0.1  # below this a distance from arccos or arccosh has lost digits
EDGE = 2e-10  # the least margin at which rounding moves a point by less than AGREEMENT
LONG = 4  # beyond this, negative curvature can blow rounding up until a path misses its end
SPREAD = 0.25  # of random points, so that they have one mean under a curvature of several units
_GLOBAL_STATE = threading.RLock()


def build_manifold(
    manifold: Any, options: Mapping[str, Any], classes: Mapping[str, Callable[..., Any]]
) -> Any:
    """The manifold as given, or if it is a name, that one of `classes` built with the options.

    Options may be JSON's values: a list is spread over a `*shape` parameter, and else is an array.
    """
    if manifold is None:
        raise DataError(
            "Give the option manifold, and that class's own arguments as further options. "
            f"The classes: {', '.join(sorted(classes))}."
        )
    if not isinstance(manifold, str):
        if options:
            raise DataError(
                f"The options {', '.join(options)} are for a manifold given by name, and this one "
                "is already built. Leave them out."
            )
        return manifold
    if manifold not in classes:
        raise DataError(f"Unknown manifold {manifold!r}. {suggest(manifold, sorted(classes))}")
    parameters = inspect.signature(classes[manifold]).parameters
    named = {k: np.array(v) if isinstance(v, list) else whole(v) for k, v in options.items()}
    spread = [k for k, p in parameters.items() if p.kind is p.VAR_POSITIONAL and k in named]
    positional = list(map(whole, np.ravel(named.pop(spread[0])).tolist())) if spread else []
    try:
        return classes[manifold](*positional, **named)
    except Exception as error:
        raise DataError(
            f"The manifold {manifold} cannot be built with the options {dict(options)}: {error}. "
            f"Its options: {', '.join(parameters) or 'none'}."
        ) from error


def rotation_log(rotations: Array) -> tuple[Array, Array]:
    """The logarithms of a stack of rotation matrices, and their Frobenius norms.

    The symmetric part of a rotation has the cosines of its angles as eigenvalues, and the skew
    part has the sines. A half turn has no one logarithm: it counts in the norm alone.
    """
    skew = (rotations - rotations.mT) / 2
    if rotations.shape[-1] <= 3:  # one angle, whose cosine the trace gives
        sine = np.sqrt(np.einsum("...ij,...ij->...", skew, skew) / 2)
        cosine = (np.einsum("...ii->...", rotations) - rotations.shape[-1] + 2) / 2
        angle = np.arctan2(sine, cosine)
        factor = np.divide(angle, sine, out=np.asarray(1.0 * (cosine > 0)), where=sine > 1e-8)
        return skew * factor[..., None, None], np.sqrt(2) * angle
    cosines, axes = np.linalg.eigh(rotations - skew)
    turned = skew @ axes
    sines = np.linalg.norm(turned, axis=-2)
    angles = np.arctan2(sines, cosines)
    factors = np.divide(angles, sines, out=1.0 * (cosines > 0), where=sines > 1e-8)
    logarithms = (turned * factors[..., None, :]) @ axes.mT
    return (logarithms - logarithms.mT) / 2, np.linalg.norm(angles, axis=-1)


@contextlib.contextmanager
def _contained() -> Iterator[None]:
    """Call a library whose results will be checked, and put NumPy's global generator back.

    Even `scipy.linalg.logm` draws from that generator.
    """
    with _GLOBAL_STATE, np.errstate(all="ignore"):
        state = np.random.get_state()  # noqa: NPY002
        try:
            yield
        finally:
            np.random.set_state(state)  # noqa: NPY002


class ManifoldAdapter(ABC):
    """All the hooks of a curved space, from seven operations of a library.

    A subclass gives the `library_` methods, which take and return stacks, and calls `__init__`
    once they work. That tries them out, and refuses a manifold on which they disagree.
    It saves time to set `orthonormal` and `constant_curvature`, where they hold.

    Parameters
    ----------
    name : str
        The manifold's name, for messages.
    labels : sequence, optional
        The names of the components, where points are vectors.
    rotatable : bool, default False
        Whether the matrices Y and YR are the same point for every rotation R. Effects are then
        described by YYᵀ, which does not depend on the choice.
    """

    batched = True
    orthonormal = False
    constant_curvature: float | None = None

    def __init__(self, name: str, labels: Any = None, rotatable: bool = False) -> None:
        self.name, self.labels, self.rotatable = name, labels, rotatable
        try:
            with _contained(), warnings.catch_warnings(action="ignore"):
                np.random.seed(0)  # noqa: NPY002
                self._centre = self.library_point()
                fault = self._fault()
        except Exception as error:
            fault = str(error).rstrip(".") or repr(error)
        if fault:
            raise DataError(
                f"Cannot use {name}: {fault}. Choose a manifold whose points are real arrays, "
                "with a Riemannian metric and its exact exp, log and distance."
            )
        self.shape, self.point_ndim = self._centre.shape, self._centre.ndim
        self.labelled_by = "labels" if self.point_ndim == 1 else None
        if labels is not None:
            if self.point_ndim != 1:
                raise DataError(f"The points of {name} are not vectors. Leave out the labels.")
            axis_labels(labels, len(self._centre), "component")

    @abstractmethod
    def library_point(self) -> Any:
        """Any one point. It may be drawn from NumPy's global generator, which is put back."""

    @abstractmethod
    def library_nearest(self, point: Array) -> Array:
        """A point of the manifold near each array, the same if it is one, or NaN for none."""

    @abstractmethod
    def library_tangent(self, point: Array, array: Array) -> Array:
        """A linear map from arrays of a point's shape onto the tangent vectors at the point."""

    @abstractmethod
    def library_inner(self, point: Array, u: Array, v: Array) -> Array:
        """The Riemannian metric."""

    @abstractmethod
    def library_exp(self, point: Array, vector: Array) -> Array:
        """The exponential map, exact for the shortest vectors too."""

    @abstractmethod
    def library_log(self, point: Array, other: Array) -> Array:
        """The inverse of `library_exp`, exact for the nearest points too."""

    @abstractmethod
    def library_distance(self, a: Array, b: Array) -> Array:
        """The distance. Between near points it may be inexact or NaN."""

    def log_and_distance(self, point: Array, other: Array) -> tuple[Array, Array]:
        """Both, since each log is checked by the distance. One calculation may give the two."""
        return self.library_log(point, other), self.library_distance(point, other)

    def margins(self, point: Array) -> Array:
        """How far points are from an edge at infinity, as a share of their coordinates' size."""
        return np.ones(len(point))

    def _fault(self) -> str | None:
        """What keeps the library's operations from being those of one Riemannian metric."""
        centre, rng = self._centre, np.random.default_rng(0)
        if not (isinstance(centre, np.ndarray) and centre.dtype == float and centre.ndim):
            return "its points are not single arrays of real numbers"
        if not self._is_definite(centre, rng):
            return "its metric is not positive definite"
        exp, log, distance = self.library_exp, self.library_log, self.library_distance
        a = self.perturb(repeat(centre[None], 2), SPREAD, rng)
        v = SPREAD * self._directions(a, rng)
        b = exp(a, v)
        errors: dict[str, Any] = {
            "its exp leaves the manifold": lengths(self.library_nearest(b) - b),
            "its log does not invert its exp": self._norm(a, log(a, b) - v),
            "its exp does not follow geodesics of its distance": [
                distance(a, b) - SPREAD,
                distance(b, exp(a, v / 2)) - SPREAD / 2,
            ],
        }
        return next((k for k, error in errors.items() if not np.abs(error).max() < AGREEMENT), None)

    def _is_definite(self, point: Array, rng: np.random.Generator) -> bool:
        size = min(point.size, 32)
        vectors = self._directions(repeat(point[None], size), rng)
        rows, columns = np.indices((size, size)).reshape(2, -1)
        gram = self.library_inner(repeat(point[None], size**2), vectors[rows], vectors[columns])
        return bool(np.linalg.eigvalsh(gram.reshape(size, size))[0] > -AGREEMENT)

    def _norm(self, point: Array, vector: Array) -> Array:
        return np.sqrt(np.abs(self.library_inner(point, vector, vector)))

    def _directions(self, point: Array, rng: np.random.Generator) -> Array:
        vector = self.library_tangent(point, rng.normal(size=point.shape))
        return scaled(vector, 1 / self._norm(point, vector))

    def _misses(self, point: Array, vector: Array, end: Array) -> Array:
        """How far the path along each vector is from where it should be, at its end or near it."""
        reached, near = (self.library_exp(point, share * vector) for share in (1, 0.9))
        apart = self.library_distance(end, reached)
        apart = np.where(apart > SHORT, apart, self._norm(end, self.library_log(end, reached)))
        left = self.library_distance(end, near) - 0.1 * self._norm(point, vector)
        return np.maximum(apart, np.abs(left))

    @hookimpl
    def distance(self, a: Array, b: Array) -> Array:
        with _contained():
            result = np.array(self.library_distance(a, b))
            if (near := ~(result > SHORT)).any():
                result[near] = self._norm(a[near], self.log(a[near], b[near]))
        return result

    @hookimpl
    def log(self, point: Array, other: Array) -> Array:
        # Between opposite points libraries return 0, NaN or noise, without a word.
        with _contained():
            vector, distance = self.log_and_distance(point, other)
            squares = self.library_inner(point, vector, vector)
            expected = np.nan_to_num(distance) ** 2
            sound = (np.abs(squares - expected) <= AGREEMENT * (1 + expected)).all()
            if sound and (far := expected > LONG**2).any():
                misses = self._misses(point[far], vector[far], other[far])
                sound = (misses <= AGREEMENT * np.sqrt(expected[far])).all()
        if not sound:
            raise DataError(
                f"Two points of {self.name} are opposite, or too far apart for one shortest path "
                "between them to be found. Drop the most distant donors."
            )
        return vector

    @hookimpl
    def exp(self, point: Array, vector: Array) -> Array:
        return self.library_exp(point, vector)

    @hookimpl
    def inner(self, point: Array, u: Array, v: Array) -> Array:
        return self.library_inner(point, u, v)

    @hookimpl
    def check_point(self, point: Array) -> Array:
        if point.shape[1:] != self.shape:
            raise DataError(
                f"A point of {self.name} has the shape {self.shape}, not {point.shape[1:]}. "
                "Check the manifold's dimensions."
            )
        with _contained():
            try:
                nearest = self.library_nearest(point)
            except ValueError:  # a factorisation has failed, far from the manifold
                nearest = np.full_like(point, np.nan)
        off = lengths(nearest - point)
        if not (off <= ROUNDING * lengths(point)).all():
            how_far = f": it is off by {off.max():.2g}" if np.isfinite(off).all() else ""
            raise DataError(
                f"This is not a point of {self.name}{how_far}. Put the data on the manifold "
                "first, and keep six or more decimals."
            )
        if (self.margins(nearest) < EDGE).any():
            raise DataError(
                f"This point lies so far out in {self.name} that its last digit changes distances "
                "by a millionth. Move the data toward the centre, or leave out this unit."
            )
        return nearest

    @hookimpl
    def read_cells(self, table: Table) -> tuple[Array, dict[str, Any]]:
        if self.point_ndim > 1:
            layout = f"arrays of the shape {self.shape}, with an index column for each axis"
            table.expect(layout, [self.point_ndim - (len(table.value) > 1)], values=None)
            return table.arrays(), {}
        points, labels = table.vectors(self.labels)
        return points, {"labels": labels}

    @hookimpl
    def write_cell(self, point: Array) -> pd.DataFrame:
        return self._entries(point).rename("value").reset_index()

    @hookimpl
    def describe(self, point: Array) -> pd.Series:
        return self._entries(point @ point.mT if self.rotatable else point)

    def _entries(self, array: Array) -> pd.Series:
        if array.ndim == 1:
            return pd.Series(array, axis_labels(self.labels, len(array), "component"))
        names = [*(f"axis{i}" for i in range(array.ndim - 2)), "row", "column"]
        index = pd.MultiIndex.from_product([range(n) for n in array.shape], names=names)
        return pd.Series(array.ravel(), index)

    @hookimpl
    def random_point(self, rng: np.random.Generator) -> Array:
        return self.perturb(self._centre[None], SPREAD, rng)[0]

    @hookimpl
    def perturb(self, point: Array, scale: float, rng: np.random.Generator) -> Array:
        """A step in a random direction, with `scale` the root of its mean squared length."""
        steps = scaled(self._directions(point, rng), noise(rng, scale, (len(point),)))
        return self.library_exp(point, steps)
