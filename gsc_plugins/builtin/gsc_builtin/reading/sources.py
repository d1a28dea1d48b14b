"""A frame, a file or several files, as one table."""

import glob
import os
import re
import warnings
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from gsc_builtin.reading.archives import tables_in
from gsc_builtin.reading.cluster.kinds import is_dask, record_kinds
from gsc_builtin.reading.file import File, Source
from gsc_builtin.reading.frames import as_frame
from gsc_builtin.reading.joining import joined
from gsc_core.errors import DataError, argument, listing, suggest
from gsc_core.internals import listening


def load(source: Any, wanted: Mapping[Any, str], settings: Mapping[str, Any]) -> Source:
    """`wanted` gives the part that each named column plays, such as "unit"."""
    given = list(source) if isinstance(source, list | tuple) else [source]
    if not all(isinstance(one, str | os.PathLike) for one in given):
        of_files = {name for name in ("encoding", "sep", "sheet") if settings[name] is not None}
        _refuse_ignored(of_files, "a table that is in memory")
        return record_kinds(source, settings) if is_dask(source) else Source(as_frame(source))
    paths = paths_in(given)
    alone = paths == [Path(one).expanduser() for one in given[:1]]
    options = {name: settings[name] for name in ("encoding", "sep", "decimal", "sheet", "max_gb")}
    options |= {"where": list(settings["where"] or ()), "long": not settings["wide"]}
    parts: dict[Path, Source] = {}
    for path in paths:
        file = File(str(path), path if path.is_file() else path.read_bytes(), wanted, **options)
        found = tables_in(file) if alone else _naming(file)
        parts |= {path / member: table for member, table in found.items()}
    ignored = frozenset.intersection(*(part.ignored for part in parts.values()))
    _refuse_ignored(ignored, f"the format of {paths[0].name!r}")
    table = parts[paths[0]] if alone and paths[0] in parts else joined(parts, wanted, settings)
    origin: dict[str, Any] = {"file": ", ".join(map(os.fspath, given))}
    return replace(table, origin=origin if alone else origin | {"files": list(map(str, paths))})


def _refuse_ignored(names: Collection[str], table: str) -> None:
    if names:
        raise DataError(f"{argument(**{min(names): ...})} does nothing for {table}. Leave it out.")


def paths_in(given: list[Any]) -> list[Path]:
    """The files that these paths and patterns stand for."""
    paths = []
    for path in (Path(one).expanduser() for one in given):
        if "*" in str(path) and not path.exists():
            found = sorted(
                filter(Path.is_file, map(Path, glob.glob(_pattern(path), recursive=True)))
            )
            if not found:
                raise DataError(f"No file matches {str(path)!r}.")
            paths += found
        elif not path.exists() or path.is_dir():
            raise DataError(f"There is no file {str(path)!r}. {_hint(path)}".strip())
        else:
            paths.append(path)
    if not paths:
        raise DataError("The list of files is empty.")
    real = pd.Index([path.resolve() for path in paths])
    if real.has_duplicates:
        raise DataError(f"{listing(real[real.duplicated()])} would be read twice. Give it once.")
    return paths


def _pattern(path: Path) -> str:
    """Only * is special, and the file's name may be in either case, on every system."""
    escaped = Path(re.sub(r"[?[]", r"[\g<0>]", str(path)))
    name = re.sub("[A-Za-z]", lambda one: f"[{one[0]}{one[0].swapcase()}]", escaped.name)
    return str(escaped.parent / name if "*" in name else escaped)


def _hint(path: Path) -> str:
    if path.is_dir():
        return f"To read the files in that folder, give a pattern such as {str(path / '*.csv')!r}."
    near = [one.name for one in path.parent.glob("*.*")] if path.parent.is_dir() else []
    hint = suggest(path.name, near) if near else ""
    return hint * hint.startswith("Did")


def _naming(file: File) -> dict[str, Source]:
    """Among several files, an error or a warning must say which one it is about."""
    try:
        with listening() as heard:
            found = tables_in(file)
    except DataError as error:
        if repr(file.name) in str(error):
            raise
        raise DataError(f"In {file.name!r}: {error}") from error
    for message, category in heard:
        warnings.warn(f"In {file.name!r}: {message}", category, stacklevel=2)
    return found
