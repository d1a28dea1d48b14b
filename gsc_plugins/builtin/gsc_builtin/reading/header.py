"""Finding a table among titles, second headers and legends, and its columns by name."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.numerals import is_missing, is_number
from gsc_core.errors import DataError, listing, suggest
from gsc_core.internals import number, plain, text

SEARCHED = 200  # lines in which a header is looked for
LEFT_OUT = "gsc.left_out"  # the entry of a frame's attrs that says what was left out around it
FOOTNOTES = re.compile(r"(?=.*footnote)\D{1,40}", re.IGNORECASE)
_THOUSANDS = re.compile(r"[^\w\s.,+-]{1,3}000s?\)?|000s")  # the unit of measure '000, or $000
_TITLE = re.compile(r".+ \((labels|codes)\)", re.IGNORECASE)


def fold(name: Any) -> str:
    """A column's name without case or stray spaces."""
    return plain(text(name).replace("_", " ")).casefold()


def best_header(
    rows: Sequence[Sequence[Any]], wanted: Sequence[Any]
) -> tuple[int, tuple[int, int]]:
    """The likeliest header row, and its score: the wanted names in it, then the table's width."""
    names = {fold(name) for name in wanted}
    filled = [[cell for cell in row if cell is not None and str(cell).strip()] for row in rows]
    if "" in names:  # the blank corner of a wide table
        filled = [
            ["", *cells] if cells and cells[0] is not row[0] else cells
            for row, cells in zip(rows, filled, strict=True)
        ]
    widths = Counter(len(row) for row in filled if row)
    usual = widths.most_common(1)[0][0] if widths else 0
    lengths = [len(row) if len(row) > 1 else 0 for row in rows]
    scores = []
    for i, row in enumerate(filled):
        below = filled[i + 1] if i + 1 < len(filled) else []
        titles = below if _are_titles(below) and len(row) > len(below) else []
        named = len(names.intersection(fold(x) for cell in [*row, *titles] for x in _names(cell)))
        # A title may mention the columns, but a header has no more cells than the rows below it.
        too_wide = 0 < max(lengths[i + 1 : i + 21], default=0) < len(row)
        scores.append((named - 1, 0) if too_wide else (named, min(len(row), usual)))
        if scores[-1] == (len(names), usual):
            break
    best = max(range(len(scores)), key=scores.__getitem__, default=0)
    score = scores[best] if scores else (0, 0)
    if best and len(set(filled[best])) < len(filled[best]):  # names that repeat, under wider ones
        upper, lower = (_texts(rows[at]) for at in (best - 1, best))
        if _under_spanning(upper + [""] * (len(lower) - len(upper)), lower):
            best -= 1
    return best, score


def find_column(columns: Sequence[Any], wanted: Any, role: str) -> int:
    for same in (lambda name: text(name).strip(), fold, number):
        key = same(wanted)
        found = [i for i, name in enumerate(columns) if key is not None and same(name) == key]
        if len(found) == 1 or (found and key == ""):
            return found[0]
        if found:
            raise DataError(f"The table has {len(found)} columns named {wanted!r}. Rename them.")
    found = [i for i, name in enumerate(columns) if fold(wanted) in map(fold, _names(name))]
    if len(found) == 1:
        return found[0]
    hint = suggest(text(wanted), [text(name) for name in columns if text(name)])
    raise DataError(f"There is no column {wanted!r}, which was given as {role}. {hint}")


def is_flags(cells: Iterable[Any]) -> bool:
    """Whether these are all marks such as b or ep, which have a nameless column."""
    return all(re.fullmatch(r"\(?[a-z]{0,4}\)?|@?[CNP]", text(cell).strip()) for cell in cells)


def below_header(rows: pd.DataFrame, row: str) -> pd.DataFrame:
    """Name the columns from the first row, and leave out what is not data."""
    names = _texts(rows.iloc[0])
    while len(rows) > 2 and (joined := _under_spanning(names, _texts(rows.iloc[1]))):
        names, rows = joined, rows.iloc[1:]
    ruled = len(rows) > 1 and all(re.fullmatch(r"[-=:+ ]+", text(x)) for x in rows.iloc[1].dropna())
    body, left_out = _within_header(rows.iloc[1 + ruled :], names, row), LeftOut()
    names, end = names[: body.shape[1]], _end(body)
    body, below = body.iloc[:end], body.iloc[end:]
    if len(body) > 1 and _is_second_header(body):
        cells = _filled(body.iloc[0])
        note = f"A second header is passed over in {row} {body.index[0]}: {_quoted(cells)}."
        # One word with no label before it, such as a unit of measure, cannot be data.
        may_be_data = len(set(cells)) > 1 or bool(_filled(body.iloc[0, :1]))
        left_out.add("second_header", cells, note, warn=may_be_data)
        if _are_titles(cells):
            names[: len(cells)] = [f"{a}\\{b}" for a, b in zip(cells, names, strict=False)]
        body = body.iloc[1:]
    if notes := [" ".join(cells) for one in below.to_numpy() if (cells := _filled(one))]:
        note = f"Notes below the table are left out: {_quoted(notes)}."
        left_out.add("notes", notes, note, warn=fold(notes[0]).strip(" :") != "footnotes")
    frame = body.set_axis(names, axis=1)
    frame.attrs = {LEFT_OUT: left_out} if left_out.facts else {}
    return frame


def _texts(cells: Iterable[Any]) -> list[Any]:
    names = ["" if pd.isna(cell) else cell for cell in cells]
    return [" ".join(name.split()) if isinstance(name, str) else name for name in names]


def _under_spanning(upper: list[Any], lower: list[Any]) -> list[Any] | None:
    """The names from two rows, if those above span several columns and those below part them.

    A name spans by being repeated, or by blanks after it. One that spans them all says nothing.
    """
    named = [at for at, name in enumerate(lower) if name != ""]
    if len(named) < 2 or named[0] == 0 or named[-1] - named[0] >= len(named):
        return None
    first, stop = named[0], named[-1] + 1
    spans: list[Any] = list(
        accumulate(upper[first:stop], lambda before, name: before if name == "" else name)
    )
    if spans[0] == "" or len(set(spans)) > len(spans) / 2:
        return None
    names = lower[first:stop]
    if len(set(spans)) > 1:
        names = [f"{text(a)} {text(b)}" for a, b in zip(spans, names, strict=True)]
    return [*upper[:first], *names, *upper[stop:]] if len(set(names)) == len(names) else None


def _names(cell: Any) -> list[Any]:
    r"""What a header's cell answers to. The corner `sex,geo\time` has a name for each part."""
    return [cell, *re.split(r"[,\\]", cell)] if isinstance(cell, str) and "\\" in cell else [cell]


def _filled(cells: Iterable[Any]) -> list[str]:
    return [text(cell) for cell in cells if pd.notna(cell) and text(cell).strip()]


def _quoted(cells: list[str]) -> str:
    return listing(map(repr, cells), limit=3)


def _are_titles(cells: Sequence[Any]) -> bool:
    """Whether a row only names the first columns, as `GEO (Labels)` or `TIME` do."""
    return 0 < len(cells) < 9 and all(x == "TIME" or _TITLE.fullmatch(text(x)) for x in cells)


def _within_header(body: pd.DataFrame, names: list[Any], row: str) -> pd.DataFrame:
    width = max((i for i, name in enumerate(names) if name != ""), default=0) + 1
    if (
        width > 2
        and names[width - 2] == ""
        and is_flags(_filled(body.iloc[:, width:].to_numpy().flat))
    ):
        return body.iloc[:, : width + 1]
    beyond = body.iloc[:, width:].dropna(how="all").map(lambda cell: bool(_filled([cell])))
    if len(over := beyond.index[beyond.any(axis=1)]):
        raise DataError(
            f"There are more fields than the header names in {row} {listing(over)}. Put quotes "
            "around a label or number that has the separator in it, or name the column."
        )
    return body.iloc[:, :width]


def _is_second_header(body: pd.DataFrame) -> bool:
    """Whether the first row has only words, such as units of measure, above columns of figures."""
    if _are_titles(_filled(body.iloc[0])) or _numbers_the_columns(body):
        return True
    above, labelled = [], bool(_filled(body.iloc[0, :1]))
    for first, *rest in body.iloc[:21].to_numpy().T:
        cells = [cell for cell in _filled(rest) if not is_missing(cell)]
        if text(first) in cells:  # as a unit's name would
            return False
        if cells and all(re.match(r"\W*\d", cell) for cell in cells):
            above += _filled([first])
    # With no label before it, a word may begin with a number, as 1000 persons does.
    figure = r"\W*\d" if labelled else r"\W*\d(?![\d,.' ]* [^\W\d]{3})"
    words = [x for x in above if not _THOUSANDS.fullmatch(x)]
    return bool(above) and not any(is_number(x) or re.match(figure, x) for x in words)


def _numbers_the_columns(body: pd.DataFrame) -> bool:
    """Whether the first row is (1), (2), (3) and so on, or 1, 2, 3 above a column of names."""
    cells = [cell.strip() for cell in _filled(body.iloc[0])]
    numbers = [str(k) for k in range(1, max(len(cells), 3) + 1)]
    if cells == numbers:
        return not any(re.search(r"\d", name) for name in _filled(body.iloc[1:21, 0]))
    return cells == [f"({k})" for k in numbers]


def _end(body: pd.DataFrame) -> int:
    """Where the data end: below come notes of one cell, and legends of a mark and its sense."""
    if not len(body) or body.shape[1] < 3 or body.iloc[-1].count() > 2:
        return len(body)
    counts = body.count(axis=1).to_numpy()
    end, numbered = len(body), False
    for at in range(len(body) - 1, np.flatnonzero(counts > 2).max(initial=-1), -1):
        if numbered and end - at > 5 * SEARCHED:
            break
        words = " ".join(_filled(body.iloc[at]))
        if FOOTNOTES.fullmatch(words):
            end, numbered = at, False
        elif counts[at] <= 1 and not numbered:
            end = at
        elif counts[at] > 1 and re.search(r"\d", words):
            numbered = True  # data, unless a heading above says that they are footnotes
    return end
