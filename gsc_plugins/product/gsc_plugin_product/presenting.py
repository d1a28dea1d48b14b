"""Each factor's parts, measures and plots, under names such as `mix:coal`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gsc_core import drawing, toolkit
from gsc_core.toolkit import Array, Point
from gsc_plugin_product.factor import Factor

if TYPE_CHECKING:
    from gsc_plugin_product.geometry import Product

SIDES = ["observed", "synthetic"]


def qualified(factor: str, name: str) -> str:
    """A single number goes by its factor's name alone."""
    return factor if name == "value" else f"{factor}:{name}"


def _parts(factor: Factor, point: Point) -> pd.Series:
    return factor.geometry.call("describe", point=point)


def _named_parts(factor: Factor, point: Point) -> dict[str, float]:
    parts = _parts(factor, point)
    return dict(zip(toolkit.part_names(parts.index), parts.to_numpy(), strict=True))


def describe(product: "Product", point: Point) -> pd.Series:
    parts = {
        qualified(name, part): value
        for name, own in product.split(point).items()
        for part, value in _named_parts(product.factors[name], own).items()
    }
    return pd.Series(parts, dtype=float, name="value").rename_axis("part")


class Measures(dict[str, Callable[[Array], Any]]):
    """It also answers to a factor's name, for its usual measure, and to its families and parts."""

    def __init__(self, product: "Product") -> None:
        self.product = product
        for name, factor in product.factors.items():
            for own in factor.space.measures:
                if own != "distance":
                    self[qualified(name, own)] = partial(self._apply, name, own)

    def __missing__(self, wanted: str) -> Callable[[Array], Any]:
        name, _, own = wanted.partition(":")
        factor = self.product.factors[name]
        own = own or factor.space.measures[0]
        _function(factor, own)
        return partial(self._apply, name, own)

    def _apply(self, name: str, own: str, points: Array) -> Any:
        factor, held = self.product.by_factor(points)[list(self.product.factors).index(name)]
        return _function(factor, own)(factor.points(held))


def _function(factor: Factor, name: str) -> Callable[[Array], Any]:
    """One of a factor's measures or parts, for a stack of its points; else a `KeyError`."""
    geometry, example = factor.geometry, factor.example[0]
    try:
        function = geometry.call("measures", point=example)[name]
    except KeyError:
        if name not in _named_parts(factor, example):
            raise
        return lambda points: [_named_parts(factor, point).get(name, 0.0) for point in points]
    return function if geometry.batched else lambda points: [function(point) for point in points]


def painters(product: "Product") -> dict[str, Any]:
    found = {}
    for name, factor in product.factors.items():
        own = factor.geometry.call("plots")
        if not own and len(_parts(factor, factor.example[0])):
            own = {"paths": drawing.paths}
        for kind, painter in own.items():
            found[f"{name}:{kind}"] = partial(_paint, product, name, painter)
    return found


def _paint(product: "Product", name: str, painter: Any, ax: Any, view: "drawing.View") -> None:
    """Draw with the view that the factor would have on its own."""
    factor = product.factors[name]
    observed, synthetic = (
        {period: product.split(side[period])[name] for period in view.times}
        for side in (view.observed, view.synthetic)
    )
    table = _table(factor, view.times, observed, synthetic)
    outcome = str(_parts(factor, factor.example[0]).name or name)
    painter(ax, replace(view, table=table, observed=observed, synthetic=synthetic, outcome=outcome))


def _table(factor: Factor, times: pd.Index, *sides: Mapping[Any, Point]) -> pd.DataFrame:
    """A row for each period and part, as `View.table` has."""
    frames = [
        pd.concat([_parts(factor, side[period]) for side in sides], axis=1, keys=SIDES)
        for period in times
    ]
    values = pd.concat(frames).fillna(0.0)
    periods = times.take(np.repeat(np.arange(len(times)), [len(frame) for frame in frames]))
    named = [level for level, name in enumerate(values.index.names) if name is not None]
    columns = [
        pd.Series(periods, name=times.name or "period"),
        *(pd.Series(values.index.get_level_values(level)) for level in named),
        values.reset_index(drop=True).assign(difference=lambda v: v.observed - v.synthetic),
    ]
    return pd.concat(columns, axis=1)
