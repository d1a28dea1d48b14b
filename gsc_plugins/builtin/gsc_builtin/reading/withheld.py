"""Cells that a publisher withholds, and prints as 0 beside a flag in another column."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading.header import fold
from gsc_core.internals import Array, factorize, several, text

_FLAGS = re.compile(
    r"disclos|suppress|withh|confiden|flag|symbol|footnote|^notes?$|^(obs |conf )?status$| n?f$"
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
        for _, column in frame.loc[:, [fold(one) == fold(name) for one in frame.columns]].items():
            codes, labels = factorize(column)
            rows |= np.array([*(fold(label) == fold(flag) for label in labels), False])[codes]
    return rows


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
