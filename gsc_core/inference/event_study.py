"""The errors of several treated units, pooled by time since treatment."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.estimation.design import Design
from gsc_core.estimation.strict_json import strict
from gsc_core.geometry.measures import Measure
from gsc_core.inference.evidence import CohortErrors, Evidence, own_errors, treated_cells
from gsc_core.inference.pooled_interval import Pooling
from gsc_core.inference.totals import Measured, totals


@dataclass(frozen=True, eq=False, repr=False)
class PooledEffects(Measured):
    """The result of `effects` for a staggered study.

    Attributes
    ----------
    table : DataFrame
        By event time, the means over the treated units: observed, synthetic, effect, lower, upper
        and p_value. Time 0 is a unit's first treated period. The rows before it are forecasts, from
        fits that end before them, and should show no effect.
    average : Series
        The same over all treated units and periods, with percent, percent_lower and percent_upper,
        which are in percent of the synthetic value.
    cumulative : Series
        Likewise, summed over a unit's treated periods, and averaged over the units.
    total : Series
        Likewise, summed over the units too, each times its weight if they have weights.
    carryover : DataFrame
        The table, with `units`, by time since a unit's treatment was last on.
    unit_weights : Series or None
        By treated unit, or None if all count alike.
    units : Series
        The number of treated units in each row of the table.
    paths : DataFrame
        The fits' own mean observed and synthetic values and their difference, at every event time.
    method : str
        "placebo", or "student" where the donors are too few for it.
    note : str or None
        Why something is infinite or NaN, and what would mend that; else None.
    warnings : list of str
        Reasons for care, in plain words.
    """

    units: pd.Series
    paths: pd.DataFrame

    @property
    def unit_weights(self) -> pd.Series | None:
        return self._basis.design.unit_weights

    @property
    def total(self) -> pd.Series:
        total = self.cumulative.rename("total").copy()
        total.loc[:"upper"] *= _total_size(self._basis.design)
        return total

    def _treated_rows(self) -> pd.DataFrame:
        return self.table.join(self.units).loc[0:].rename_axis("time_since_end")

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's own types, with None for infinity."""
        return super().to_dict() | strict({"total": self.total, "unit_weights": self.unit_weights})


def pooled_effects(
    design: Design,
    measure: Measure,
    errors: list[CohortErrors],
    alpha: float,
    alternative: str,
    method: str,
) -> PooledEffects:
    signed, cells = measure.function is not None, _cells(errors)
    after = Pooling([one.treated_group(one.scores(alpha, signed)) for one in errors])
    leads, forecasts = [], []
    for one in errors:
        if one.cohort.opens and one.forecasts is not None:
            leads.append(one.forecast_group(alpha, signed))
            forecasts.append(treated_cells(one.cohort, one.forecasts, leads[-1].times))

    before, treated = Pooling(leads), cells[cells.index >= 0]
    levels = _by_event_time(pd.concat([*forecasts, treated])).iloc[:, :2]
    means = [(before if time < 0 else after).mean(time) for time in levels.index.tolist()]
    rows = [mean.row(alpha, alternative, method) for mean in means]
    overall = after.mean(treated.index.to_numpy()).row(alpha, alternative, method)
    forecast = before.mean(levels.index[levels.index < 0].to_numpy()).row(alpha, method=method)

    intervals = pd.DataFrame(
        [row.interval.floored(signed) for row in rows], levels.index, dtype=float
    )
    sizes = treated["size"].to_numpy()
    periods = sizes.sum() / _total_size(design)
    mean, total = totals(
        treated.to_numpy()[:, :2],
        overall.interval.floored(signed),
        periods,
        sizes,
        logged=measure.logged,
    )
    return PooledEffects(
        Evidence(design, measure, errors, overall, tuple(rows), forecast),
        exact=False,
        smallest_p=overall.smallest_p,
        measure=measure.name,
        method=overall.method,
        alpha=alpha,
        alternative=alternative,
        table=levels.join(intervals),
        average=mean,
        cumulative=total,
        units=pd.Series([row.units for row in rows], levels.index, name="units"),
        paths=_by_event_time(cells),
    )


def own_effects(design: Design, measure: Measure) -> tuple[pd.DataFrame, pd.Series]:
    """Without any refit: the mean paths by event time, and each treated unit's average effect."""
    cells = _cells(own_errors(design, measure))
    units = np.concatenate([np.repeat(one.units, len(one.periods)) for one in design.cohorts])
    treated = cells.index >= 0
    by_unit = cells["difference"][treated].groupby(units[treated]).mean()
    return _by_event_time(cells), by_unit.loc[[one.study.treated for one in design.fits]]


def _total_size(design: Design) -> float:
    return float(sum(one.sizes.sum() for one in design.cohorts if one.opens))


def _by_event_time(cells: pd.DataFrame) -> pd.DataFrame:
    """The means of the cells, each counting by its size."""
    sums = cells.drop(columns="size").mul(cells["size"].to_numpy(), axis=0).groupby(level=0).sum()
    return sums.div(cells["size"].groupby(level=0).sum(), axis=0)


def _cells(errors: list[CohortErrors]) -> pd.DataFrame:
    """Each treated unit in each period, once."""
    return pd.concat(
        treated_cells(cohort, values.during(cohort.periods), cohort.times[cohort.periods])
        for cohort, _, values, *_ in errors
    )
