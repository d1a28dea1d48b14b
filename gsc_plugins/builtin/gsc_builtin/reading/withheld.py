"""Cells that a publisher withholds, and prints as 0 beside a flag in another column."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading.header import find_column, fold
from gsc_builtin.reading.left_out import LeftOut
from gsc_core.errors import argument, listing
from gsc_core.internals import Array, factorize, several, text

_FLAGS = re.compile(
    r"disclos|suppress|withh|confiden|censor|redact|masked|flag|symbol|footnote|qualifier"
    r"|^(notes?|remarks?|supp|obs conf)$|^((obs|conf|data|value)\S* )?status( code)?$| n?f$"
)


def may_hold_flags(name: Any) -> bool:
    return bool(_FLAGS.search(fold(name)))


def gap_flags(missing: Any) -> list[tuple[str, str]]:
    """The columns and flags in those marks for a gap that are written COLUMN=FLAG."""
    words = (re.fullmatch(r"([^\W\d][^=]*)=(.+)", text(mark)) for mark in several(missing))
    return [(word[1], word[2]) for word in words if word]


def flagged(frame: pd.DataFrame, missing: Any) -> Array:
    """The rows whose values the user has declared gaps, by their flags."""
    rows = np.zeros(len(frame), dtype=bool)
    for name, flag in gap_flags(missing):
        rows |= _has_flag(frame, name, flag)
    return rows


def note_unseen_flags(frame: pd.DataFrame, missing: Any, left_out: LeftOut) -> None:
    """A flag with a slip in it would leave its values in the panel."""
    flags = gap_flags(missing)
    unseen = [f"{name}={flag}" for name, flag in flags if not _has_flag(frame, name, flag).any()]
    note = f"No row has {listing(unseen)}, given as {argument(missing=...)}. Check its spelling."
    left_out.add("unseen_flags", unseen if len(frame) else [], note)


def _has_flag(frame: pd.DataFrame, name: str, flag: str) -> Array:
    """As in `where`, commas part a list, unless the column has a flag that is written just so."""
    codes, labels = factorize(frame.iloc[:, find_column(list(frame.columns), name, "missing")])
    known = list(map(fold, labels))
    wanted = [fold(flag)] if fold(flag) in known else list(map(fold, flag.split(",")))
    return np.array([*(label in wanted for label in known), False])[codes]


def withheld_zeros(values: list[Array], flags: Iterable[pd.Series]) -> dict[str, Array]:
    """The rows of each flag, as COLUMN=FLAG, that stands beside zeros and nothing else."""
    found = {}
    values = [numbers for numbers in values if (numbers == 0).any()]
    for column in flags if values else ():
        codes, labels = factorize(column)
        for numbers in values:
            zeros, others = (
                np.bincount(codes[rows] + 1, minlength=len(labels) + 1)[1:]
                for rows in (numbers == 0, abs(numbers) > 0)
            )
            for at in np.flatnonzero((zeros > 0) & (others == 0) & (abs(numbers) > 0).any()):
                found[f"{column.name}={text(labels[at])}"] = (codes == at) & (numbers == 0)
    return found
