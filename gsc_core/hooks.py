"""The contract between the core and its plugins.

A space gives one of three sets of hooks, and the core derives the rest:

- flat: `to_coordinates` and `from_coordinates`;
- curved: `distance`, `log`, `exp` and `inner`, or `distance`, `geodesic` and `linearize`;
- metric: `distance` and `geodesic`.

Hooks get one point at a time and must not change it. Three attributes of a plugin say more:

- `batched = True`: points, vectors and coordinates come with a batch axis before their own axes
  (after the donors' axis in `points`), and results have it too.
- `point_ndim = n`: a point is an array of numbers with n axes.
- `orthonormal = True`: tangent vectors are in orthonormal coordinates, so `inner` is not needed.
"""

from typing import Any

import pluggy

hookimpl = pluggy.HookimplMarker("gsc")
hookspec = pluggy.HookspecMarker("gsc")(firstresult=True)


class SpaceHooks:
    @hookspec
    def distance(self, a: Any, b: Any) -> Any:
        """The distance between two points."""

    @hookspec
    def geodesic(self, a: Any, b: Any, t: float) -> Any:
        """The point a fraction `t`, one number in [0, 1], of the way from `a` to `b`."""

    @hookspec
    def frechet_mean(self, points: Any, weights: Any) -> Any:
        """The minimiser of Σ weights[j] d²(·, points[j]). The weights sum to one."""

    # Flat spaces

    @hookspec
    def to_coordinates(self, point: Any) -> Any:
        """An isometry onto a convex set of arrays, of any shape, under the Euclidean norm."""

    @hookspec
    def from_coordinates(self, coordinates: Any) -> Any:
        """The inverse of `to_coordinates`."""

    @hookspec
    def project(self, coordinates: Any) -> Any:
        """The nearest coordinates that belong to a point. Only extrapolation needs it."""

    # Curved spaces

    @hookspec
    def log(self, point: Any, other: Any) -> Any:
        """The tangent vector at `point`, an array, whose geodesic reaches `other` at time 1."""

    @hookspec
    def exp(self, point: Any, vector: Any) -> Any:
        """The inverse of `log`. A space with a boundary returns its nearest point."""

    @hookspec
    def inner(self, point: Any, u: Any, v: Any) -> Any:
        """The inner product of two tangent vectors at `point`."""

    @hookspec
    def transport(self, point: Any, other: Any, vector: Any) -> Any:
        """The parallel transport of `vector` along the geodesic from `point` to `other`."""

    @hookspec
    def linearize(self, points: Any, weights: Any, target: Any, guess: Any) -> Any:
        """The mean m and its derivative in the weights: `(mean, residual, derivatives)`.

        `residual` is log_m(target) and `derivatives[j]` is dm/dw_j, for zero weights too, in
        one set of orthonormal coordinates at m. `guess` is None or a point near the mean.
        """

    # Taking points in

    @hookspec
    def collect(self, points: Any) -> Any:
        """Bring points that will be compared into one form: `(points, options)`.

        It gets all of them in one array, as the user gave them, whether `batched` or not.
        `options` are those of the factory that the data decide, such as labels.
        """

    @hookspec
    def check_point(self, point: Any) -> Any:
        """Return the point in standard form, or raise `DataError`. Twice is the same as once."""

    @hookspec
    def read_cells(self, table: Any) -> Any:
        """Read one point for each cell of a `Table`: `(points, options)`, as in `collect`."""

    # Giving points out. These four never get a batch.

    @hookspec
    def describe(self, point: Any) -> Any:
        """The point's parts in the user's terms: a Series of numbers with a named index.

        The Series' own name, if any, says what they measure, such as "share".
        """

    @hookspec
    def write_cell(self, point: Any) -> Any:
        """The rows that `read_cells` reads: a frame of index columns, `value` and any `weight`."""

    @hookspec
    def plots(self) -> Any:
        """A dict from each kind of plot, the usual one first, to a function `(ax, view)`."""

    @hookspec
    def random_point(self, rng: Any) -> Any:
        """A random point. Draws lie close enough together for their means to be unique."""

    # Simulation

    @hookspec
    def perturb(self, point: Any, scale: float, rng: Any) -> Any:
        """A random point near this one, and this one when `scale` is 0 (the paper's S.3)."""

    @hookspec
    def perturb_coordinates(self, coordinates: Any, scale: float, rng: Any) -> Any:
        """`perturb` for a flat space, on coordinates."""


class SolverHooks:
    @hookspec
    def solve_weights(self, problem: Any) -> Any:
        """Minimise a `WeightProblem` over the simplex: a `Solution`, or just the weights."""
