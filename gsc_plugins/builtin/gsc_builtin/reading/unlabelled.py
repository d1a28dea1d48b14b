"""Rows that lack a unit, a period or an index: blank ones, totals, and incomplete records."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from gsc_builtin.reading.aggregates import find_aggregates, is_total
from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.rows import Rows
from gsc_core.errors import listing
from gsc_core.internals import Array, factorize, text


def without_totals(rows: Rows, others: Iterable[pd.Series], left_out: LeftOut) -> Rows:
    """Leave out blank rows, and rows of totals. The `others` are the columns that play no part."""
    columns = rows.columns
    blank, unlabelled = rows.unit < 0, _unlabelled(rows)
    if blank.any():
        rest = [one for one in [columns.time, *columns.index, *columns.value] if one is not None]
        blank[blank] = np.all([_is_empty(one[blank]) for one in rest], axis=0)
    totals = np.zeros_like(blank)
    if columns.time is not None:
        totals = _says_total(columns.time)
        if unlabelled.any():
            of_group = np.array([*find_aggregates(rows.units), True])[rows.unit]
            totals |= _is_empty(columns.time) & of_group
    undated = totals.copy()
    if (doubtful := unlabelled & ~blank & ~totals & rows.chosen).any():
        lines = columns.unit.index[doubtful]
        for column in (one for one in others if one.index.is_unique):
            totals[doubtful] |= _says_total(column.loc[lines])
    lines = list(map(text, columns.unit.index[totals & ~blank & rows.chosen].unique()))
    what = "Totals with no period" if (totals == undated).all() else "Totals"
    left_out.add("totals", lines, f"{what} are left out, in {rows.word} {listing(lines)}.")
    return _only(rows, ~(totals | blank | (unlabelled & ~rows.chosen)))


def only_labelled(rows: Rows, left_out: LeftOut) -> Rows:
    empty = _unlabelled(rows)
    count = len(rows.columns.unit.index[empty].unique())
    note = f"Rows dropped for an empty unit, period or index: {count:,}."
    left_out.add("unlabelled", count, note)
    return _only(rows, ~empty)


def _unlabelled(rows: Rows) -> Array:
    empty = rows.unit < 0
    for column in (one for one in [rows.columns.time, *rows.columns.index] if one is not None):
        empty |= _is_empty(column)
    return empty


def _is_empty(column: pd.Series) -> Array:
    if column.dtype.kind != "O":
        return column.isna().to_numpy()
    codes, labels = pd.factorize(column)
    return np.array([*(not text(label).strip() for label in labels), True])[codes]


def _says_total(column: pd.Series) -> Array:
    if column.dtype.kind != "O":
        return np.zeros(len(column), dtype=bool)
    codes, labels = pd.factorize(column)
    words = [isinstance(x, str) and not x[:1].isdigit() and is_total(x) for x in labels]
    return np.array([*words, False])[codes]


def _only(rows: Rows, kept: Array) -> Rows:
    """These rows, and the units that they have."""
    if kept.all():
        return rows
    columns = rows.columns.take(kept)
    unit, units = factorize(columns.unit)
    return replace(rows, columns=columns, unit=unit, units=units, time=rows.time[kept])
