"""The contract between the core and its plugins.

A space gives one of three sets of hooks, and the core derives the rest:

- flat: `to_coordinates` and `from_coordinates`;
- curved: `distance`, `log`, `exp` and `inner`, or `distance`, `geodesic` and `linearize`;
- metric: `distance` and `geodesic`.

Hooks get one point at a time and must not change it. Attributes of a plugin say more:

- `batched = True`: points, vectors and coordinates come with a batch axis before their own axes
  (after the donors' axis in `points`), and results have it too.
- `batched_weights = True`: a batched curved space's own `frechet_mean` and `linearize` also take
  weights with a batch axis after the donors', so that many refits can be made in one call.
- `point_ndim = n`: a point is an array of numbers with n axes.
- `orthonormal = True`: tangent vectors are in orthonormal coordinates, so `inner` is not needed.
  The space's own `linearize` then answers in the same ones.
- `constant_curvature = κ`: all sectional curvatures are κ, so that the core has the mean's
  derivative in closed form, and need not take differences.
- `labels`, `grid` or `levels`, kept from the option of that name: the core puts labelled points
  in that order, and fills the option from them if it is None. `labelled_by` names another option,
  or says that points are such arrays where `point_ndim` is not fixed.
- `reads_labels = True`: `collect` gets Series and frames as they are instead.
- `reading_options`: those that only say how input becomes points, so that no comparison of
  metrics can change them.
- `metrics`: the values of its option `metric`, which `robustness` tries in turn.
- `reads_tables = False`: its panels are made in another way, and `read_cells` only says how.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import pluggy

if TYPE_CHECKING:
    from argparse import ArgumentParser, Namespace

    from numpy.random import Generator
    from numpy.typing import NDArray
    from pandas import DataFrame, Series

    from gsc_builtin.reading.file import File, Source
    from gsc_core.estimation.batch import Batch
    from gsc_core.estimation.diagnostic import Diagnostic
    from gsc_core.estimation.estimator import Estimate, Estimates
    from gsc_core.estimation.study_view import StudyView
    from gsc_core.panels.table import Table
    from gsc_core.weights.problem import Solution, WeightProblem, WeightProblems

Point: TypeAlias = Any  # an array of numbers, or an object of the space's own, such as a tree
Points: TypeAlias = "NDArray[Any]"  # several, along the first axis
Vector: TypeAlias = "NDArray[Any]"  # coordinates or a tangent vector, of any shape
Weights: TypeAlias = "NDArray[Any]"  # one number for each donor; they sum to one
Options: TypeAlias = dict[str, Any]  # arguments of the space's factory

hookimpl = pluggy.HookimplMarker("gsc")
hookspec = pluggy.HookspecMarker("gsc")(firstresult=True)


class SpaceHooks:
    @hookspec
    def distance(self, a: Point, b: Point) -> float:
        """The distance between two points."""

    @hookspec
    def geodesic(self, a: Point, b: Point, t: float) -> Point:
        """The point a fraction `t`, one number in [0, 1], of the way from `a` to `b`."""

    @hookspec
    def frechet_mean(self, points: Points, weights: Weights) -> Point:
        """The minimiser of Σ weights[j] d²(·, points[j]). The weights sum to one."""

    # Flat spaces

    @hookspec
    def to_coordinates(self, point: Point) -> Vector:
        """An isometry onto a convex set of arrays, of any shape, under the Euclidean norm."""

    @hookspec
    def from_coordinates(self, coordinates: Vector) -> Point:
        """The inverse of `to_coordinates`."""

    @hookspec
    def project(self, coordinates: Vector) -> Vector:
        """The nearest coordinates that belong to a point. Only extrapolation needs it."""

    @hookspec
    def optimal_map(self, origin: Vector, destination: Vector, point: Vector) -> Vector:
        """`point`, moved by the space's own map that takes `origin` to `destination`.

        All are coordinates in a flat space, and else points. `DiD(transport="optimal")` needs it.
        """

    # Curved spaces

    @hookspec
    def log(self, point: Point, other: Point) -> Vector:
        """The tangent vector at `point`, an array, whose geodesic reaches `other` at time 1."""

    @hookspec
    def exp(self, point: Point, vector: Vector) -> Point:
        """The inverse of `log`. A space with a boundary returns its nearest point."""

    @hookspec
    def inner(self, point: Point, u: Vector, v: Vector) -> float:
        """The inner product of two tangent vectors at `point`."""

    @hookspec
    def transport(self, point: Point, other: Point, vector: Vector) -> Vector:
        """The parallel transport of `vector` along the geodesic from `point` to `other`."""

    @hookspec
    def linearize(
        self, points: Points, weights: Weights, target: Point, guess: Point | None
    ) -> tuple[Point, Vector, Vector]:
        """The mean m and its derivative in the weights: `(mean, residual, derivatives)`.

        `residual` is log_m(target) and `derivatives[j]` is dm/dw_j, for zero weights too, in
        one set of orthonormal coordinates at m. `guess` is None or a point near the mean.
        """

    # Taking points in

    @hookspec
    def collect(self, points: Points) -> tuple[Points, Options]:
        """Bring points that will be compared into one form: `(points, options)`.

        It gets all of them in one array, as the user gave them, whether `batched` or not.
        `options` are those of the factory that the data decide, such as labels.
        """

    @hookspec
    def check_point(self, point: Point) -> Point:
        """Return the point in standard form, or raise `DataError`. Twice is the same as once."""

    @hookspec
    def read_cells(self, table: Table) -> tuple[Points, Options]:
        """Read one point for each cell of a `Table`: `(points, options)`, as in `collect`."""

    @hookspec
    def calibrate(self, points: Points) -> Options:
        """Options that a study decides, such as scales. They must leave the points as they are.

        It gets the donors' points before the start, donors × periods, once for a fit and its
        refits, whether `batched` or not.
        """

    # Giving points out. These never get a batch.

    @hookspec
    def describe(self, point: Point) -> Series:
        """The point's parts in the user's terms: a Series of numbers with a named index.

        The Series' own name, if any, says what they measure, such as "share".
        """

    @hookspec
    def measures(self, point: Point | None) -> Mapping[str, Callable[[Point], float]]:
        """The numbers that sum a point up, by name, the usual one first: a total, a median.

        `point` is an example, which shows the points' size, or None if there is none yet. The
        functions take a batch if the plugin is `batched`. A dict with `__missing__` can answer to
        a family of names, such as every percentile.
        """

    @hookspec
    def write_cell(self, point: Point) -> DataFrame:
        """The rows that `read_cells` reads: a frame of index columns, `value` and any `weight`."""

    @hookspec
    def plots(self) -> dict[str, Callable[..., None]]:
        """A dict from each kind of plot, the usual one first, to a function `(ax, view)`."""

    @hookspec
    def random_point(self, rng: Generator) -> Point:
        """A random point. Draws lie close enough together for their means to be unique."""

    # Simulation

    @hookspec
    def perturb(self, point: Point, scale: float, rng: Generator) -> Point:
        """A random point near this one, and this one when `scale` is 0 (the paper's S.3)."""

    @hookspec
    def perturb_coordinates(self, coordinates: Vector, scale: float, rng: Generator) -> Vector:
        """`perturb` for a flat space, on coordinates."""


class SolverHooks:
    @hookspec
    def solve_weights(self, problem: WeightProblem) -> Solution | Weights:
        """Minimise a `WeightProblem` over the simplex: a `Solution`, or just the weights."""

    @hookspec
    def solve_many(self, problems: WeightProblems) -> tuple[Weights, NDArray[Any]] | None:
        """Optional: many at once, as `(weights, certified)`, or None to decline.

        The weights are problems × units. Those that are not certified go to `solve_weights`.
        """


class EstimatorHooks:
    """An estimator has `estimate` or `estimate_many`. Its attributes are tags, which say more:

    - `spaces`: "flat", the default; "vectors", if tangent vectors will do; or "any".
    - `uses_covariates`, `uses_solver`: without these, covariates are refused, or else a solver and
      a penalty.
    - `weighs_covariates`: it decides itself what say each covariate has, so `eta` does nothing.
    - `adjusts_for_covariates`: it takes them as `Batch.regressors`, after the start too, and does
      not match them. Each of these two implies `uses_covariates`.
    - `periods_alike`: the order of the periods does not matter. Exact guarantees rest on that.
    - `mean_of_donors`: the counterfactual is the donors' mean under the weights that minimise Q.
    - `curved_batches`: `estimate_many` takes several fits at once in curved spaces too.
    """

    @hookspec
    def estimate(self, study: StudyView) -> Estimate | Points:
        """One fit's counterfactual in every period: an `Estimate`, or just the path."""

    @hookspec
    def estimate_many(self, batch: Batch) -> Estimates:
        """The same for all fits of a batch, which is much faster. One fit is a batch of one."""

    @hookspec
    def describe(self, details: Mapping[str, Any]) -> str:
        """A sentence or two on how this counterfactual was made, for summaries and the report."""

    @hookspec
    def diagnose(self, details: Mapping[str, Any], error: float) -> list[Diagnostic]:
        """Reasons for care. `error` is the root mean squared distance before treatment."""


class ReaderHooks:
    @hookspec
    def recognize(self, file: File) -> bool:
        """Whether the file is this reader's, by its `suffix` or its `head`. Asked of every file."""

    @hookspec
    def read_table(self, file: File) -> DataFrame | Source:
        """The file's table as a frame with named columns. Cells may be left as text."""


class CommandHooks:
    @hookspec
    def add_arguments(self, parser: ArgumentParser) -> None:
        """Add the subcommand's flags to its own parser."""

    @hookspec
    def run_command(self, args: Namespace) -> int | None:
        """Run it with the parsed flags. Return the exit status, or None for 0."""
