"""`fit_staggered`: several treated units, each against its own synthetic control."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import count
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.fit import Fit
from gsc_core.estimation.fit_diagnostics import fit_diagnostics
from gsc_core.estimation.staggered import Rollout, roll_out, shown, unit_effects
from gsc_core.estimation.strict_json import FORMAT, strict
from gsc_core.geometry.stacks import Array
from gsc_core.inference.randomization import Assignments
from gsc_core.inference.ranks import Inference, rank_p_value
from gsc_core.panels.labels import flat_table, text
from gsc_core.panels.panel import Panel, data_of


@dataclass(frozen=True, eq=False, repr=False)
class StaggeredFit(Inference[Assignments]):
    """The result of `fit_staggered`. `effects` gives its pooled effect an interval.

    Attributes:
        averaged: "signed" if effects are averaged with their signs, so that opposite ones
            cancel; "sizes" if distances are. A signed average of vectors is shown by its length.
        effect: over all treated units and treated periods.
        by_unit: `start`, the root mean squared distance `pre`, and the average `effect`.
        fits: each treated unit's own `Fit`. It ends when the first of its donors is treated.
    """

    averaged: str
    effect: float
    by_unit: pd.DataFrame
    fits: dict[Any, Fit]

    @property
    def p_value(self) -> float | None:
        """That of `effect` among the placebo draws; None without draws."""
        return float(self._p_values[-1]) if self._basis.orders else None

    @property
    def p_value_error(self) -> float | None:
        """Its Monte Carlo standard error, which is 0 if every assignment was used."""
        if (p := self.p_value) is None:
            return None
        return 0.0 if self._basis.complete else math.sqrt(p * (1 - p) / len(self._basis.orders))

    @cached_property
    def by_event_time(self) -> pd.DataFrame:
        """By periods since the start, the number of `units` and their average `effect`; with
        draws, its `p_value` and the range of 90% of the placebos."""
        rollout = self._basis.rollout
        times, seen = rollout.events
        columns = {"units": seen, "effect": _averages(rollout)[:-1]}
        if self._basis.orders:
            low, high = np.quantile(self._basis.averages[:, :-1], [0.05, 0.95], axis=0)
            columns |= {"placebo_low": low, "placebo_high": high, "p_value": self._p_values[:-1]}
        return pd.DataFrame(columns, pd.Index(times, name="time"))

    @cached_property
    def _p_values(self) -> Array:
        rollout = self._basis.rollout
        sizes = abs(self._basis.averages), abs(_averages(rollout))
        return rank_p_value(*sizes, rollout.first.study.resolution)

    @property
    def weights(self) -> pd.DataFrame:
        """Donors × treated units, and the period `since` which the weights hold. A donor outside
        the pool is NaN."""
        rollout = self._basis.rollout
        panel = rollout.first.study.panel
        columns = {
            (panel.units[one.study.treated], panel.times[stage.since]): one.weights
            for stage in rollout.stages
            for one in stage.fits
        }
        table = pd.DataFrame(columns, panel.units[rollout.donors])
        return table.rename_axis(columns=["treated", "since"])

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """Those of each treated unit's own fit. `values["treated"]` says whose, among several."""
        return fit_diagnostics(self._basis.rollout.fits)

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's own types, with each treated unit's own fit."""
        record = {"format": FORMAT} | super().to_dict()
        for stage in self._basis.rollout.stages:
            units, since = stage.study.panel.units, text(stage.study.times[stage.since])
            for one in () if stage.opens else stage.fits:
                own = record["fits"][text(units[one.study.treated])]
                own.setdefault("later_weights", {})[since] = strict(one.weights)
        draws = {
            name: getattr(self, name) for name in ("p_value", "p_value_error", "by_event_time")
        }
        return record | strict(draws | {"seed": self._basis.seed})

    def to_frame(self) -> pd.DataFrame:
        """A row for each treated unit and period: `event_time`, `distance` and `effect`."""
        rollout, frames = self._basis.rollout, {}
        panel = rollout.first.study.panel
        for unit, (times, distances, effects) in _by_unit(rollout).items():
            columns = {"distance": distances, "event_time": times, "effect": shown(effects)}
            frames[panel.units[unit]] = pd.DataFrame(columns, panel.times[: len(times)])
        names = [panel.units.name or "unit", panel.times.name or "period"]
        return flat_table(pd.concat(frames, names=names))


def fit_staggered(
    panel: Panel,
    starts: Mapping[Any, Any] | None = None,
    *,
    donors: Iterable[Any] | Mapping[Any, Any] | None = None,
    covariates: Panel | Sequence[Panel] = (),
    eta: float | str | Sequence[float | str] = 1.0,
    solver: Any = "auto",
    penalty: float = 0.0,
    estimator: Any = None,
    anticipation: int = 0,
    draws: int = 199,
    rng: np.random.Generator | int = 0,
    n_jobs: int = 1,
) -> StaggeredFit:
    """Fit each treated unit on untreated ones, and average by time since treatment.

    Args:
        starts: each treated unit's first treated period; by default from the panel's treatment
            column. The arguments from `covariates` to `anticipation` are those of `fit`.
        donors: units that are never treated, by default all of them; or "not-yet-treated", which
            adds each treated unit for the periods before its own start and its `anticipation`;
            or a mapping that gives each treated unit one of those.
        draws: the number of placebo assignments, each of which refits every treated unit.
            If no more than that exist, each is used once. `effects` needs none, so with one
            worker the refits wait until their results are asked for.
        rng: a generator or a seed for them.
    """
    data, draws = data_of(panel), count("draws", draws, least=0)
    given = dict(data.starts if starts is None else starts)
    method = {"solver": solver, "penalty": penalty, "estimator": estimator}
    method["anticipation"] = anticipation
    rollout = roll_out(data, given, donors, covariates, eta, n_jobs, **method)
    deals = Assignments.of(rollout, draws, rng, n_jobs)
    if n_jobs != 1:
        _ = deals.averages  # now, while the caller's cluster is sure to be there
    fits = rollout.fits
    rows = [
        {
            "start": panel.times[one.study.start],
            "pre": one.before,
            "effect": shown(effects[one.study.start :].mean(axis=0, keepdims=True))[0],
        }
        for one, (_, _, effects) in zip(fits, _by_unit(rollout).values(), strict=True)
    ]
    units = panel.units[[one.study.treated for one in fits]]
    return StaggeredFit(
        deals,
        exact=rollout.pooled_alike,
        smallest_p=1 / (len(deals.orders) + 1),
        averaged="signed" if data.geometry.flat else "sizes",
        effect=float(_averages(rollout)[-1]),
        by_unit=pd.DataFrame(rows, units),
        fits={unit: Fit(one, panel) for unit, one in zip(units, fits, strict=True)},
    )


def _averages(rollout: Rollout) -> Array:
    effects = (unit_effects(one.study, one.units, one.paths) for one in rollout.stages)
    return shown(rollout.averages(effects))


def _by_unit(rollout: Rollout) -> dict[int, list[Array]]:
    """Each treated unit's event times, distances and effects, joined over its stages."""
    pieces: dict[int, list[tuple[Array, ...]]] = {one.study.treated: [] for one in rollout.fits}
    for stage in rollout.stages:
        paths, at = stage.paths, stage.periods
        effects = unit_effects(stage.study, stage.units, paths)
        for unit, distances, effect in zip(stage.units, paths.distances, effects, strict=True):
            pieces[unit].append((stage.times[at], distances[at], effect[at]))
    return {unit: [*map(np.concatenate, zip(*own, strict=True))] for unit, own in pieces.items()}
