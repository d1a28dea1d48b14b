"""The laws that a space must obey."""

import copy
import pickle
from typing import Any

import numpy as np

from gsc_core import provided
from gsc_core.checks import require, run_laws
from gsc_core.checks.measures import check_measures
from gsc_core.errors import DataError, seed_or_generator
from gsc_core.geometry.space import Space, admit, as_space
from gsc_core.geometry.stacks import (
    Array,
    combine,
    flatten,
    gather,
    lengths,
    merge,
    repeat,
    split,
)
from gsc_core.geometry.tangents import logs
from gsc_core.panels.panel import Panel
from gsc_core.registry import SPACES

TOLERANCE = 1e-6  # of the points' spread; wide enough for a distance computed with arccos
SAMPLE = 12


def check_space(space: Any, points: Any = None, *, rng: np.random.Generator | int = 0) -> list[str]:
    """Check a space's hooks against the laws of a geodesic space and against each other.

    Parameters
    ----------
    space : str, Space or plugin
    points : sequence, optional
        Four or more distinct points, near enough together for their means to be unique. By
        default they come from the `random_point` hook.
    rng : Generator or int
        For those points and the weights.

    Returns
    -------
    list of str
        The names of the laws that held.

    Raises
    ------
    PluginError
        With every law that did not.

    Examples
    --------
    >>> from gsc_core.testing import check_space
    >>> check_space("euclidean")[0]
    'metric axioms'
    """
    space, rng = as_space(space), np.random.default_rng(seed_or_generator(rng))
    if points is None and "random_point" not in space.geometry.own:
        raise DataError(
            f"The space {space.name!r} has no random_point hook. Add one, or call "
            "gsc_core.testing.check_space with points."
        )
    sample = space.geometry.random_points(SAMPLE, rng) if points is None else gather(points)
    if len(sample) < 4:
        raise DataError("Checking a space takes four or more points.")
    space, sample = admit(space, sample, lambda i: f"point {i}")
    laws = _Laws(space, sample, rng)
    geometry = laws.geometry
    chosen = {
        "metric axioms": laws.metric,
        "constant-speed geodesics": laws.geodesics,
        "the mean minimises": laws.mean,
        "zero weights": laws.zero_weights,
        "batched equals single": geometry.batched and laws.batches,
        "batched weights equal single": geometry.batched_weights and laws.batched_weights,
        "coordinates agree with the main hooks": geometry.flat and laws.coordinates,
        "log and exp agree with the main hooks": geometry.curved and laws.tangents,
        "transport is parallel": geometry.curved and laws.transport,
        "linearize agrees with differences": geometry.differentiable
        and not geometry.flat
        and laws.derivative,
        "the optimal map reaches its destination": "optimal_map" in geometry.own
        and laws.optimal_map,
        "results are valid points": laws.valid,
        "measures sum points up": "measures" in geometry.own and laws.measures,
        "tables read back": {"read_cells", "random_point"} <= geometry.own
        and getattr(space.plugin, "reads_tables", True)
        and laws.tables,
        "survives pickling": laws.pickles,
        "hooks leave their arguments alone": laws.unchanged,
    }
    return run_laws(SPACES.title(space.name), {name: law for name, law in chosen.items() if law})


class _Laws:
    def __init__(self, space: Space, points: Array, rng: np.random.Generator) -> None:
        self.space, self.geometry, self.rng = space, space.geometry, rng
        self.a, self.b, self.c, self.d = (np.roll(points, -k, axis=0) for k in range(4))
        self.points = np.stack([self.a[:3], self.b[:3], self.c[:3], self.d[:3]])
        self.weights = rng.dirichlet(np.full(4, 4.0))
        self.original = copy.deepcopy((self.a, self.b, self.points))
        # The general mean of a space with only two hooks is itself an approximation.
        exact = self.geometry.differentiable or "frechet_mean" in self.geometry.own
        self.slack = 1 if exact else 100

    def close(self, errors: Any, what: str, slack: float = 1) -> None:
        worst = float(np.max(np.abs(errors)))
        spread = self.geometry.distance(*copy.deepcopy(self.original[:2])).mean()
        require(worst <= slack * TOLERANCE * abs(spread), f"{what}, by {worst:.2g}")

    def same(self, a: Array, b: Array, what: str, slack: float = 1) -> None:
        self.close(self.geometry.distance(a, b), what, slack)

    def metric(self) -> None:
        d, a, b = self.geometry.distance, self.a, self.b
        require((d(a, b) > 0).all(), "distinct points must be a positive distance apart")
        self.same(a, a, "d(a, a) is not 0")
        self.close(d(a, b) - d(b, a), "d(a, b) differs from d(b, a)")
        for c in (self.c, self.geometry.geodesic(a, b, 0.5)):
            excess = np.maximum(d(a, b) - d(a, c) - d(c, b), 0)
            self.close(excess, "the triangle inequality fails")

    def geodesics(self) -> None:
        stops = {t: self.geometry.geodesic(self.a, self.b, t) for t in (0.0, 0.2, 0.5, 0.9, 1.0)}
        self.same(stops[0], self.a, "the geodesic does not begin at a")
        self.same(stops[1], self.b, "the geodesic does not end at b")
        length = self.geometry.distance(self.a, self.b)
        for s, t in ((0, 0.2), (0.2, 0.5), (0.5, 0.9), (0.2, 1)):
            error = self.geometry.distance(stops[s], stops[t]) - (t - s) * length
            self.close(error, f"the stretch from t={s} to t={t} has the wrong length")

    def mean(self) -> None:
        geometry, points = self.geometry, self.points

        def spread(centre: Array) -> Array:
            return np.sqrt(
                self.weights @ split(geometry.distance(repeat(centre, 4), merge(points)), 4) ** 2
            )

        mean = geometry.frechet_mean(points, self.weights)
        for toward in (*points, self.d[::-1][:3]):
            for t in (0.002, 0.02, 0.2):
                gain = spread(mean) - spread(geometry.geodesic(mean, toward, t))
                self.close(np.maximum(gain, 0), "a point beside the mean does better", 0.1)
        pair = geometry.frechet_mean(points[:2], np.array([0.7, 0.3]))
        between = geometry.geodesic(points[0], points[1], 0.3)
        self.same(pair, between, "the mean of two points is off their geodesic", self.slack)
        backward = geometry.frechet_mean(points[::-1], self.weights[::-1])
        self.same(mean, backward, "the mean depends on the points' order", self.slack)

    def zero_weights(self) -> None:
        mean, points = self.geometry.frechet_mean, self.points
        weights = np.array([0, 0.5, 0.2, 0.3])
        without = mean(points[1:], weights[1:])
        self.same(mean(points, weights), without, "a point of weight 0 moves the mean", self.slack)
        self.same(mean(points, np.eye(4)[2]), points[2], "a point of weight 1 is not the mean")

    def batches(self) -> None:
        geometry, a, b = self.geometry, self.a[:3], self.b[:3]
        distances, middle = geometry.distance(a, b), geometry.geodesic(a, b, 0.3)
        mean = geometry.frechet_mean(self.points, self.weights)
        for i in ([0], [1], [2]):
            self.close(distances[i] - geometry.distance(a[i], b[i]), "distance differs in a batch")
            self.same(middle[i], geometry.geodesic(a[i], b[i], 0.3), "geodesic differs in a batch")
            alone = geometry.frechet_mean(self.points[:, i], self.weights)
            self.same(mean[i], alone, "frechet_mean differs in a batch", self.slack)

    def batched_weights(self) -> None:
        geometry, target = self.geometry, self.d[::-1][:3]
        weights = np.column_stack([self.weights, [0, 0.6, 0, 0.4], np.eye(4)[2]])
        mean = geometry.frechet_mean(self.points, weights)
        _, residual, derivatives = geometry.linearize(self.points, weights, target)
        for i in range(3):
            alone = geometry.linearize(self.points[:, [i]], weights[:, i], target[[i]])
            self.same(mean[[i]], alone[0], "frechet_mean differs")
            rows = derivatives[:, i] - residual[i], alone[2][:, 0] - alone[1]
            self.close(lengths(rows[0]) - lengths(rows[1]), "linearize differs")

    def coordinates(self) -> None:
        geometry, a, b = self.geometry, self.a, self.b
        x, y = geometry.to_coordinates(a), geometry.to_coordinates(b)
        self.close(lengths(x - y) - geometry.distance(a, b), "coordinates give another distance")
        for z in (x, (x + y) / 2):
            back = geometry.to_coordinates(geometry.from_coordinates(z))
            self.close(back - z, "from_coordinates does not invert to_coordinates")
        self.close(
            geometry.to_coordinates(geometry.geodesic(a, b, 0.3)) - (0.7 * x + 0.3 * y),
            "geodesics bend",
        )
        if "project" in geometry.own:
            self.close(geometry.project(x) - x, "project moves a valid point")
            far = x + 5 * (x - y)
            near = geometry.project(far)
            geometry.check_point(geometry.from_coordinates(near))
            angles = (flatten(far - near) * flatten(y - near)).sum(axis=1) / lengths(x - y)
            self.close(np.maximum(angles, 0), "project does not give the nearest point")

    def tangents(self) -> None:
        geometry, a, b = self.geometry, self.a, self.b
        vector = geometry.log(a, b)
        length = np.sqrt(geometry.inner(a, vector, vector))
        self.close(length - geometry.distance(a, b), "the length of log(a, b) is not d(a, b)")
        self.same(geometry.exp(a, vector), b, "exp does not invert log")
        self.same(
            geometry.exp(a, 0.3 * vector), geometry.geodesic(a, b, 0.3), "exp leaves the geodesic"
        )
        mean = geometry.frechet_mean(self.points, self.weights)
        pull = combine(self.weights, logs(geometry, mean, self.points))
        self.close(
            np.sqrt(abs(geometry.inner(mean, pull, pull))), "the logs at the mean do not cancel"
        )

    def transport(self) -> None:
        geometry, a, b = self.geometry, self.a[:3], self.b[:3]
        vector = geometry.log(a, self.c[:3])
        carried = geometry.transport(a, b, vector)
        errors = [geometry.transport(a, b, geometry.log(a, b)) + geometry.log(b, a)]
        errors.append(carried - geometry.general("transport", point=a, other=b, vector=vector))
        for error in errors:
            self.close(np.sqrt(abs(geometry.inner(b, error, error))), "it turns a vector", 1000)
        change = np.sqrt(geometry.inner(b, carried, carried)) - np.sqrt(
            geometry.inner(a, vector, vector)
        )
        self.close(change, "it changes a vector's length", 1000)

    def derivative(self) -> None:
        geometry, target, step = self.geometry, self.d[::-1][:3], 1e-4
        points, weights = self.points, np.array([0.45, 0.35, 0.2, 0])
        mean, residual, derivatives = geometry.linearize(points, weights, target)
        self.same(mean, geometry.mean(points, weights), "linearize gives another mean")
        distances = geometry.distance(mean, target)
        self.close(lengths(residual) - distances, "the residual's length is not the distance")
        for j, change in enumerate(derivatives - combine(weights, derivatives)):
            one, two = (
                geometry.mean(points, weights + k * step * (np.eye(4)[j] - weights)) for k in (1, 2)
            )
            far = 4 * geometry.distance(one, target) ** 2 - geometry.distance(two, target) ** 2
            error = (far - 3 * distances**2) / (2 * step) + 2 * (residual * change).sum(axis=1)
            scale = geometry.distance(self.a, self.b).mean()
            self.close(error / scale, f"the derivative in weight {j} is wrong", 100)

    def optimal_map(self) -> None:
        geometry = self.geometry
        a, b = (geometry.to_coordinates(one) if geometry.flat else one for one in (self.a, self.b))
        reached = geometry.optimal_map(a, b, a)
        reached = geometry.from_coordinates(reached) if geometry.flat else reached
        self.close(geometry.distance(reached, self.b), "it misses")

    def valid(self) -> None:
        geometry = self.geometry
        for points in (
            geometry.geodesic(self.a, self.b, 0.4),
            geometry.frechet_mean(self.points, self.weights),
        ):
            self.same(
                geometry.check_point(points.copy()), points, "check_point moves a valid point"
            )

    def measures(self) -> None:
        check_measures(self.geometry, self.a)
        check_measures(self.geometry, self.geometry.frechet_mean(self.points, self.weights))

    def tables(self) -> None:
        frame = Panel(np.stack([self.a[:2], self.c[:2]]), self.space).to_frame()
        index = [name for name in frame.columns[2:] if name not in ("value", "weight")]
        weight = "weight" if "weight" in frame else None
        columns: dict[str, Any] = {"unit": "unit", "time": "period", "value": "value"}
        panel = provided.read_panel(
            frame.iloc[::-1], self.space, index=index, weight=weight, **columns
        )
        distances = panel.space.geometry.distance(panel.values[0], panel.values[1])
        self.close(distances - self.geometry.distance(self.a[:2], self.c[:2]), "distances change")

    def pickles(self) -> None:
        space, a, b = pickle.loads(pickle.dumps((self.space, self.a, self.b)))
        self.close(
            space.geometry.distance(a, b) - self.geometry.distance(self.a, self.b),
            "distances change",
        )

    def unchanged(self) -> None:
        pairs = zip((self.a, self.b, self.points), self.original, strict=True)
        for now, before in pairs:
            if now.ndim > self.a.ndim:
                now, before = merge(now), merge(before)
            self.same(now, before, "a hook wrote over a point")
