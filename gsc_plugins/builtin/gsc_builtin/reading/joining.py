"""The tables of several files, one under another."""

import itertools
import re
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading.file import Source
from gsc_builtin.reading.header import LEFT_OUT, fold
from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.wide import periods_in
from gsc_core.errors import DataError, argument, listing

FILE = "file"  # the column that says which file a row came from


def joined(
    parts: dict[Path, Source], wanted: Mapping[Any, str], settings: Mapping[str, Any]
) -> Source:
    """Columns are matched by name, and one more has the file's name."""
    seps = {part.sep for part in parts.values()} - {None}
    if ";" in seps and len(seps) > 1 and settings["decimal"] is None:
        raise DataError(
            "Only some of the files are separated by semicolons, so their decimal marks may "
            f"differ. If they are the same, give {argument(decimal=...)}; otherwise "
            f"save the files alike."
        )
    columns = {path: {*map(fold, part.frame.columns)} for path, part in parts.items()}
    for name in wanted:
        lacking = [repr(str(path)) for path, names in columns.items() if fold(name) not in names]
        if 0 < len(lacking) < len(parts):
            raise DataError(
                f"The column {name!r} is not in {listing(lacking)}, though it is in the other "
                "files. Name it alike in all, or leave those out."
            )
    # A wide table would take one more column for values.
    is_unit = settings["unit"] is None and settings["wide"] != "unit"
    added = is_unit or not settings["wide"] or FILE in map(fold, wanted)
    added &= not any(FILE in names for names in columns.values())
    names, numbers = _names(list(parts)), [part.frame.index for part in parts.values()]
    shown = [
        path.name if one == _stem(path) else one for path, one in zip(parts, names, strict=True)
    ]
    rows = [index.astype(str) + f" of {one}" for index, one in zip(numbers, shown, strict=True)]
    index, codes = rows[0].append(rows[1:]), np.repeat(range(len(rows)), [*map(len, rows)])
    if settings["time"] is not None and fold(settings["time"]) == FILE:
        names = periods_in(names, settings["date_format"])

    def stacked(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
        frame = pd.concat(_alike(list(frames)), ignore_index=True).set_axis(index)
        files = pd.Series(pd.Categorical.from_codes(codes, names), index, name=FILE)
        return pd.concat([frame, files], axis=1) if added else frame

    frame = stacked(part.frame for part in parts.values())
    frame.attrs = {LEFT_OUT: _left_out(parts)}
    words, narrow = {part.row for part in parts.values()}, any(p.widen for p in parts.values())
    return Source(
        frame,
        words.pop() if len(words) == 1 else "row",
        seps.pop() if len(seps) == 1 else None,
        unit=FILE if added else None,
        widen=(lambda: stacked(part.whole for part in parts.values())) if narrow else None,
    )


def _left_out(parts: dict[Path, Source]) -> LeftOut:
    """What was left out around each table, of which the user has been warned already."""
    merged = LeftOut()
    for path, part in parts.items():
        left_out = part.frame.attrs.get(LEFT_OUT) or LeftOut()
        merged.notes += [f"In {str(path)!r}: {note}" for note in left_out.notes]
        for kind, what in left_out.facts.items():
            merged.facts.setdefault(kind, []).extend(what)
    return merged


def _alike(frames: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Each column under the first file's spelling of its name."""
    if all(frame.columns.equals(frames[0].columns) for frame in frames):
        return frames
    spellings: dict[str, Any] = {}
    alike = []
    for frame in frames:
        names = pd.Index([spellings.setdefault(fold(name), name) for name in frame.columns])
        if repeated := [name for name in names[names.duplicated()] if name != ""]:
            raise DataError(
                f"The files' columns differ, and one has two named {repeated[0]!r}. Rename one."
            )
        alike.append(frame.set_axis(names, axis=1).loc[:, ~names.duplicated()])
    return alike


def _stem(path: PurePath) -> str:
    return PurePath(re.sub(r"(?i)\.(gz|bz2|xz|zip)$", "", path.name)).stem


def _names(paths: list[Path]) -> list[str]:
    """Each file's name without its suffix, or as much of its path as tells it from the others."""
    stems = [_stem(path) for path in paths]
    if len(set(stems)) == len(paths):
        return stems
    whole = [path.absolute() for path in paths]
    levels = zip(*(path.parent.parts for path in whole), strict=False)
    shared = len([*itertools.takewhile(lambda names: len(set(names)) == 1, levels)])
    folders = [type(path)(*path.parent.parts[shared:]).as_posix() for path in whole]
    if len(set(stems)) == 1 and len(set(folders)) == len(paths):
        return folders
    return [type(path)(*path.parts[shared:]).as_posix() for path in whole]
