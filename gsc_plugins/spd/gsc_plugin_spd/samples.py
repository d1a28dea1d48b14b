"""Covariance matrices from observations."""

from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import Array, argument


def covariance(rows: Array, weights: Array | None = None) -> Array:
    """The unbiased estimate. Survey weights count only in proportion to each other."""
    if weights is not None:
        if weights.min() < 0:
            raise gsc.DataError("A weight is negative. Give weights of 0 or more.")
        rows, weights = rows[weights > 0], weights[weights > 0]
    if len(rows) < 2:
        raise gsc.DataError(
            f"A covariance needs two or more observations, not {len(rows)}. Use longer periods, "
            "or leave out this unit."
        )
    # From the first row, so that a variable that never changes has a variance of exactly 0.
    return np.atleast_2d(np.cov(rows - rows[0], rowvar=False, aweights=weights))


def read(table: toolkit.Table, order: Any) -> tuple[Any, pd.Index]:
    """A row for each observation, or else finished matrices, as `Panel.to_frame` writes them."""
    if len(table.index) == 2 and set(table.labels(0)[1]) == set(table.labels(1)[1]):
        return table.matrices(order)
    layout = "a row for each observation, with a value column for each variable and no index"
    table.expect(f"{layout}, with {argument('space', form='samples')}", index=[0], values=None)
    labels, places = _arranged(list(table.value), order)
    table.reserve(len(labels), len(labels))
    values, weights = table.numbers()[:, places], table.weights()
    return table.each(
        lambda rows: covariance(values[rows], None if weights is None else weights[rows]),
        least=2,
    ), labels


def collect(points: Array, order: Any) -> tuple[list[Array], dict[str, Any]]:
    """Observations × variables become matrices. A symmetric one, such as a result, stays."""
    frames = [one for one in points if isinstance(one, pd.DataFrame)]
    options = {"labels": list(frames[0].columns)} if frames and order is None else {}
    return [_matrix(one, options.get("labels", order)) for one in points], options


def _matrix(point: Any, order: Any) -> Array:
    if isinstance(point, pd.DataFrame):
        point = point.iloc[:, _arranged(list(point.columns), order)[1]]
        if len(point) == point.shape[1] and set(point.index) == set(point.columns):
            point = point.loc[point.columns]
    try:
        rows = np.ma.filled(np.ma.asarray(point, float), np.nan)
    except (TypeError, ValueError):
        rows = np.zeros(0)
    if rows.ndim != 2 or not rows.size:
        raise gsc.DataError("A sample is an array of numbers, observations × variables.")
    if not np.isfinite(rows).all():
        raise gsc.DataError("The sample holds NaN or infinity. Remove or mend those rows.")
    square = rows.shape[0] == rows.shape[1]
    return rows if square and np.allclose(rows, rows.T, rtol=1e-9, atol=0) else covariance(rows)


def _arranged(columns: list[Any], order: Any) -> tuple[pd.Index, list[int]]:
    """The variables in the space's order, and where each stands among the columns."""
    wanted = columns if order is None else list(order)
    if len(wanted) != len(columns) or set(wanted) != set(columns):
        raise gsc.DataError(f"The columns are {columns}, but the space's labels are {wanted}.")
    return pd.Index(wanted, tupleize_cols=False), [columns.index(one) for one in wanted]
