"""Finding the header among title lines, and columns by name."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from gsc_core.errors import DataError, suggest
from gsc_core.labels import number, text

SEARCHED = 200  # lines in which a header is looked for


def fold(name: Any) -> str:
    """A column's name without case or stray spaces."""
    return " ".join(text(name).replace("_", " ").casefold().split())


def best_header(
    rows: Sequence[Sequence[Any]], wanted: Sequence[Any]
) -> tuple[int, tuple[int, int]]:
    """The likeliest header row, and its score: the wanted names in it, then the table's width."""
    names = {fold(name) for name in wanted}
    filled = [[fold(cell) for cell in row if cell is not None and fold(cell)] for row in rows]
    widths = Counter(len(row) for row in filled if row)
    usual = widths.most_common(1)[0][0] if widths else 0
    scores = [(len(names & set(row)), min(len(row), usual)) for row in filled]
    # A title may mention the columns, but a header has no more cells than the rows below it.
    for i, row in enumerate(filled):
        below = [len(one) for one in rows[i + 1 : i + 21] if len(one) > 1]
        if len(row) > max(below, default=len(row)):
            scores[i] = (scores[i][0] - 1, 0)
    best = max(range(len(rows)), key=scores.__getitem__, default=0)
    return best, scores[best] if scores else (0, 0)


def find_column(columns: Sequence[Any], wanted: Any, role: str) -> int:
    for same in (lambda name: text(name).strip(), fold, number):
        key = same(wanted)
        found = [i for i, name in enumerate(columns) if key is not None and same(name) == key]
        if len(found) == 1:
            return found[0]
        if found:
            raise DataError(f"The table has {len(found)} columns named {wanted!r}. Rename them.")
    hint = suggest(text(wanted), [text(name) for name in columns if text(name)])
    raise DataError(f"There is no column {wanted!r}, which was given as {role}. {hint}")
