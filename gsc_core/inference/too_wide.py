"""The rule for an interval that tells nothing, as one wider than 1 does of a share."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gsc_core.estimation.diagnostic import Diagnostic

if TYPE_CHECKING:
    from gsc_core.inference.evidence import CohortErrors

REMEDY = "Choose donors that are more like the treated, more of them, or a lower level."


def extent(errors: list["CohortErrors"]) -> tuple[float, float]:
    """The least and the greatest value of any treated unit or placebo."""
    values = np.concatenate([one.values.observed.ravel() for one in errors])
    return float(np.nanmin(values)), float(np.nanmax(values))


def too_wide(table: pd.DataFrame, least: float, greatest: float) -> list[Diagnostic]:
    """Whether intervals hold 0, and are wider than the whole range of what they measure.

    `table` has the effect, lower and upper of each, under its name. The range is that of the data,
    since a measure states no bounds: shares may come as percents, or from a user's function.
    """
    reach = np.minimum(table["upper"] - table["effect"], table["effect"] - table["lower"])
    holds_zero = (table["lower"] <= 0) & (table["upper"] >= 0)
    wide = table[holds_zero & np.isfinite(reach) & (2 * reach > greatest - least)]
    if wide.empty or greatest == least:
        return []
    lower, upper = wide[["lower", "upper"]].iloc[0]
    values = {"measures": wide.index.tolist(), "lower": lower, "upper": upper}
    return [Diagnostic("too_wide", values | {"least": least, "greatest": greatest}, REMEDY)]
