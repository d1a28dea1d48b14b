"""Text files: their encoding, their separator and their header. Every field stays text."""

import codecs
import contextlib
import csv
import io
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

from gsc_builtin.reading.header import FOOTNOTES, SEARCHED, best_header
from gsc_core.errors import DataError, GSCWarning, argument, listing

SPACES = " "
_INK = b" " * 33 + b"x" * 223  # turns a line into the pattern of its blanks
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class Unsure(Exception):
    """A quicker way to read a file might not give what this module would."""


def decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise DataError(f"Unknown encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError as error:
        raise DataError(
            f"The file is not {encoding} text ({error}). Give its {argument(encoding=...)}."
        ) from None


def decode(data: bytes, encoding: str | None) -> str:
    content = decode_as(data, encoding or _encoding(data))
    if "\0" in content:
        raise DataError("The file is not text. Save it as CSV, Excel, Stata or Parquet.")
    content = content.replace("\ufeff", "").rstrip("\x1a")
    return unicodedata.normalize("NFC", content.replace("\r\n", "\n").replace("\r", "\n"))


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if not data.decode(errors="ignore").isascii():
            raise DataError(
                f"Line {line} is not UTF-8, though other text in the file is. Mend that line, or "
                f"give the file's encoding, such as {argument(encoding='cp1252')} or "
                f"{argument(encoding='shift_jis')}."
            ) from None
        sample = data.split(b"\n")[line - 1][:60].decode("cp1252", "replace").strip()
        warnings.warn(
            f"The file is not UTF-8, so it is read as Windows-1252, and line {line} begins "
            f"{sample!r}. If that looks wrong, give its encoding, such as "
            f"{argument(encoding='cp1250')}.",
            GSCWarning,
            stacklevel=2,
        )
        return "cp1252"
    return "utf-8"


def read_text(content: str, wanted: Sequence[Any], sep: str | None) -> tuple[pd.DataFrame, str]:
    """The table below its header, indexed by line number, and the separator that was used."""
    lines = content.split("\n", SEARCHED)[:SEARCHED]
    top = "".join(lines)
    sep = {"\\t": "\t", "tab": "\t", "space": SPACES}.get(sep or "", sep)
    if sep is None and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)):
        sep = declared[1]
    if sep is not None and (len(sep) != 1 or sep in '\r\n\0"'):
        raise DataError(f"sep must be 'tab', 'space' or one character of a line, not {sep!r}.")
    candidates = {
        one: best_header([split(line, one) for line in lines], wanted)
        for one in ([sep] if sep else [*(one for one in "\t;,|" if one in top), SPACES])
    }
    # Labels have spaces in them too, so spaces separate only if nothing else does as well.
    sep = max(candidates, key=lambda one: _merit(one, *candidates[one][1]))
    at = candidates[sep][0]
    body = content.split("\n", at)[-1]
    rows = _aligned(body, at) if sep == SPACES else _separated(body, sep, at)
    rows.index += at + 1
    return rows, sep


def _merit(sep: str, named: int, width: int) -> tuple[int, bool]:
    return named if width > 1 else -1, sep != SPACES and width > 1


def split(line: str, sep: str) -> list[str]:
    line = line[:100_000].replace("\t", " ").strip() if sep == SPACES else line[:100_000]
    return next(csv.reader([line], delimiter=sep, skipinitialspace=True), [])


def _separated(body: str, sep: str, skipped: int) -> pd.DataFrame:
    # One spare column takes in the rows that end with a separator.
    width = len(split(body.partition("\n")[0], sep)) + 1
    for names in (range(width), range(width + 30)):
        try:
            rows = pd.read_csv(
                io.StringIO(body),
                sep=sep,
                header=None,
                names=names,
                dtype=object,
                keep_default_na=False,
                na_values=[""],
                skipinitialspace=True,
                skip_blank_lines=False,
            )
        except pd.errors.ParserError as error:
            reason = str(error).split("error: ")[-1].strip()
        else:
            even = body.count(sep) == len(rows) * (width - 2) and rows[width - 2].notna().all()
            if not even or body.rstrip("\n").count("\n") >= len(rows):
                with contextlib.suppress(csv.Error):  # a field longer than that module takes
                    rows.index = pd.Index(_check_rows(body, sep, skipped))
            return rows
    reason = re.sub(r"(?<=line )\d+", lambda line: str(int(line[0]) + skipped), reason)
    raise DataError(
        f"The file is not a table separated by {sep!r}: {reason}. Mend it or give "
        f"{argument(sep=...)}."
    )


def _check_rows(body: str, sep: str, skipped: int) -> list[int]:
    """The line at which each row starts. Warns of rows that pandas would pad or join unseen."""
    reader = csv.reader(io.StringIO(body), delimiter=sep, skipinitialspace=True)
    starts, widths, joined = [0], {}, []
    separators, in_notes = len(split(body.partition("\n")[0], sep)) - 1, False
    for fields in reader:
        line = starts[-1] + skipped + 1
        filled = len(fields) - fields.count("")
        in_notes |= filled == 1 and bool(FOOTNOTES.fullmatch(fields[0]))
        if starts[-1] and filled > 1 and not (in_notes and filled == 2):
            widths[line] = len(fields)
        least = separators if filled == 1 else len(fields) - 1
        spans_lines = reader.line_num > starts[-1] + 1
        if spans_lines and any("\n" in x and x.count(sep) >= least for x in fields):
            joined.append(line)
        starts.append(reader.line_num)
    usual = Counter(widths.values()).most_common(1)[0][0] if widths else 0
    if odd := [line for line, width in widths.items() if width != usual]:
        warnings.warn(
            f"Most rows have {usual} fields, but not line {listing(odd)}. A lost or stray "
            f"{sep!r} puts values in the wrong columns, so check them.",
            GSCWarning,
            stacklevel=2,
        )
    if joined:
        warnings.warn(
            f"A quote that opens in line {listing(joined)} takes in the lines below it. If those "
            "are rows of data, close the quote.",
            GSCWarning,
            stacklevel=2,
        )
    return starts[:-1]


def _aligned(body: str, skipped: int) -> pd.DataFrame:
    """Columns set apart by spaces, where a label may have a single space of its own."""
    lines = body.split("\n")
    width = len(lines[0].split())
    masks = {line.encode("ascii", "replace").translate(_INK).rstrip() for line in lines} - {b""}
    used = {i for mask in masks for i, ink in enumerate(mask) if ink != ord(" ")}
    cuts = _cuts(lines[0], sorted(used))
    edges = list(pairwise([0, *cuts[1:], None]))
    lined_up = len(cuts) == width > 0
    # Counting words would let a label's second word make up for an empty cell.
    if not (lined_up and any(not mask[a:b].strip() for mask in masks for a, b in edges)):
        for pattern in (r'"[^"]*"|\S+', r'"[^"]*"|\S+(?: \S+)*'):
            rows = list(map(re.compile(pattern).findall, lines))
            if '"' in body:
                rows = [[*map(_unquoted, row)] for row in rows]
            if len({len(row) for row in rows if row}) == 1 and len(rows[0]) > 1:
                return pd.DataFrame([row or [None] * len(rows[0]) for row in rows], dtype=object)
    if not lined_up:
        odd = next((i for i, line in enumerate(lines) if len(line.split()) not in (0, width)), 0)
        raise DataError(
            f"Line {odd + skipped + 1} does not line up with the header: {lines[odd][:80]!r}. "
            f"Put labels with spaces in double quotes, or give the separator as "
            f"{argument(sep=...)}."
        )
    rows = [[_unquoted(line[a:b].strip()) or None for a, b in edges] for line in lines]
    return pd.DataFrame(rows, dtype=object)


def _cuts(header: str, used: list[int]) -> list[int]:
    """Where each column starts: after the widest gap between its name and the one before."""
    gaps = {b: b - a for a, b in pairwise([-2, *used]) if b - a > 1}
    cuts, since = [], []
    for start, end in pairwise([*gaps, None]):
        since.append(start or 0)
        if header[start:end].strip():
            cuts.append(max(reversed(since), key=gaps.__getitem__))
            since = []
    return cuts


def _unquoted(field: str) -> str:
    return field[1:-1] if len(field) > 1 and field[0] == field[-1] == '"' else field
