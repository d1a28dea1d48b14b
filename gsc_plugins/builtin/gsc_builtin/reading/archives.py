"""Packed files: zip, gz, bz2 and xz, and the limit on what they may expand to."""

import bz2
import fnmatch
import gzip
import io
import lzma
import re
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from gsc_builtin.reading.file import File, Source
from gsc_builtin.reading.readers import claim, read_file, reading
from gsc_builtin.reading.wide import named_like
from gsc_core.errors import DataError, argument, listing, suggest
from gsc_core.internals import listening

RATIO = 250  # tables pack to a tenth or a hundredth; a file made to exhaust memory, to a thousandth
FREE = 10**8  # bytes that any file may expand to
_BOOKS = (".xlsx", ".xlsm", ".xls", ".rda", ".rdata", ".rds")  # files with sheets of their own
_ABOUT = re.compile("meta-?data|readme|codebook|footnote", re.IGNORECASE)  # members about the data
_STREAMS: dict[str, tuple[bytes, Any]] = {
    ".gz": (rb"\x1f\x8b\x08", gzip.open),
    ".bz2": (rb"BZh\d1AY&SY", bz2.open),
    ".xz": (rb"\xfd7zXZ\x00", lzma.open),
}


def tables_in(file: File) -> dict[str, Source]:
    """The file's table, or those of a zip's members that `sheet` names with a pattern."""
    with reading(file):
        file, is_archive = _opened(file, file)
        if not is_archive:
            return {"": read_file(file)}
        with file.open() as stream, zipfile.ZipFile(stream) as archive:
            return _members(file, archive)


def _opened(file: File, outer: File) -> tuple[File, bool]:
    """The file unpacked, and whether it is a zip of other files. A workbook is a zip too."""
    file = unpacked(file, outer)
    with file.open() as stream:
        if not (file.head.startswith(b"PK") and zipfile.is_zipfile(stream)):
            return file, False
        if claim(file)[0] is None:
            return file, True
        _check(outer, sum(one.file_size for one in zipfile.ZipFile(stream).infolist()))
    return file, False


def _check(file: File, size: int) -> None:
    most = max(file.max_gb, 2.0)
    if size > 1e9 * most:
        raise DataError(
            f"The file {file.name!r} expands past the limit of {most:g} GB. If that is meant, "
            f"raise {argument(max_gb=...)}."
        )
    if size > max(FREE, RATIO * file.size):
        raise DataError(
            f"The file {file.name!r} expands past the limit of {RATIO} times its size, and "
            f"{FREE / 1e6:g} MB. If that is meant, unpack it yourself, or save it as CSV."
        )


def unpacked(file: File, outer: File) -> File:
    """These formats do not state their size, so it is checked as it grows."""
    for suffix, (start, opener) in _STREAMS.items():
        if file.suffix == suffix or re.match(start, file.head):
            content = io.BytesIO()
            with file.open() as packed, opener(packed) as stream:
                while block := stream.read(2**20):
                    content.write(block)
                    _check(outer, content.tell())
            name = file.name[: -len(suffix)] if file.suffix == suffix else file.name
            return replace(file, name=name, content=content.getvalue())
    return file


def _members(file: File, archive: zipfile.ZipFile) -> dict[str, Source]:
    members = {
        one.filename: one
        for one in archive.infolist()
        if not one.is_dir() and not re.search(r"(^|/)(\.[^./]|__MACOSX/)", one.filename)
    }
    if not members:
        raise DataError(f"The zip {file.name!r} is empty.")
    named = [name for name in members if _is_called(name, file.sheet)]
    books = [name for name in members if file.sheet is None or name.lower().endswith(_BOOKS)]
    if not (names := named or books):
        hint = suggest(str(file.sheet), members)
        raise DataError(f"There is no member {file.sheet!r} in {file.name!r}. {hint}")
    _check(file, sum(members[name].file_size for name in names))

    def table(name: str) -> Source:
        with archive.open(members[name]) as stream:
            content = stream.read(members[name].file_size)  # no more than the size just checked
        sheet = None if named else file.sheet
        member = replace(file, name=f"{file.name}/{name}", content=content, sheet=sheet)
        with reading(member):
            member, is_archive = _opened(member, file)
        if is_archive:
            raise DataError(f"{member.name!r} is a zip inside a zip. Unpack the outer one.")
        return read_file(member)

    if named and "*" in file.sheet:
        return {name: table(name) for name in sorted(named)}
    return {"": table(names[0]) if len(names) == 1 else _choose(file, names, table)}


def _is_called(name: str, sheet: Any) -> bool:
    if not isinstance(sheet, str):
        return False
    names, pattern = (name, PurePosixPath(name).name), sheet.replace("[", "[[]")
    if "*" in sheet:
        return bool(named_like(names, sheet))
    return any(fnmatch.fnmatchcase(one, pattern) for one in names)


def _choose(file: File, names: list[str], table: Callable[[str], Source]) -> Source:
    """The one member that has the most of the wanted columns."""
    read, failed = {}, {}
    for name in names:
        try:
            with listening() as heard:
                read[name] = table(name), heard
        except DataError as error:
            failed[name] = error
    columns = {name: list(source.frame.columns) for name, (source, _) in read.items()}
    scores = {name: file.matches(one) for name, one in columns.items()}
    top = max(scores.values(), default=0)
    best = [name for name in columns if scores[name] == top]
    if "value" not in file.wanted.values():  # a wide table, beside a list of the same units
        best = [name for name in best if re.search(r"\d\d", str(columns[name]))] or best
    best = [name for name in best if not _ABOUT.search(PurePosixPath(name).name)] or best
    # A member that cannot be read may be the one that is meant, if it is of the same kind.
    kinds = {PurePosixPath(name).suffix for name in best}
    whole = bool(best) and top >= len(file.wanted)
    doubts = {k: v for k, v in failed.items() if not whole or PurePosixPath(k).suffix in kinds}
    if len(best) == 1 and not doubts:
        source, heard = read[best[0]]
        for message, category in heard:
            warnings.warn(message, category, stacklevel=2)
        return source
    rivals = [*best, *doubts]
    pattern = f"*{PurePosixPath(rivals[0]).suffix}"
    raise DataError(
        f"The table in {file.name!r} could be {listing(rivals)}. Choose one, as in "
        f"{argument(sheet=rivals[0])}, or read several at once, as in {argument(sheet=pattern)}."
        + "".join(f" In {name}: {error}" for name, error in list(doubts.items())[:1])
    )
