"""The frames through which a reader steps: the observed and the synthetic point, by period.

A space that has a picture of one period is drawn by it. Any other gets a table of its parts.
"""

import base64
import gzip
import json
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import counted, figure, html_rows
from gsc_builtin.reporting.outcomes import Outcomes
from gsc_builtin.reporting.page.frames import frames
from gsc_builtin.reporting.plotting import fits
from gsc_builtin.reporting.plotting.painters import View
from gsc_builtin.reporting.wording.change import measure_words
from gsc_builtin.reporting.wording.parts import part_labels

MOST_PARTS = 8


@dataclass(frozen=True)
class Stepper:
    """Each frame has a `period`, its `words`, and an `svg` or a `table`.

    Attributes:
        at: the frame that is shown at first, in print and without scripts.
        kind: the kind of plot in the frames, if any.
        periods: how many there are, with or without a frame.
    """

    frames: list[dict[str, str]]
    at: int
    kind: str | None
    periods: int

    @property
    def packed(self) -> str:
        """Neighbouring frames are much alike, so together they take little more room than a few."""
        return base64.b64encode(gzip.compress(json.dumps(self.frames).encode(), mtime=0)).decode()


def stepper(analysis: Analysis, outcomes: Outcomes) -> Stepper:
    view = fits.view_of(outcomes)
    (kind, shown), words = _shown(analysis, outcomes, view), _words(analysis, outcomes)
    steps = [
        {"period": replace(view, period=view.times[at]).when, "words": words[at], **content}
        for at, content in shown.items()
    ]
    return Stepper(steps, list(shown).index(outcomes.largest), kind, len(view.times))


def _shown(
    analysis: Analysis, outcomes: Outcomes, view: View
) -> tuple[str | None, dict[int, dict[str, str]]]:
    """The first kind of plot that shows one period, and its frames; or else tables."""
    for kind, painter in fits.painters_of(analysis.fit).items():
        if found := frames(painter, view, outcomes.largest):
            return kind, {at: {"svg": svg} for at, svg in found.items()}
    tables = _spelled_out(outcomes) if view.table.empty else _parts(outcomes, view)
    return None, {at: {"table": html_rows(rows)} for at, rows in enumerate(tables)}


def _spelled_out(outcomes: Outcomes) -> list[list[list[str]]]:
    """For points that have no parts."""
    return [
        [["", "point"], ["observed", f"{observed!s:.300}"], ["synthetic", f"{synthetic!s:.300}"]]
        for observed, synthetic in zip(outcomes.observed, outcomes.synthetic, strict=True)
    ]


def _parts(outcomes: Outcomes, view: View) -> list[list[list[str]]]:
    """By period, the rows of a table of the parts that moved most."""
    table = view.table
    names = table.columns[1:-3].tolist()
    parts = table.set_index(names).index if names else pd.Index([view.outcome] * len(table))
    codes, parts = parts.factorize()[0], parts.unique()
    at, values = view.times.get_indexer(table.iloc[:, 0]), table.iloc[:, -3:]
    moved = np.bincount(codes, values["difference"].abs() * (at >= view.start))
    most = np.sort(np.argsort(-moved, kind="stable")[:MOST_PARTS])
    cube = np.zeros((len(view.times), len(parts), 3))
    cube[at, codes] = values
    labels = part_labels(parts[most])
    some = f"the {len(most)} of {len(parts):,} parts that moved most"
    # A number in a curved space, such as an angle, may wrap round, so it has no difference.
    signed = len(parts) > 1 or outcomes.design.first.study.panel.geometry.flat
    like = moved[most].mean() / (len(view.times) - view.start) * signed
    head = [some if len(most) < len(parts) else labels.name, *values.columns[: 2 + signed]]

    def row(label: str, sides: list[float]) -> list[str]:
        return [label, *(figure(side, like=like) for side in sides)]

    return [[head, *map(row, labels, one)] for one in cube[:, most, : 2 + signed].tolist()]


def _words(analysis: Analysis, outcomes: Outcomes) -> list[str]:
    """For each time, its stage, and the finding's measure."""
    calendar, measure = outcomes.calendar, analysis.measure
    untreated = (
        calendar.periods.get_indexer(outcomes.times) < calendar.start - calendar.anticipation
    )
    paths, what = analysis.paths.reindex(outcomes.times), measure_words(analysis.fitted, measure)
    like = paths["difference"].iloc[outcomes.start :].abs().mean()
    found = []
    for at, (observed, synthetic, _) in enumerate(paths.to_numpy()):
        stage = "Before treatment" if untreated[at] else "Anticipation"
        words = f"{stage if at < outcomes.start else 'Treated'}. "
        if outcomes.pooled:
            words += f"This is the mean of {counted(int(outcomes.units[at]), 'unit')}"
        else:
            words += f"The distance is {figure(outcomes.distances[at])}"
        if analysis.signed and measure.name != "value":
            words += f", and {what} is {'on average ' * outcomes.pooled}"
            words += f"{figure(observed, like=like)} against {figure(synthetic, like=like)}"
        found.append(f"{words}.")
    return found
