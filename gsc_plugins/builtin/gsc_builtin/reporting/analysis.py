"""A fit with its inference and diagnostics."""

import importlib.metadata
import platform
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from gsc_builtin.reporting.display import Section
from gsc_builtin.reporting.wording import words_for
from gsc_builtin.reporting.wording.conformal import ConformalWords
from gsc_builtin.reporting.wording.effects import MeasuredWords
from gsc_builtin.reporting.wording.placebos import describe_backdated
from gsc_core.estimation.fit import Fit
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.result import basis_of
from gsc_core.estimation.strict_json import strict
from gsc_core.geometry.measures import Measure
from gsc_core.inference.staggered import StaggeredFit
from gsc_core.registry import SOLVERS, SPACES


@dataclass(eq=False, repr=False)
class Analysis:
    """What `analyse` found.

    Attributes:
        results: by the name of the function that gave them.
        notes: what was left out, and why.
        asked: the results that are no part of the usual analysis.
        measure, paths: the main measure, and its observed and synthetic values by period, or in
            a staggered study by event time.
        by_unit: in a staggered study, each treated unit's average effect on that measure.
        false_alarms: the rate of the conformal intervals' method among the donors.
    """

    fit: Fit | StaggeredFit
    results: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    asked: list[str] = field(default_factory=list)
    measure: Measure | None = None
    paths: pd.DataFrame | None = None
    by_unit: pd.Series | None = None
    false_alarms: float | None = None

    @property
    def first(self) -> Fit:
        """The fit, or the first of a staggered study's, which all share their settings."""
        return self.fit if isinstance(self.fit, Fit) else next(iter(self.fit.fits.values()))

    @property
    def fitted(self) -> Fitted:
        return basis_of(self.first)

    def sections_of(self, name: str) -> list[Section]:
        result = self.results[name]
        if isinstance(result, Fit):
            return [describe_backdated(basis_of(result), self.fitted)]
        words = words_for(result)
        if isinstance(words, MeasuredWords):
            return [words.details()]
        if isinstance(words, ConformalWords):
            return [words.details(self.false_alarms)]
        return words.sections()

    def versions(self) -> dict[str, str]:
        """Python, and the distributions that the numbers came from."""
        study, solver = self.fitted.study, self.fitted.estimate.solver
        spaces = {study.panel.space.name, *(one.panel.space.name for one in study.covariates)}
        entries = [one for one in SPACES.known() if one.name in spaces]
        entries += [one for one in SOLVERS.known() if one.name == solver.name]
        names = ["gsc-core", *(one.distribution for one in entries if one.version)]
        versions = {n: importlib.metadata.version(n) for n in [*names, "numpy", "scipy", "pandas"]}
        return {"Python": platform.python_version()} | versions

    def to_dict(self) -> dict[str, Any]:
        inference = {name: result.to_dict() for name, result in self.results.items()}
        if isinstance(self.fit, StaggeredFit):
            claims = ("p_value", "p_value_error", "smallest_p", "null", "guarantee", "exact")
            inference["placebos"] = {name: getattr(self.fit, name) for name in claims}
        if "conformal" in inference:
            inference["conformal"]["false_alarms"] = self.false_alarms
        signed = {}
        if self.measure is not None and self.paths is not None:
            signed = {"measure": self.measure.name} | dict(self.paths.items())
        context = {
            "data": self.fitted.study.panel.source,
            "settings": self.settings,
            "notes": self.notes,
        }
        rest = signed | {"inference": inference, **context, "versions": self.versions()}
        return self.fit.to_dict() | strict(rest)
