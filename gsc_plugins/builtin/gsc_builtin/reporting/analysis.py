"""The one result behind every output: a fit, its main measure, and what the tools found."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.internals import Array, Design, Fit, Fitted, Measure, StaggeredFit


@dataclass(eq=False, repr=False)
class Analysis:
    """What `analyse` found.

    Attributes:
        design: what lies behind the fit, alike for one treated unit and for several.
        measure: the main measure, which the finding is about.
        paths: its observed and synthetic values and their difference, by period, or in a
            staggered study by event time.
        treated: which rows of `paths` are treated.
        by_unit: each treated unit's average effect on the measure.
        results: by the name of the function that gave them.
        notes: what was left out, and why.
        asked: the results that are no part of the usual analysis.
        false_alarms: the rate of the conformal intervals' method among the donors.
        as_staggered: the one treated unit as a staggered study, if files need that layout too.
    """

    fit: Fit | StaggeredFit
    design: Design
    measure: Measure
    paths: pd.DataFrame
    treated: Array
    by_unit: pd.Series
    results: dict[str, Any] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    asked: list[str] = field(default_factory=list)
    false_alarms: float | None = None
    as_staggered: "Analysis | None" = None

    @property
    def first(self) -> Fit:
        """The fit, or the first of a staggered study's, which all share their settings."""
        return self.fit if isinstance(self.fit, Fit) else next(iter(self.fit.fits.values()))

    @property
    def fitted(self) -> Fitted:
        return self.design.first

    @property
    def average(self) -> float:
        """The fit's own effect on the measure, over all treated units and periods."""
        effects, units = self.paths["difference"], self.design.event_sizes
        return float(np.average(effects[self.treated], weights=units[self.treated]))

    @property
    def signed(self) -> bool:
        """Whether the measure has a sign. The distance has none."""
        return self.measure.function is not None
