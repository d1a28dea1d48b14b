"""One plugin manager for a space, called with stacks of points."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gsc_core.errors import DataError, GSCError, PluginError, located
from gsc_core.geometry.stacks import Array, flatten, stack
from gsc_core.hooks import SpaceHooks
from gsc_core.registry import SPACES


class Geometry:
    """A space's operations on stacks of checked points: its own hooks, or the core's versions.

    It is `space.geometry`, for plugins that build on other spaces. Nothing is checked or matched
    by labels here. Each method is the hook of its name, and loops where the plugin takes one
    point at a time. Every argument is a stack of N points, vectors or coordinates, except that
    `points` has the donors' axis before that one. `call` reaches the hooks that take no stacks.

    Attributes
    ----------
    flat : bool
        Whether it has coordinates and `project`. Its tangent vectors are their differences.
    curved : bool
        Whether it is not flat, and has `log`, `exp`, `inner`, `transport` and `linearize`.
    differentiable : bool
        Whether it is flat or has `linearize`, as trees do without being `curved`.
    own : frozenset of str
        The hooks that the plugin itself has.
    batched_weights : bool
        Whether `mean`, `frechet_mean` and `linearize` also take weights as donors × N.
    batched, orthonormal, constant_curvature, point_ndim
        As the plugin states them.
    """

    def __init__(self, name: str, plugin: object) -> None:
        self.name = name
        self._manager = SPACES.manage(name, plugin, SpaceHooks)
        self.own = frozenset(hook.name for hook in self._manager.get_hookcallers(plugin) or ())
        self.batched = bool(getattr(plugin, "batched", False))
        self.orthonormal = bool(getattr(plugin, "orthonormal", False))
        self.constant_curvature: float | None = getattr(plugin, "constant_curvature", None)
        self.point_ndim: int | None = getattr(plugin, "point_ndim", None)
        self.flat = self.own >= {"to_coordinates", "from_coordinates"}
        self.curved = (
            not self.flat
            and self.own >= {"distance", "log", "exp"}
            and (self.orthonormal or "inner" in self.own)
        )
        if self.flat:  # its vectors are differences of coordinates, whatever else it offers
            self.own -= {"log", "exp", "inner", "transport"}
        self.differentiable = self.flat or self.curved or "linearize" in self.own
        general_means = not self.own & {"frechet_mean", "linearize"}
        many = general_means or bool(getattr(plugin, "batched_weights", False))
        self.batched_weights = self.batched and self.curved and many
        if not (self.flat or self.curved or self.own >= {"distance", "geodesic"}):
            raise PluginError(
                f"{SPACES.title(name)} is incomplete: its hooks are "
                f"{', '.join(sorted(self.own)) or 'none'}. Mark with @gsc.hookimpl either "
                "to_coordinates and from_coordinates; or distance, log, exp and inner; "
                "or distance and geodesic."
            )
        self._plugin = plugin
        self._general: list[object] = []
        self._callers: dict[tuple[str, bool], Callable[..., Any]] = {}

    def fall_back_on(self, general: object) -> None:
        """Put general versions behind the plugin's hooks. Of these, a later one comes first."""
        self._manager.register(general)
        self._general.append(general)

    def require_tangents(self, wanted: str) -> None:
        if not (self.flat or self.curved):
            raise DataError(
                f"The space {self.name!r} has no tangent vectors, and so no {wanted}. Use its "
                "distance, geodesic and frechet_mean."
            )

    def require_coordinates(self, wanted: str) -> None:
        if not self.flat:
            instead = "log and exp at a point" if self.curved else "distance and geodesic"
            raise DataError(
                f"The space {self.name!r} is not flat, so no coordinates keep its distances, and "
                f"it has no {wanted}. Use its {instead}, or a flat metric."
            )

    def _caller(self, hook: str, own: bool) -> Callable[..., Any]:
        if (hook, own) not in self._callers:
            others = self._general if own else [self._plugin]
            self._callers[hook, own] = self._manager.subset_hook_caller(hook, others)
        return self._callers[hook, own]

    def _own(self, hook: str, arguments: dict[str, Any]) -> Any:
        try:
            return self._caller(hook, own=True)(**arguments)
        except (GSCError, MemoryError, Warning):
            raise
        except Exception as error:
            raise PluginError(
                f"{SPACES.title(self.name)} failed in its hook {hook}: {located(error)}."
            ) from error

    def general(self, hook: str, **arguments: Any) -> Any:
        """The core's version of a hook, whether or not the plugin has its own."""
        result = self._caller(hook, own=False)(**arguments)
        if result is None and hook in self.own:
            raise PluginError(f"{SPACES.title(self.name)} returned nothing from its hook {hook}.")
        if result is None:
            raise DataError(f"The space {self.name!r} cannot do this: it has no hook {hook}.")
        return result

    def call(self, hook: str, **arguments: Any) -> Any:
        """Call a hook once, with the arguments as they are."""
        result = self._own(hook, arguments) if hook in self.own else None
        return self.general(hook, **arguments) if result is None else result

    def _each(self, hook: str, stacks: dict[str, Array], **shared: Any) -> Array:
        """Call a hook for every entry of the stacks."""
        size = _size(stacks)
        if self.batched or hook not in self.own:
            result = np.asarray(self.call(hook, **stacks, **shared))
        else:
            results = [self._own(hook, _entry(stacks, i) | shared) for i in range(size)]
            if any(one is None for one in results):
                return np.asarray(self.general(hook, **stacks, **shared))
            result = stack(results)
        if result.shape[:1] != (size,):
            raise PluginError(
                f"{SPACES.title(self.name)} sets batched = True, but its hook {hook} gave the "
                f"shape {result.shape} for a batch of {size}."
            )
        return result

    def distance(self, a: Array, b: Array) -> Array:
        result = self._each("distance", {"a": a, "b": b})
        if result.dtype == object or result.size != len(a) or not np.isfinite(result).all():
            raise PluginError(f"{SPACES.title(self.name)} gave a distance that is not a number.")
        return result.reshape(len(a))

    def geodesic(self, a: Array, b: Array, t: float) -> Array:
        return self._each("geodesic", {"a": a, "b": b}, t=t)

    def frechet_mean(self, points: Array, weights: Array) -> Array:
        return self._each("frechet_mean", {"points": points}, weights=weights)

    def mean(self, points: Array, weights: Array) -> Array:
        """`frechet_mean` of the points that have weight."""
        used = np.flatnonzero(flatten(weights).any(axis=1))
        if len(used) == 1:
            return points[used[0]]
        return self.frechet_mean(points[used], weights[used])

    def to_coordinates(self, point: Array) -> Array:
        return self._each("to_coordinates", {"point": point})

    def from_coordinates(self, coordinates: Array) -> Array:
        return self._each("from_coordinates", {"coordinates": coordinates})

    def project(self, coordinates: Array) -> Array:
        return self._each("project", {"coordinates": coordinates})

    def optimal_map(self, origin: Array, destination: Array, point: Array) -> Array:
        stacks = {"origin": origin, "destination": destination, "point": point}
        return self._each("optimal_map", stacks)

    def log(self, point: Array, other: Array) -> Array:
        return self._each("log", {"point": point, "other": other})

    def exp(self, point: Array, vector: Array) -> Array:
        return self._each("exp", {"point": point, "vector": vector})

    def inner(self, point: Array, u: Array, v: Array) -> Array:
        if self.orthonormal or self.flat:
            return np.einsum("nk,nk->n", flatten(u), flatten(v))
        return self._each("inner", {"point": point, "u": u, "v": v}).reshape(len(point))

    def transport(self, point: Array, other: Array, vector: Array) -> Array:
        return self._each("transport", {"point": point, "other": other, "vector": vector})

    def check_point(self, point: Array) -> Array:
        return self._each("check_point", {"point": point}) if "check_point" in self.own else point

    def perturb(self, point: Array, scale: float, rng: np.random.Generator) -> Array:
        return self._each("perturb", {"point": point}, scale=scale, rng=rng)

    def perturb_coordinates(self, origin: Array, scale: float, rng: np.random.Generator) -> Array:
        return self._each("perturb_coordinates", {"coordinates": origin}, scale=scale, rng=rng)

    def random_points(self, size: int, rng: np.random.Generator) -> Array:
        return stack([self.call("random_point", rng=rng) for _ in range(size)])

    def linearize(
        self, points: Array, weights: Array, target: Array, guess: Array | None = None
    ) -> tuple[Array, Array, Array]:
        """The means (N), residuals (N × K) and derivatives (donors × N × K)."""
        stacks: dict[str, Any] = {"points": points, "target": target, "guess": guess}
        if self.batched or "linearize" not in self.own:
            mean, residual, derivatives = self.call("linearize", weights=weights, **stacks)
            return mean, flatten(residual), flatten(derivatives, 2)
        parts = [
            self._own("linearize", _entry(stacks, i) | {"weights": weights})
            for i in range(len(target))
        ]
        frames = side_by_side(
            [np.vstack([np.ravel(r), flatten(np.asarray(d))]) for _, r, d in parts]
        )
        return stack([part[0] for part in parts]), frames[0], frames[1:]


def side_by_side(frames: list[Array]) -> Array:
    """Join one matrix (vectors × coordinates) for each period, padding the narrow with zeros."""
    joined = np.zeros((len(frames[0]), len(frames), max(frame.shape[1] for frame in frames)))
    for period, frame in enumerate(frames):
        joined[:, period, : frame.shape[1]] = frame
    return joined


def _size(stacks: dict[str, Array]) -> int:
    name, first = next(iter(stacks.items()))
    return first.shape[1] if name == "points" else len(first)


def _entry(stacks: dict[str, Any], i: int) -> dict[str, Any]:
    return {
        name: None if one is None else one[:, i] if name == "points" else one[i]
        for name, one in stacks.items()
    }
