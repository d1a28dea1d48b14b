"""Grids: from labels such as 15-19 to numbers, and from curves on many grids to one."""

import itertools
import math
import re
import warnings
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, GSCWarning, argument, listing
from gsc_core.geometry.stacks import Array
from gsc_core.panels.labels import number, plain, text
from gsc_core.panels.records import Gaps, Records

Ends = tuple[float, float]
COLUMNS = "grid"  # the name of a grid that the value columns' names make
_LARGEST = 1e100  # leaves room to square and add
_N = r"(\d{1,15}(?:\.\d+)?)"
_WORDS = re.compile(r"^(?:y_?|age[ds]?[ _]?|from )| ?\b(?:years?|yrs?)(?: old)?\b")
_CLOSED = re.compile(rf"{_N}(?: ?(?:[-–—_~]|to?) ?{_N})?")
_ABOVE = re.compile(rf"(?:ge|>=|≥) ?{_N}|{_N} ?(?:\+|(?:and|or) (?:over|older|more|above))")
_BELOW = re.compile(
    rf"(?:lt|<|under|less than) ?{_N}|(?:le|<=|≤) ?{_N}|{_N}(?:-| (?:and|or) (?:under|less))"
)


def bounds(label: Any) -> Ends | None:
    """The first and last number that a label takes in: 20, 15-19, Y15-19, 85+, 12- or under 5."""
    if (value := number(label)) is not None:
        return value, value
    spelling = _WORDS.sub("", plain(label).casefold()).strip()
    if match := _CLOSED.fullmatch(spelling):
        low, high = float(match[1]), float(match[2] or match[1])
        return (low, high) if low <= high else None
    if match := _ABOVE.fullmatch(spelling):
        return float(match[1] or match[2]), math.inf
    if match := _BELOW.fullmatch(spelling):
        return -math.inf, float(match[match.lastindex or 0]) - bool(match[1])
    value = number(spelling.rstrip("+-"))
    return None if value is None else (value, value)


def finite(ends: Ends) -> Ends:
    """An open group as its one number."""
    low, high = ends
    return (high if low == -math.inf else low), (low if high == math.inf else high)


def numeric(codes: Array, labels: pd.Index) -> tuple[Array, pd.Index]:
    """The labels as a rising grid. Groups lie at their middles; among single ages, 55+ is 55."""
    found = _all_bounds(labels)
    edges = _edges(found, labels)
    values = [finite(ends)[0] for ends in found] if edges is None else edges.mean(axis=1)
    grid, places = np.unique(np.array(values, float), return_inverse=True)
    whole = (grid == np.round(grid)).all() and abs(grid).max() < 2**53
    return places[codes], pd.Index(grid.astype(int) if whole else grid, name=labels.name)


def group_widths(labels: pd.Index, grid: Any) -> list[float] | None:
    """The width of the group at each point, if the grid is a run of these labels' middles."""
    if (edges := _edges(_all_bounds(labels), labels)) is None:
        return None
    edges = np.unique(edges, axis=0)
    middles = edges.mean(axis=1)
    inside = (middles >= grid[0]) & (middles <= grid[-1])
    return (
        np.diff(edges[inside]).ravel().tolist() if np.array_equal(middles[inside], grid) else None
    )


def _all_bounds(labels: pd.Index) -> list[Ends]:
    found = [bounds(label) for label in labels]
    if odd := [label for label, ends in zip(labels, found, strict=True) if ends is None]:
        remedy = _choice(labels) or "Give one number for each, or a group such as 15-19."
        raise DataError(
            f"The grid {labels.name!r} must be numeric, but has {listing(map(repr, odd))}. {remedy}"
        )
    known = [ends for ends in found if ends]
    if (far := max((abs(end) for ends in known for end in finite(ends)), default=0)) > _LARGEST:
        raise DataError(
            f"The grid {labels.name!r} reaches {far:g}, past {_LARGEST:g}. Give it in larger units."
        )
    return known


def _edges(groups: list[Ends], labels: pd.Index) -> Array | None:
    """Ages are completed years, so 15-19 ends at 20. An open group is as wide as its neighbour."""
    if not any(map(_is_group, groups)):
        return None
    ordered, meet = sorted(set(groups)), _meet(groups)
    for a, b in itertools.pairwise(ordered):
        if not _follows(a, b, meet):
            first, second = (text(labels[groups.index(one)]) for one in (a, b))
            raise DataError(
                f"In the grid {labels.name!r}, the groups {first!r} and {second!r} overlap. "
                + (_choice(labels) or "Leave out one of them.")
            )
    whole = all(end % 1 == 0 for ends in ordered for end in finite(ends))
    edges = np.array(ordered) + np.array([0, whole and not meet])
    if len(edges) > 1 and edges[0, 0] == -math.inf:
        edges[0] = max(2 * edges[1, 0] - edges[1, 1], min(edges[1, 0], 0)), edges[1, 0]
    if len(edges) > 1 and edges[-1, 1] == math.inf:
        edges[-1, 1] = edges[-1, 0] + edges[-2, 1] - edges[-2, 0]
    places = {ends: at for at, ends in enumerate(ordered)}
    return edges[[places[ends] for ends in groups]]


def _is_group(ends: Ends) -> bool:
    return 0 < ends[1] - ends[0] < math.inf


def _meet(groups: list[Ends]) -> bool:
    """Whether groups share their ends, as 15-20 and 20-25 do."""
    pairs = itertools.pairwise(sorted(set(groups)))
    return any(a[0] < a[1] == b[0] < b[1] for a, b in pairs)


def _follows(a: Ends, b: Ends, meet: bool) -> bool:
    return b[0] > a[1] or (meet and b[0] == a[1])


def _choice(labels: pd.Index) -> str:
    """A `where` that leaves a grid: a range if that will do, or else the finest run of groups."""
    found = {ends: text(label) for label in labels if (ends := bounds(label))}
    if len(found) < 2 or labels.name == COLUMNS:
        return ""
    meet, ordered = _meet(list(found)), sorted(found)
    if all(_follows(a, b, meet) for a, b in itertools.pairwise(ordered)):
        kept: Any = f"{finite(ordered[0])[0]:.15g}..{finite(ordered[-1])[1]:.15g}"
    else:
        groups = [ends for ends in ordered if ends[0] < ends[1]]
        runs = [_longest_run(one, meet) for one in (groups, ordered)]
        kept = [found[ends] for ends in runs[len(runs[0]) < 4]]
    where = {text(labels.name): kept}
    return f"Keep those that make a grid, as in {argument(where=where)}." if len(kept) > 1 else ""


def _longest_run(groups: list[Ends], meet: bool) -> list[Ends]:
    run: list[Ends] = []
    for ends in sorted(groups, key=lambda ends: (ends[1], -ends[0])):
        if not run or _follows(run[-1], ends, meet):
            run.append(ends)
    return run


def resample(
    records: Records, heights: Array, axes: list[pd.Index], grid: Any
) -> tuple[Array, list[pd.Index]]:
    """Linear interpolation, onto `grid` or onto all points in the range that curves share."""
    if len(axes) > 1:
        raise DataError(f"{argument(interpolate=True)} works on a grid of one dimension only.")
    known, x = ~np.isnan(heights), axes[0].to_numpy()
    if len(bad := np.flatnonzero(np.isinf(heights).any(axis=1) | ~known.any(axis=1))):
        names = listing(map(records.name, bad[:10]), len(bad))
        raise Gaps(f"The curve is empty or has an infinite value in {names}.", bad)
    low, high = x[known.argmax(axis=1)], x[::-1][known[:, ::-1].argmax(axis=1)]
    shared = x[(x >= low.max()) & (x <= high.min())]
    target = shared if grid is None else np.asarray(grid, float)
    if len(target) < 2 or target[0] < low.max() or target[-1] > high.min():
        raise DataError(
            f"Curves are never extrapolated: {records.name(int(low.argmax()))} begins at "
            f"{low.max():g} and {records.name(int(high.argmin()))} ends at {high.min():g}."
        )
    if grid is None and len(shared) < len(x):
        warnings.warn(
            f"The curves are cut to the range that all share, {shared[0]:g} to {shared[-1]:g}.",
            GSCWarning,
            stacklevel=2,
        )
    records.reserve(len(target))
    curves = [np.interp(target, x[k], y[k]) for y, k in zip(heights, known, strict=True)]
    return np.array(curves), [pd.Index(target, name=axes[0].name)]
