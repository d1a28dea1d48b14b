"""Units and rows that are the sum of others, whatever they are called."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gsc_builtin.reading.layout import Columns
from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.parsing import LARGEST, NumberParser
from gsc_builtin.reading.rows import Rows
from gsc_core.errors import DataError, argument
from gsc_core.internals import Array

PLACES = 60  # periods and parts at which the units are compared
CANDIDATES = 30  # the largest units, which are tried as subtotals
NEAR = 0.01  # a total may take in small areas that the table does not list


def find_totals(rows: Rows, parser: NumberParser, known: Array) -> Array:
    """Which units are sums of others. Those `known` to be aggregates are no part of any sum."""
    found = np.zeros(len(known), dtype=bool)
    if (values := _by_unit(rows.columns, rows.unit, len(known), parser)) is None:
        return found
    complete = values[:, ~np.isnan(values[~known]).any(axis=0)]
    if complete.shape[1] > 3 and (complete[~known] >= 0).all():
        order = pd.unique(np.append(pd.unique(rows.unit), np.arange(len(known))))
        step = _resolution(complete)
        for one in np.argsort(np.where(known, -1, complete.sum(axis=1)))[-CANDIDATES:]:
            parts = order[~(known | found)[order] | (order == one)]
            found[one] = not known[one] and _is_subtotal(
                complete[parts], int(np.argmax(parts == one)), step
            )
    rest = ~(known | found)
    # Where most places lack some part, the total shows only in the complete ones.
    found[rest] = _is_grand_total(values[rest]) | _is_grand_total(complete[rest])
    return found


def note_total_rows(rows: Rows, parser: NumberParser, left_out: LeftOut) -> None:
    """Warn if `combine` adds a total, such as that of both sexes, to its own terms."""
    if not parser.source.has_every_record or rows.columns.weight is not None:
        return
    some = rows.chosen & (rows.unit % (len(rows.units) // 5 + 1) == 0)
    some &= rows.time % (len(rows.times) // 12 + 1) == 0
    rows = rows.keep(rows=some)
    try:
        values = pd.Series(parser.read(rows.columns.value[0])[0]).clip(-LARGEST, LARGEST)
    except DataError:  # in a row that was not read
        return
    terms = values[values > 0].groupby(rows.places()[values > 0]).agg(["size", "max", "sum"])
    terms = terms[terms["size"] > 2]
    equal = (abs(terms["sum"] - 2 * terms["max"]) <= NEAR * terms["max"]).to_numpy()
    if _is_no_chance(equal[None], terms["max"].to_numpy()[None], _resolution(values.to_numpy()))[0]:
        note = (
            "Among the rows that are added up, one is nearly always the sum of the others, so a "
            f"total seems to be counted beside its terms. Choose the one or the others with "
            f"{argument(where=...)}."
        )
        left_out.add("total_rows", True, note)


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
    rows, place = np.arange(len(unit)), np.zeros(len(unit), dtype=int)
    most = max(PLACES // len(columns.value), 4)
    for key in keys:  # each thins out the rows for the next
        codes, labels = pd.factorize(
            key.iloc[rows] if len(rows) < len(unit) else key, use_na_sentinel=False
        )
        place = codes if key is keys[0] else pd.factorize(place * len(labels) + codes)[0]
        step = place.max() // (most if key is keys[-1] else 12) + 1
        kept = place % step == 0
        rows, place = rows[kept], place[kept] // step
    width = place.max(initial=0) + 1
    if len(rows) < size * width / 4:  # too sparse to tell
        return None
    cell, sums = unit[rows] * width + place, []
    for column in columns.value[:PLACES]:
        try:
            numbers = (
                np.ones(len(rows)) if combine == "count" else parser.read(column.iloc[rows])[0]
            )
        except DataError:  # text, or a fault that is reported if those rows are read
            return None
        total = np.bincount(cell, np.where(abs(numbers) > LARGEST, np.nan, numbers), size * width)
        sums.append(np.where(np.bincount(cell, minlength=len(total)), total, np.nan))
    return np.hstack([one.reshape(size, width) for one in sums])


def _is_grand_total(values: Array) -> Array:
    """Whether each unit is nearly the sum of all the others, in the places with fewest gaps."""
    if not values.size:
        return np.zeros(len(values), dtype=bool)
    counts = (~np.isnan(values)).sum(axis=0)
    values = values[:, counts >= max(np.median(counts), 4)]
    size = np.nan_to_num(abs(values))
    equal = (abs(np.nansum(values, axis=0) - 2 * values) <= NEAR * size) & (size > 0)
    return _is_no_chance(equal, size, _resolution(values)) & (4 * equal.sum(axis=1) > size.shape[1])


def _is_no_chance(equal: Array, size: Array, step: float) -> Array:
    """Whether a row is `equal` to a sum in most places. Small counts must be so in many."""
    digits = np.log10(np.clip(size / (step or 1), 1, 1 / NEAR))
    often = equal.sum(axis=1) >= 0.75 * (size > 0).sum(axis=1)
    return often & ((digits * equal).sum(axis=1) >= 5)


def _is_subtotal(values: Array, at: int, step: float) -> bool:
    """Whether one row is the sum of some others but for rounding to `step`, and not by chance."""
    total = values[at]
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
    known = values[np.isfinite(values)]
    finest = float(abs(known).max(initial=0)) * 1e-7
    for step in 10.0 ** -np.arange(7):
        if np.allclose(known / step, np.round(known / step), rtol=1e-12, atol=0):
            return max(float(step), finest)
    return finest
