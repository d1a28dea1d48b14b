"""Any value in JSON's own types, so that every parser can read a result."""

import dataclasses
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.panels.labels import text

FORMAT = 1  # of our JSON. It stays the same while keys are only added


def strict(value: Any) -> Any:
    """A value in JSON's own types. Tables are keyed by their labels, and infinity is None."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, pd.DataFrame):
        return strict(value.to_dict("index"))
    if isinstance(value, Diagnostic):
        return {one.name: strict(getattr(value, one.name)) for one in dataclasses.fields(value)}
    if isinstance(value, Mapping | pd.Series):
        return {_key(key): strict(item) for key, item in value.items()}
    if isinstance(value, Iterable):
        return [strict(item) for item in value]
    if hasattr(value, "to_dict"):
        return strict(value.to_dict())
    # An object's address would differ from run to run.
    return type(value).__name__ if " object at 0x" in text(value) else text(value)


def _key(label: Any) -> str:
    """A label of several levels, such as an edge's two nodes, becomes one string."""
    return " – ".join(map(text, label)) if isinstance(label, tuple) else text(label)
