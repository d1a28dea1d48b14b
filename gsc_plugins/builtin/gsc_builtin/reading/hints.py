"""Remedies that the table itself suggests, such as the `where` that picks one of its series."""

import difflib
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import SPELLING, Spelling, argument, listing
from gsc_core.internals import Array, factorize, text

SAMPLE = 50_000  # rows that are enough to find the columns
_TOTALS = ("t", "tot", "total", "_t", "all", "both", "both sexes")
_MEASURE = re.compile(r"currenc|^units?$|^measure$|unit.?(of.?)?meas|^uom$", re.IGNORECASE)


def keeping_given(settings: Mapping[str, Any]) -> Spelling:
    """Spells an offered list or mapping together with what the user has given already.

    In Python it replaces the earlier argument, and in the command it adds to it. So it works in
    both, unless it narrows a condition, and then it says so.
    """
    spell = SPELLING.get()

    def spelling(name: str, value: Any, plugin: str | None) -> str:
        given = settings.get(name) if plugin is None else None
        if given and isinstance(value, dict):
            narrowed = [
                key for key in value if text(given.get(key, value[key])) != text(value[key])
            ]
            instead = f" (in place of the present {listing(narrowed)})" if narrowed else ""
            return spell(name, given | value, plugin) + instead
        if given and isinstance(value, list) and name in ("exclude", "skip", "missing"):
            joined = ",".join(map(text, value))  # one word that was meant as this list
            earlier = [one for one in given if text(one) != joined]
            value = list({text(one): one for one in [*earlier, *value]}.values())
        return spell(name, value, plugin)

    return spelling


def for_repeats(places: Array, rows: pd.Index, others: Iterable[pd.Series]) -> str:
    """`places` has each row's place in the panel, and `rows` its label in the `others`."""
    repeated = np.flatnonzero(pd.Index(places).duplicated(keep=False))
    if not len(repeated):
        return (
            f"They are its shorter periods. Give {argument(combine='mean')} or "
            f"{argument(combine='sum')}."
        )
    sample = repeated[np.argsort(places[repeated], kind="stable")[:SAMPLE]]
    others = [column for column in others if column.index.is_unique]
    groups, sampled = pd.factorize(places[sample])[0], [_at(one, rows[sample]) for one in others]
    chosen = _telling(groups, sampled)
    columns, index = [_at(others[at], rows) for at in chosen], argument(index=...)
    # Whole series may be in other units of measure, or hold their own total, so no sum is offered.
    if columns and (where := _series(columns, len(np.unique(places)))):
        return f"{_differ(columns)} {where}, or name such a column as {index}."
    for column in sampled:
        varies = column.groupby(groups).nunique().max() > 1
        if varies and _MEASURE.search(text(column.name)):
            return f"{_differ([column])} {_series([column])}."
    combine = f"add them up with {argument(combine='sum')} (or mean, or count)"
    if len(columns) == 1:
        return (
            f"{_differ([sampled[chosen[0]]])} If that tells units apart, give "
            f"{argument(unit=columns[0].name)}. Otherwise name it as {index}, choose with "
            f"{argument(where=...)}, or if they are parts of one whole, {combine}."
        )
    return f"Remove the repeats, or if they are records of one quantity, {combine}."


def for_empty_column(role: str, name: object, others: Iterable[pd.Series]) -> str:
    """As where a publisher has one column for codes and one for labels, and fills only one."""
    filled = {text(column.name): column.name for column in others if column.notna().any()}
    keys = {_letters(one): one for one in filled}
    if near := difflib.get_close_matches(_letters(text(name)), keys, n=1):
        return f"Did you mean {argument(**{role: filled[keys[near[0]]]})}?"
    return f"Name another as {argument(**{role: ...})}" + (
        f", from {listing(map(repr, filled), limit=20)}." if filled else "."
    )


def for_weights() -> str:
    return f"To weight the treated units in their pooled effect, give {argument(unit_weights=...)}."


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def for_mixed_periods(time: pd.Series, others: Iterable[pd.Series]) -> str:
    """As where years, quarters and months share a column, and another says which is which."""
    codes, labels = factorize(time)
    spellings = [re.sub(r"\d+|[^\W\d]{3,}", "#", text(label)) for label in labels]
    shapes, distinct = pd.factorize(pd.Series(spellings))
    if len(distinct) < 2 or codes.min() < 0:
        return ""
    for column in (_at(one, time.index) for one in others if one.index.is_unique):
        kinds = pd.factorize(column)[0]
        pairs = np.unique(kinds * len(distinct) + shapes[codes])
        if kinds.max() + 1 == len(distinct) == len(pairs):
            return f" {_differ([column])} {_series([column])}."
    return ""


def for_empty_units(unit: pd.Series, others: Iterable[pd.Series]) -> str:
    """As where regions have a name, but no code."""
    codes = factorize(unit)[0]
    for column in (_at(one, unit.index) for one in others if one.index.is_unique):
        names = factorize(column)[0]
        pairs = pd.DataFrame({"code": codes, "name": names}).drop_duplicates()
        if (
            names.min() >= 0
            and pairs["name"].is_unique
            and pairs["code"][pairs["code"] >= 0].is_unique
        ):
            return f" Or give {argument(unit=column.name)}, which has no gaps."
    return ""


def _at(column: pd.Series, rows: pd.Index) -> pd.Series:
    return column.loc[rows].reset_index(drop=True)


def _telling(groups: Array, columns: list[pd.Series]) -> list[int]:
    """Few columns that tell apart all rows of each group, or none. Codes come before long names."""
    codes = {at: pd.factorize(one, use_na_sentinel=False)[0] for at, one in enumerate(columns)}
    # A column that names a series has few values; one that measures something has many.
    size = np.bincount(groups).max()
    # Text may have more, as where each country has its own currency, if each value recurs.
    words = {at: one for at, one in codes.items() if columns[at].dtype.kind == "O" and _recurs(one)}
    return (
        _fewest(groups, columns, codes, size)
        or _fewest(groups, columns, codes, 4 * size)
        or _fewest(groups, columns, words, len(groups))
    )


def _recurs(codes: Array) -> bool:
    return bool(np.bincount(codes).min() > 1)


def _fewest(
    groups: Array, columns: list[pd.Series], codes: dict[int, Array], most: int
) -> list[int]:
    chosen: list[int] = []
    codes = {at: one for at, one in codes.items() if one.max() < most}

    def merit(at: int) -> tuple[float, ...]:
        parts = len(pd.unique(groups * most + codes[at]))
        return parts, -codes[at].max(), -sum(len(text(x)) for x in columns[at].head(100))

    while codes and groups.max() + 1 < len(groups) and len(chosen) < 6:
        chosen.append(max(codes, key=merit))
        groups = pd.factorize(groups * most + codes.pop(chosen[-1]))[0]
    return chosen if groups.max() + 1 == len(groups) else []


def _series(columns: list[pd.Series], places: int = 0) -> str:
    """A series that fills a quarter of the `places`: a total, or else the first that fills all."""
    group = np.zeros(len(columns[0]), dtype=int)
    totals = np.zeros_like(group)
    for column in columns:
        codes, labels = pd.factorize(column, use_na_sentinel=False)
        group = pd.factorize(group * len(labels) + codes)[0]
        totals += np.array([text(label).casefold() in _TOTALS for label in labels])[codes]
    sizes = np.bincount(group)[group]
    enough = sizes > places / 4
    named = np.all([column.notna() for column in columns], axis=0)  # unlike a row of headings
    row = np.argmax(enough * (1 + named * (1 + totals) + (sizes >= places) / 2))
    where = {text(x.name): "" if pd.isna(x[row]) else text(x[row]).strip() for x in columns}
    return f"Choose one series, as in {argument(where=where)}" if enough[row] else ""


def _differ(columns: list[pd.Series]) -> str:
    shown = (
        f"{one.name!r} ({listing((repr(text(x)) for x in factorize(one)[1]), limit=8)})"
        for one in columns
    )
    return f"They differ in {' and '.join(shown)}."
