"""Large delimited files, a few columns at a time, through Arrow.

Arrow's answer is used only where it must be that of `delimited`. Anything else raises `Unsure`.
"""

import os
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from gsc_builtin.reading.file import File
from gsc_builtin.reading.formats.delimited import Unsure, decode
from gsc_core.errors import DataError
from gsc_core.internals import progress

BLOCK = 2**22  # bytes
_GROUPED = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}(\D|$)"  # a mark that may set off thousands


@dataclass(frozen=True)
class Scan:
    """The rows of a file, which have `width` fields and lie between two positions in its bytes."""

    file: File
    sep: str
    width: int
    start: int
    end: int

    def columns(self, marks: Mapping[int, str | None]) -> dict[int, Any]:
        """Columns by position: text, or floats where there is a decimal mark and it is safe."""
        pieces: dict[int, list[Any]] = {at: [] for at in marks}
        for parsed in self._parsed(marks):
            if texts := {at: None for at, piece in parsed.items() if piece is None}:
                return self.columns({**marks, **texts})
            for at, piece in parsed.items():
                pieces[at].append(piece)
        found = {at: _joined(pieces.pop(at)) for at in marks}
        pa.default_memory_pool().release_unused()
        return found

    def _parsed(self, marks: Mapping[int, str | None]) -> Iterator[dict[int, Any]]:
        """Block after block, with a few under way at a time."""
        threads = min(os.cpu_count() or 1, 8)
        pending: deque[Future[dict[int, Any]]] = deque()
        label = f"Reading {os.path.basename(self.file.name)}"
        with ThreadPoolExecutor(threads) as pool, progress(self.end, label, "B") as advance:
            for block in self._blocks():
                pending.append(pool.submit(self._parse, block, marks))
                if len(pending) > threads:
                    yield pending.popleft().result()
                advance(len(block))
            yield from (one.result() for one in pending)

    def _blocks(self) -> Iterator[bytes]:
        with self.file.open() as stream:
            stream.seek(self.start)
            while (left := self.end - stream.tell()) > 0:
                if not (block := stream.read(min(BLOCK, left)) + stream.readline()):
                    raise Unsure("The file has become shorter.")
                yield block

    def _parse(self, block: bytes, marks: Mapping[int, str | None]) -> dict[int, Any]:
        try:
            if not block.isascii() or b"\r" in block or b"\0" in block:
                block = decode(block, self.file.encoding or "utf-8").encode()
            table = self._fields(block.removesuffix(b"\n"), [*map(str, marks)])
        except (DataError, pa.ArrowInvalid) as error:
            raise Unsure(str(error)) from error
        cells = {at: _trimmed(table[str(at)].combine_chunks(), b'"' in block) for at in marks}
        # An empty row may end a table, and a row with no label is judged by its other cells.
        if all(one.null_count for one in cells.values()) and (
            np.all([one.is_null().to_numpy(False) for one in cells.values()], axis=0).any()
        ):
            raise Unsure("A row may be empty.")
        gap = None if any(cells[at].null_count for at in marks if not marks[at]) else "NA"
        return {
            at: self._floats(cells[at], mark, gap) if mark else cells[at].dictionary_encode()
            for at, mark in marks.items()
        }

    def _fields(self, block: bytes, names: list[str]) -> Any:
        """One row for each line. A last, empty row shows that no quote is left open."""
        quoted = b'"' in block
        if quoted and (b' "' in block or b"\x1a" in block):
            raise Unsure("Arrow does not skip spaces before a quote.")
        block += f"\n{self.sep * (self.width - 1)}\n".encode()
        table = pyarrow.csv.read_csv(
            pa.BufferReader(block),
            pyarrow.csv.ReadOptions(
                use_threads=False,
                block_size=len(block) + 1,
                column_names=[*map(str, range(self.width))],
            ),
            pyarrow.csv.ParseOptions(delimiter=self.sep),
            pyarrow.csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                include_columns=names,
            ),
        )
        if len(table) != np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")):
            raise Unsure("A line is empty, or inside quotes.")
        return table.slice(0, len(table) - 1)

    def _floats(self, cells: Any, mark: str, gap: str | None) -> Any:
        """Plain finite numbers and gaps, or None if any cell needs more thought."""
        doubt = self.file.decimal is None and (self.sep, mark) != (",", ".")
        if doubt and _any(pc.match_substring_regex(cells, _GROUPED)):
            return None
        if mark == ",":
            if _any(pc.match_substring(cells, ".")):
                return None
            cells = pc.replace_substring(cells, ",", ".")
        if gap and _any(absent := pc.equal(cells, gap)):
            cells = pc.if_else(absent, None, cells)
        try:
            values = cells.cast(pa.float64())
        except pa.ArrowInvalid:
            return None
        return None if _any(pc.invert(pc.is_finite(values))) else values


def _any(mask: Any) -> bool:
    return bool(pc.any(mask).as_py())


def _trimmed(cells: Any, quoted: bool) -> Any:
    """Without the spaces that follow a separator."""
    if not _any(pc.starts_with(cells, " ")):
        return cells
    if quoted:
        raise Unsure("Spaces inside quotes are kept.")
    cells = pc.utf8_ltrim(cells, " ")
    return pc.if_else(pc.equal(cells, ""), None, cells)


def _joined(pieces: list[Any]) -> Any:
    column = pa.chunked_array(pieces)
    return column.to_numpy() if column.type == pa.float64() else pd.Categorical(column.to_pandas())
