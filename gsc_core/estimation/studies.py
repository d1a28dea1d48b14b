"""The studies of a design: its panel with donors filled, cut to the periods of each plan."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gsc_core.estimation.covariates import Covariate, align, as_regressor, rescaled
from gsc_core.estimation.donor_pools import Comparison
from gsc_core.estimation.gaps import Filling, fill_covariate
from gsc_core.estimation.schedule import Plan
from gsc_core.estimation.study import Study
from gsc_core.geometry.stacks import Array
from gsc_core.panels.data import PanelData


@dataclass(eq=False)
class Studies:
    """What they have in common. The covariates must cover all `units`."""

    panel: PanelData
    covariates: Any
    eta: Any
    shared: dict[str, Any]
    anticipation: int
    units: Array
    filled: dict[tuple[bytes, int], Filling] = field(default_factory=dict)

    def of(self, plan: Plan) -> list[Study]:
        """One for each unit of the plan."""
        one, periods = plan.comparison, plan.periods
        pre, start = periods.searchsorted((one.start - self.anticipation, one.start))
        filling = self._filling(one)
        panel = self.panel if filling is None else filling.panel
        if len(periods) < one.stop:
            panel, filling = panel.during(periods), filling and replace(filling, periods=periods)
        study = Study(
            panel,
            treated=one.units[0],
            donors=plan.donors,
            train=np.arange(pre),
            start=int(start),
            stop=len(periods),
            covariates=self._covariates(plan, panel, int(pre)),
            anticipation=int(start - pre),
            filling=filling,
            **self.shared,
        )
        return [study, *(replace(study, treated=unit) for unit in one.units[1:])]

    def _filling(self, one: Comparison) -> Filling | None:
        """Periods from `stop` are cut off first, since a donor may be treated in them."""
        if self.panel.observed is None:
            return None
        if (key := (one.donors.tobytes(), one.stop)) not in self.filled:
            untreated = self.panel.during(np.arange(one.stop))
            observed = untreated.seen[one.donors].any(axis=1)
            self.filled[key] = Filling.of(untreated, one.donors[observed])
        return self.filled[key]

    def _covariates(self, plan: Plan, kept: PanelData, pre: int) -> list[Covariate]:
        """Matched with the whole panel, and then dated in the periods that are `kept`."""
        one = plan.comparison
        untreated = one.start - self.anticipation
        aligned = align(self.covariates, self.eta, self.panel, self.units, untreated, plan.donors)
        if self.shared["estimator"].adjusts_for_covariates:
            units = np.append(one.units, plan.donors)
            aligned = [as_regressor(each, self.panel, units, plan.periods) for each in aligned]
        if kept is self.panel and all(each.panel.observed is None for each in aligned):
            return aligned
        moved = [_dated(fill_covariate(each, kept, plan), plan.periods, pre) for each in aligned]
        return rescaled(moved, kept, plan.donors, pre)


def _dated(covariate: Covariate, periods: Array, pre: int) -> Covariate:
    """A value from a period that is not kept is known from the next one that is."""
    dates = np.minimum(periods.searchsorted(covariate.dates), pre - 1)
    path = None if covariate.path is None else covariate.path[periods]
    return replace(covariate, dates=np.where(covariate.dates < 0, -1, dates), path=path)
