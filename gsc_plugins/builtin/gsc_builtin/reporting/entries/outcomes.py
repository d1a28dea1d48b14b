"""The observed and the synthetic object, as their space draws them."""

from functools import partial

import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.entries.entry import Chapter, Entry, Picture, Place
from gsc_builtin.reporting.outcomes import Outcomes, outcomes_of
from gsc_core import plot
from gsc_core.errors import ConvergenceError
from gsc_core.internals import signed_parts

_MEANS = (
    "These are the means of the treated units and of their synthetic controls. Before the start "
    "they show the fit, not a forecast. The earliest and latest times may rest on few units."
)


class Objects(Entry):
    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return True

    @property
    def outcomes(self) -> Outcomes:
        return outcomes_of(self.analysis.fit, self.analysis.design.unit_weights)

    def failure(self) -> str | None:
        """In a curved space, the treated units may lie too far apart to have one mean."""
        try:
            _ = self.outcomes
        except ConvergenceError as error:
            return f"The mean outcome cannot be shown. {error}"
        return None

    def pictures(self) -> list[Picture]:
        fit, several = self.analysis.fit, len(self.analysis.design.fits) > 1
        what = f"The {'mean ' * several}observed outcome against the synthetic control"
        draw = partial(plot.outcomes, fit, unit_weights=self.analysis.design.unit_weights)
        return [
            Picture(f"outcomes_{kind}", f"{what} ({kind}).", partial(draw, kind=kind))
            for kind in ([] if self.failure() else plot.kinds(fit))
        ]

    def chapters(self) -> list[Chapter]:
        from gsc_builtin.reporting.page.stepper import stepper

        if failure := self.failure():
            return [Chapter("Period by period", [failure], Place.EVIDENCE)]
        steps, pooled = stepper(self.analysis, self.outcomes), self.outcomes.pooled
        rest = [one for one in self.pictures() if one.name != f"outcomes_{steps.kind}"]
        # A table reads best under the space's usual picture, unless that is the leading figure.
        above = int(not steps.kind and (pooled or signed_parts(self.analysis.fitted) > 1))
        words = [_MEANS] * (len(self.analysis.design.fits) > 1)
        return [
            Chapter("Period by period", [*words, *rest[:above], steps], Place.EVIDENCE),
            Chapter("More pictures of the outcome", rest[above:]),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        if self.failure() or (outcomes := self.outcomes).table.empty:
            return {}
        return {"direction": outcomes.table}
