"""Stata files, with their value labels and, before Stata 14, text in any encoding."""

import contextlib
import io
import warnings
from collections.abc import Callable
from typing import Any

import pandas as pd

from gsc_builtin.reading.file import File
from gsc_builtin.reading.formats.delimited import decode_as
from gsc_core.errors import GSCWarning, argument
from gsc_core.hooks import hookimpl


class Stata:
    ignores = ("sep", "sheet")

    @hookimpl
    def recognize(self, file: File) -> bool:
        return file.suffix == ".dta" or file.head.startswith(b"<stata_dta>")

    @hookimpl
    def read_table(self, file: File) -> pd.DataFrame:
        data = file.read()
        with warnings.catch_warnings(record=True, action="always") as heard:
            with pd.read_stata(io.BytesIO(data), convert_categoricals=False, iterator=True) as dta:
                frame, labelled = dta.read(), bool(dta.value_labels())
            labels = _value_labels(data, frame) if labelled else {}
        # pandas reads as Latin-1 what is older than release 118, or is not UTF-8.
        old = not data.startswith(b"<stata_dta>") or b"<release>117" in data[:50]
        if old or any(one.category is UnicodeWarning for one in heard):
            frame, labels = _recoded(frame, labels, file.encoding)
        return file.with_labels(frame, labels)


def _value_labels(data: bytes, codes: pd.DataFrame) -> dict[Any, dict[Any, str]]:
    """pandas does not say which labels belong to a column, except by applying them."""
    try:
        shown = pd.read_stata(io.BytesIO(data), columns=list(codes))
    except ValueError:  # two codes of some column share a label
        half = len(codes.columns) // 2
        parts = (codes.iloc[:, :half], codes.iloc[:, half:]) if half else ()
        return {name: one for part in parts for name, one in _value_labels(data, part).items()}
    found = {}
    for name in shown.select_dtypes("category"):
        first = ~codes[name].duplicated()
        pairs = zip(codes[name][first].tolist(), shown[name][first], strict=True)
        found[name] = {code: label for code, label in pairs if isinstance(label, str)}
    return found


def _recoded(
    frame: pd.DataFrame, labels: dict[Any, dict[Any, str]], encoding: str | None
) -> tuple[pd.DataFrame, dict[Any, dict[Any, str]]]:
    texts = [name for name, column in frame.items() if column.dtype.kind == "O"]
    words = [*frame.columns, *(x for name in texts for x in frame[name].unique())]
    words += [label for one in labels.values() for label in one.values()]
    recode = _decoder([x for x in words if isinstance(x, str) and not x.isascii()], encoding)
    frame = frame.assign(**{name: frame[name].map(recode) for name in texts})
    labels = {recode(name): {k: recode(v) for k, v in one.items()} for name, one in labels.items()}
    return frame.rename(columns=recode), labels


def _decoder(words: list[str], encoding: str | None) -> Callable[[Any], Any]:
    raw = {word: word.encode("latin-1") for word in words if max(word) <= "\xff"}
    known = {}
    if encoding:
        known = {word: decode_as(data, encoding) for word, data in raw.items()}
    elif raw:
        with contextlib.suppress(UnicodeError):
            known = {word: data.decode() for word, data in raw.items()}
    if raw and not known:
        known = {word: data.decode("cp1252", "backslashreplace") for word, data in raw.items()}
        warnings.warn(
            f"The file is not UTF-8, so it is read as Windows-1252, and has {min(known.values())!r}"
            f". If that looks wrong, give its encoding, such as {argument(encoding='cp1250')}.",
            GSCWarning,
            stacklevel=2,
        )
    return lambda word: known.get(word, word)
