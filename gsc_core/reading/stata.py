"""Stata files, where a column may have both codes and value labels."""

import io
import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from gsc_core.errors import GSCWarning, listing
from gsc_core.reading.header import fold


def read_stata(data: bytes, wanted: Mapping[Any, str]) -> pd.DataFrame:
    """Labels name the units, periods and parts, if every code has its own. Numbers stay numbers."""
    frame = pd.read_stata(io.BytesIO(data), convert_categoricals=False)
    roles = {fold(name): role for name, role in wanted.items()}
    for name in frame.columns:
        role = roles.get(fold(name))
        if role in (None, "treatment") or frame[name].dtype.kind not in "iuf":
            continue
        labels = _value_labels(data, frame[name])
        if role in ("unit", "time", "index"):
            if len(labels) == frame[name].nunique():
                frame[name] = frame[name].map(labels)
        elif labels:
            codes = listing(f"{code:.15g} ({label})" for code, label in sorted(labels.items()))
            warnings.warn(
                f"The column {name!r} is read as numbers, with its labelled codes {codes}. "
                "Remove the rows of any code that stands for a missing value.",
                GSCWarning,
                stacklevel=2,
            )
    return frame.set_axis(range(1, len(frame) + 1))


def _value_labels(data: bytes, codes: pd.Series) -> dict[Any, str]:
    # Unordered, because `encode` numbers its labels by the alphabet and not by time.
    try:
        shown = pd.read_stata(io.BytesIO(data), columns=[codes.name], order_categoricals=False)
    except ValueError:  # two codes share a label
        return {}
    first = ~codes.duplicated()
    pairs = zip(codes[first], shown[codes.name][first], strict=True)
    return {code: label for code, label in pairs if isinstance(label, str)}
