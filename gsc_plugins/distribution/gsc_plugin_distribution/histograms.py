"""Distributions given by counts in bins, such as a life table's deaths by age."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import Array, argument
from gsc_plugin_distribution.point import LARGEST, Distribution
from gsc_plugin_distribution.samples import Samples

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
_BIN = re.compile(rf"[\[(]?({_NUMBER}) ?(?:(\+)|(?:[-–;]|, |,(?=.*[\])])|to) ?({_NUMBER})[\])]?)?")


class Histograms(Samples):
    slopes = True
    reads_labels = True
    reading_options = ("bins", "upper")

    def __init__(self, cells: int | None, breaks: Array | None, bins: Any, upper: Any) -> None:
        super().__init__(cells, breaks)
        self.bins, self.upper = bins, upper
        if bins is not None:
            toolkit.trapezoid_weights(bins)

    def convert(self, point: Any) -> Distribution:
        if isinstance(point, pd.Series) and not point.index.equals(pd.RangeIndex(len(point))):
            return self._labelled(point)
        edges = np.arange(np.size(point) + 1.0) if self.bins is None else np.array(self.bins, float)
        if len(edges) == np.size(point):
            edges = np.append(edges, self._end(edges))
        return Distribution._bins(edges[:-1], edges[1:], point)

    def _labelled(self, counts: pd.Series) -> Distribution:
        """Counts whose labels name their bins, as in a table."""
        lower, upper = self._limits(counts.index, counts.to_numpy() > 0)
        if self.bins is None:
            return Distribution._bins(lower, upper, counts)
        starts = np.array(self.bins, float)[: len(lower)]
        if len(starts) < len(lower) or not np.allclose(np.sort(lower), starts, rtol=1e-12, atol=0):
            raise gsc.DataError(
                f"The counts are for bins that begin at {np.sort(lower).tolist()}, but the space's "
                f"begin at {starts.tolist()}. Correct the labels, or leave out the option bins."
            )
        return self.convert(counts.to_numpy()[np.argsort(lower)])

    def _end(self, lower: Array) -> float:
        if self.upper is None and len(lower) > 1:
            return float(2 * lower[-1] - lower[-2])
        if not (isinstance(self.upper, int | float) and lower[-1] <= self.upper < np.inf):
            raise gsc.DataError(
                f"Give {argument('space', upper=...)}, where the bin "
                f"that begins at {lower[-1]:g} ends."
            )
        return self.upper

    @gsc.hookimpl
    def read_cells(self, table: toolkit.Table) -> tuple[Any, dict[str, Any]]:
        return self.within_limit(table, self._read(table)), {}

    def _read(self, table: toolkit.Table) -> list[Distribution]:
        if len(table.index) == 2:
            table.expect("one value column of counts", index=[2])
            lower, upper = (_numbers(*table.labels(k)) for k in (0, 1))
            counts = table.numbers()[:, 0]
            return table.each(lambda i: Distribution._bins(lower[i], upper[i], counts[i]))
        if self.bins is not None:
            raise gsc.DataError("A table names its own bins. Leave out the option bins.")
        counts, labels = table.vectors()
        lower, upper = self._limits(labels, counts.sum(axis=0) > 0)
        return table.each(lambda i: Distribution._bins(lower, upper, counts[table.cell[i[0]]]))

    def _limits(self, labels: pd.Index, filled: Array) -> tuple[Array, Array]:
        """A bin runs from its label's first number to the next bin's, unless the label ends it."""
        matches = [_BIN.fullmatch(str(label).strip().lower()) for label in labels]
        found = [match for match in matches if match]
        if len(found) < len(labels):
            raise gsc.DataError(
                f"The bin {labels[matches.index(None)]!r} has no clear start. Name each bin by "
                "its lower edge, or as a range such as 5-9, [5, 10) or 85+."
            )
        lower, upper = (np.array([float(match[k] or "nan") for match in found]) for k in (1, 3))
        if (huge := np.fmax(abs(lower), abs(upper)) > LARGEST).any():
            raise gsc.DataError(f"The bin {labels[huge][0]!r} lies past {LARGEST:g}. Rename it.")
        order = np.argsort(lower)
        starts, ends = lower[order], upper[order]
        # Whole-number ranges such as 5-9 and 10-14 meet, though their labels do not.
        steps = (starts[1:] - ends[:-1])[~np.isnan(ends[:-1])]
        ends += steps.min() if len(steps) and 0 < steps.min() <= 1 else 0
        ends[:-1] = np.where(np.isnan(ends[:-1]), starts[1:], ends[:-1])
        if np.isnan(ends[-1]) or self.upper is not None:
            ends[-1] = self._end(starts)
        if found[order[-1]][2] and filled[order[-1]] and self.upper is None:
            warnings.warn(
                f"The open bin {labels[order[-1]]!r} is taken to end at {ends[-1]:g}. Give the "
                "option upper to end it elsewhere.",
                gsc.GSCWarning,
                stacklevel=2,
            )
        upper[order] = ends
        return lower, upper

    @gsc.hookimpl
    def write_cell(self, point: Distribution) -> pd.DataFrame:
        half = 0 if point._widths is None else point._widths / 2
        ends = {"lower": point.values - half, "upper": point.values + half}
        return pd.DataFrame(ends | {"value": point.probabilities})

    @gsc.hookimpl
    def random_point(self, rng: np.random.Generator) -> Distribution:
        counts, edges = np.histogram(super().random_point(rng).values, np.arange(-2.0, 20))
        return Distribution._bins(edges[:-1], edges[1:], counts)


def _numbers(codes: Array, labels: pd.Index) -> Array:
    values = np.asarray(pd.to_numeric(labels, errors="coerce"), dtype=float)
    if not np.isfinite(values).all():
        odd = labels[~np.isfinite(values)][0]
        raise gsc.DataError(f"The column {labels.name!r} has {odd!r}. A bin's ends are numbers.")
    return values[codes]
