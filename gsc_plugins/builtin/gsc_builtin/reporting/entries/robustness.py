"""The effect under other reasonable choices."""

from functools import partial

from gsc_builtin.reporting.entries.entry import Picture, Place, Tool
from gsc_builtin.reporting.typeset import Exhibit
from gsc_core import plot


class Robustness(Tool):
    name, place = "robustness", Place.MAIN

    def cautions(self) -> list[str]:
        """Its section has them all, so only a verdict against the finding is repeated."""
        survivals = self.result.sign_survives, self.result.conclusion_survives
        return [self.result.verdict] if False in survivals else []

    def pictures(self) -> list[Picture]:
        caption = "The dotted line marks the effect as fitted. The backdated row should cover zero."
        return [Picture(self.name, caption, partial(plot.robustness, self.result))]

    def exhibits(self) -> list[Exhibit]:
        (section,) = self.sections()
        return [Exhibit.of(self.name, section.title, section.parts)]
