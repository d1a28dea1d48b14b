"""Shares of a whole (the paper's Example 2), under the arc length or Aitchison's distance."""

import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core import drawing, toolkit
from gsc_core.toolkit import Array, argument
from gsc_plugin_sphere.arc import Arc
from gsc_plugin_sphere.geometry import positive_part
from gsc_plugin_sphere.logratios import nearest_above
from gsc_plugin_sphere.ternary import ternary, ternary_or_paths


def composition(metric: str = "arc", pseudocount: float = 0.0, labels: Any = None) -> "Shares":
    """Counts, shares or percentages, each point scaled to sum to one.

    Parameters
    ----------
    metric : str, default "arc"
        "arc", the angle between the shares' roots, or "aitchison".
    pseudocount : float, default 0.0
        A share added to every part before scaling to one again. It belongs to the metric: results
        have it taken off.
    labels : sequence, optional
        The parts' names.
    """
    metrics = {"arc": ArcShares, "aitchison": AitchisonShares}
    toolkit.choose("metric", metric, metrics)
    return metrics[metric](toolkit.nonnegative("pseudocount", pseudocount), labels)


@dataclass(frozen=True, eq=False)
class Shares:
    pseudocount: float
    labels: Any
    batched = True
    point_ndim = 1
    metrics = ("arc", "aitchison")

    def padded(self, shares: Array) -> Array:
        if not self.pseudocount:
            return shares
        return (shares + self.pseudocount) / (1 + shares.shape[-1] * self.pseudocount)

    def unpadded(self, amounts: Array) -> Array:
        shares = _closed(amounts)
        if not self.pseudocount:
            return shares
        shares = shares * (1 + shares.shape[-1] * self.pseudocount) - self.pseudocount
        return np.where(abs(shares) < 1e-14 * self.pseudocount, 0, shares)

    def refuse(self, faulty: Array, fault: str) -> None:
        parts = toolkit.axis_labels(self.labels, faulty.shape[-1], "part")
        if faulty.any():
            raise gsc.DataError(f"The part {parts.tolist()[np.argwhere(faulty)[0, -1]]!r} {fault}")

    @gsc.hookimpl
    def check_point(self, point: Array) -> Array:
        if point.shape[-1] < 2:
            raise gsc.DataError("A composition needs two or more parts.")
        if (added := self.pseudocount) > 0.1:
            warnings.warn(
                f"pseudocount={added:g} adds a share of {added:.0%} to every part, not {added:g} "
                "to its count, which blurs the parts. Give a small share, such as one over a "
                "typical total.",
                gsc.GSCWarning,
                stacklevel=2,
            )
        rounding = toolkit.rounding(abs(point).sum(axis=-1, keepdims=True))
        self.refuse(point < -rounding, "is negative. Give counts, shares or percentages.")
        point = np.maximum(point, 0)
        if not point.any(axis=-1).all():
            raise gsc.DataError("All parts are 0, so there are no shares. Leave out this unit.")
        return _closed(point)

    @gsc.hookimpl
    def read_cells(self, table: toolkit.Table) -> tuple[Array, dict[str, Any]]:
        points, labels = table.vectors(self.labels)
        totals = np.isclose(2 * points, points.sum(axis=1, keepdims=True), rtol=5e-3).all(axis=0)
        if len(labels) > 2 and totals.sum() == 1:
            warnings.warn(
                f"The part {labels[totals].tolist()[0]!r} is always the sum of the others. If it "
                "is their total, leave it out: it counts as half of the whole.",
                gsc.GSCWarning,
                stacklevel=2,
            )
        return points, {"labels": labels if table.index else labels.rename("part")}

    @gsc.hookimpl
    def describe(self, point: Array) -> pd.Series:
        parts = toolkit.axis_labels(self.labels, len(point), "part")
        return pd.Series(point, parts, name="share")

    @gsc.hookimpl
    def measures(self, point: Array | None) -> dict[str, Any]:
        size = len(self.labels) if self.labels is not None else 0 if point is None else len(point)
        parts = toolkit.part_names(toolkit.axis_labels(self.labels, size, "part"))
        shares = {part: partial(np.take, indices=i, axis=-1) for i, part in enumerate(parts)}
        return shares | {"concentration": shares.get("concentration", _concentration)}

    @gsc.hookimpl
    def plots(self) -> dict[str, Any]:
        if self.labels is None:
            return {"shares": ternary_or_paths}
        return ({"ternary": ternary} if len(self.labels) == 3 else {}) | {"paths": drawing.paths}

    @gsc.hookimpl
    def random_point(self, rng: np.random.Generator) -> Array:
        return rng.dirichlet(np.full(3 if self.labels is None else len(self.labels), 6.0))


class ArcShares(Shares, Arc):
    def lift(self, point: Array) -> Array:
        return np.sqrt(self.padded(point))

    def lower(self, vector: Array) -> Array:
        amounts = positive_part(vector) ** 2
        return _closed(np.maximum(self.unpadded(amounts), 0))


class AitchisonShares(Shares):
    @gsc.hookimpl
    def check_point(self, point: Array) -> Array:
        shares = super().check_point(point)
        self.refuse(
            self.padded(shares) == 0,
            f"is 0, which has no logarithm. Use {_ways_round_zero()}.",
        )
        if len(dust := np.argwhere(self.padded(shares) < 1e-15)):
            part = toolkit.axis_labels(self.labels, shares.shape[-1], "part").tolist()[dust[0, 1]]
            warnings.warn(
                f"The part {part!r} has a share below 1e-15. If that is a 0 left by rounding, its "
                f"logarithm misleads: use {_ways_round_zero()}.",
                gsc.GSCWarning,
                stacklevel=2,
            )
        return shares

    @gsc.hookimpl
    def to_coordinates(self, point: Array) -> Array:
        logs = np.log(self.padded(point))
        return logs - logs.mean(axis=-1, keepdims=True)

    @gsc.hookimpl
    def from_coordinates(self, coordinates: Array) -> Array:
        return self.unpadded(np.exp(coordinates - coordinates.max(axis=-1, keepdims=True)))

    @gsc.hookimpl
    def project(self, coordinates: Array) -> Array:
        """All coordinates are shares, unless taking the pseudocount off leaves a negative one."""
        inside = coordinates.copy()
        floor = self.padded(np.zeros(coordinates.shape[-1]))[0]
        for row in np.flatnonzero((self.from_coordinates(coordinates) < 0).any(axis=-1)):
            inside[row] = nearest_above(coordinates[row], floor)
        return inside

    @gsc.hookimpl
    def perturb_coordinates(
        self, coordinates: Array, scale: float, rng: np.random.Generator
    ) -> Array:
        push = toolkit.noise(rng, scale, coordinates.shape)
        return coordinates + push - push.mean(axis=-1, keepdims=True)


def _closed(amounts: Array) -> Array:
    return amounts / amounts.sum(axis=-1, keepdims=True)


def _concentration(shares: Array) -> Array:
    """The Herfindahl–Hirschman index, from 1/parts to 1."""
    return (shares**2).sum(axis=-1)


def _ways_round_zero() -> str:
    arc, padding = argument("space", metric="arc"), argument("space", pseudocount=0.001)
    return f"{arc}, or give a small pseudocount, such as {padding}"
