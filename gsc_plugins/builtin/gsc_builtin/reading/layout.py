"""Which column plays which part, in a long table or a wide one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading import wide
from gsc_builtin.reading.header import find_column, fold
from gsc_builtin.reading.left_out import LeftOut
from gsc_builtin.reading.times import have_an_order
from gsc_builtin.reading.where import matching, require_rows
from gsc_builtin.reading.withheld import flagged, gap_flags, note_unseen_flags
from gsc_core.errors import DataError, argument, listing
from gsc_core.internals import Array, factorize, position, several, text

SINGLE = ("unit", "time", "weight", "treatment")


@dataclass(frozen=True)
class Columns:
    """The columns of a long table by their parts. Each keeps the name that the user gave.

    Where records are added up, those that `where` passes over are still here, but not `chosen`.
    """

    unit: pd.Series
    time: pd.Series | None
    index: list[pd.Series]
    value: list[pd.Series]
    weight: pd.Series | None
    treatment: pd.Series | None
    chosen: pd.Series | None = None

    def take(self, rows: Any) -> "Columns":
        def pick(column: Any) -> Any:
            if isinstance(column, list):
                return [one.iloc[rows] for one in column]
            return None if column is None else column.iloc[rows]

        return Columns(*map(pick, vars(self).values()))


def names_in(frame: pd.DataFrame | None, given: Any) -> list[Any]:
    """One name, a list, or names joined by commas unless a column is called just that."""
    columns = [] if frame is None else [text(name) for name in frame.columns]
    return [
        part
        for name in several(given)
        for part in (name.split(",") if isinstance(name, str) and name not in columns else [name])
    ]


def wanted_columns(settings: Mapping[str, Any]) -> dict[Any, str]:
    """The part that each named column plays."""
    flags = [name for name, _ in gap_flags(settings["missing"])]
    wanted = dict.fromkeys([*(settings["where"] or ()), *flags], "where")
    wanted |= {settings[role]: role for role in SINGLE}
    wanted |= {name: role for role in ("index", "value") for name in names_in(None, settings[role])}
    wanted.pop(None, None)
    return wanted


class Layout:
    """Picks the rows and the columns of a table, and makes a wide one long.

    With `wide`, the value columns' own names are the periods, the units or the last index.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        settings: Mapping[str, Any],
        left_out: LeftOut,
        treated: Sequence[Any] = (),
    ) -> None:
        self.named_units = [*treated, *several(settings["units"]), *several(settings["exclude"])]
        self.frame = wide.split_joined(frame, list(wanted_columns(settings)))
        self.settings, self.left_out, self.wide = settings, left_out, settings["wide"]
        self.taken: dict[int, str] = {}
        self.in_periods: pd.Series | None = None  # the rows of the periods that `where` chooses

    def columns(self) -> Columns:
        settings, names = self.settings, names_in(self.frame, self.settings["index"])
        title = (
            (names.pop() if names else None) if self.wide == "index" else settings.get(self.wide)
        )
        title = title or {"time": "period"}.get(self.wide, self.wide)
        where = dict(settings["where"] or {})
        across = [where.pop(name) for name in list(where) if title and fold(name) == fold(title)]
        if self.wide:
            self.frame = wide.without_repeated_headers(self.frame, self.left_out)
        note_unseen_flags(self.frame, settings["missing"], self.left_out)
        pinned, chosen = self._choose_rows(where)
        if (self.wide or settings["combine"]) and self.frame.iloc[:, :1].isna().any(axis=None):
            self.frame = self.frame.dropna(how="all")  # blank rows would gain a label or a count
        single = {
            role: self._take(settings[role], role)
            if settings[role] is not None and role != self.wide
            else None
            for role in SINGLE
        }
        index = [self._take(name, "index") for name in names]
        value = [self._take(name, "value") for name in self._value_names()]
        self.taken = dict.fromkeys(pinned, "where") | self.taken
        if single["unit"] is None and self.wide != "unit":
            raise self._unnamed("unit")
        heads = [column.name for column in value]
        if self.wide and not value:
            value, heads = self._find_values()
        elif self.wide == "time" and heads != names_in(self.frame, settings["value"]):
            heads = wide.periods_in(heads, settings["date_format"])
        if not value and settings["combine"] == "count":
            value = [pd.Series(1.0, self.frame.index, name="count")]
        if not value:
            raise self._unnamed("value")
        if (withheld := flagged(self.frame, settings["missing"])).any():
            value = [column.mask(withheld) for column in value]
        if chosen is not None and len(chosen) > len(self.frame):
            chosen = chosen.loc[self.frame.index]
        columns = Columns(index=index, value=value, chosen=chosen, **single)
        return self._long(columns, heads, title, across) if self.wide else columns

    def others(self) -> list[pd.Series]:
        """The named columns that play no part."""
        return [column for _, column in self._spare() if not _unnamed(column.name)]

    def _spare(self) -> list[tuple[int, pd.Series]]:
        spare = (at for at in range(self.frame.shape[1]) if at not in self.taken)
        return [(at, self.frame.iloc[:, at]) for at in spare]

    def _choose_rows(self, where: dict[Any, Any]) -> tuple[list[int], pd.Series | None]:
        """Apply `where`. The answer is the columns that it pins to one value, and `chosen`."""
        places = [find_column(list(self.frame.columns), name, "where") for name in where]
        if not where or not len(self.frame):
            return [], None
        masks = [
            matching(self.frame.iloc[:, at], one)
            for at, one in zip(places, where.values(), strict=True)
        ]
        rows = kept = np.logical_and.reduce(masks)
        require_rows(rows, where)
        pinned = [at for at in places if self.wide or self.frame.iloc[rows, at].nunique() == 1]
        if self.settings["treatment"] is not None:
            masks = self._with_all_periods(masks, rows)
            rows = kept = np.logical_and.reduce(masks)
        if self.settings["combine"] in ("sum", "count") and not self.wide:
            kept = self._still_needed(dict(zip(places, masks, strict=True)), rows)
        self.frame = self.frame.iloc[kept]
        return pinned, None if rows[kept].all() else pd.Series(rows[kept], self.frame.index)

    def _with_all_periods(self, masks: list[Array], chosen: Array) -> list[Array]:
        """Conditions that choose whole periods wait, as a treatment may start in another one."""
        if any(self.settings[role] is None or self.wide == role for role in ("unit", "time")):
            return masks
        dates, units = (self.frame.iloc[:, self._place(role)] for role in ("time", "unit"))
        if not have_an_order(dates, form := self.settings["date_format"]):
            return masks  # as where a condition tells years from months
        time, unit = factorize(dates, verbatim=bool(form))[0], factorize(units)[0]
        waiting = (time >= 0) & np.isin(unit, unit[chosen])
        of_periods = [
            not np.isin(time[rows & waiting], time[~rows & waiting]).any() for rows in masks
        ]
        pairs = list(zip(masks, of_periods, strict=True))
        if any(of_periods):
            inside = np.logical_and.reduce([rows for rows, waits in pairs if waits])
            self.in_periods = pd.Series(inside, self.frame.index)
        return [rows | waiting if waits else rows for rows, waits in pairs]

    def _place(self, role: str) -> int:
        return find_column(list(self.frame.columns), self.settings[role], role)

    def _still_needed(self, conditions: dict[int, Array], chosen: Array) -> Array:
        """The rows that show which units and periods a sum is over, chosen or not.

        A condition that holds for whole units or periods, as a region does, chooses among them.
        """
        kept, all_occur = np.ones_like(chosen), self.settings["treatment"] is None
        for role in (one for one in ("unit", "time") if self.settings[one] is not None):
            place = self._place(role)
            codes = factorize(self.frame.iloc[:, place])[0] + 1
            counts = np.bincount(codes)
            all_occur &= np.count_nonzero(np.bincount(codes[chosen])) == np.count_nonzero(counts)
            for at, rows in conditions.items():
                inside = np.bincount(codes[rows], minlength=len(counts))
                whole = ((inside == 0) | (inside == counts)).all()
                if at == place or (whole and 2 * np.count_nonzero(counts) <= len(rows)):
                    kept &= rows
        return chosen if all_occur else kept

    def _take(self, name: Any, role: str) -> pd.Series:
        try:
            at = find_column(list(self.frame.columns), name, role)
        except DataError as error:
            periods = sum(map(wide.is_period_like, self.frame.columns))
            if periods > 1 and role in ("time", "value") and self.wide in (None, "time"):
                raise DataError(
                    f"{error} For the columns that are named for periods, give "
                    f"{argument(wide='time')}, and no {argument(time=...)} or "
                    f"{argument(value=...)}."
                ) from None
            raise
        if role == "unit" and name == "":
            at = self._unnamed_units(at)
        if at in self.taken:
            raise DataError(f"The column {name!r} is given as both {self.taken[at]} and {role}.")
        self.taken[at] = role
        return self.frame.iloc[:, at].rename(name)

    def _unnamed_units(self, first: int) -> int:
        """Of columns with no name, such as codes and names, the first with the units in use."""
        for at in np.flatnonzero([name == "" for name in self.frame.columns]):
            labels = factorize(self.frame.iloc[:, at])[1]
            if all(position(labels, unit) is not None for unit in self.named_units):
                return int(at)
        return first

    def _value_names(self) -> list[Any]:
        """With each pattern, such as rate_*, spelled out."""
        spare = [column.name for column in self.others()]
        names, literal = [], set(map(fold, self.frame.columns))
        for name in names_in(self.frame, self.settings["value"]):
            is_pattern = re.search("[*?]", text(name)) and fold(name) not in literal
            names += (is_pattern and wide.named_like(spare, name)) or [name]
        return names

    def _find_values(self) -> tuple[list[pd.Series], list[Any]]:
        """A wide table's value columns, and what each stands for."""
        for at, column in self._spare():
            # Only the first column may go without a name: pandas and R put row numbers there.
            if at and _unnamed(column.name) and wide.holds_numbers(column):
                raise DataError(
                    f"Column {at + 1} has data but no name. Name it, or list the columns as "
                    f"{argument(value=...)}."
                )
        rest, form = self.others(), self.settings["date_format"]
        if not rest:
            return [], []
        value = wide.period_columns(rest, form) if self.wide == "time" else wide.value_columns(rest)
        heads = [column.name for column in value]
        left = [text(column.name) for column in rest if column.name not in heads]
        self.taken |= {at: "value" for at, column in self._spare() if column.name in heads}
        self.left_out.add("columns", left)
        if doubts := [name for name in left if wide.is_period_like(name) or self.wide != "time"]:
            note = f"These columns are not read as values: {listing(map(repr, doubts))}."
            self.left_out.add("columns", left, note)
        # A table with nothing but periods keeps their names as they stand, but for codes in them.
        coded = all("[YR" in text(name) for name in heads)
        bare = self.wide != "time" or not (left or coded or "where" in self.taken.values())
        return value, heads if bare else wide.periods_in(heads, form)

    def _long(self, columns: Columns, heads: list[Any], title: Any, across: list[Any]) -> Columns:
        labels = pd.Series(np.fromiter(heads, object), name=title)
        for wanted in across:
            labels = labels[matching(labels, wanted)]
        require_rows(np.ones(len(labels), bool), self.settings["where"])
        size = len(self.frame)
        long = replace(columns, value=[]).take(np.tile(np.arange(size), len(labels)))
        stacked = pd.concat([columns.value[at] for at in labels.index]).rename("value")
        labels = pd.Series(np.repeat(labels.to_numpy(), size), stacked.index, name=title)
        parts = {self.wide: [*long.index, labels] if self.wide == "index" else labels}
        return replace(long, value=[stacked], **parts)

    def _unnamed(self, role: str) -> DataError:
        names = listing([repr(one.name) for one in self.others()], limit=20)
        message = f"Name the {role} column, from {names}."
        if not self.wide:
            time, unit, index = (argument(wide=part) for part in ("time", "unit", "index"))
            message += (
                f" If the columns are periods, units or a grid, give {time}, {unit} or {index}."
            )
        if role == "value":
            message += f" To count rows, give {argument(combine='count')}."
        return DataError(message)


def _unnamed(name: Any) -> bool:
    return bool(re.fullmatch(r"(Unnamed: \d+)?", text(name)))
