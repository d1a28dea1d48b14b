"""Each cell's records, brought together on a worker and read there by the space's own reader."""

import warnings
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd

from gsc_builtin.reading.cluster.kinds import Part, RecordKinds
from gsc_builtin.reading.file import Source
from gsc_builtin.reading.parsing import NumberParser
from gsc_builtin.reading.points import Builder, Points, read_points
from gsc_builtin.reading.rows import Rows
from gsc_core.errors import DataError, GSCError, argument, listing
from gsc_core.internals import Array, Gaps, Records, Repeats, Space, listening


class ClusterBuilder(Builder):
    """Its rows are those of `RecordKinds`, each of which stands for many records."""

    @property
    def source(self) -> RecordKinds:
        return cast(RecordKinds, self.parser.source)

    def count(self, rows: Rows, some: Any = slice(None)) -> int:
        return int(self.source.counts[rows.columns.unit.index[some]] @ rows.chosen[some])

    def points(self, records: Records) -> Points:
        results = _on_workers(self.source, self.space, records)
        _require_points(results, records)
        options = results[0].options
        if not all(_same(one.options, options) for one in results):
            raise DataError(
                f"The space {self.space!r} must see all cells at once. Call compute() on the frame."
            )
        for message, category in dict.fromkeys(note for one in results for note in one.heard):
            warnings.warn(message, category, stacklevel=2)
        self.parser.flags = {None: sum((one.flags for one in results), Counter[str]())}
        points = [point for one in results for point in one.points]
        return Points(points, options, np.concatenate([one.sizes for one in results]))


@dataclass(frozen=True)
class _Plan:
    """`records` has a row for each chosen kind. Batch i has the cells from `edges[i]` on."""

    space: Space
    records: Records
    chosen: Array  # each kind's position in `records`, or -1
    edges: Array


@dataclass
class _Result:
    """What came of a batch. An error's `cells` and `rows` are those of the plan's records."""

    heard: list[Any]
    flags: Counter[str]
    points: Any = None
    options: Any = None
    sizes: Any = None
    error: GSCError | None = None
    repeats: bool = False
    cells: Any = ()
    rows: Any = ()


def _on_workers(source: RecordKinds, space: Space, records: Records) -> list[_Result]:
    import dask
    import dask.dataframe as dd

    labels = records.values[0].index
    sizes = np.bincount(records.cell, source.counts[labels], records.size)
    # Batches are of about one partition's size, and each begins at a cell that has records.
    batch = (np.cumsum(sizes) - sizes)[sizes > 0] * len(source.parts) // sizes.sum()
    edges = np.flatnonzero(sizes)[np.diff(batch, prepend=-1) > 0]
    edges = np.array([0, *edges[1:], records.size])
    light = replace(records, parse=np.asarray, used=set())
    plan = dask.delayed(
        _Plan(space, light, labels.get_indexer(source.frame.index), edges), traverse=False
    )
    pieces = [dask.delayed(_routed)(*part, plan) for part in source.parts]
    with dask.config.set({"dataframe.convert-string": False}):
        frame = dd.from_delayed(pieces, verify_meta=False).shuffle("batch", ignore_index=True)
        found = dask.compute(*(dask.delayed(_read)(one, plan) for one in frame.to_delayed()))
    results = {at: result for one in found for at, result in one.items()}
    return [results[at] for at in range(len(edges) - 1)]


def _routed(part: Part, start: int, kinds: Array, plan: _Plan) -> pd.DataFrame:
    """The chosen records, with their numbers, their places in the plan and their batches."""
    at = plan.chosen[kinds][part.kind]
    row = np.flatnonzero(at >= 0)
    batch = np.searchsorted(plan.edges, plan.records.cell[at[row]], "right") - 1
    numbers = part.numbers.iloc[row].set_axis(map(str, range(part.numbers.shape[1])), axis=1)
    return numbers.assign(batch=batch, at=at[row], row=row + start)


def _read(rows: pd.DataFrame, plan: _Plan) -> dict[int, _Result]:
    # In the frame's order, so that sums are rounded as they are on one machine.
    rows = rows.sort_values("row").set_index("row")
    return {batch: _read_batch(one, batch, plan) for batch, one in rows.groupby("batch")}


def _read_batch(rows: pd.DataFrame, batch: int, plan: _Plan) -> _Result:
    whole, at, first = plan.records, rows["at"].to_numpy(), plan.edges[batch]
    parser = NumberParser(
        Source(rows), {**whole.settings, "decimal": whole.settings["decimal"] or "."}
    )

    def parse(column: pd.Series) -> Array:
        _require_plain(column, whole.settings["decimal"])
        return parser.numbers(
            column, lambda i: f"row {rows.index[i]} {whole.name(whole.cell[at[i]])}"
        )

    # A part has the weights' column before those of the values, and a 1 for what is counted.
    given = [rows[name] for name in rows.columns.drop(["batch", "at"])]
    weight = None if whole.weight is None else given.pop(0).rename(whole.weight.name)
    if whole.settings["combine"] == "count":
        given = [one.iloc[at].set_axis(rows.index) for one in whole.values]
    records = _Batch(
        plan.edges[batch + 1] - first,
        whole.cell[at] - first,
        lambda cell: whole.name(cell + first),
        [(codes[at], labels) for codes, labels in whole.labels],
        [column.rename(one.name) for column, one in zip(given, whole.values, strict=True)],
        weight,
        parse,
        whole.settings,
        whole.shared,
        whole=whole,
    )
    with listening() as heard:
        result = _Result(heard, Counter())
        try:
            result.points, result.options, result.sizes = read_points(plan.space, records)
        except Gaps as gaps:
            result.error, result.cells = gaps, gaps.cells + first
            # Records are dropped by their kind, which must not take a sound one along.
            only = np.isin(at, at[gaps.rows]).sum() == len(gaps.rows)
            result.rows = at[gaps.rows] if only else at[:0]
        except Repeats as repeats:
            result.error, result.repeats = DataError(str(repeats)), True
        except GSCError as error:
            result.error = error
    result.flags = sum(map(Counter, parser.flags.values()), Counter[str]())
    return result


@dataclass(eq=False, kw_only=True)
class _Batch(Records):
    whole: Records

    def reserve(self, *shape: int) -> None:
        self.whole.reserve(*shape)


def _require_plain(column: pd.Series, decimal: str | None) -> None:
    """The sense of these signs is settled by a whole column, which no worker sees."""
    signs = "[%％]" if decimal else "[%％,，]"
    if column.dtype.kind not in "biuf" and column.astype(str).str.contains(signs).any():
        raise DataError(
            f"The column {column.name!r} is text with commas or percent signs. In a Dask frame, "
            f"make it numeric first, or for commas give {argument(decimal=...)}."
        )


def _require_points(results: list[_Result], records: Records) -> None:
    """Gaps come first, since leaving them out may mend the rest."""
    failed = [one for one in results if one.error is not None]
    if gaps := [one for one in failed if isinstance(one.error, Gaps)]:
        later = [cell for one in gaps[1:] for cell in one.cells]
        more = f" There are gaps in {listing(map(records.name, later[:5]), len(later))} too."
        cells = np.concatenate([one.cells for one in gaps])
        rows = np.unique(np.concatenate([one.rows for one in gaps]))
        raise Gaps(f"{gaps[0].error}{more * bool(later)}", cells, rows)
    if failed and failed[0].repeats:
        raise DataError(
            f"{failed[0].error} Choose one series with {argument(where=...)}, name as "
            f"{argument(index=...)} what is part of the outcome, or if they are records, add them "
            f"up with {argument(combine='sum')} (or mean, or count)."
        )
    if failed:
        raise cast(GSCError, failed[0].error)


def _same(options: dict[str, Any], others: dict[str, Any]) -> bool:
    from dask.base import tokenize

    return bool(tokenize(options) == tokenize(others))
