"""What a reader is given, and the table that comes of it."""

import importlib.util
import io
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePath
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from gsc_builtin.reading.header import fold
from gsc_builtin.reading.value_labels import with_labels
from gsc_builtin.reading.withheld import may_hold_flags
from gsc_core.errors import DataError, argument, listing, suggest
from gsc_core.internals import number, text

LARGE = 4 * 10**6  # bytes from which it pays to read only some columns


@dataclass(frozen=True)
class Source:
    """A table whose index holds the numbers by which a user would find its rows.

    `origin` has the paths that it came from, and `unit` is a column to use if none is named.
    If only the wanted columns were read, the others are empty, and `widen` reads them all.
    `ignored` has those of `encoding`, `sep` and `sheet` that were given, and mean nothing to it.
    """

    frame: pd.DataFrame
    row: str = "row"
    sep: str | None = None
    origin: dict[str, Any] = field(default_factory=dict)
    unit: str | None = None
    widen: Callable[[], pd.DataFrame] | None = None
    ignored: frozenset[str] = frozenset()

    @property
    def has_every_record(self) -> bool:
        return True

    def records_in(self, rows: pd.Index) -> Any:
        """How many records each of these rows stands for."""
        return 1

    @cached_property
    def whole(self) -> pd.DataFrame:
        return self.frame if self.widen is None else self.widen()

    def filled(self, columns: Iterable[pd.Series]) -> Iterator[pd.Series]:
        """Some of the frame's columns with their contents, which are read only when asked for."""
        for column in columns:
            unread = self.widen is not None and column.isna().all()
            yield self.whole.loc[:, [column.name]].iloc[:, 0] if unread else column


@dataclass(frozen=True, eq=False)
class File:
    """A file to be read, already out of any zip, gz, bz2 or xz, with what the user said of it.

    Attributes:
        name: how messages refer to it.
        wanted: the part that each column named by the user plays, such as "unit" or "value".
        encoding, sep, decimal, sheet, max_gb: the user's arguments to `read_panel`.
        where: the columns by which rows are chosen, and whose spelling therefore matters.
        long: whether the table is a long one, in which only the wanted columns are needed.
    """

    name: str
    content: Path | bytes = field(repr=False)
    wanted: Mapping[Any, str] = field(default_factory=dict)
    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    sheet: Any = None
    max_gb: float = 2.0
    where: Sequence[Any] = ()
    long: bool = False

    @property
    def suffix(self) -> str:
        """The end of the name in lower case, such as ".csv"."""
        return PurePath(self.name).suffix.lower()

    @property
    def size(self) -> int:
        """The number of bytes."""
        return len(self.content) if isinstance(self.content, bytes) else self.content.stat().st_size

    @cached_property
    def head(self) -> bytes:
        """The first 64 kB."""
        return self.read(2**16)

    def open(self) -> BinaryIO:
        """A new stream of the bytes, which can seek."""
        content = self.content
        return io.BytesIO(content) if isinstance(content, bytes) else content.open("rb")

    def read(self, size: int = -1) -> bytes:
        """All the bytes, or the first `size`."""
        with self.open() as stream:
            return stream.read(size)

    def matches(self, columns: Iterable[Any]) -> int:
        """How many of the wanted columns are among these."""
        return len({*map(fold, self.wanted)} & {*map(fold, columns)})

    def choose(self, tables: Mapping[str, Iterable[Any]]) -> str:
        """Of several tables, given by name with their columns, the one that the user means."""
        if self.sheet is not None:
            if self.sheet not in tables:
                hint = suggest(str(self.sheet), tables)
                raise DataError(f"There is no sheet {self.sheet!r} in {self.name!r}. {hint}")
            return str(self.sheet)
        scores = {name: self.matches(columns) for name, columns in tables.items()}
        best = [name for name, score in scores.items() if score == max(scores.values())]
        if len(best) > 1:
            raise DataError(
                f"The tables {listing(best)} in {self.name!r} fit these columns equally well. "
                f"Choose one, as in {argument(sheet=best[0])}."
            )
        if not best:
            raise DataError(f"The file {self.name!r} holds no table.")
        return best[0]

    def with_labels(
        self, frame: pd.DataFrame, labels: Mapping[Any, Mapping[Any, str]]
    ) -> pd.DataFrame:
        """The frame with value labels, given by column and code, in place of their codes.

        They come as ordered categoricals, if every code has its own. Numbers stay numbers.
        """
        return with_labels(frame, labels, self.wanted)


def worth_narrowing(file: File) -> bool:
    return file.long and file.size >= LARGE


def needs(wanted: Mapping[Any, str], names: Iterable[Any]) -> dict[int, str]:
    """The position of every column that a wanted name could find, with its part."""
    roles = {key: role for name, role in wanted.items() for key in (fold(name), number(name))}
    roles.pop(None, None)
    found, patterns = {}, any({*"*?"} & {*text(name)} for name in wanted)
    for at, name in enumerate(names):
        if role := roles.get(fold(name)) or roles.get(number(name)):
            found[at] = role
        elif may_hold_flags(name):
            found[at] = "other"
        elif patterns or "\\" in text(name) or {*map(fold, text(name).split(","))} <= {*roles}:
            found[at] = "other"  # it may fit a pattern, or hold several names or columns
    return found


def framed(names: Sequence[Any], columns: Mapping[int, Any]) -> pd.DataFrame:
    """Some columns, by position, among empty ones that only hold the others' names."""
    size = len(next(iter(columns.values())))
    empty = pd.Categorical.from_codes(np.full(size, -1, np.int8), [])
    frame = pd.DataFrame({at: columns.get(at, empty) for at in range(len(names))}, copy=False)
    frame.columns = names
    return frame


def require(module: str, extra: str, kind: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise DataError(
            f"Reading {kind} needs {module}. Run `pip install {module}`, "
            f"or `pip install '.[{extra}]'` in a clone of gsc."
        )
