"""What all results of `effects` share: their attributes, and an average with its totals."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.result import Worded
from gsc_core.estimation.strict_json import strict
from gsc_core.geometry.stacks import Array
from gsc_core.inference.donors import Interval
from gsc_core.inference.effect_diagnostics import effect_diagnostics
from gsc_core.inference.placebo_ratios import customary_p_differs
from gsc_core.inference.ranks import Inference

if TYPE_CHECKING:
    from gsc_core.inference.evidence import Evidence  # noqa: F401

# Results take slices of this, since pandas is slow to make an index of words.
ROW = pd.Index(
    ["observed", "synthetic", *Interval._fields, "percent", "percent_lower", "percent_upper"]
)
PATHS = pd.Index(["observed", "synthetic", "difference"])


@dataclass(frozen=True, eq=False, repr=False)
class Measured(Inference["Evidence"]):
    """The attributes that every result of `effects` has."""

    measure: str
    method: str
    alpha: float
    alternative: str
    table: pd.DataFrame
    average: pd.Series
    cumulative: pd.Series
    note = Worded[str | None]()

    @property
    def logged(self) -> bool:
        """Whether the measure is a logarithm, so that its percent is 100(exp(effect) − 1)."""
        return self._basis.measure.logged

    @property
    def carryover(self) -> pd.DataFrame:
        """The same table for the periods in which the treatment is off again; empty if none is."""
        later = self._basis.carryover
        return self.table.iloc[:0] if later is None else later._treated_rows()

    def _treated_rows(self) -> pd.DataFrame:
        return self.table

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's own types, with None for infinity."""
        more: dict[str, Any] = {"logged": self.logged}
        if (later := self._basis.carryover) is not None:
            more |= {"carryover": self.carryover, "carryover_average": later.average}
        return super().to_dict() | strict(more)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        found = list(effect_diagnostics(self._basis, self.alpha))
        if self.alternative == "two-sided":  # as the customary test is
            found += customary_p_differs(self._basis, self.alpha)
        return found


def totals(
    levels: Array,
    average: Interval,
    periods: float | None = None,
    sizes: Array | None = None,
    *,
    logged: bool,
) -> tuple[pd.Series, pd.Series]:
    """The mean of the rows of `levels`, and its sum over so many `periods`, by default the rows.

    The rows count by their `sizes`. A percent of zero is NaN. Of `logged` values it is
    100(exp(effect) − 1), which compares geometric means.
    """
    observed, synthetic = np.average(levels, 0, sizes)
    base = abs(synthetic) if abs(synthetic) > 1e-12 * abs(levels).max() else np.nan
    amounts = np.array([observed, synthetic, *average[:3]])
    with np.errstate(over="ignore"):
        shares = np.expm1(amounts[2:]) if logged else amounts[2:] / base
    rest = [average.p_value, *(100 * shares)]
    summed = amounts * (periods or len(levels))
    return (
        pd.Series([*amounts, *rest], ROW[:], dtype=float, name="average"),
        pd.Series([*summed, *rest], ROW[:], dtype=float, name="cumulative"),
    )
