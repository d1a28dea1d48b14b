"""Parquet files."""

from dataclasses import replace
from typing import Any

import pandas as pd

from gsc_builtin.reading.file import File, Source, framed, needs, require, worth_narrowing
from gsc_builtin.reading.frames import as_frame
from gsc_core.hooks import hookimpl


class Parquet:
    ignores = ("encoding", "sep", "sheet")

    @hookimpl
    def recognize(self, file: File) -> bool:
        return file.head.startswith(b"PAR1") or file.suffix == ".parquet"

    @hookimpl
    def read_table(self, file: File) -> Source:
        require("pyarrow", "parquet", "Parquet")
        if not worth_narrowing(file):
            return Source(_read(file))
        import pyarrow.parquet

        with file.open() as stream:
            schema = pyarrow.parquet.read_schema(stream)
        names = as_frame(schema.empty_table()).columns
        needed = {at: names[at] for at in needs(file.wanted, names)}
        # A range that pandas saved as the index is in no column, but in the file's description.
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        has_range = any(isinstance(one, dict) and one.get("name") for one in index)
        if (
            has_range
            or not needed
            or not {*needed.values()} <= {*schema.names}
            or names.has_duplicates
        ):
            return self.read_table(replace(file, long=False))
        part = _read(file, columns=[*needed.values()])
        if part.isna().all(axis=1).any():  # only the other columns can tell if it is a blank row
            return Source(_read(file))
        frame = framed(names, {at: part[name] for at, name in needed.items()})
        return Source(frame, widen=lambda: _read(file))


def _read(file: File, **options: Any) -> pd.DataFrame:
    with file.open() as stream:
        return as_frame(pd.read_parquet(stream, **options))
