"""Who is treated when, and who may serve as whose donor in which periods."""

import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from gsc_core.errors import DataError, GSCWarning, listing
from gsc_core.estimation.design import check_pool, find_start
from gsc_core.estimation.refits import named
from gsc_core.geometry.stacks import Array
from gsc_core.panels.data import PanelData
from gsc_core.panels.labels import find_unit, natural, several, text
from gsc_core.panels.periods import find_period

NOT_YET = "not-yet-treated"


class Turn(NamedTuple):
    """Units with one start, and the donors that serve them from `since` until before `stop`."""

    units: list[int]
    start: int
    donors: Array
    since: int
    stop: int


def turns(
    panel: PanelData, starts: Mapping[Any, Any], donors: Any, anticipation: int
) -> list[Turn]:
    """By start and then by name. A unit's pool is drawn up anew whenever a donor leaves it."""
    recorded = _recorded(panel)
    treated = _treated(panel, starts, recorded, anticipation)
    # Each unit's first period that may feel a treatment.
    leaves = np.full(len(panel.units), len(panel.times))
    for unit, start in (recorded | treated).items():
        leaves[unit] = start - anticipation
    pools = _pools(panel, treated, donors, {*recorded, *treated})
    cohorts: dict[tuple[int, bytes], list[int]] = {}
    for unit, start in treated.items():
        cohorts.setdefault((start, pools[unit].tobytes()), []).append(unit)
    found = [
        turn
        for (start, _), units in cohorts.items()
        for turn in _turns_of(units, start, pools[units[0]], leaves)
    ]
    _require_donors(panel, treated, found)
    return found


def _turns_of(units: list[int], start: int, pool: Array, leaves: Array) -> Iterator[Turn]:
    since = start
    while len(pool := pool[leaves[pool] > since]):
        stop = int(leaves[pool].min())
        yield Turn(units, start, pool, since, stop)
        since = stop


def _recorded(panel: PanelData) -> dict[int, int]:
    places = {start: find_period(panel.times, start) for start in set(panel.starts.values())}
    return {find_unit(panel.units, unit): places[start] for unit, start in panel.starts.items()}


def _treated(
    panel: PanelData, starts: Mapping[Any, Any], recorded: dict[int, int], anticipation: int
) -> dict[int, int]:
    """Each treated unit's start, in order."""
    if not starts:
        raise DataError("No unit is treated. Give starts, or read the panel with treatment=COLUMN.")
    treated: dict[int, int] = {}
    places: dict[str, int] = {}
    for label, start in starts.items():
        unit = panel.unit_position(label)
        if repr(start) not in places:
            places[repr(start)] = _place(panel, label, start)
        treated[unit] = places[repr(start)]
        if unit in recorded and recorded[unit] < treated[unit] - anticipation:
            raise DataError(
                f"The treatment column has {text(label)} treated from "
                f"{text(panel.times[recorded[unit]])}, before its start {text(start)}. Start no "
                "later, or read the panel without that column."
            )
    if len(treated) < len(starts):
        raise DataError(f"starts names a unit twice: {listing(starts)}.")
    return dict(sorted(treated.items(), key=lambda one: (one[1], natural(panel.units[one[0]]))))


def _place(panel: PanelData, label: Any, start: Any) -> int:
    try:
        return find_start(panel, start)
    except DataError as error:
        raise DataError(
            f"For {text(label)}: {error} To go on without {text(label)}, leave it out of the "
            f"panel with exclude (--exclude {text(label)})."
        ) from error


def _pools(
    panel: PanelData, treated: dict[int, int], donors: Any, ever: set[int]
) -> dict[int, Array]:
    """Each treated unit's donors, whether or not they are still untreated at its start."""
    if not isinstance(donors, Mapping):
        return dict.fromkeys(treated, _pool(panel, donors, ever))
    given = {panel.unit_position(label): pool for label, pool in donors.items()}
    if len(given) < len(donors):
        raise DataError(f"donors has two pools for one unit: {listing(donors)}.")
    if odd := [text(panel.units[unit]) for unit in given if unit not in treated]:
        raise DataError(
            f"donors has pools for units that are not treated: {listing(odd)}. Leave those out."
        )
    if odd := [text(panel.units[unit]) for unit in treated if unit not in given]:
        raise DataError(f"donors has no pool for {listing(odd)}. Give one for every treated unit.")
    pools = {}
    for unit, pool in given.items():
        with named(f"For {text(panel.units[unit])}"):
            pools[unit] = _pool(panel, pool, ever)
    return pools


def _pool(panel: PanelData, donors: Any, ever: set[int]) -> Array:
    everyone, labels = np.arange(len(panel.units)), several(donors)
    word = labels[0] if len(labels) == 1 and isinstance(labels[0], str) else ""
    if word == NOT_YET:
        return everyone
    if re.fullmatch("not.?yet.*", word, re.IGNORECASE) and word not in panel.units:
        raise DataError(f"There is no unit {word!r}. Did you mean donors={NOT_YET!r}?")
    if donors is None:
        if len(ever) == len(everyone):
            raise DataError(
                "Every unit is treated at some time, so the pool of never-treated donors is "
                f"empty. Use those that are not yet treated: donors={NOT_YET!r} "
                f"(--donors {NOT_YET})."
            )
        return np.setdiff1d(everyone, list(ever))
    pool = np.array([panel.unit_position(label) for label in labels], dtype=int)
    if not len(pool):
        raise DataError("The donor pool is empty. At least one untreated unit is needed.")
    check_pool(panel, pool, ever)
    return pool


def _require_donors(panel: PanelData, treated: dict[int, int], found: list[Turn]) -> None:
    """Say which treated periods have no untreated unit left to be compared with."""
    if not found:
        raise DataError(
            f"No unit is still untreated in {text(panel.times[min(treated.values())])}, the first "
            "start, so there are no donors. Add units that are treated later, or never. "
            "Periods of anticipation count as treated."
        )
    stops = {unit: turn.stop for turn in found for unit in turn.units}
    if (end := min(stops.values())) == len(panel.times):
        return
    late = listing([text(panel.units[unit]) for unit in treated if unit not in stops])
    warnings.warn(
        f"From {text(panel.times[end])} no unit is left to be a donor, so effects are estimated "
        f"up to {text(panel.times[end - 1])} only."
        + f" These units serve as donors, and get no estimate: {late}."
        * (len(stops) < len(treated)),
        GSCWarning,
        stacklevel=5,
    )
