"""A table as LaTeX or Markdown, to go into a paper. Every label stays plain text."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from gsc_builtin.reporting.display import Numeral, Part, grid
from gsc_builtin.reporting.latex import latex

PAGE = 36  # rows that a float holds; more need a table that runs over pages
_NUMBER = re.compile(r"-?[\d,.]+(e[-+]\d+)?")


@dataclass(frozen=True)
class Exhibit:
    """A table that is ready to show, with what a reader needs to understand it."""

    name: str
    caption: str
    table: pd.DataFrame
    note: str

    @classmethod
    def of(cls, name: str, caption: str, parts: Sequence[Part]) -> "Exhibit":
        """The one table among these parts, with their words for its note."""
        (table,) = (part for part in parts if isinstance(part, pd.DataFrame))
        words = [part for part in parts if isinstance(part, str) and part]
        return cls(name, caption, table, " ".join(words))

    def latex(self) -> str:
        head, *body = (" & ".join(map(_latex_cell, row)) + r" \\" for row in grid(self.table))
        caption = rf"\caption{{{_latex(self.caption)}}}\label{{tab:{self.name}}}"
        columns = "l" + "r" * self.table.shape[1]
        note = rf"{{\footnotesize\raggedright\noindent {_latex(self.note)}\par}}"
        top, end = [r"\toprule", head, r"\midrule"], [*body, r"\bottomrule"]
        small = r"\small\setlength{\tabcolsep}{4pt}"
        if len(body) > PAGE:
            lines = [r"% Needs \usepackage{booktabs,longtable}", rf"\begingroup{small}"]
            lines += [rf"\begin{{longtable}}{{{columns}}}", rf"{caption} \\"]
            lines += [*top, r"\endfirsthead", *top, r"\endhead", *end]
            lines += [r"\end{longtable}", note, r"\endgroup"]
        else:
            lines = [
                r"% Needs \usepackage{booktabs}",
                r"\begin{table}[htbp]",
                rf"\centering{small}",
            ]
            lines += [rf"{caption}\smallskip", rf"\begin{{tabular}}{{{columns}}}", *top, *end]
            lines += [r"\end{tabular}\par\smallskip", note, r"\end{table}"]
        return "\n".join(lines) + "\n"

    def markdown(self) -> str:
        rows = [[_markdown_cell(cell) for cell in row] for row in grid(self.table)]
        first, *widths = (max(3, *map(len, column)) for column in zip(*rows, strict=True))
        rows.insert(1, [":".ljust(first, "-"), *(":".rjust(width, "-") for width in widths)])
        lines = [
            f"| {' | '.join([label.ljust(first), *map(str.rjust, cells, widths)])} |"
            for label, *cells in rows
        ]
        parts = [f"**{_markdown(self.caption)}**", "\n".join(lines), _markdown(self.note)]
        return "\n\n".join(parts) + "\n"


def _one_line(words: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", words).split())


def _latex(words: str) -> str:
    return latex(_one_line(words))


def _latex_cell(cell: str) -> str:
    if isinstance(cell, Numeral):
        return re.sub("^-", "$-$", cell).replace("inf", r"$\infty$").replace("$$", "")
    return re.sub("^-", "$-$", _latex(cell)) if _NUMBER.fullmatch(cell) else _latex(cell)


def _markdown(words: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~^@#])", r"\\\1", _one_line(words))


def _markdown_cell(cell: str) -> str:
    return cell.replace("inf", "∞") if isinstance(cell, Numeral) else _markdown(cell)
