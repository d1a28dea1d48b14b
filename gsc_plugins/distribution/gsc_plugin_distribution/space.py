"""The factory behind the name `distribution`."""

from typing import Any

import gsc_core as gsc
from gsc_core import toolkit
from gsc_plugin_distribution.exact import ExactHistograms
from gsc_plugin_distribution.histograms import Histograms
from gsc_plugin_distribution.quantiles import Quantiles
from gsc_plugin_distribution.samples import Samples
from gsc_plugin_distribution.wasserstein import Wasserstein

_OPTIONS = {"samples": ["cells"], "quantiles": ["levels"], "histogram": ["cells", "bins", "upper"]}


def distribution(
    form: str = "samples",
    levels: Any = None,
    bins: Any = None,
    upper: float | None = None,
    cells: int | None = None,
    _breaks: Any = None,
) -> Wasserstein:
    """Distributions on the line under the 2-Wasserstein distance (the paper's Example 4).

    Parameters
    ----------
    form : str, default "samples"
        How they are given: "samples", "quantiles" or "histogram".
    levels : array_like, optional
        The quantiles' levels; by default the middles of equal cells.
    bins : array_like, optional
        The edges of the bins, for counts that come as arrays; 0, 1, ... by default.
    upper : float, optional
        Where the last bin ends; by default it is as wide as the one before.
    cells : int, optional
        The number of cells over which to average quantile functions. By default the answer is exact
        where memory allows, and otherwise uses 4,096.
    """
    toolkit.choose("form", form, _OPTIONS)
    for name, value in {"levels": levels, "bins": bins, "upper": upper, "cells": cells}.items():
        if value is not None and name not in _OPTIONS[form]:
            raise gsc.DataError(f"The form {form!r} has no use for {name}. Change or remove one.")
    if cells is not None and not (isinstance(cells, int) and 1 <= cells <= 10**6):
        raise gsc.DataError(f"cells must be a whole number from 1 to a million, not {cells!r}.")
    if form == "quantiles":
        return Quantiles(levels)
    if form == "samples":
        return Samples(cells, _breaks)
    return (Histograms if _breaks is None else ExactHistograms)(cells, _breaks, bins, upper)
