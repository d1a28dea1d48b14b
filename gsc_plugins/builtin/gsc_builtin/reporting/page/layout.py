"""The outline as a page, in the order of a paper's results: finding, effect, weights, evidence."""

from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import abridged
from gsc_builtin.reporting.entries import control_of, outline
from gsc_builtin.reporting.entries.entry import PAGE_ROWS, Chapter, Picture, Place
from gsc_builtin.reporting.finding import cautions, finding
from gsc_builtin.reporting.record import settings
from gsc_builtin.reporting.wording.words import care


class Page(NamedTuple):
    """`figure` stands under the finding, and `details` fold away."""

    title: str
    finding: str
    cautions: list[str]
    figure: Picture
    chapters: list[Chapter]
    details: list[Chapter]


def layout(analysis: Analysis) -> Page:
    entries = outline(analysis)
    figure = next(one for entry in entries for one in entry.pictures() if one.leads)
    chapters = [_without(figure, one) for entry in entries for one in entry.chapters()]
    main, evidence, folded = ([one for one in chapters if one.place is place] for place in Place)
    visible, repeating = [*main, *evidence], settings(analysis)
    claims = [f"{one.title}. {one.claims}" for one in visible if one.claims]
    details = [
        Chapter("What the intervals test and assume", claims),
        *(Chapter(f"{one.title}: every row", [*filter(_long, one.blocks)]) for one in visible),
        *folded,
        Chapter(repeating.title, repeating.parts),
    ]
    # A warning that stands beside its own result need not stand beside the finding.
    told = [block for one in visible for block in one.blocks if isinstance(block, str)]
    return Page(
        control_of(analysis).title(),
        finding(analysis),
        [one for one in cautions(analysis) if care([one])[0] not in told],
        figure,
        _filled([*map(_cut_short, main), Chapter("Evidence", [*map(_cut_short, evidence)])]),
        _filled(details),
    )


def _without(figure: Picture, chapter: Chapter) -> Chapter:
    blocks = [
        block
        for block in chapter.blocks
        if not (isinstance(block, Picture) and block.name == figure.name)
    ]
    return replace(chapter, blocks=blocks)


def _long(block: object) -> bool:
    return isinstance(block, pd.DataFrame) and len(block) > PAGE_ROWS


def _cut_short(chapter: Chapter) -> Chapter:
    def short(table: pd.DataFrame) -> pd.DataFrame:
        return abridged(table, PAGE_ROWS - 8, last=4) if chapter.short is None else chapter.short

    return replace(chapter, blocks=[short(one) if _long(one) else one for one in chapter.blocks])


def _filled(chapters: list[Chapter]) -> list[Chapter]:
    return [one for one in chapters if one.blocks]
