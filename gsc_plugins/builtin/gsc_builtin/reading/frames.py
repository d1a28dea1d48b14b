"""Frames of every library, as one pandas frame."""

from decimal import Decimal
from typing import Any

import pandas as pd

from gsc_core.errors import DataError


def as_frame(source: Any) -> pd.DataFrame:
    """A named index counts as a column, and the rows are numbered from 0."""
    if isinstance(source, pd.Series):
        source = source.to_frame()
    if isinstance(source, pd.DataFrame):
        named = [name for name in source.index.names if name and name not in source.columns]
        frame = (source.reset_index(named) if named else source).reset_index(drop=True)
        for at, (_, column) in enumerate(frame.items()):
            if _has_decimals(column):
                frame.isetitem(at, _plain_numbers(column))
        return frame
    source = source.collect() if type(source).__name__ == "LazyFrame" else source
    if hasattr(source, "to_pandas"):
        try:
            return as_frame(source.to_pandas())
        except ImportError:  # polars converts through pyarrow, but can do without
            return as_frame(pd.DataFrame(source.to_dict(as_series=False)))
    raise DataError(
        "The source must be a path, or a pandas, polars, Arrow or Dask table, or a list of paths, "
        f"not {type(source)}."
    )


def _has_decimals(column: pd.Series) -> bool:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return _has_decimals(column.cat.categories.to_series())
    if column.dtype != object:
        return column.dtype.type is Decimal
    return bool(pd.api.types.infer_dtype(column, skipna=True) == "decimal")


def _plain_numbers(column: pd.Series) -> pd.Series:
    """Floats, or whole numbers where a float would merge two long ids."""
    column = column.astype(object).where(column.notna(), None)
    floats = column.astype(float)
    if not floats.abs().max() >= 2**53 or any(
        x.is_infinite() or x != int(x) for x in column.dropna()
    ):
        return floats
    return pd.Series([None if x is None else int(x) for x in column], column.index, dtype=object)
