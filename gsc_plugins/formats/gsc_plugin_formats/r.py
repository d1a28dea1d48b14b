"""R's data frames, with the classes of columns that R and its common packages make."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core.toolkit import File, argument
from gsc_plugin_formats.r_objects import RObject, parse


class R:
    ignores = ("sep",)

    @gsc.hookimpl
    def recognize(self, file: File) -> bool:
        starts = (b"RDX2\n", b"RDX3\n", b"X\n\0\0\0")
        return file.suffix in (".rda", ".rdata", ".rds") or file.head.startswith(starts)

    @gsc.hookimpl
    def read_table(self, file: File) -> pd.DataFrame:
        try:
            tables = _data_frames(parse(file))
            if not tables:
                raise gsc.DataError(
                    f"The file {file.name!r} holds no data frame. In R, save one made with "
                    "as.data.frame()."
                )
            name = file.choose({name: one.attribute("names") for name, one in tables.items()})
            return _read(tables[name], file)
        except UnicodeDecodeError as error:
            raise gsc.DataError(
                f"The file {file.name!r} is not {file.encoding or error.encoding} text. Give its "
                f"encoding, such as {argument(encoding='cp1252')}."
            ) from error


def _data_frames(saved: RObject) -> dict[str, RObject]:
    """The one that was saved, or those in the workspace or the list that was."""

    def is_frame(one: RObject) -> bool:
        return one.kind == "VEC" and "data.frame" in one.attribute("class")

    if is_frame(saved):
        return {"data": saved}
    objects = saved.items() if saved.kind == "VEC" else saved.entries().items()
    return {name: one for name, one in objects if is_frame(one)}


def _read(table: RObject, file: File) -> pd.DataFrame:
    columns, labels = {}, {}
    # As in a CSV that R writes, the names of the rows are a first column with no name.
    if (names := table.attributes.get("row.names")) and names.kind == "STR":
        columns[""] = pd.Series(names.values())
    for name, column in table.items():
        if name in columns:
            raise gsc.DataError(f"The table has two columns named {name!r}. Rename them.")
        is_wanted = bool(file.matches([name]))
        if column.values() is not None and np.prod(column.attribute("dim")[1:]) == 1:
            columns[name] = _series(column, name if is_wanted else None)
            labels[name] = _value_labels(column)
        elif is_wanted or "value" not in file.wanted.values():
            raise gsc.DataError(
                f"The column {name!r} is a list or a matrix. In R, make plain columns of it."
            )
    return file.with_labels(pd.DataFrame(columns), labels)


def _series(column: RObject, name: str | None) -> pd.Series:
    """A column with its missing values marked. Only one that has a `name` is warned of."""
    values, classes = column.values(), column.attribute("class")
    if "factor" in classes:
        levels = pd.Series([None, *column.attribute("levels")], dtype=object)
        texts = levels.take(np.nan_to_num(_floats(values)).astype(int))
        return pd.Series(pd.Categorical(texts, levels.dropna().unique(), "ordered" in classes))
    if "Date" in classes:
        return pd.Series(pd.to_datetime(np.floor(_floats(values, finite=True)), unit="D"))
    if "POSIXct" in classes:
        times = pd.Series(pd.to_datetime(_floats(values, finite=True), unit="s", utc=True))
        zone = next(iter(column.attribute("tzone")), None)
        return times.dt.tz_convert(zone) if zone else _without_zone(times, name)
    if "integer64" in classes:  # the package bit64 keeps an integer in the bits of a double
        whole = np.ascontiguousarray(values, dtype=float).view(np.int64)
        return pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
    if column.kind == "REAL":
        series = pd.Series(_floats(values))
    elif np.ma.is_masked(values):
        series = pd.Series(pd.array(np.asarray(values))).mask(np.ma.getmaskarray(values))
    else:
        series = pd.Series(np.asarray(values))
    # The package haven keeps the codes that SPSS declares missing.
    if codes := column.attribute("na_values"):
        series = series.mask(series.isin(codes))
    if ends := column.attribute("na_range"):
        series = series.mask(series.between(*ends))
    return series


def _floats(values: Any, finite: bool = False) -> Any:
    """R's NA is a signalling NaN, of which numpy would warn in any arithmetic."""
    floats = np.ma.filled(np.ma.asarray(values).astype(float), np.nan)
    return np.where(np.isfinite(floats) if finite else ~np.isnan(floats), floats, np.nan)


def _without_zone(times: pd.Series, name: str | None) -> pd.Series:
    """R shows these on the clock of whoever opens the file, so the file does not fix their days.

    Midnights of one place lie at one time of day in UTC, or in summer an hour before it.
    """
    clock = (times - times.dt.floor("D")).dropna().dt.total_seconds().unique()
    if not clock.any():
        return times
    earlier = (clock + 3 * 3600) % 86400  # as Britain's midnights lie on both sides of UTC's
    are_midnights = not (clock % 900).any() and min(np.ptp(clock), np.ptp(earlier)) <= 3600
    if are_midnights:  # zones run from 10 hours behind UTC to 13 ahead
        times = (times + pd.Timedelta(hours=13)).dt.floor("D")
    if name is not None:
        how = "taken for local midnights" if are_midnights else "read in UTC"
        warnings.warn(
            f"The times in {name!r} have no time zone, and are {how}: the first is "
            f"{times.min():%Y-%m-%d %H:%M}. If that is wrong, set the column's attribute tzone "
            "in R, or make dates of it.",
            gsc.GSCWarning,
            stacklevel=2,
        )
    return times


def _value_labels(column: RObject) -> dict[Any, str]:
    """Those of Stata and SPSS, which the package haven keeps on numbers and on text."""
    if not (codes := column.attribute("labels")):
        return {}
    return dict(zip(codes, column.attributes["labels"].attribute("names"), strict=False))
