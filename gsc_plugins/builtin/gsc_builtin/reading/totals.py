"""Units that are the sum of other units, whatever they are called."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gsc_builtin.reading.layout import Columns
from gsc_builtin.reading.parsing import NumberParser
from gsc_builtin.reading.rows import Rows
from gsc_core.errors import DataError
from gsc_core.geometry.stacks import Array

PLACES = 60  # periods and parts at which the units are compared
LARGEST = 30  # units that are tried as subtotals
NEAR = 0.01  # a total may take in small areas that the table does not list


def find_totals(rows: Rows, parser: NumberParser, known: Array) -> Array:
    """Which units are sums of others. Those `known` to be aggregates are no part of any sum."""
    found = np.zeros(len(known), dtype=bool)
    if (values := _by_unit(rows.columns, rows.unit, len(known), parser)) is None:
        return found
    complete = values[:, ~np.isnan(values[~known]).any(axis=0)]
    if complete.shape[1] > 3 and (complete[~known] >= 0).all():
        order = pd.unique(np.append(rows.unit, np.arange(len(known))))
        for one in np.argsort(np.where(known, -1, complete.sum(axis=1)))[-LARGEST:]:
            parts = order[~(known | found)[order] | (order == one)]
            found[one] = not known[one] and _is_subtotal(complete[parts], np.argmax(parts == one))
    rest = ~(known | found)
    found[rest] = _is_grand_total(values[rest])
    return found


def _by_unit(columns: Columns, unit: Array, size: int, parser: NumberParser) -> Array | None:
    """Units × some of the places, with NaN for gaps. None if the values are not ones to add."""
    keys = [one for one in (columns.time, *columns.index) if one is not None]
    combine = parser.settings["combine"]
    if (
        size < 3
        or not keys
        or not len(unit)
        or combine == "mean"
        or not parser.source.has_every_record
    ):
        return None
    top = pd.DataFrame({at: np.asarray(one[:5000]) for at, one in enumerate([unit, *keys])})
    if not combine and top.duplicated().any():  # samples
        return None
    place = np.zeros(len(unit), dtype=int)
    for key in keys:
        codes, labels = pd.factorize(key, use_na_sentinel=False)
        place = pd.factorize(place * len(labels) + codes)[0]
    step = place.max() // max(PLACES // len(columns.value), 1) + 1
    rows, width = np.flatnonzero(place % step == 0), place.max() // step + 1
    if len(rows) < size * width / 4:  # too sparse to tell
        return None
    cell, sums = unit[rows] * width + place[rows] // step, []
    for column in columns.value[:PLACES]:
        try:
            numbers = (
                np.ones(len(rows)) if combine == "count" else parser.read(column.iloc[rows])[0]
            )
        except DataError:  # text, or a fault that is reported if those rows are read
            return None
        total = np.bincount(cell, np.where(np.isinf(numbers), np.nan, numbers), size * width)
        sums.append(np.where(np.bincount(cell, minlength=len(total)), total, np.nan))
    return np.hstack([one.reshape(size, width) for one in sums])


def _is_grand_total(values: Array) -> Array:
    """Whether each unit is nearly the sum of all the others, in the places with fewest gaps."""
    counts = (~np.isnan(values)).sum(axis=0)
    values = values[:, counts >= max(np.median(counts), 4)]
    size = np.nan_to_num(abs(values))
    equal = (abs(np.nansum(values, axis=0) - 2 * values) <= NEAR * size) & (size > 0)
    # Small counts are often equal by chance, so they need more places.
    digits = np.log10(np.clip(size / _resolution(values), 1, 1 / NEAR))
    often = equal.sum(axis=1) >= 0.75 * (size > 0).sum(axis=1)
    return often & ((digits * equal).sum(axis=1) >= 5) & (equal.sum(axis=1) > values.shape[1] / 4)


def _is_subtotal(values: Array, at: int) -> bool:
    """Whether one row is the sum of some others but for rounding, and not by chance."""
    total, step = values[at], _resolution(values)
    smaller = np.flatnonzero((values <= total).all(axis=1) & (values < total).any(axis=1))
    if len(smaller) < 2 or not total.all():
        return False
    for parts in _likely_parts(values, at, smaller):
        tolerance = (len(parts) + 1) * step / 2
        if len(parts) > 1 and (abs(values[parts].sum(axis=0) - total) <= tolerance).all():
            # A chance match is unlikely if the units vary in many more ways than they have subsets.
            spreads = np.linalg.svd(values, compute_uv=False) / np.sqrt(len(total))
            bits = np.log2(np.clip(spreads / tolerance, 1, 2**10)).sum()
            choices = min(len(smaller), len(parts) * np.log2(len(smaller)))
            return bool(bits >= choices + 20)
    return False


def _likely_parts(values: Array, at: int, smaller: Array) -> Iterator[Array]:
    """The units that follow it in the table, those that precede it, and those that fit it best."""
    from scipy.optimize import nnls

    for run in (np.arange(at + 1, len(values)), np.arange(at)[::-1]):
        if len(run):
            yield run[: abs(values[run].sum(axis=1).cumsum() - values[at].sum()).argmin() + 1]
    if len(smaller) <= 4 * values.shape[1]:
        try:
            shares = nnls((values[smaller] / values[at]).T, np.ones(values.shape[1]))[0]
        except (RuntimeError, np.linalg.LinAlgError):
            return
        yield smaller[shares > 0.5]


def _resolution(values: Array) -> float:
    """The last digit that the numbers show, or at most what a short float resolves."""
    known = values[~np.isnan(values)]
    finest = float(abs(known).max(initial=0)) * 1e-7
    for step in 10.0 ** -np.arange(7):
        if np.allclose(known / step, np.round(known / step), rtol=1e-12, atol=0):
            return max(float(step), finest)
    return finest
