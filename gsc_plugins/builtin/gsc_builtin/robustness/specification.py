"""The arguments that would make a fit again, and the same with some of them changed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core.errors import DataError, listing, suggest
from gsc_core.internals import (
    NOT_YET,
    Design,
    Fit,
    PanelData,
    StaggeredFit,
    arguments_of,
    as_panel,
    design_of,
    find_period,
    panel_under,
    several,
    text,
)

OF_THE_PANEL = ("exclude", "since", "metric")


@dataclass(frozen=True, eq=False)
class Specification:
    """A call of `fit`, or of `fit_staggered` if it is `staggered`.

    Attributes:
        starts: each treated unit's first treated period.
        options: the call's keyword arguments.
        fitted: the treated units that were not left out.
    """

    panel: PanelData
    starts: dict[Any, Any]
    options: dict[str, Any]
    staggered: bool
    fitted: list[Any]

    @classmethod
    def of(cls, fit: Fit | StaggeredFit) -> "Specification":
        design, staggered = design_of(fit), isinstance(fit, StaggeredFit)
        given, schedule, panel = arguments_of(fit), design.schedule, design.schedule.panel
        if staggered and given is None:
            raise DataError("Robustness needs the study itself, and not a placebo made from it.")
        options = _options_of(design, getattr(fit, "end", None))
        for name in options.keys() & (given or {}).keys():
            options[name] = _unless_used_up((given or {})[name], options[name])
        treated = schedule.starts if staggered else design.treated
        starts = {panel.units[unit]: panel.times[schedule.starts[unit]] for unit in treated}
        if given is None:  # one of several fits or a placebo, which may stop before its panel does
            panel = _until(panel, max(one.kept[-1] for one in design.every_cohort) + 1)
        return cls(panel, starts, options, staggered, list(panel.units[design.treated]))

    def check(self, changes: Mapping[str, Any]) -> None:
        valid = [*OF_THE_PANEL, *self.options]
        if unknown := [name for name in changes if name not in valid]:
            raise DataError(f"A variant cannot change {unknown[0]!r}. {suggest(unknown[0], valid)}")

    def changed(self, changes: Mapping[str, Any]) -> "Specification":
        """`changes` are keyword arguments of the call, or among `OF_THE_PANEL`."""
        given = {name: one for name, one in changes.items() if name not in OF_THE_PANEL}
        options, panel = self.options | given, self.panel
        excluded = several(changes.get("exclude", []))
        if "covariates" in given and "eta" not in given:
            options["eta"] = _shared_eta(self.options["eta"]) if several(given["covariates"]) else 1
        if "since" in changes:
            first = find_period(panel.timeline, changes["since"], "since")
            excluded = [*excluded, *self._treated_before(first)]
            panel = panel.during(np.arange(first, len(panel.times)))
        if "metric" in changes:
            panel = panel_under(panel, changes["metric"])
        changed = replace(self, panel=panel, options=options)
        return changed.without(excluded) if excluded else changed

    def _treated_before(self, first: int) -> list[Any]:
        """These units can be neither fitted nor donors in a panel that begins there."""
        starts = self.panel.starts | self.starts
        early = [unit for unit, at in starts.items() if find_period(self.panel.times, at) < first]
        if lost := [unit for unit in early if unit in self.fitted]:
            raise DataError(
                f"{listing(map(text, lost))} started before {text(self.panel.times[first])}. "
                "Begin earlier, or make that fit yourself and give it as the variant."
            )
        return early

    def without(self, labels: list[Any]) -> "Specification":
        """These units are neither treated nor donors."""
        panel, donors = self.panel, self.options["donors"]
        gone = {panel.unit_position(label) for label in labels}
        starts = {
            u: start for u, start in self.starts.items() if panel.unit_position(u) not in gone
        }
        if not starts:
            raise DataError("That leaves no treated unit.")
        panel = _among(panel, np.delete(np.arange(len(panel.units)), list(gone)))

        def kept(pool: Any) -> Any:
            if pool is None or several(pool) == [NOT_YET]:
                return pool
            return [unit for unit in several(pool) if self.panel.unit_position(unit) not in gone]

        options = {"end": self.options["end"]}
        if isinstance(donors, Mapping):
            options["donors"] = {unit: kept(donors[unit]) for unit in kept(list(donors))}
        else:
            options["donors"] = kept(donors)
        if isinstance(end := options["end"], Mapping | pd.Series):
            options["end"] = {unit: end[unit] for unit in kept(list(end.keys()))}
        return replace(self, panel=panel, starts=starts, options=self.options | options)

    def fit(self, n_jobs: int) -> Fit | StaggeredFit:
        panel = as_panel(self.panel)
        if self.staggered:
            return gsc.fit_staggered(panel, self.starts, draws=0, n_jobs=n_jobs, **self.options)
        ((treated, start),) = self.starts.items()
        return gsc.fit(panel, treated, start, **self.options)


def _options_of(design: Design, end: Any) -> dict[str, Any]:
    """The keyword arguments as the fits show them."""
    study, units = design.first.study, design.schedule.panel.units
    pools = {units[one.study.treated]: list(units[one.study.donors]) for one in design.fits}
    return {
        "donors": pools if len(pools) > 1 else pools[units[study.treated]],
        "covariates": [as_panel(one.panel) for one in study.covariates],
        "eta": ["auto" if one.share else one.eta for one in study.covariates] or 1.0,
        "solver": study.solver or "auto",
        "penalty": study.penalty,
        "estimator": study.estimator,
        "anticipation": study.anticipation,
        "end": end,
    }


def _unless_used_up(given: Any, shown: Any) -> Any:
    """An argument that was an iterator is recorded as `...`. The fits then show what it held."""
    used_up = given is ... or (isinstance(given, Mapping) and any(v is ... for v in given.values()))
    return shown if used_up else given


def _shared_eta(etas: Any) -> Any:
    """Other covariates keep the fit's eta, if it had a single one."""
    if len(distinct := set(several(etas))) > 1:
        raise DataError("The fit's covariates differ in eta. Give this variant an eta of its own.")
    return distinct.pop()


def _until(panel: PanelData, stop: int) -> PanelData:
    """Units that are treated only later count as untreated."""
    cut = panel.during(np.arange(stop))
    cut.starts = {u: at for u, at in panel.starts.items() if find_period(panel.times, at) < stop}
    return cut


def _among(panel: PanelData, units: Any) -> PanelData:
    """The same panel for these units alone, which are positions."""
    by_cell = {"observed": panel.observed, "treatment": panel.treatment, "sizes": panel.sizes}
    cut: dict[str, Any] = {name: one[units] for name, one in by_cell.items() if one is not None}
    starts = {u: at for u, at in panel.starts.items() if panel.unit_position(u) in units}
    data = replace(panel, units=panel.units.take(units), starts=starts, **cut)
    for name in {"values", "coordinates"} & vars(panel).keys():
        setattr(data, name, getattr(panel, name)[units])
    return data
