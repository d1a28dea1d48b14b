"""geomstats manifolds from plain options, as the command line gives them."""

import functools
import importlib
import inspect
import pkgutil
from typing import Any

import geomstats.geometry
from geomstats.geometry.complex_manifold import ComplexManifold
from geomstats.geometry.manifold import Manifold

import gsc_core as gsc
from gsc_core.manifolds import build_manifold
from gsc_core.toolkit import argument

# These are no subclasses of Manifold, but calling one returns a manifold.
FACTORIES = {"DiscreteCurves", "Hyperbolic", "PSDMatrices", "SpecialEuclidean", "SpecialOrthogonal"}


@functools.cache
def classes() -> dict[str, type]:
    """The public manifold classes of `geomstats.geometry`."""
    modules = [
        importlib.import_module(f"geomstats.geometry.{module.name}")
        for module in pkgutil.iter_modules(geomstats.geometry.__path__)
        if not (module.ispkg or module.name.startswith("_"))
    ]
    return {
        name: member
        for module in modules
        for name, member in inspect.getmembers(module, inspect.isclass)
        if (issubclass(member, Manifold | ComplexManifold) or name in FACTORIES)
        and not (name.startswith("_") or inspect.isabstract(member))
    }


def resolve(manifold: Any, quotient: str | None, options: dict[str, Any]) -> Any:
    """The manifold that the space's options stand for."""
    named = isinstance(manifold, str)
    manifold = build_manifold(manifold, options, classes() if named or manifold is None else {})
    if not isinstance(manifold, Manifold | ComplexManifold):
        raise gsc.DataError(
            f"{manifold!r} is not a geomstats manifold. Give one, such as Hypersphere(2), or "
            "its name."
        )
    name = type(manifold).__name__
    if not hasattr(manifold, "metric"):
        raise gsc.DataError(f"The manifold {name} has no metric. Call its equip_with_metric first.")
    if hasattr(manifold, "quotient"):
        raise gsc.DataError(
            f"This {name} has a quotient, but its own metric takes no notice of that. Give "
            "manifold.quotient, or a manifold without one."
        )
    if quotient is None:
        return manifold
    if not named:
        raise gsc.DataError(
            "The option quotient is for a manifold given by name. Give the result of this one's "
            "equip_with_quotient instead."
        )
    try:
        return manifold.equip_with_group_action(quotient).equip_with_quotient()
    except ValueError as error:
        raise gsc.DataError(
            f"geomstats has no quotient of {name} by {quotient!r}. Kendall's shapes are "
            f"{argument('space', manifold='PreShapeSpace', quotient='rotations')}."
        ) from error
