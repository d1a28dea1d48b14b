"""What the table that was read means for a fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from gsc_core.errors import listing
from gsc_core.internals import Fitted, cell_sizes


def describe_sizes(fits: Sequence[Fitted], who: str) -> list[str]:
    """How many records lie behind the cells of these treated units, and behind their donors'."""
    tables = [sizes for fitted in fits if (sizes := cell_sizes(fitted)) is not None]
    if not tables:
        return []
    own, donors = (pd.concat(one[side] for one in tables) for side in ("treated", "donors"))
    least, most = (f"{size:,.0f}" for size in (own.min(), own.max()))
    weighted = "weight" in fits[0].study.panel.source
    return [
        f"A cell of {who} rests on {least if least == most else f'{least} to {most}'} records, and "
        f"a donor's typically on {donors.median():,.0f}."
        + " These are effective numbers, which allow for the survey weights."
        * weighted
    ]


def without_long_lists(note: str, source: Mapping[str, Any]) -> str:
    """A warning from reading, to be shown again: its long list of names becomes their number."""
    for names in [*source.values(), *source.get("left_out", {}).values()]:
        if isinstance(names, list) and len(names) > 10:
            note = note.replace(listing(names), f"{len(names):,} in all")
    return note
