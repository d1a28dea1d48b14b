"""How results show themselves: as text, and as HTML in a notebook."""

import html
import math
import textwrap
from dataclasses import dataclass
from typing import Any, TypeAlias

import pandas as pd

from gsc_core.internals import text

Part: TypeAlias = str | pd.DataFrame
WIDTH = 88
# Columns that are read against the effect, and so share its decimals.
_GUIDED = ("observed", "synthetic", "lower", "upper", "placebo_low", "placebo_high", "radius")
_GUIDES = ("effect", "difference", "distance")
_HEADINGS = {
    "signed_effect": "signed effect",
    "mean_distance": "mean distance",
    "p_value": "p-value",
    "held_out_error": "held-out error",
    "standard_error": "standard error",
    "placebo_low": "placebos, 5%",
    "placebo_high": "placebos, 95%",
}


@dataclass(frozen=True)
class Section:
    """A title, then paragraphs and tables in reading order."""

    title: str
    parts: list[Part]

    def text(self) -> str:
        blocks = [
            textwrap.fill(part, WIDTH, break_on_hyphens=False)
            if isinstance(part, str)
            else _text_table(part)
            for part in self.parts
        ]
        return f"{self.title}\n{'-' * min(len(self.title), WIDTH)}\n" + "\n\n".join(blocks)

    def html(self) -> str:
        blocks = [
            f"<p>{_escape(part)}</p>" if isinstance(part, str) else html_table(part)
            for part in self.parts
        ]
        return "\n".join([f"<h4>{_escape(self.title)}</h4>", *blocks])


def _escape(words: str) -> str:
    return html.escape(words, quote=False)


class Numeral(str):
    """A cell that is a number, as opposed to a label that reads like one, such as inf."""


def figure(value: float, like: float = 0) -> str:
    """A number to three significant digits or to the unit, or as finely as `like` would be."""
    if math.isinf(value):
        return "infinite"
    if _plain(like):
        return f"{value:,.{max(0, 2 - _exponent(like))}f}"
    if value and like and math.isfinite(value * like) and _exponent(value) > _exponent(like):
        return f"{value:.{_decimals(value, like)}e}"
    return f"{value:,.0f}" if 100 <= abs(value) < 1e9 else f"{value:#.3g}" if value else "0"


def _plain(size: float) -> bool:
    """Whether numbers of this size are written without an exponent."""
    return 1e-5 < abs(size) < 1e9


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))


def _decimals(value: float, like: float) -> int:
    """How many decimals before the exponent show `value` to the third digit of `like`."""
    return min(max(2, 2 + _exponent(value) - _exponent(like)), 15)


def brief(label: Any) -> str:
    """A part's label, with a long fraction cut short."""
    return f"{label:.4g}" if isinstance(label, float) and abs(label) < 0.9999 else text(label)


def percent(share: float) -> str:
    """A level, rounded down so that it never promises too much."""
    return f"{math.floor(round(1e4 * share, 6)) / 100:g}%"


def fraction(p_value: float, smallest: float) -> str:
    """A rank p-value as the fraction that it is."""
    places = max(3, -_exponent(smallest))
    return f"{round(p_value / smallest)}/{round(1 / smallest)} = {p_value:.{places}f}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def span(times: Any) -> str:
    return text(times[0]) if len(times) == 1 else f"{text(times[0])} to {text(times[-1])}"


def abridged(table: pd.DataFrame, most: int | None, last: int = 1) -> pd.DataFrame:
    """At most so many rows: the first ones, a row of dots, and the `last`."""
    if most is None or len(table) <= most:
        return table
    table = table.set_axis(table.index.map(text))
    words = [name for name, column in table.items() if column.dtype.kind != "f"]
    dots = table.iloc[:0].reindex(["..."]).assign(**dict.fromkeys(words, ""))
    rows = [table.iloc[: most - last - 1], dots, table.iloc[-last:]]
    return pd.concat(rows).rename_axis(table.index.name)


def _column(values: pd.Series, guide: pd.Series, rows: pd.Series | None = None) -> list[str]:
    """A column's entries. Its numbers take the decimals that suit `guide`, so they line up.

    `rows` has each row's own size. One that would not get two digits takes its own decimals.
    """
    if values.dtype.kind != "f":
        return [text(value) for value in values]
    sizes = sorted(abs(value) for value in guide if value and math.isfinite(value)) or [1]
    # The largest may be the sum of all the others, which should not cost them their digits.
    size = max(sizes[len(sizes) // 2], sizes[-2:][0] / 100, sizes[-1] / 1e4)
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0)
    coarse = 10.0 ** (1 - _places(size) if _plain(size) else _exponent(size) - 1)

    def shown(value: float, own: float) -> str:
        if _plain(own) and own < coarse:
            return f"{value:z,.{_places(own)}f}"
        if _plain(size):
            return f"{value:z,.{_places(size)}f}"
        return f"{value:.{2 if guide is values else _decimals(largest or size, size)}e}"

    pairs = zip(values, [0.0] * len(values) if rows is None else rows, strict=True)
    return [Numeral("" if math.isnan(value) else shown(value, own)) for value, own in pairs]


def _places(size: float) -> int:
    return max(0, 2 - _exponent(size), 3 * (size < 10))


def _row_sizes(table: pd.DataFrame) -> pd.Series | None:
    """The size of each row's effect with its interval, or else with its levels."""
    for beside in (["lower", "upper"], ["observed", "synthetic"]):
        if {"effect", *beside} <= set(table):
            sizes = table[["effect", *beside]].abs()
            return sizes.where(sizes < math.inf).max(axis=1)
    return None


def grid(table: pd.DataFrame) -> list[list[str]]:
    """The rows as they are shown, the heading first."""
    columns = [[text(table.index.name or ""), *map(text, table.index)]]
    effect, rows = next((table[name] for name in _GUIDES if name in table), None), _row_sizes(table)
    for name, values in table.items():
        guide = effect if name in _GUIDED and effect is not None and effect.any() else values
        own = rows if name in (*_GUIDED, "effect") else None
        columns.append([_HEADINGS.get(name, text(name)), *_column(values, guide, own)])
    return [list(row) for row in zip(*columns, strict=True)]


def _text_table(table: pd.DataFrame) -> str:
    rows = grid(table)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  " + "   ".join([label.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for label, *cells in rows
    )


def html_table(table: pd.DataFrame) -> str:
    return html_rows(grid(table))


def html_rows(rows: list[list[str]]) -> str:
    """A table from its rows as they are shown, the heading first."""

    def row(cells: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{_escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    body = "\n".join(row(cells, "td") for cells in rows[1:])
    return f"<table><thead>{row(rows[0], 'th')}</thead><tbody>\n{body}\n</tbody></table>"
