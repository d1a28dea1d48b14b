"""Which parts of the outcome moved: the observed and synthetic points, as the space names them."""

import numpy as np
import pandas as pd

from gsc_core.errors import DataError
from gsc_core.estimation.fitted import Fitted
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import Array
from gsc_core.panels.labels import flat_table


def has_parts(fitted: Fitted) -> bool:
    """Whether the space can name the parts of a point."""
    return "describe" in fitted.study.panel.geometry.own or fitted.observed.dtype != object


def quantity(fitted: Fitted) -> str:
    """What the parts measure: the outcome itself, unless the space calls them otherwise."""
    panel = fitted.study.panel
    return panel.geometry.call("describe", point=fitted.observed[0]).name or panel.outcome


def direction(fitted: Fitted, at: Array | None = None) -> pd.DataFrame:
    """A row for each part in each of the periods `at`, by default all."""
    geometry, times = fitted.study.panel.geometry, fitted.study.times
    if not has_parts(fitted):
        raise DataError(f"The space {geometry.name!r} has no describe hook to name parts.")
    periods = np.arange(len(times)) if at is None else at
    return parts_table(
        geometry, times[periods], fitted.observed[periods], fitted.synthetic[periods]
    )


def parts_table(
    geometry: Geometry, times: pd.Index, observed: Array, synthetic: Array
) -> pd.DataFrame:
    """A row for each part at each of the `times`, for which there is a pair of points."""

    def parts(points: Array) -> pd.Series:
        found = [geometry.call("describe", point=point) for point in points]
        names = [times.name or "period", *found[0].index.names]
        return pd.concat(found, keys=list(times), names=names)

    sides = {"observed": parts(observed), "synthetic": parts(synthetic)}
    table = pd.concat(sides, axis=1).fillna(0.0)
    table["difference"] = table["observed"] - table["synthetic"]
    unnamed = [level for level, name in enumerate(table.index.names) if name is None]
    table = flat_table(table.droplevel(unnamed))
    return table.sort_values(
        table.columns[0], kind="stable", key=times.get_indexer, ignore_index=True
    )
