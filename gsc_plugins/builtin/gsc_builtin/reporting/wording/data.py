"""What the table that was read means for a fit."""

from collections.abc import Mapping
from typing import Any

from gsc_core.errors import listing


def without_long_lists(note: str, source: Mapping[str, Any]) -> str:
    """A warning from reading, to be shown again: its long list of names becomes their number."""
    for names in [*source.values(), *source.get("left_out", {}).values()]:
        if isinstance(names, list) and len(names) > 10:
            note = note.replace(listing(names), f"{len(names):,} in all")
    return note
