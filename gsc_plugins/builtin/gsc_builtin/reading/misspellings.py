"""Units that are probably another unit, with a slip in its name."""

from collections import defaultdict

import numpy as np
import pandas as pd

from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.rows import Rows
from gsc_core.errors import listing
from gsc_core.internals import Array, text

SHORTEST = 4  # letters in a name; shorter ones are codes, such as AUS and AUT
FEW = 1 / 5  # of the other unit's periods


def note_misspelled_units(rows: Rows, kept: Array, left_out: LeftOut) -> None:
    """Warn of a name one letter off another's, whose rows fill that one's gaps or are few."""
    if rows.columns.time is None or rows.units.dtype.kind != "O":
        return
    sizes = np.bincount(rows.unit)
    if sizes.min() == sizes.max() or not (groups := _one_letter_apart(rows.units)):
        return
    time, times = pd.factorize(rows.columns.time, use_na_sentinel=False)
    periods = defaultdict(set)
    for cell in pd.unique(rows.unit * len(times) + time).tolist():
        periods[cell // len(times)].add(cell % len(times))
    pairs: dict[str, str] = {}
    for group in groups:
        usual, *others = sorted(group, key=lambda unit: -len(periods[unit]))
        own = periods[usual]
        # Among several such units with rows of their own, as Plant A to Plant F, none is a slip.
        if kept[group].any() and all(
            own.isdisjoint(periods[unit]) or len(periods[unit]) <= FEW * len(own) for unit in others
        ):
            pairs |= {text(rows.units[unit]): text(rows.units[usual]) for unit in others}
    shown = listing((f"{slip!r} and {name!r}" for slip, name in pairs.items()), limit=5)
    note = (
        f"These units are kept apart, but their names differ by one letter, and the first has few "
        f"periods or only those that the second lacks: {shown}. If they are one, spell it one way."
    )
    left_out.add("misspelled", pairs, note)


def _one_letter_apart(units: pd.Index) -> list[list[int]]:
    """Groups of names that are the same once each may lose a letter. Digits must agree."""
    groups = defaultdict(list)
    names = pd.Series([text(unit).casefold() for unit in units]).drop_duplicates()
    for unit, name in names.items():
        letters = [at for at, sign in enumerate(name) if not sign.isdigit()]
        shorter = {name[:at] + name[at + 1 :] for at in letters if len(letters) >= SHORTEST}
        for key in {name, *shorter}:
            groups[key].append(unit)
    return [group for group in groups.values() if len(group) > 1]
