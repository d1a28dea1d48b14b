"""The factory behind the name `product`."""

from collections.abc import Mapping
from typing import Any

import gsc_core as gsc
from gsc_core import toolkit
from gsc_plugin_product.factor import Factor
from gsc_plugin_product.geometry import (
    AUTO,
    CurvedProduct,
    DifferentiableProduct,
    FlatProduct,
    Product,
)


def product(factors: Any = ("euclidean", "function"), scales: Any = AUTO) -> Product:
    """The product of several spaces. For data, `join` makes it.

    Parameters
    ----------
    factors : dict, list or str
        Spaces or their names: by the factors' names, in a list, or parted by commas.
    scales : "auto", float, list or dict
        As in `join`.
    """
    found = {name: Factor.of(space) for name, space in _by_name(factors).items()}
    geometries = [factor.geometry for factor in found.values()]
    kind: type[Product] = Product
    if all(one.flat for one in geometries):
        kind = FlatProduct
    elif all(one.flat or one.curved for one in geometries):
        kind = CurvedProduct
    elif all(one.differentiable for one in geometries):
        kind = DifferentiableProduct
    return kind(found, _scales(scales, list(found)))


def _by_name(factors: Any) -> Mapping[str, Any]:
    if not isinstance(factors, Mapping):
        spaces = factors.split(",") if isinstance(factors, str) else list(factors)
        names = [space if isinstance(space, str) else space.name for space in spaces]
        factors = {
            name if names.count(name) == 1 else f"{name}{number}": space
            for number, (name, space) in enumerate(zip(names, spaces, strict=True), start=1)
        }
    if not factors:
        raise gsc.DataError("A product needs at least one factor.")
    for name in factors:
        if not isinstance(name, str) or name in ("", "distance") or ":" in name:
            raise gsc.DataError(
                f"An outcome cannot be named {name!r}, as its measures are named after it. Give "
                "a word without a colon, other than 'distance'."
            )
    return factors


def _scales(scales: Any, names: list[str]) -> dict[str, Any]:
    if hasattr(scales, "keys"):
        for name in scales.keys():  # noqa: SIM118 (a Series iterates over its values)
            toolkit.choose("outcome", name, names)
        given = [scales.get(name, AUTO) for name in names]
    elif isinstance(scales, str) or not hasattr(scales, "__len__"):
        given = [scales] * len(names)
    elif len(given := list(scales)) != len(names):
        raise gsc.DataError(f"Give one scale, or one for each of the {len(names)} outcomes.")
    found = {name: _scale(name, one) for name, one in zip(names, given, strict=True)}
    if not any(found.values()):
        raise gsc.DataError("Every scale is 0, so there is nothing to fit. Raise one of them.")
    return found


def _scale(name: str, scale: Any) -> Any:
    if not isinstance(scale, str):
        return toolkit.nonnegative(f"The scale of {name}", scale)
    if scale != AUTO:
        raise gsc.DataError(f"The scale of {name} must be a number or {AUTO!r}, not {scale!r}.")
    return scale
