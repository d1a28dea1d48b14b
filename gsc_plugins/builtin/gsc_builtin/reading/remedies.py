"""The error for gaps. Each remedy is tried, and only those that leave a panel are named."""

import itertools
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reading.gaps import Attempt, GapHandler
from gsc_builtin.reading.rows import Rows
from gsc_builtin.reading.times import longer_periods
from gsc_core.errors import DataError, argument, listing
from gsc_core.internals import Array, Repeats, bounds, factorize, finite, period_position, text

LONGEST = 400  # characters in a remedy that anyone would type


@dataclass(frozen=True)
class Remedies:
    handler: GapHandler
    rows: Rows

    @property
    def kept_modes(self) -> set[str]:
        """Records that the user drops stay dropped, so no other remedy may use `incomplete`."""
        return {self.handler.settings["incomplete"]} & {"drop-rows"}

    def explain(self, failed: Attempt) -> str:
        by_unit = self.handler.attempt(self.rows, {*self.kept_modes, "drop"})
        kept, zeros = [*self._kept_gaps()], [*self._zeros()]
        remedies = [
            *self._records(),
            *zeros,
            *self._shorter_grid(),
            *self._less(by_unit),
        ] or [*self._longer_periods()]
        # A count with no rows is more likely 0 than unknown.
        first = zeros if self.handler.settings["combine"] == "count" else []
        remedies = list(dict.fromkeys([*first, *kept, *remedies]))
        reasons = dict.fromkeys(f" {one.why}" for one in (by_unit, failed) if one.why)
        treated = self.handler.lost_treated(self.rows, by_unit)
        narrow = f", or read less of the table, with {argument(units=..., since=..., until=...)}"
        advice = f", or else: {'; '.join(remedies)}" if remedies else narrow
        if not remedies and self._starts_too_soon():
            how = argument(incomplete="drop-periods")
            reasons[f" {how} would leave too few before the start."] = None
        return f"{failed.gaps}{''.join(reasons)}{treated} Fill in the gaps{advice}."

    def _starts_too_soon(self) -> bool:
        left = self._tried(self.rows, ["drop-periods"])
        starts = [period_position(left.rows.times, one) for one in self.handler.needs.starts]
        return bool(left.panel and left.periods and {0, 1} & set(starts))

    def _less(self, by_unit: Attempt) -> Iterator[str]:
        """Fewer units, fewer periods, or both. The last keeps the most."""
        by_period = self._tried(self.rows, {*self.kept_modes, "drop-periods"})
        yield from self._dropping(by_unit, "unit", "drop")
        yield from self._dropping(by_period, "period", "drop-periods")
        yield from self._window(by_unit, by_period)

    def _after(self, how: str, gain: str, rows: Rows, **changes: Any) -> list[str]:
        """A remedy that makes these rows, with a second one if they still have gaps."""
        then = Remedies(replace(self.handler, settings={**self.handler.settings, **changes}), rows)
        by_unit = then._tried(rows, {*then.kept_modes, "drop"})
        if then._works(by_unit) and not by_unit.units:
            return [f"{how} {gain}"]
        return [f"{how} {more}" for more in then._less(by_unit)][-1:]

    def _works(self, attempt: Attempt) -> bool:
        """Whether enough is left for a study."""
        units, times = attempt.rows.units, attempt.rows.times
        if attempt.panel is None or len(units) < min(2, len(self.rows.units)):
            return False
        starts = (period_position(times, start) for start in self.handler.needs.starts)
        return len(times) == len(self.rows.times) or (
            len(times) > 1 and all((at or 0) > 1 for at in starts)
        )

    def _tried(self, rows: Rows, modes: Collection[str], **changes: Any) -> Attempt:
        """A remedy that changes the points may make them invalid, and is then no remedy."""
        try:
            return self.handler.attempt(rows, modes, **changes)
        except Repeats:  # which lay hidden behind the gaps, and must be settled first
            raise
        except DataError:
            return Attempt(rows)

    def _kept_gaps(self) -> Iterator[str]:
        """Offered where a study would be left: much of the table, and the treated units' ends."""
        rows, done = self.rows, self._tried(self.rows, ["keep"])
        if done.panel is None or done.observed is None or done.observed.mean() < 1 / 4:
            return
        needs, observed = self.handler.needs, done.observed
        treated = self.handler.treated(rows)
        starts = [period_position(rows.times, start) for start in needs.starts]
        for unit, start in zip(treated, itertools.cycle(starts or [None])):
            before, after = np.split(observed[unit], [start or 0])
            if not after.any() or (start and before.sum() < 2):
                return
        gaps = f"{(~observed).sum():,} of {observed.size:,} cells"
        size = f"{len(rows.units):,} units in {len(rows.times):,} periods"
        yield f"{argument(incomplete='keep')} keeps {size}, with gaps in {gaps}"

    def _records(self) -> Iterator[str]:
        rows, how = self.rows, argument(incomplete="drop-rows")
        if self.kept_modes or (rows.columns.index and not self.handler.settings["combine"]):
            return
        if self._works(done := self._tried(rows, ["drop-rows"])):
            yield f"{how} leaves out {done.records:,} of {self.handler.builder.count(rows):,} rows"
        elif (
            len(rows.unit) > len(pd.unique(rows.cell()))
            and not self.handler.builder.present(rows).all()
        ):
            yield from self._after(how, "", rows, incomplete="drop-rows")

    def _zeros(self) -> Iterator[str]:
        settings = self.handler.settings
        # A cell with no rows may be one with no trips or edges, but hardly a curve of zeros.
        all_cells = len(pd.unique(self.rows.cell())) == len(self.rows.units) * len(self.rows.times)
        has_parts = len(self.rows.columns.index) > (0 if all_cells else 1)
        may_be = settings["combine"] != "mean" and (settings["combine"] or has_parts)
        unset = settings["absent"] is None and not settings["transform"]
        # Where nearly all would be 0, a column is wrong, and trying would only take memory.
        numbers = max(10**6, 100 * len(self.rows.unit) * len(self.rows.columns.value))
        limit = min(settings["max_gb"], 8 * numbers / 1e9)
        changes = {"absent": 0, "max_gb": limit}
        if may_be and unset and self._works(self._tried(self.rows, self.kept_modes, **changes)):
            yield f"{argument(absent=0)} reads an absent row as 0, if that is what it means"

    def _shorter_grid(self) -> Iterator[str]:
        """As where death rates at the highest ages are missing."""
        rows = self.rows
        if len(rows.columns.index) != 1:
            return
        codes, labels = factorize(rows.columns.index[0])
        ranges = [finite(ends) for ends in map(bounds, labels) if ends]
        if len(ranges) < len(labels) or codes.min() < 0:
            return
        low, high = np.array(ranges).T
        order = np.argsort(low)
        counts = np.bincount(codes, self.handler.builder.present(rows))[order]
        runs = _runs((counts >= len(pd.unique(rows.cell())))[None])[0]
        kept = order[runs.argmax() - runs.max() + 1 : runs.argmax() + 1]
        if len(labels) / 2 < len(kept) < len(labels):
            where = {text(labels.name): f"{low[kept[0]]:.15g}..{high[kept[-1]]:.15g}"}
            shorter = rows.keep(rows=np.isin(codes, kept))
            yield from self._after(argument(where=where), "keeps the part that has none", shorter)

    def _longer_periods(self) -> Iterator[str]:
        """As where daily readings are to make a quarter's sample, or its mean."""
        rows, settings = self.rows, self.handler.settings
        if settings["every"] or rows.columns.time is None:
            return
        for every, combine in itertools.product(
            ["month", "quarter", "year"],
            dict.fromkeys([settings["combine"], settings["combine"] or "mean"]),
        ):
            try:
                time, times = longer_periods(rows.times, every, settings["date_format"])
            except DataError:
                continue
            changes = {"every": every, "combine": combine, "incomplete": "drop-rows"}
            how = " ".join(argument(**{k: v}) for k, v in changes.items() if v != settings[k])
            longer = replace(rows, time=time[rows.time], times=times)
            with suppress(Repeats):  # these would be of the remedy's own making
                if 1 < len(times) < len(rows.times) and (
                    found := self._after(how, f"makes {len(times):,} periods", longer, **changes)
                ):
                    yield from found
                    return

    def _dropping(self, attempt: Attempt, kind: str, mode: str) -> Iterator[str]:
        lost = [*attempt.units, *attempt.periods]
        total = len(self.rows.units if kind == "unit" else self.rows.times)
        how = self._naming(attempt) if self.kept_modes else argument(incomplete=mode)
        if self._works(attempt) and len(how) < LONGEST:
            names = "" if self.kept_modes else f" ({listing(lost, limit=3)})"
            yield f"{how} leaves out {len(lost):,} of {total:,} {kind}s{names}"

    def _window(self, *others: Attempt) -> Iterator[str]:
        """The run of periods that keeps the most complete cells, if that beats the others."""
        rows, whole = self.rows, self._whole()
        sizes = [len(one.rows.units) * len(one.rows.times) for one in others if self._works(one)]
        for _ in range(3):  # a failure shows gaps that only the space can see
            if (kept := self._best_run(whole, max(sizes, default=0))) is None:
                return
            done = self._tried(rows.keep(times=kept), {*self.kept_modes, "drop"})
            if done.panel is not None or done.gaps is None:
                break
            unit, time = np.divmod(done.gaps.cells, len(done.rows.times))
            units = rows.units.get_indexer(done.rows.units)
            whole[units[unit], np.flatnonzero(kept)[time]] = False
        if self._works(done):
            first, final = (text(done.rows.times[at]) for at in (0, -1))
            rest = self._naming(done) if self.kept_modes else argument(incomplete="drop")
            how = f"{argument(since=first)} {argument(until=final)}" + f" {rest}" * bool(done.units)
            if len(how) < LONGEST:
                size = f"{len(done.rows.units):,} units in {len(done.rows.times):,} periods"
                yield f"{how} keeps {size}"

    def _best_run(self, whole: Array, to_beat: int) -> Array | None:
        runs, periods = _runs(whole), np.arange(len(self.rows.times))
        for at in self.handler.treated(self.rows):
            runs = np.minimum(runs, runs[at])
        runs = -np.sort(-runs, axis=0)
        areas = runs * np.arange(1, len(runs) + 1)[:, None] * (runs > 1)
        areas[0] = 0
        for start in self.handler.needs.starts:  # the run holds it, and two periods before
            after = periods - (period_position(self.rows.times, start) or 0)
            areas *= (after >= 0) & (runs > after + 2)
        if areas.max() <= to_beat:
            return None
        rank, last = np.unravel_index(areas.argmax(), areas.shape)
        return (periods <= last) & (periods > last - runs[rank, last])

    def _whole(self) -> Array:
        """Units × periods: which cells have rows, and no gap that would count."""
        rows, cell, present = self.rows, self.rows.cell(), self.handler.builder.present(self.rows)
        whole = np.zeros(len(rows.units) * len(rows.times), dtype=bool)
        whole[cell[present]] = True
        if not self.kept_modes:
            whole[cell[~present]] = False
        return whole.reshape(len(rows.units), -1)

    def _naming(self, attempt: Attempt) -> str:
        """What an attempt dropped, by name."""
        if attempt.periods:
            return argument(skip=attempt.periods)
        lost = argument(exclude=list(attempt.units))
        if self.handler.settings["units"] is not None or self.handler.needs.donors is not None:
            return lost  # a list of those to keep would clash with the user's own
        return min(lost, argument(units=list(map(text, attempt.rows.units))), key=len)


def _runs(whole: Array) -> Array:
    """Along each row, the length of the run of True that ends at each place."""
    places = np.arange(1, whole.shape[1] + 1, dtype=np.int32)
    return places - np.maximum.accumulate(np.where(whole, 0, places), axis=1)
