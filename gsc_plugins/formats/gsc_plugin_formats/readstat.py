"""SPSS and SAS files, through pyreadstat. It is imported only when such a file is read."""

import re
from typing import Any

import pandas as pd

import gsc_core as gsc
from gsc_core.toolkit import File, argument

_SAS7BDAT = bytes(12) + b"\xc2\xea\x81\x60"
_TRANSPORT = b"HEADER RECORD*******LIB"
# The formats that show a number as a date or a time, with the unit that it counts.
_DATES = {
    "sas": [
        (r"DATETIME|DATEAMPM|DT[A-Z]+|MDYAMPM|NLDATM\w*|EURDFDT|(B|E|IS)8601(D[TNZX]|LX)", "s"),
        (
            r"DATE|DAY|DOWNAME|JUL(DAY|IAN)|MON(NAME|TH|YY)|QTRR?|YEAR|MINGUO|NENGO|NLDATE\w*"
            r"|(DDMM|MMDD|MM)YY[A-Z]?|YY(MM|Q|MON|WEEK)[A-Z]*|WEEK(DAT[EX]|DAY|[UVW])|WORDDAT[EX]"
            r"|EURDF[A-Z]+|(B|E|IS)8601DA",
            "D",
        ),
    ],
    "spss": [(r"[AEJS]?DATE|QYR|MOYR|WKYR|DATETIME|YMDHMS", "s")],
}
_ORIGINS = {"sas": -3653, "spss": -141428}  # 1 January 1960 and 14 October 1582, in days from 1970


class Spss:
    ignores = ("sep", "sheet")

    @gsc.hookimpl
    def recognize(self, file: File) -> bool:
        return file.suffix in (".sav", ".zsav", ".por") or file.head[:4] in (b"$FL2", b"$FL3")

    @gsc.hookimpl
    def read_table(self, file: File) -> pd.DataFrame:
        if file.suffix == ".por":
            return _read("spss", "read_por", file)
        return _read("spss", "read_sav", file, encoding=file.encoding)


class Sas:
    ignores = ("sep", "sheet")

    @gsc.hookimpl
    def recognize(self, file: File) -> bool:
        return file.suffix in (".sas7bdat", ".xpt") or file.head.startswith((_SAS7BDAT, _TRANSPORT))

    @gsc.hookimpl
    def read_table(self, file: File) -> pd.DataFrame:
        function = "read_xport" if file.head.startswith(_TRANSPORT) else "read_sas7bdat"
        return _read("sas", function, file, encoding=file.encoding)


def _read(program: str, function: str, file: File, **options: Any) -> pd.DataFrame:
    import pyreadstat

    try:
        with file.open() as stream:
            frame, about = getattr(pyreadstat, function)(stream, **options)
    except UnicodeError as error:
        raise gsc.DataError(
            f"The text in {file.name!r} cannot be decoded ({error}). Give its encoding, such as "
            f"{argument(encoding='cp1252')}."
        ) from None
    for name, shown in about.original_variable_types.items():
        if frame[name].dtype.kind == "f":
            frame[name] = _dates(frame[name], program, shown or "")
    return file.with_labels(frame, about.variable_value_labels)


def _dates(numbers: pd.Series, program: str, shown: str) -> pd.Series:
    """pyreadstat leaves as numbers the dates that are shown as weeks, months, quarters or years."""
    if shown.startswith("YEAR") and numbers.dropna().between(1800, 2200).all():
        return numbers  # years already, under a format that was meant for days
    for formats, unit in _DATES[program]:
        if re.fullmatch(rf"({formats})[\d.]*", shown.upper()):
            since_1970 = numbers + _ORIGINS[program] * (86400 if unit == "s" else 1)
            return pd.to_datetime(since_1970, unit=unit, errors="coerce")
    return numbers
