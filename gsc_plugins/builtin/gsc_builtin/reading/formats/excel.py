"""Excel workbooks, old and new."""

import warnings
import zipfile
from collections.abc import Sequence
from typing import Any

import pandas as pd

from gsc_builtin.reading.file import File, Source, require
from gsc_builtin.reading.header import SEARCHED, below_header, best_header
from gsc_core.errors import DataError, argument, listing, suggest
from gsc_core.hooks import hookimpl

_ENGINES = {b"PK\x03\x04": "openpyxl", b"\xd0\xcf\x11\xe0": "xlrd"}


class Excel:
    ignores = ("encoding", "sep")

    @hookimpl
    def recognize(self, file: File) -> bool:
        if not file.head.startswith(b"PK\x03\x04"):
            return file.head[:4] in _ENGINES
        try:
            with file.open() as stream, zipfile.ZipFile(stream) as archive:
                return "[Content_Types].xml" in archive.namelist()
        except zipfile.BadZipFile:
            return file.suffix != ".zip"

    @hookimpl
    def read_table(self, file: File) -> Source:
        engine = _ENGINES[file.head[:4]]
        require(engine, "excel", "Excel")
        with file.open() as stream, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Workbook contains no default style")
            with pd.ExcelFile(stream, engine=engine) as book:
                rows = _sheet(book, list(file.wanted), file.sheet)
        return Source(below_header(rows, "row"))


def _sheet(book: pd.ExcelFile, wanted: Sequence[Any], sheet: Any) -> pd.DataFrame:
    """The chosen sheet, or the only one with the wanted columns, from its header down."""
    names = book.sheet_names
    if sheet is not None and sheet not in names:
        raise DataError(f"There is no sheet {sheet!r}. {suggest(str(sheet), names)}")
    options = {"header": None, "dtype": object, "keep_default_na": False, "na_values": [""]}
    found = {}
    for name in names if sheet is None else [sheet]:
        top = pd.read_excel(book, name, nrows=SEARCHED, **options)
        found[name] = best_header(top.where(top.notna(), None).to_numpy().tolist(), wanted)
    best = max(found, key=lambda name: found[name][1])
    rivals = [name for name, (_, score) in found.items() if score[0] == found[best][1][0] > 0]
    if len(rivals) > 1:
        raise DataError(
            f"The sheets {listing(rivals)} all have these columns. "
            f"Give {argument(sheet=best)}, or another."
        )
    rows = pd.read_excel(book, best, **options)
    rows.index += 1
    return rows.iloc[found[best][0] :]
