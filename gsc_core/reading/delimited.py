"""Text files: their encoding, their separator and their header. Every field stays text."""

import codecs
import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Sequence
from typing import Any

import pandas as pd

from gsc_core.errors import DataError, GSCWarning
from gsc_core.reading.header import SEARCHED, best_header

SPACES = " "
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def decode(data: bytes, encoding: str | None) -> str:
    encoding = encoding or _encoding(data)
    try:
        content = data.decode(encoding)
    except LookupError:
        raise DataError(f"Unknown encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError as error:
        raise DataError(f"The file is not {encoding} text ({error}). Give its encoding.") from None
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
        sample = data.split(b"\n")[line - 1][:60].decode("cp1252", "replace").strip()
        warnings.warn(
            f"The file is not UTF-8, so it is read as Windows-1252, and line {line} begins "
            f"{sample!r}. If that looks wrong, give its encoding, such as 'cp1250'.",
            GSCWarning,
            stacklevel=2,
        )
        return "cp1252"
    return "utf-8"


def read_text(content: str, wanted: Sequence[Any], sep: str | None) -> tuple[pd.DataFrame, str]:
    """The table below its header, indexed by line number, and the separator that was used."""
    lines = content.split("\n", SEARCHED)[:SEARCHED]
    sep = {"\\t": "\t", "tab": "\t", "space": SPACES}.get(sep or "", sep)
    if sep is None and (declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE)):
        sep = declared[1]
    if sep is not None and len(sep) != 1:
        raise DataError(f"sep must be one character, 'tab' or 'space', not {sep!r}.")
    candidates = {
        one: best_header([_fields(line, one) for line in lines], wanted)
        for one in ([sep] if sep else ["\t", ";", ",", "|", SPACES])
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


def _fields(line: str, sep: str) -> list[str]:
    line = line[:100_000].replace("\t", " ").strip() if sep == SPACES else line[:100_000]
    return next(csv.reader([line], delimiter=sep, skipinitialspace=True), [])


def _separated(body: str, sep: str, skipped: int) -> pd.DataFrame:
    # One spare column takes in the rows that end with a separator.
    width = len(_fields(body.partition("\n")[0], sep)) + 1
    for names in (range(width), range(width + 30)):
        try:
            return pd.read_csv(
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
    reason = re.sub(r"(?<=line )\d+", lambda line: str(int(line[0]) + skipped), reason)
    raise DataError(f"The file is not a table separated by {sep!r}: {reason}. Mend it or give sep.")


def _aligned(body: str, skipped: int) -> pd.DataFrame:
    """Columns set apart by spaces, where a label may have a single space of its own."""
    lines = body.split("\n")
    for pattern in (r'"[^"]*"|\S+', r'"[^"]*"|\S+(?: \S+)*'):
        rows = [[field.strip('"') for field in re.findall(pattern, line)] for line in lines]
        if len({len(row) for row in rows if row}) == 1 and len(rows[0]) > 1:
            return pd.DataFrame(rows, dtype=object)
    used = {i for line in lines for i, character in enumerate(line) if not character.isspace()}
    starts = [i for i in sorted(used) if i - 1 not in used]
    cuts = [a for a, b in zip(starts, [*starts[1:], None], strict=True) if lines[0][a:b].strip()]
    if len(cuts) != len(lines[0].split()):
        width = len(lines[0].split())
        odd = next(i for i, line in enumerate(lines) if len(line.split()) not in (0, width))
        raise DataError(
            f"Line {odd + skipped + 1} does not line up with the header: {lines[odd][:80]!r}. "
            "Put labels with spaces in double quotes, or give the separator as sep."
        )
    edges = list(zip([0, *cuts[1:]], [*cuts[1:], None], strict=True))
    rows = [[line[a:b].strip() or None for a, b in edges] for line in lines]
    return pd.DataFrame(rows, dtype=object)
