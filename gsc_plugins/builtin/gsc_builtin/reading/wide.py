"""Which of a wide table's columns hold values, and which only describe the rows."""

import fnmatch
import re
from collections.abc import Sequence
from typing import Any

import pandas as pd

from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.numerals import is_missing, is_number, narrow, within_bound
from gsc_core.errors import DataError, argument, listing
from gsc_core.internals import number, read_timeline, text

_YEAR = r"(?<!\d)(?:1[5-9]|2[0-2])\d\d"
# A year, with what may follow it in a quarter, a month, a date or a span of years.
_PERIOD = re.compile(rf"{_YEAR}(?:[-/ _.]?[qmhsw]\d\d?|(?:[-–/]\d{{1,4}}){{1,2}})?(?!\d)", re.I)
_MONTH = re.compile(
    r"(?<![a-z])(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sept?|oct|nov|dec)"
    r"(?:r?uary|ch|il|e|y|ust|[eo]?m?ber)?(?![a-z])",
    re.I,
)


def named_like(names: Sequence[Any], pattern: str) -> list[Any]:
    """The names that fit a pattern, in which * is any text and ? any one character."""
    pattern = pattern.casefold().replace("[", "[[]")
    return [name for name in names if fnmatch.fnmatchcase(text(name).casefold(), pattern)]


def period_columns(columns: list[pd.Series], date_format: str | None) -> list[pd.Series]:
    """Those whose names are periods: the one family of names that differ only in their digits."""
    names = [column.name for column in columns]
    if _are_periods(names, date_format) and len(value_columns(columns)) == len(columns):
        return columns
    families: dict[str, list[pd.Series]] = {}
    for column in columns:
        if re.search(r"\d", text(column.name)):
            families.setdefault(_pattern(column.name), []).append(column)
    for is_likelier in (
        lambda family: any(map(_may_hold_values, family)),
        lambda family: len(family) > 1,
        lambda family: all(re.search(_YEAR, narrow(text(one.name))) for one in family),
    ):
        families = {key: one for key, one in families.items() if is_likelier(one)} or families
    if not families:
        raise DataError(
            f"{argument(wide='time')} needs columns that are named for periods, unlike "
            f"{listing(repr(column.name) for column in columns)}. If a column holds the periods, "
            f"name it as {argument(time=...)}."
        )
    if len(families) > 1:
        options = listing((argument(value=pattern) for pattern in families), limit=6)
        raise DataError(f"The table has several series of periods. Choose one of {options}.")
    return next(iter(families.values()))


def periods_in(names: list[Any], date_format: str | None) -> list[Any]:
    """The periods in names such as `2010 [YR2010]` or `rate_2015`, if all are spelled alike."""
    spellings = [narrow(text(name)) for name in names]
    # Of several years in a name, as of a release and of the data, the one that varies.
    years = zip(*map(_PERIOD.findall, spellings), strict=False)
    found = list(max(years, key=lambda periods: len(set(periods)), default=()))
    pairs = zip(spellings, found, strict=False)
    stubs = {re.sub(r"[12]\d{3}", "", one.replace(period, "")) for one, period in pairs}
    alike = len(set(found)) == len(names) and len(stubs) == 1 and stubs != {""}
    # In Jan 2020 and Jan 2021, or Q1 2020 and Q1 2021, the rest is part of the period.
    rests = (stub.removesuffix(" []") for stub in stubs)
    dated = date_format or any(_MONTH.search(x) or re.fullmatch(r"[\d\WQH]+", x) for x in rests)
    return found if alike and not dated else names


def value_columns(columns: list[pd.Series]) -> list[pd.Series]:
    """Beside columns of numbers, a column of text alone is a description."""
    numeric = any(map(holds_numbers, columns))
    return [column for column in columns if not numeric or _may_hold_values(column)]


def is_period_like(name: Any) -> bool:
    return bool(re.search(_YEAR + r"(?!\d)", narrow(text(name))))


def split_joined(frame: pd.DataFrame, named: Sequence[Any]) -> pd.DataFrame:
    r"""A first column such as `sex,age,geo\time`, as one column for each name in front."""
    name = frame.columns[0] if frame.shape[1] else None
    if not (isinstance(name, str) and re.fullmatch(r"\w+(,\w+)+\\\w+", name)) or name in named:
        return frame
    names, joined = name.partition("\\")[0].split(","), frame.iloc[:, 0].astype("string")
    if len(odd := frame.index[(joined.str.count(",") != len(names) - 1).fillna(False)]):
        raise DataError(f"The column {name!r} lacks its {len(names)} parts in row {listing(odd)}.")
    parts = joined.str.split(",", expand=True).reindex(columns=range(len(names))).astype(object)
    return pd.concat([parts.set_axis(names, axis=1), frame.iloc[:, 1:]], axis=1)


def without_repeated_headers(frame: pd.DataFrame, left_out: LeftOut) -> pd.DataFrame:
    """A header that is printed again would be a unit, with the years for its values."""
    names = list(map(text, frame.columns))
    if len(names) < 2:
        return frame
    likely = frame[(frame.iloc[:, 0].astype(str) == names[0]).to_numpy()]
    again = [at for at, *cells in likely.itertuples() if list(map(text, cells)) == names]
    note = f"The header is repeated, and left out, in row {listing(again)}."
    left_out.add("repeated_headers", list(map(text, again)), note, warn=False)
    return frame.drop(again) if again else frame


def _pattern(name: Any) -> str:
    if number(name) is not None and not re.fullmatch(r"\d{4}(\.0)?", text(name)):
        return "????" if is_period_like(name) else "*"
    spelling = _MONTH.sub("*", narrow(text(name)).removesuffix(".0"))
    return re.sub(r"\d+", "*", re.sub(_YEAR + r"(?!\d)", "????", spelling))


def _are_periods(names: list[Any], date_format: str | None) -> bool:
    try:
        read_timeline(names, date_format)
    except DataError:
        # Numbers and dates are periods even if their order is in doubt, which is refused later.
        return not any(re.search(r"[^\W\d]", text(name)) for name in names)
    return True


def holds_numbers(column: pd.Series) -> bool:
    return any(is_number(cell) and not is_missing(cell) for cell in column.dropna().unique()[:200])


def _may_hold_values(column: pd.Series) -> bool:
    """A column of gaps is still a column of values."""
    cells = column.dropna().unique()
    return not len(cells) or any(is_number(x) or within_bound(x) is not None for x in cells)
