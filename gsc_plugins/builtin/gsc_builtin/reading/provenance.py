"""How each panel was read, so that a study file can say it."""

import os
import weakref
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gsc_builtin.reading.sources import paths_in
from gsc_core.internals import Panel, Space


@dataclass(frozen=True)
class Provenance:
    """A call of `read_panel`.

    Attributes:
        sources: the paths and patterns, made absolute; none for a table in memory.
        space: as it was given, before the data decided any of its options.
        settings: the arguments that are not at their defaults.
        stamps: each file's size and time of change when it was read.
    """

    sources: list[str]
    space: Space
    settings: Mapping[str, Any]
    stamps: Mapping[Path, tuple[int, int]]

    def changed(self) -> list[Path]:
        return [path for path, stamp in self.stamps.items() if _stamp(path) != stamp]


# Kept beside the panels, so that a panel made from another inherits nothing that is untrue of it.
READ: weakref.WeakKeyDictionary[Panel, Provenance] = weakref.WeakKeyDictionary()


def remember(panel: Panel, source: Any, space: Space, settings: Mapping[str, Any]) -> None:
    given = list(source) if isinstance(source, list | tuple) else [source]
    on_disk = all(isinstance(one, str | os.PathLike) for one in given)
    sources = [str(Path(one).expanduser().absolute()) for one in given] if on_disk else []
    stamps = {path: _stamp(path) for path in (paths_in(sources) if sources else ())}
    READ[panel] = Provenance(sources, space, settings, stamps)


def _stamp(path: Path) -> tuple[int, int]:
    try:
        status = path.stat()
    except OSError:
        return 0, 0
    return status.st_size, status.st_mtime_ns
