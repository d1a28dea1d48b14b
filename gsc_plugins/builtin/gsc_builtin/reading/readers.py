"""Finding the reader for a file, among the plugins of the group `gsc.readers`."""

import codecs
import contextlib
import functools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from gsc_builtin.reading.file import File, Source
from gsc_builtin.reading.frames import as_frame
from gsc_core.errors import DataError, GSCError, PluginError, located
from gsc_core.hooks import ReaderHooks
from gsc_core.registry import READERS

# The formats of gsc-plugin-formats, by their suffixes and their first bytes.
_ELSEWHERE = {
    "R": ((".rda", ".rdata", ".rds"), (b"RDX2\n", b"RDX3\n", b"X\n\0\0\0")),
    "SPSS": ((".sav", ".zsav", ".por"), (b"$FL2", b"$FL3")),
    "SAS": ((".sas7bdat", ".xpt"), (bytes(12) + b"\xc2\xea\x81\x60", b"HEADER RECORD*******LIB")),
}
# Formats that no reader of ours takes, by how they begin.
_UNREAD = {
    "PC-Axis": rb'(CHARSET|AXIS-VERSION|CODEPAGE|MATRIX)=".*";',
    "JSON": rb'(\[\s*)?\{\s*"[^"\n]*"\s*:',
    "XML or HTML": rb"(?i:<\?xml|<!doctype|<html)",
    "PDF": rb"%PDF-",
    "Feather": rb"ARROW1|FEA1",
    "SQLite": rb"SQLite format 3",
}
LAST = "text"  # any file could be text, so this reader gets what no other claims


@contextlib.contextmanager
def reading(file: File) -> Iterator[None]:
    """Each library has its own errors for a damaged file."""
    try:
        yield
    except (GSCError, Warning, MemoryError):
        raise
    except Exception as error:
        raise DataError(f"The file {file.name!r} cannot be read: {error}") from error


def claim(file: File) -> tuple[str | None, list[str]]:
    """The reader that knows the file, if any, and what is wrong with those that cannot say."""
    claims, broken = {}, []
    for name, entry in {entry.name: entry for entry in READERS.known()}.items():
        try:
            if name != LAST and hooks_of(name).recognize(file=file):
                claims[name] = entry.distribution
        except PluginError as error:
            broken.append(str(error))
        except Exception as error:
            broken.append(f"{READERS.title(name)} failed: {located(error)}.")
    # A plugin may take a format over from the core, but not from another plugin.
    others = sorted(name for name, owner in claims.items() if owner != "gsc-core")
    if len(others) > 1:
        rivals = " and ".join(f"{name!r} ({claims[name]})" for name in others)
        raise PluginError(f"The readers {rivals} claim {file.name!r}. Uninstall all but one.")
    return next(iter([*others, *claims]), None), broken


def read_file(file: File) -> Source:
    name, broken = claim(file)
    try:
        with reading(file):
            read_table = hooks_of(name or _as_text(file)).read_table
            table = read_table(file=file)
    except DataError as error:
        if name is None and broken:
            raise DataError(" ".join([str(error), *broken])) from error
        raise
    ignores = getattr(read_table.get_hookimpls()[0].plugin, "ignores", ())
    ignored = frozenset(one for one in ignores if getattr(file, one, None) is not None)
    if isinstance(table, Source):
        return replace(table, ignored=ignored)
    if not isinstance(table, pd.DataFrame):
        raise PluginError(
            f"{READERS.title(name or LAST)} must return a pandas frame, not {type(table)}."
        )
    return Source(as_frame(table).set_axis(pd.RangeIndex(1, len(table) + 1)), ignored=ignored)


def _as_text(file: File) -> str:
    for kind, (suffixes, starts) in _ELSEWHERE.items():
        if file.suffix in suffixes or file.head.startswith(starts):
            raise DataError(
                f"The file {file.name!r} is in {kind}'s format, which the plugin "
                "gsc-plugin-formats reads. In a clone of gsc, run "
                "`pip install . ./gsc_plugins/formats`."
            )
    for kind, start in _UNREAD.items():
        if re.match(start, file.head.removeprefix(codecs.BOM_UTF8).lstrip()):
            raise DataError(
                f"The file {file.name!r} is in the format {kind}, which is not read. Download or "
                "save the table as CSV or Excel."
            )
    return LAST


def hooks_of(name: str, plugin: object = None) -> Any:
    """The hooks of a plugin, by default the one installed under this name."""
    if plugin is None and (point := READERS.find(name).point):
        return _installed(name, point)
    plugin = READERS.create(name, {})[0] if plugin is None else plugin
    manager = READERS.manage(name, plugin, ReaderHooks)
    if len(manager.get_hookcallers(plugin) or ()) < 2:
        raise PluginError(
            f"{READERS.title(name)} is incomplete: mark recognize and read_table with "
            "@gsc.hookimpl."
        )
    return manager.hook


@functools.cache
def _installed(name: str, point: Any) -> Any:
    """Every reader is asked about every file, so each entry point is set up only once."""
    return hooks_of(name, READERS.create(name, {})[0])
