"""An analysis as a folder of JSON, tables and figures."""

import json
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.brief import summary
from gsc_builtin.reporting.entries import outline
from gsc_builtin.reporting.record import record
from gsc_core.internals import number, text

MANIFEST = "result.json"


def as_json(value: Any) -> str:
    return json.dumps(value, indent=2, allow_nan=False)


def as_csv(table: pd.DataFrame) -> bytes:
    """UTF-8, with any label that a spreadsheet would run as a formula marked as text."""
    columns = [
        column if column.dtype.kind in "biuf" else column.map(_inert) for _, column in table.items()
    ]
    header = [_inert(name) for name in table.columns]
    content = pd.concat(columns, axis=1).to_csv(index=False, header=header)
    # Without the mark, Excel would read accented labels in a Windows code page.
    return content.encode("ascii" if content.isascii() else "utf-8-sig")


def _inert(label: Any) -> str:
    shown = text(label)
    risky = shown.lstrip().startswith(("=", "+", "-", "@")) or shown.startswith(("\t", "\r"))
    # Where the list separator is a semicolon, a spreadsheet starts a new cell inside the label.
    shown = re.sub(r'([;\t\r\n][\s"]*)(?=[=+@-])', r"\1'", shown)
    return f"'{shown}" if risky and number(shown) is None else shown


def contents(
    analysis: Analysis, taken: Collection[str], others: Mapping[str, bytes]
) -> tuple[dict[str, bytes], list[str]]:
    """The files by name, and the names of those that are left out because they are `taken`.

    The `others` are listed with them.
    """
    from gsc_builtin.reporting.plotting.figures import drawn, saved

    entries = outline(analysis)
    files = {f"{name}.csv": as_csv(table) for name, table in _tables(analysis).items()}
    for one in (one for entry in entries for one in entry.exhibits()):
        files |= {
            f"{one.name}.tex": one.latex().encode(),
            f"{one.name}.md": one.markdown().encode(),
        }
    files |= others
    spared = [name for name in files if name in taken]
    files = {name: content for name, content in files.items() if name not in taken}
    for picture in (one for entry in entries for one in entry.pictures()):
        name, figure = re.sub(r"[^\w-]", "_", picture.name), drawn(picture.draw)
        files |= {f"{name}.{kind}": saved(figure, kind) for kind in ("png", "pdf")}
    files["summary.txt"] = f"{summary(analysis, full=True)}\n".encode()
    files[MANIFEST] = as_json(record(analysis) | {"files": sorted(files)}).encode()
    return files, spared


def _tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """Beside a staggered study's tables, one unit's of the same name get the prefix single_."""
    tables = {name: table for entry in outline(analysis) for name, table in entry.tables().items()}
    if analysis.as_staggered is None:
        return tables
    staggered = _tables(analysis.as_staggered)
    staggered.pop("direction", None)
    return {"single_" * (name in staggered) + name: one for name, one in tables.items()} | staggered


def own_files(folder: Path) -> set[str]:
    """LaTeX, Markdown and studies that no run wrote. Made by hand, they cannot be remade."""
    found = {path for kind in ("tex", "md", "toml") for path in folder.glob(f"*.{kind}")}
    return {path.name for path in found - set(earlier_files(folder))}


def earlier_files(folder: Path) -> list[Path]:
    """What the last run wrote here, by its own list. Nothing else is ever removed."""
    try:
        names = set(json.loads((folder / MANIFEST).read_bytes())["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return []
    return [path for path in folder.iterdir() if path.name in names and path.is_file()]
