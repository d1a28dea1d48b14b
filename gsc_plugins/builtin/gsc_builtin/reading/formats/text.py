"""The reader of text files, which gets whatever no other reader claims."""

import codecs
import contextlib
import importlib.util
import re
from dataclasses import replace

import pandas as pd

from gsc_builtin.reading.file import File, Source, framed, needs, worth_narrowing
from gsc_builtin.reading.formats.delimited import SPACES, Unsure, decode, read_text, split
from gsc_builtin.reading.header import SEARCHED, below_header
from gsc_core.errors import DataError
from gsc_core.hooks import hookimpl
from gsc_core.internals import listening

_BY_LINE = r"utf-8.*|ascii|cp125\d|iso8859-\d+"  # encodings in which a line can be read alone


class Text:
    ignores = ("sheet",)

    @hookimpl
    def recognize(self, file: File) -> bool:
        return True

    @hookimpl
    def read_table(self, file: File) -> Source:
        if worth_narrowing(file) and importlib.util.find_spec("pyarrow"):
            with contextlib.suppress(Unsure):
                return _quickly(file)
        return _carefully(file)[0]


def _carefully(file: File) -> tuple[Source, int]:
    """The table, and the number of its header's line."""
    content = decode(file.read(), file.encoding)
    if not content.strip():
        raise DataError(f"The file {file.name!r} is empty.")
    rows, sep = read_text(content, list(file.wanted), file.sep)
    return Source(below_header(rows, "line"), "line", sep), rows.index[0]


def _quickly(file: File) -> Source:
    """The wanted columns through Arrow, in the layout that the two ends of the file show."""
    from gsc_builtin.reading.formats.arrow import Scan

    top, bottom, end = _ends(file)
    sample, sep = _plain_table(file, top, bottom)
    first = sample.index[0]
    scan = Scan(file, sep, sample.shape[1], sum(map(len, top[: first - 1])), end)

    def read(marks: dict[int, str | None]) -> pd.DataFrame:
        frame = framed(sample.columns, scan.columns(marks))
        return frame.set_axis(pd.RangeIndex(first, first + len(frame)))

    def whole() -> pd.DataFrame:
        try:
            return read(dict.fromkeys(range(scan.width)))
        except Unsure:
            return _carefully(file)[0].frame

    marks: dict[int, str | None] = {}
    roles = {**file.wanted, **dict.fromkeys(file.where, "where")}
    for at, role in needs(roles, sample.columns).items():
        commas = sample.iloc[:, at].astype(str).str.contains(",").any()
        marks[at] = (file.decimal or ".,"[bool(commas)]) if role in ("value", "weight") else None
    if not marks:
        raise Unsure("None of the columns is there.")
    return Source(read(marks), "line", sep, widen=whole)


def _ends(file: File) -> tuple[list[bytes], list[bytes], int]:
    """The first lines, the last lines, and the position at which those end."""
    with file.open() as stream:
        top = [stream.readline(2**20) for _ in range(2 * SEARCHED)]
        start = stream.seek(max(stream.tell(), file.size - 2**16))
        tail = stream.read().rstrip(b"\r\n")
    bottom = tail.split(b"\n")[1:]
    if not bottom or not all(line.endswith(b"\n") for line in top):
        raise Unsure("The lines are few or long.")
    return top, [line + b"\n" for line in bottom[-SEARCHED:]], start + len(tail)


def _plain_table(file: File, top: list[bytes], bottom: list[bytes]) -> tuple[pd.DataFrame, str]:
    """What the careful reader makes of these lines, if that is a row for each, and nothing more."""
    lines = top + bottom
    sample = replace(file, content=b"".join(lines))
    try:
        by_line = re.fullmatch(_BY_LINE, codecs.lookup(file.encoding or "utf-8").name)
        with listening() as heard:
            table, header = _carefully(sample)
        texts = decode(sample.read(), file.encoding or "utf-8").split("\n")[:-1]
    except (DataError, LookupError) as error:
        raise Unsure(str(error)) from error
    frame, sep = table.frame, table.sep or SPACES
    if heard or not by_line or sep == SPACES or not sep.isascii() or len(texts) != len(lines):
        raise Unsure("The text needs care.")
    if list(frame.index) != [*range(header + 1, len(lines) + 1)] or frame.shape[1] < 2:
        raise Unsure("Some lines are not rows.")
    if len(split(texts[header - 1], sep)) != frame.shape[1] or lines[-1].endswith(b"\x1a\n"):
        raise Unsure("The columns are not the fields.")
    return frame, sep
