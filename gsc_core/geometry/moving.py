"""Points that one space has taken in, under other options or in another space."""

import contextlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError
from gsc_core.geometry import matching
from gsc_core.geometry.labelling import holds_arrays, label_option
from gsc_core.geometry.space import Space, axes_of, with_labels, with_options
from gsc_core.geometry.stacks import Array, objects


def changed(space: Space, options: Mapping[str, Any]) -> Space:
    """The space with these options, less what the data decided and what its old metric owned."""
    wanted = dict.fromkeys(key for key in space.options if key.startswith("_")) | dict(options)
    try:
        return with_options(space, wanted)
    except DataError:
        for key in [key for key in space.options if key not in wanted] * ("metric" in options):
            with contextlib.suppress(DataError):
                return with_options(space, wanted | {key: None})
        raise


def adopted(space: Space, source: Space) -> Space:
    """The space with the source's labels, if it has none of its own."""
    return space if axes_of(space) or not axes_of(source) else with_labels(space, axes_of(source))


def moved(points: Array, source: Space, space: Space) -> Array:
    """The source's points, as the other space must be given them to mean the same."""
    for option in getattr(space.plugin, "reading_options", ()):
        value = space.options.get(option)
        if points.dtype == object and not (
            value is None or np.array_equal(value, source.options.get(option, ()))
        ):
            raise DataError(
                f"{option} says how a table is read, and this panel is already read. Read it "
                "again with that option."
            )
    axes, option = axes_of(source), label_option(space.plugin)
    on_grid = bool(axes) and label_option(source.plugin) != "labels"
    if on_grid and len(axes) == 1 and getattr(space.plugin, "reads_labels", False):
        return objects(pd.Series(point, axes[0]) for point in points)
    if on_grid and not holds_arrays(space.plugin) and "collect" in space.geometry.own:
        raise DataError(
            f"The panel's points are values along a grid, which {space!r} would take for "
            "observations. Give the space a form that has a grid, or read the table again in it."
        )
    for k, (given, wanted) in enumerate(zip(axes, axes_of(space), strict=False), start=1):
        if given is None or wanted is None:
            continue
        # Another grid moves the values along it, but other names are other parts.
        named = option == "labels" and not on_grid
        found = (
            matching.order(given, wanted, "the panel") if named else matching.places(given, wanted)
        )
        points = points if found is None else points.take(found, axis=k)
    return points
