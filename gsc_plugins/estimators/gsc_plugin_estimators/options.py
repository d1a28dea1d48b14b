"""Checking the estimators' options."""

import numbers
from typing import Any

import gsc_core as gsc


def require_count(name: str, value: Any, least: int) -> None:
    """None passes too, and leaves the choice to the estimator."""
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if value is not None and not (whole and value >= least):
        raise gsc.DataError(f"{name} must be a whole number, {least} or more, not {value!r}.")
