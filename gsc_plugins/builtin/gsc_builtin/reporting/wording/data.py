"""What the table that was read means for a fit."""

from collections.abc import Mapping
from typing import Any

from gsc_core.errors import listing
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.study import Study
from gsc_core.panels.identical_units import describe_identical
from gsc_core.panels.labels import text, unit_name


def data_warnings(fitted: Fitted) -> list[str]:
    return _aggregates(fitted) + identical_warnings([fitted.study])


def identical_warnings(studies: list[Study]) -> list[str]:
    """Identical units matter when two of them are in use. The studies share their panel."""
    panel = studies[0].panel
    if not panel.identical_units:
        return []
    used = {unit for study in studies for unit in study.units.tolist()}
    groups = [[unit for unit in group if unit in used] for group in panel.identical_units]
    if not (groups := [group for group in groups if len(group) > 1]):
        return []
    copied = [
        unit_name(panel.units, study.treated)
        for study in studies
        if any(study.treated in group and set(group) & set(study.donors) for group in groups)
    ]
    harm = (
        f"With its own copy among the donors, {listing(copied, limit=5)} can show no effect."
        if copied
        else "No fit can tell them apart, and as placebos they fit each other exactly."
    )
    return [f"{describe_identical(panel.units, groups)} {harm} Check the data for a slip."]


def _aggregates(fitted: Fitted) -> list[str]:
    groups = set(fitted.study.panel.source.get("groups", ()))
    weights = fitted.weights.sort_values(ascending=False, key=abs).round(3)
    used = [f"{text(unit)} ({w:.3f})" for unit, w in weights.items() if w and text(unit) in groups]
    if not used:
        return []
    return [
        f"The synthetic {fitted.name} draws on regions, groups or totals: "
        f"{listing(used, limit=5)}. One that takes in {fitted.name} shares its treatment, and "
        "hides the effect. Leave them out with aggregates='drop' (--aggregates drop)."
    ]


def without_long_lists(note: str, source: Mapping[str, Any]) -> str:
    """A warning from reading, to be shown again: its long list of names becomes their number."""
    for names in [*source.values(), *source.get("left_out", {}).values()]:
        if isinstance(names, list) and len(names) > 10:
            note = note.replace(listing(names), f"{len(names):,} in all")
    return note
