"""The laws that a reader must obey."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from gsc_builtin.reading.archives import unpacked
from gsc_builtin.reading.file import File, Source
from gsc_builtin.reading.readers import LAST, hooks_of
from gsc_core.errors import DataError
from gsc_core.internals import require, run_laws
from gsc_core.registry import READERS

_OTHERS = [
    File("table.csv", b"state,year,packs\nUtah,1988,55.0\n"),
    File("table.xlsx", b"PK\x03\x04" + bytes(26)),
    File("table.parquet", b"PAR1" + bytes(8)),
    File("table.dta", b"<stata_dta><header><release>118</release>"),
    File("noise", bytes(range(255, -1, -1))),
    File("empty", b""),
]


def check_reader(reader: Any, sample: str | os.PathLike[str]) -> list[str]:
    """Check that a reader takes its own files, wherever they come from, and no others.

    Parameters
    ----------
    reader : str or plugin
        A reader's name, its plugin or its class.
    sample : str or path
        A file in its format, with one table.

    Returns
    -------
    list of str
        The names of the laws that held.

    Raises
    ------
    PluginError
        With every law that did not.

    Examples
    --------
    >>> import tempfile
    >>> import pandas as pd
    >>> from gsc_core.testing import check_reader
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pd.DataFrame({"year": [1988], "packs": [55.0]}).to_stata(f"{folder}/sales.dta")
    ...     len(check_reader("stata", f"{folder}/sales.dta")) > 0
    True
    """
    if isinstance(reader, str):
        name, hooks = reader, hooks_of(reader)
    else:
        plugin = reader() if isinstance(reader, type) else reader
        name = type(plugin).__name__
        hooks = hooks_of(name, plugin)
    if not (path := Path(sample)).is_file():
        raise DataError(f"There is no file {str(path)!r}. Give a sample of the reader's format.")
    file = File(str(path), path)
    file = unpacked(file, file)
    member = replace(file, name=f"absent.zip/{Path(file.name).name}", content=file.read())

    def table(one: File) -> pd.DataFrame:
        found = hooks.read_table(file=one)
        frame = found.frame if isinstance(found, Source) else found
        require(isinstance(frame, pd.DataFrame), f"it returns {type(frame)}, not a pandas frame")
        return frame

    def claims(*files: File) -> None:
        for one in files:
            require(hooks.recognize(file=one), f"it does not recognize {one.name!r}")

    def modest() -> None:
        others = [one for one in _OTHERS if not file.suffix or one.suffix != file.suffix]
        taken = [one.name for one in others if hooks.recognize(file=one)]
        require(name == LAST or not taken, f"it claims {', '.join(taken)}")

    def named() -> None:
        frame = table(file)
        require(not frame.empty, "the frame is empty")
        require(frame.columns.nlevels == 1, "the columns' names have several levels")
        require(any(isinstance(one, str) for one in frame.columns), "the columns have no names")

    def same(one: File) -> None:
        require(table(file).equals(table(one)), "the frames differ")

    laws = {
        "claims the sample": lambda: claims(file, member),
        "leaves other formats alone": modest,
        "gives rows under named columns": named,
        "reads the same again": lambda: same(file),
        "reads the same from a zip": lambda: same(member),
    }
    return run_laws(READERS.title(name), laws)
