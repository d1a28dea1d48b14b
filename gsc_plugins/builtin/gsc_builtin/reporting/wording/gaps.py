"""What was filled and who was left out, in small tables."""

import pandas as pd

from gsc_builtin.reporting.display import Section
from gsc_core.errors import listing
from gsc_core.internals import Design, filled_cells, left_out, text


def gap_sections(design: Design) -> list[Section]:
    sections = []
    if len(cells := filled_cells(design)):
        words = (
            "A donor's missing cell is its own synthetic control from the other donors, moved by "
            "its gap from that control in the nearest observed periods. No filled cell is scored "
            "or shown as an observation. weight is the donor's mean weight in its filled periods."
        )
        sections.append(Section("Filled cells", [words, _by_donor(design, cells)]))
    if len(units := left_out(design)):
        words = (
            "A unit needs two observed periods before the start, and one under treatment. A donor "
            "needs them among those of the unit that it serves."
        )
        sections.append(Section("Units left out", [words, _by_reason(units)]))
    return sections


def _by_donor(design: Design, cells: pd.DataFrame) -> pd.DataFrame:
    """Those on which most rests come first."""
    times, groups = design.schedule.panel.times, cells.groupby("unit", sort=False, observed=True)
    table = pd.DataFrame(
        {
            "cells": groups.size(),
            "periods": {unit: runs(times, pd.Index(own["period"])) for unit, own in groups},
            "weight": groups["weight"].mean(),
        }
    )
    order = groups["weight"].sum().sort_values(ascending=False, kind="stable").index
    return table.loc[order].dropna(axis=1).rename_axis("donor")


def runs(times: pd.Index, periods: pd.Index) -> str:
    """Such as "1960 to 1974, 1981"."""
    places = pd.Series(times.get_indexer(periods))
    found = [times[run.iloc[[0, -1]].unique()] for _, run in places.groupby(places - places.index)]
    return listing((" to ".join(map(text, ends)) for ends in found), limit=3)


def _by_reason(units: pd.DataFrame) -> pd.DataFrame:
    rows = [
        (unit, "altogether" if role == "treated" else _as_donor(own["treated"]), reason)
        for (unit, role, reason), own in units.groupby(
            ["unit", "role", "reason"], sort=False, observed=True
        )
    ]
    return pd.DataFrame(rows, columns=["unit", "left out", "it has"]).set_index("unit")


def _as_donor(treated: pd.Series) -> str:
    return f"as a donor for {listing(map(text, treated), limit=2)}"
