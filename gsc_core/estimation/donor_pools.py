"""Who is treated when, and who may serve as whose donor in which periods."""

import re
import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gsc_core.errors import DataError, GSCWarning, argument, listing
from gsc_core.estimation.refits import named
from gsc_core.geometry.stacks import Array
from gsc_core.panels.data import PanelData
from gsc_core.panels.labels import find_unit, natural, several, text
from gsc_core.panels.periods import find_period

NOT_YET = "not-yet-treated"


class Comparison(NamedTuple):
    """Units with one start, and the donors that serve them from `since` until before `stop`."""

    units: list[int]
    start: int
    donors: Array
    since: int
    stop: int


def find_start(panel: PanelData, start: Any) -> int:
    # A year among years needs no calendar, which takes longer to work out than a small fit.
    plain = panel.times.dtype.kind == "i" and isinstance(start, int) and start in panel.times
    first = find_period(panel.times if plain else panel.timeline, start, "start")
    if first < 2:
        raise DataError(
            f"A start in {text(start)} leaves {first} pre-treatment period{'s' * (first != 1)} "
            f"(the panel begins in {text(panel.times[0])}), and at least two are needed."
        )
    return first


def find_starts(panel: PanelData, starts: Mapping[Any, Any]) -> dict[int, int]:
    """Each treated unit's start, as positions, by start and then by name.

    One from the treatment column may be too early to fit on. Its unit is left out later, by name.
    """
    if not starts:
        column = argument(treatment="COLUMN")
        raise DataError(f"No unit is treated. Give starts, or read the panel with {column}.")
    treated: dict[int, int] = {}
    places: dict[str, int] = {}
    recorded = _recorded(panel)
    for label, start in starts.items():
        unit = panel.unit_position(label)
        if unit in recorded and text(panel.times[recorded[unit]]) == text(start):
            treated[unit] = recorded[unit]
            continue
        if repr(start) not in places:
            places[repr(start)] = _start_of(panel, label, start)
        treated[unit] = places[repr(start)]
    if len(treated) < len(starts):
        raise DataError(f"starts names a unit twice: {listing(starts)}.")
    return dict(sorted(treated.items(), key=lambda one: (one[1], natural(panel.units[one[0]]))))


def _start_of(panel: PanelData, label: Any, start: Any) -> int:
    try:
        return find_start(panel, start)
    except DataError as error:
        raise DataError(
            f"For {text(label)}: {error} To go on without {text(label)}, leave it out of the "
            f"panel with {argument(exclude=text(label))}."
        ) from error


def comparisons(
    panel: PanelData, treated: dict[int, int], donors: Any, anticipation: int
) -> list[Comparison]:
    """In the order of `treated`. A unit's pool is drawn up anew whenever a donor leaves it."""
    recorded = _recorded(panel)
    _check_starts(panel, treated, recorded, anticipation)
    # Each unit's first period that may feel a treatment.
    leaves = np.full(len(panel.units), len(panel.times))
    for unit, start in (recorded | treated).items():
        leaves[unit] = start - anticipation
    pools = _pools(panel, treated, donors, {*recorded, *treated})
    cohorts: dict[tuple[int, bytes], list[int]] = {}
    for unit, start in treated.items():
        cohorts.setdefault((start, pools[unit].tobytes()), []).append(unit)
    found = [
        one
        for (start, _), units in cohorts.items()
        for one in _as_donors_leave(units, start, pools[units[0]], leaves)
    ]
    _require_donors(panel, treated, found)
    return found


def _as_donors_leave(
    units: list[int], start: int, pool: Array, leaves: Array
) -> Iterator[Comparison]:
    since = start
    while len(pool := pool[leaves[pool] > since]):
        stop = int(leaves[pool].min())
        yield Comparison(units, start, pool, since, stop)
        since = stop


def _recorded(panel: PanelData) -> dict[int, int]:
    """The starts in the panel's treatment column."""
    places = {start: find_period(panel.times, start) for start in set(panel.starts.values())}
    return {find_unit(panel.units, unit): places[start] for unit, start in panel.starts.items()}


def _check_starts(
    panel: PanelData, treated: dict[int, int], recorded: dict[int, int], anticipation: int
) -> None:
    for unit, start in treated.items():
        if start - anticipation < 2 and recorded.get(unit) != start:
            raise DataError(
                f"An anticipation of {anticipation} leaves fewer than two of the {start} periods "
                f"before {text(panel.times[start])} to fit {text(panel.units[unit])} on. Choose "
                f"{start - 2} or less."
            )
        if recorded.get(unit, start) < start - anticipation:
            raise DataError(
                f"The treatment column has {text(panel.units[unit])} treated from "
                f"{text(panel.times[recorded[unit]])}, before the start "
                f"{text(panel.times[start])}. Start no later, or read the panel without that "
                "column."
            )


def _pools(
    panel: PanelData, treated: dict[int, int], donors: Any, ever: set[int]
) -> dict[int, Array]:
    """Each treated unit's donors, whether or not they are still untreated at its start."""
    if not isinstance(donors, Mapping):
        return dict.fromkeys(treated, _pool(panel, treated, donors, ever))
    given = {panel.unit_position(label): pool for label, pool in donors.items()}
    if len(given) < len(donors):
        raise DataError(f"donors has two pools for one unit: {listing(donors)}.")
    if odd := [unit for unit in given if unit not in treated]:
        raise DataError(
            f"donors has pools for units that are not treated: {_names(panel, odd)}. Leave those "
            "out."
        )
    if odd := [unit for unit in treated if unit not in given]:
        raise DataError(
            f"donors has no pool for {_names(panel, odd)}. Give one for every treated unit."
        )
    pools = {}
    for unit, pool in given.items():
        with named(f"For {text(panel.units[unit])}"):
            pools[unit] = _pool(panel, [unit], pool, ever)
    return pools


def _pool(panel: PanelData, served: Collection[int], donors: Any, ever: set[int]) -> Array:
    """The donors of the treated units `served`. The units in `ever` are treated at some time."""
    everyone, labels = np.arange(len(panel.units)), several(donors)
    word = labels[0] if len(labels) == 1 and isinstance(labels[0], str) else ""
    if word == NOT_YET:
        return everyone
    if word and re.fullmatch("not.?yet.*", word, re.IGNORECASE) and word not in panel.units:
        raise DataError(f"There is no unit {word!r}. Did you mean {argument(donors=NOT_YET)}?")
    if donors is None:
        pool = np.delete(everyone, list(ever))
    else:
        pool = np.array([panel.unit_position(label) for label in labels], dtype=int)
        _check_listed(panel, served, pool, ever)
    if not len(pool):
        remedy = "At least one untreated unit is needed."
        if donors is None and len(served) > 1:
            remedy = (
                "Every unit is treated at some time, so use those that are not yet treated: "
                f"{argument(donors=NOT_YET)}."
            )
        raise DataError(f"The donor pool for {_names(panel, list(served))} is empty. {remedy}")
    return pool


def _check_listed(panel: PanelData, served: Collection[int], pool: Array, ever: set[int]) -> None:
    if len(served) == 1 and (unit := next(iter(served))) in pool:
        raise DataError(f"The treated unit {text(panel.units[unit])} cannot be a donor.")
    if both := [unit for unit in pool.tolist() if unit in ever]:
        raise DataError(
            f"Donors must never be treated, but these are: {_names(panel, both)}. Leave them "
            f"out, or end the panel before their starts with {argument(until=...)}."
        )
    if repeated := np.flatnonzero(np.bincount(pool) > 1).tolist():
        raise DataError(f"These donors are listed twice: {_names(panel, repeated)}.")


def _require_donors(panel: PanelData, treated: dict[int, int], found: list[Comparison]) -> None:
    """Say which treated periods have no untreated unit left to be compared with."""
    if not found:
        raise DataError(
            f"No unit is still untreated in {text(panel.times[min(treated.values())])}, the first "
            "start, so there are no donors. Add units that are treated later, or never. "
            "Periods of anticipation count as treated."
        )
    stops = {unit: one.stop for one in found for unit in one.units}
    if (end := min(stops.values())) == len(panel.times):
        return
    late = _names(panel, [unit for unit in treated if unit not in stops])
    warnings.warn(
        f"From {text(panel.times[end])} no unit is left to be a donor, so effects are estimated "
        f"up to {text(panel.times[end - 1])} only."
        + f" These units serve as donors, and get no estimate: {late}."
        * bool(late),
        GSCWarning,
        stacklevel=5,
    )


def _names(panel: PanelData, units: Sequence[int]) -> str:
    return listing([text(panel.units[unit]) for unit in units])
