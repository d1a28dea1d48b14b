"""`effects` for several treated units: the pooled effect and the event study."""

from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from gsc_core.estimation.refits import Paths
from gsc_core.estimation.staggered import Rollout, Stage
from gsc_core.estimation.workers import progress
from gsc_core.geometry.measures import Measure
from gsc_core.geometry.stacks import Array, root_mean_square
from gsc_core.inference.donors import horizon, scales
from gsc_core.inference.placebo_fits import PlaceboFits, Values, each_unit
from gsc_core.inference.pooled_interval import Group, Pooling, Row
from gsc_core.inference.totals import PATHS, Measured, totals

PLACEBOS = 1000  # in all, shared out among the stages where their pools are larger
FEWEST = 50  # for each stage, if its pool has them

# Another measure or level wants the same refits, so they are kept for as long as their fit is.
_MADE: WeakKeyDictionary[Rollout, list[tuple[PlaceboFits, PlaceboFits]]] = WeakKeyDictionary()


class Evidence(NamedTuple):
    """What lies behind the intervals.

    Attributes:
        overall: the average, with its numbers of treated units and of placebos.
        forecast: the same, two-sided, for the mean of the forecasts before the starts.
        rows: the same for each row of the table.
        backtests: by stage, the root mean squared errors of its units and then of its placebos.
    """

    rollout: Rollout
    measure: Measure
    overall: Row
    forecast: Row
    rows: list[Row]
    backtests: list[Array]


@dataclass(frozen=True, eq=False, repr=False)
class PooledEffects(Measured[Evidence]):
    """The result of `effects` for a staggered study.

    Attributes:
        table: by event time, the means over the treated units: observed, synthetic, effect,
            lower, upper and p_value. Time 0 is a unit's first treated period. The rows before it
            are forecasts, from fits that end before them, and should show no effect.
        average: the same over all treated units and periods, with percent, percent_lower and
            percent_upper, which are in percent of the synthetic value.
        cumulative: likewise, summed over a unit's treated periods, and averaged over the units.
        units: the number of treated units in each row of the table.
        paths: the fits' own mean observed and synthetic values and their difference, at every
            event time.
        method: "placebo".
        note: why something is infinite or NaN, and what would mend that; else None.
        warnings: reasons for care, in plain words.
    """

    units: pd.Series
    paths: pd.DataFrame


def pooled_effects(
    rollout: Rollout, measure: Measure, alpha: float, alternative: str, n_jobs: int
) -> PooledEffects:
    after, before, backtests, own, forecasts = [], [], [], [], []
    for stage, (trials, backtest) in zip(rollout.stages, _trials(rollout, n_jobs), strict=True):
        values, earlier = trials.values(measure), backtest.values(measure)
        cut = backtest.study.start
        backtests.append(root_mean_square(earlier.errors[:, cut:]))
        periods = np.arange(stage.since, stage.study.stop)
        after.append(_group(stage, trials, values, periods, backtests[-1]))
        own.append(_cells(stage, values, stage.periods))
        if stage.opens:
            periods = np.arange(cut, backtest.study.stop)
            # The forecasts are the backtests, so no scale is left to tell the units apart.
            before.append(_group(stage, trials, earlier, periods, np.ones(len(trials.units))))
            forecasts.append(_cells(stage, earlier, periods))

    signed, cells = measure.function is not None, pd.concat(own)
    treated = cells[cells.index >= 0]
    levels = pd.concat([*forecasts, treated]).groupby(level=0).mean().iloc[:, :2]
    poolings = Pooling(before, signed), Pooling(after, signed)
    rows = [poolings[time >= 0].row(time, alpha, alternative) for time in levels.index.tolist()]
    overall = poolings[1].row(treated.index.unique().to_numpy(), alpha, alternative)
    forecast = poolings[0].row(levels.index[levels.index < 0].to_numpy(), alpha, "two-sided")

    intervals = pd.DataFrame(
        [row.interval.floored(signed) for row in rows], levels.index, dtype=float
    )
    mean, total = totals(
        treated.to_numpy()[:, :2], overall.interval.floored(signed), len(treated) / overall.units
    )
    return PooledEffects(
        Evidence(rollout, measure, overall, forecast, rows, backtests),
        exact=False,
        smallest_p=overall.smallest_p,
        measure=measure.name,
        method="placebo",
        alpha=alpha,
        alternative=alternative,
        table=levels.join(intervals),
        average=mean,
        cumulative=total,
        units=pd.Series([row.units for row in rows], levels.index, name="units"),
        paths=cells.groupby(level=0).mean(),
    )


def own_effects(rollout: Rollout, measure: Measure) -> tuple[pd.DataFrame, pd.Series]:
    """Without any refit: the mean paths by event time, and each treated unit's average effect."""
    stages = rollout.stages
    cells = pd.concat(
        _cells(one, PlaceboFits(one.study, one.units, one.paths).values(measure), one.periods)
        for one in stages
    )
    units = np.concatenate([np.repeat(one.units, len(one.periods)) for one in stages])
    treated = cells.index >= 0
    by_unit = cells["difference"][treated].groupby(units[treated]).mean()
    return cells.groupby(level=0).mean(), by_unit.loc[[one.study.treated for one in rollout.fits]]


def _cells(stage: Stage, values: Values, periods: Array) -> pd.DataFrame:
    size = len(stage.fits)
    columns = np.stack([one[:size, periods].ravel() for one in values], axis=1)
    times = pd.Index(np.tile(stage.times[periods], size), name="time")
    return pd.DataFrame(columns, times, PATHS[:])


def _group(stage: Stage, trials: PlaceboFits, values: Values, periods: Array, b: Array) -> Group:
    """`b` is the error on which each unit's scale rests."""
    size, study = len(stage.fits), stage.study
    errors, sigma = values.errors[:, periods], scales(b)
    weights = np.zeros((size, len(study.panel.units)))
    weights[:, study.donors] = [one.estimate.weights for one in stage.fits]
    treated = stage.units, errors[:size], sigma[:size], weights
    placebos = trials.units[size:], errors[size:] / sigma[size:, None]
    return Group(stage.times[periods], *treated, *placebos)


def _trials(rollout: Rollout, n_jobs: int) -> list[tuple[PlaceboFits, PlaceboFits]]:
    """By stage: its units and then its placebos, fitted from the start and in their backtests."""
    if rollout not in _MADE:
        made, most = [], max(FEWEST, PLACEBOS // len(rollout.stages))
        order = _spread(rollout.units)
        ends = {stage.study.treated: stage.study.stop for stage in rollout.stages}
        with progress(len(rollout.stages), "placebos", "pool") as advance:
            for stage in rollout.stages:
                pool = order[np.isin(order, stage.study.donors)]
                placebos = pool[:most] if len(pool) > 1 else pool[:0]
                made.append(_stage_trials(stage, placebos, ends[stage.study.treated], n_jobs))
                advance(1)
        _MADE[rollout] = made
    return _MADE[rollout]


def _spread(units: Array) -> Array:
    """The units in such an order that any first few are spread evenly over the given one."""
    golden = (np.sqrt(5) - 1) / 2
    return units[np.argsort(np.arange(1, len(units) + 1) * golden % 1)]


def _stage_trials(
    stage: Stage, placebos: Array, end: int, n_jobs: int
) -> tuple[PlaceboFits, PlaceboFits]:
    """The backtest is as long as its units' treated periods, which last until `end`."""
    study, units, paths = stage.study, np.append(stage.units, placebos), stage.paths
    if len(placebos):
        paths = Paths.joined([paths, each_unit(study, placebos, "placebo", n_jobs).paths])
    earlier = study.backdated(study.pre - horizon(study.pre, end - study.start))
    return PlaceboFits(study, units, paths), each_unit(earlier, units, "backtest", n_jobs)
