"""The laws that a space must obey."""

import copy
import pickle
from typing import Any

import numpy as np

from gsc_core.arrays import Array, combine, flatten, lengths, merge, repeat, split, stack
from gsc_core.checks import require, run_laws
from gsc_core.errors import DataError
from gsc_core.geometry.curved import logs
from gsc_core.panel import Panel
from gsc_core.reading.read import read_panel
from gsc_core.registry import SPACES
from gsc_core.space import Space, as_space

TOLERANCE = 1e-6  # of the points' spread; wide enough for a distance computed with arccos
SAMPLE = 12


def check_space(space: Any, points: Any = None, *, rng: np.random.Generator | int = 0) -> list[str]:
    """Check a space's hooks against the laws of a geodesic space and against each other.

    Args:
        space: a space, its name or its plugin.
        points: four or more distinct points, near enough together for their means to be unique.
            By default they come from the `random_point` hook.
        rng: a generator or a seed.
    """
    space, rng = as_space(space), np.random.default_rng(rng)
    if points is None and "random_point" not in space._ops.own:
        raise DataError(
            f"The space {space.name!r} has no random_point hook. Add one, or call "
            "gsc_core.testing.check_space with points."
        )
    sample = space._ops.random_points(SAMPLE, rng) if points is None else stack(points)
    if len(sample) < 4:
        raise DataError("Checking a space takes four or more points.")
    space, sample = space._admit(sample, lambda i: f"point {i}")
    laws = _Laws(space, sample, rng)
    ops = laws.ops
    chosen = {
        "metric axioms": laws.metric,
        "constant-speed geodesics": laws.geodesics,
        "the mean minimises": laws.mean,
        "zero weights": laws.zero_weights,
        "batched equals single": ops.batched and laws.batches,
        "coordinates agree with the main hooks": ops.flat and laws.coordinates,
        "log and exp agree with the main hooks": ops.curved and laws.tangents,
        "transport is parallel": ops.curved and laws.transport,
        "linearize agrees with differences": ops.differentiable
        and not ops.flat
        and laws.derivative,
        "results are valid points": laws.valid,
        "tables read back": {"read_cells", "random_point"} <= ops.own and laws.tables,
        "survives pickling": laws.pickles,
        "hooks leave their arguments alone": laws.unchanged,
    }
    return run_laws(SPACES.title(space.name), {name: law for name, law in chosen.items() if law})


class _Laws:
    def __init__(self, space: Space, points: Array, rng: np.random.Generator) -> None:
        self.space, self.ops, self.rng = space, space._ops, rng
        self.a, self.b, self.c, self.d = (np.roll(points, -k, axis=0) for k in range(4))
        self.points = np.stack([self.a[:3], self.b[:3], self.c[:3], self.d[:3]])
        self.weights = rng.dirichlet(np.full(4, 4.0))
        self.original = copy.deepcopy((self.a, self.b, self.points))
        # The general mean of a space with only two hooks is itself an approximation.
        exact = self.ops.differentiable or "frechet_mean" in self.ops.own
        self.slack = 1 if exact else 100

    def close(self, errors: Any, what: str, slack: float = 1) -> None:
        worst = float(np.max(np.abs(errors)))
        spread = self.ops.distance(*copy.deepcopy(self.original[:2])).mean()
        require(worst <= slack * TOLERANCE * abs(spread), f"{what}, by {worst:.2g}")

    def same(self, a: Array, b: Array, what: str, slack: float = 1) -> None:
        self.close(self.ops.distance(a, b), what, slack)

    def metric(self) -> None:
        d, a, b = self.ops.distance, self.a, self.b
        require((d(a, b) > 0).all(), "distinct points must be a positive distance apart")
        self.same(a, a, "d(a, a) is not 0")
        self.close(d(a, b) - d(b, a), "d(a, b) differs from d(b, a)")
        for c in (self.c, self.ops.geodesic(a, b, 0.5)):
            excess = np.maximum(d(a, b) - d(a, c) - d(c, b), 0)
            self.close(excess, "the triangle inequality fails")

    def geodesics(self) -> None:
        stops = {t: self.ops.geodesic(self.a, self.b, t) for t in (0.0, 0.2, 0.5, 0.9, 1.0)}
        self.same(stops[0], self.a, "the geodesic does not begin at a")
        self.same(stops[1], self.b, "the geodesic does not end at b")
        length = self.ops.distance(self.a, self.b)
        for s, t in ((0, 0.2), (0.2, 0.5), (0.5, 0.9), (0.2, 1)):
            error = self.ops.distance(stops[s], stops[t]) - (t - s) * length
            self.close(error, f"the stretch from t={s} to t={t} has the wrong length")

    def mean(self) -> None:
        ops, points = self.ops, self.points

        def spread(centre: Array) -> Array:
            return np.sqrt(
                self.weights @ split(ops.distance(repeat(centre, 4), merge(points)), 4) ** 2
            )

        mean = ops.frechet_mean(points, self.weights)
        for toward in (*points, self.d[::-1][:3]):
            for t in (0.002, 0.02, 0.2):
                gain = spread(mean) - spread(ops.geodesic(mean, toward, t))
                self.close(np.maximum(gain, 0), "a point beside the mean does better", 0.1)
        pair = ops.frechet_mean(points[:2], np.array([0.7, 0.3]))
        between = ops.geodesic(points[0], points[1], 0.3)
        self.same(pair, between, "the mean of two points is off their geodesic", self.slack)
        backward = ops.frechet_mean(points[::-1], self.weights[::-1])
        self.same(mean, backward, "the mean depends on the points' order", self.slack)

    def zero_weights(self) -> None:
        mean, points = self.ops.frechet_mean, self.points
        weights = np.array([0, 0.5, 0.2, 0.3])
        without = mean(points[1:], weights[1:])
        self.same(mean(points, weights), without, "a point of weight 0 moves the mean", self.slack)
        self.same(mean(points, np.eye(4)[2]), points[2], "a point of weight 1 is not the mean")

    def batches(self) -> None:
        ops, a, b = self.ops, self.a[:3], self.b[:3]
        distances, middle = ops.distance(a, b), ops.geodesic(a, b, 0.3)
        mean = ops.frechet_mean(self.points, self.weights)
        for i in ([0], [1], [2]):
            self.close(distances[i] - ops.distance(a[i], b[i]), "distance differs in a batch")
            self.same(middle[i], ops.geodesic(a[i], b[i], 0.3), "geodesic differs in a batch")
            alone = ops.frechet_mean(self.points[:, i], self.weights)
            self.same(mean[i], alone, "frechet_mean differs in a batch", self.slack)

    def coordinates(self) -> None:
        ops, a, b = self.ops, self.a, self.b
        x, y = ops.to_coordinates(a), ops.to_coordinates(b)
        self.close(lengths(x - y) - ops.distance(a, b), "coordinates give another distance")
        for z in (x, (x + y) / 2):
            back = ops.to_coordinates(ops.from_coordinates(z))
            self.close(back - z, "from_coordinates does not invert to_coordinates")
        self.close(
            ops.to_coordinates(ops.geodesic(a, b, 0.3)) - (0.7 * x + 0.3 * y), "geodesics bend"
        )
        if "project" in ops.own:
            self.close(ops.project(x) - x, "project moves a valid point")
            far = x + 5 * (x - y)
            near = ops.project(far)
            ops.check_point(ops.from_coordinates(near))
            angles = (flatten(far - near) * flatten(y - near)).sum(axis=1) / lengths(x - y)
            self.close(np.maximum(angles, 0), "project does not give the nearest point")

    def tangents(self) -> None:
        ops, a, b = self.ops, self.a, self.b
        vector = ops.log(a, b)
        length = np.sqrt(ops.inner(a, vector, vector))
        self.close(length - ops.distance(a, b), "the length of log(a, b) is not d(a, b)")
        self.same(ops.exp(a, vector), b, "exp does not invert log")
        self.same(ops.exp(a, 0.3 * vector), ops.geodesic(a, b, 0.3), "exp leaves the geodesic")
        mean = ops.frechet_mean(self.points, self.weights)
        pull = combine(self.weights, logs(ops, mean, self.points))
        self.close(np.sqrt(abs(ops.inner(mean, pull, pull))), "the logs at the mean do not cancel")

    def transport(self) -> None:
        ops, a, b = self.ops, self.a[:3], self.b[:3]
        vector = ops.log(a, self.c[:3])
        carried = ops.transport(a, b, vector)
        errors = [ops.transport(a, b, ops.log(a, b)) + ops.log(b, a)]
        errors.append(carried - ops.general("transport", point=a, other=b, vector=vector))
        for error in errors:
            self.close(np.sqrt(abs(ops.inner(b, error, error))), "it turns a vector", 1000)
        change = np.sqrt(ops.inner(b, carried, carried)) - np.sqrt(ops.inner(a, vector, vector))
        self.close(change, "it changes a vector's length", 1000)

    def derivative(self) -> None:
        ops, target, step = self.ops, self.d[::-1][:3], 1e-4
        points, weights = self.points, np.array([0.45, 0.35, 0.2, 0])
        mean, residual, derivatives = ops.linearize(points, weights, target)
        self.same(mean, ops.mean(points, weights), "linearize gives another mean")
        distances = ops.distance(mean, target)
        self.close(lengths(residual) - distances, "the residual's length is not the distance")
        for j, change in enumerate(derivatives - combine(weights, derivatives)):
            one, two = (
                ops.mean(points, weights + k * step * (np.eye(4)[j] - weights)) for k in (1, 2)
            )
            far = 4 * ops.distance(one, target) ** 2 - ops.distance(two, target) ** 2
            error = (far - 3 * distances**2) / (2 * step) + 2 * (residual * change).sum(axis=1)
            scale = ops.distance(self.a, self.b).mean()
            self.close(error / scale, f"the derivative in weight {j} is wrong", 100)

    def valid(self) -> None:
        ops = self.ops
        for points in (
            ops.geodesic(self.a, self.b, 0.4),
            ops.frechet_mean(self.points, self.weights),
        ):
            self.same(ops.check_point(points.copy()), points, "check_point moves a valid point")

    def tables(self) -> None:
        frame = Panel(np.stack([self.a[:2], self.c[:2]]), self.space).to_frame()
        index = [name for name in frame.columns[2:] if name not in ("value", "weight")]
        weight = "weight" if "weight" in frame else None
        columns: dict[str, Any] = {"unit": "unit", "time": "period", "value": "value"}
        panel = read_panel(frame.iloc[::-1], self.space, index=index, weight=weight, **columns)
        distances = panel.space._ops.distance(panel.values[0], panel.values[1])
        self.close(distances - self.ops.distance(self.a[:2], self.c[:2]), "distances change")

    def pickles(self) -> None:
        space, a, b = pickle.loads(pickle.dumps((self.space, self.a, self.b)))
        self.close(
            space._ops.distance(a, b) - self.ops.distance(self.a, self.b), "distances change"
        )

    def unchanged(self) -> None:
        pairs = zip((self.a, self.b, self.points), self.original, strict=True)
        for now, before in pairs:
            if now.ndim > self.a.ndim:
                now, before = merge(now), merge(before)
            self.same(now, before, "a hook wrote over a point")
