"""What one part of an analysis gives to each kind of output."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import Part, Section
from gsc_builtin.reporting.typeset import Exhibit
from gsc_builtin.reporting.wording import words_for
from gsc_builtin.reporting.wording.words import Assumptions
from gsc_core.internals import DISTANCE, flat_table

BRIEF_ROWS = 8  # of the effect's table in the brief text; the others get half as many
PAGE_ROWS = 24  # of a table in the page's main text; the whole of a longer one is folded away
# Some results call a distance `effect`. The name was released, so this is added to say what it is.
IS_DISTANCE = {"effect_is": DISTANCE}
START = "The dotted line marks the start of treatment."


class Place(Enum):
    """Where a chapter stands on the page. The details fold away."""

    MAIN = auto()
    EVIDENCE = auto()
    DETAILS = auto()


@dataclass(frozen=True)
class Picture:
    """A figure that is yet to be drawn.

    Attributes:
        name: that of its files.
        draw: a function of `gsc.plot` with all its arguments but `ax`.
        leads: whether it may stand under the finding. The first that may does.
    """

    name: str
    caption: str
    draw: Callable[..., Any]
    leads: bool = False


@dataclass(frozen=True)
class Chapter:
    """A part of the page.

    Attributes:
        blocks: paragraphs, tables, pictures, a stepper, and chapters.
        short: what stands in the main text for a long table; by default its first and last rows.
        claims: what its intervals test and assume, which is told among the details.
    """

    title: str
    blocks: list[Any]
    place: Place = Place.DETAILS
    short: pd.DataFrame | None = None
    claims: str = ""


class Entry:
    """One part of an analysis. It appears in those outputs whose methods it overrides."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        raise NotImplementedError

    def brief(self) -> list[Section]:
        """For the text that `gsc fit` prints."""
        return []

    def sections(self) -> list[Section]:
        """For the text of `--full`."""
        return []

    def cautions(self) -> list[str]:
        """Reasons for care, which stand beside the finding."""
        return []

    def chapters(self) -> list[Chapter]:
        """For the page."""
        return []

    def pictures(self) -> list[Picture]:
        """For PNG and PDF files. The page has those that the chapters hold."""
        return []

    def tables(self) -> dict[str, pd.DataFrame]:
        """For CSV files, by name. Only their columns are written."""
        return {}

    def exhibits(self) -> list[Exhibit]:
        """For LaTeX and Markdown files."""
        return []

    def inference(self) -> dict[str, Any]:
        """For the JSON, under its key `inference`."""
        return {}


class Tool(Entry):
    """The result of a tool, in every output.

    Attributes:
        name: the result's key in `analysis.results`, which is the name of the tool's function.
        kind: the class of results that the entry can show.
    """

    name: str
    kind: type = object
    place = Place.DETAILS

    def __init__(self, analysis: Analysis, name: str | None = None) -> None:
        super().__init__(analysis)
        self.name = name or self.name
        self.result = analysis.results[self.name]
        self.words: Any = words_for(self.result)

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return cls.name in analysis.results and isinstance(analysis.results[cls.name], cls.kind)

    @property
    def signed(self) -> bool:
        """Whether what the result calls its effect has a sign, or is a distance."""
        return getattr(self.result, "measure", None) != DISTANCE

    def brief(self) -> list[Section]:
        return self.sections() if self.name in self.analysis.asked else []

    def sections(self) -> list[Section]:
        """A distance is shown under that name, whatever the result calls it."""

        def named(part: Part) -> Part:
            keep = self.signed or isinstance(part, str)
            return part if keep else pd.DataFrame(part).rename(columns={"effect": DISTANCE})

        return [Section(one.title, [*map(named, one.parts)]) for one in self.words.sections()]

    def cautions(self) -> list[str]:
        return self.result.warnings

    def chapters(self) -> list[Chapter]:
        first, *rest = map(self.chapter, self.sections())
        return [dataclasses.replace(first, blocks=[*self.illustration(), *first.blocks]), *rest]

    def illustration(self) -> list[Picture]:
        """The pictures that open its first chapter."""
        return self.pictures()

    def chapter(self, section: Section) -> Chapter:
        *parts, last = section.parts
        if isinstance(last, Assumptions) and self.place is not Place.DETAILS:
            return Chapter(section.title, parts, self.place, claims=str(last))
        return Chapter(section.title, [*parts, last], self.place)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Each of the result's tables: `table` as NAME.csv, and another as NAME_FIELD.csv."""
        names = [field.name for field in dataclasses.fields(self.result)]
        return {
            f"{self.name}_{name}".removesuffix("_table"): self.flat(pd.DataFrame(table))
            for name in names
            if isinstance(table := getattr(self.result, name), pd.DataFrame | pd.Series)
            and len(table)
        }

    def flat(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with its index as columns, and marked if its effect is a distance."""
        marked = not self.signed and "effect" in table
        return flat_table(table.assign(**IS_DISTANCE) if marked else table)

    def inference(self) -> dict[str, Any]:
        return {self.name: self.result.to_dict() | ({} if self.signed else IS_DISTANCE)}
