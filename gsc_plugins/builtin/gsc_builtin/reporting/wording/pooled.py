"""The pooled effect of several treated units in words."""

import pandas as pd

from gsc_builtin.reporting.display import Part, Section, abridged, counted, figure, percent
from gsc_builtin.reporting.wording.change import bounds
from gsc_builtin.reporting.wording.effects import (
    MeasuredWords,
    p_words,
)
from gsc_core.errors import listing
from gsc_core.internals import PooledEffects, Row, basis_of, text

ON_THE_GROUP = (
    "The guarantee is approximate: the treated units' errors, over the scales of their backtests, "
    "must be like the donors', and move together no more than their shared donors and their "
    "earlier errors imply. Errors may persist and grow over time."
)
_EVENT_TIME = (
    "Time 0 is a unit's first treated period. The rows before it are forecasts from earlier "
    "periods, and should show no effect."
)


class PooledWords(MeasuredWords[PooledEffects]):
    def guarantee(self) -> str:
        return ON_THE_GROUP

    def p_value(self, p_value: float) -> str:
        """It is no rank, and so no fraction."""
        return p_words(p_value, 0)

    def reaches(self, row: Row) -> bool:
        return row.reaches(self.result.alpha)

    def limits(self) -> str | None:
        """Why intervals are infinite, and the level at which they would not be."""
        result, basis = self.result, basis_of(self.result)
        pairs = zip(result.table.index, basis.rows, strict=True)
        short = {time: row for time, row in pairs if not self.reaches(row)}
        if not short:
            return self.student()
        if not basis.overall.donors:
            return (
                "The intervals are infinite because a lone donor has no other to be fitted on as "
                "a placebo. Give the pools two donors or more."
            )
        worst = max(short.values(), key=lambda one: one.smallest_p)
        which = f"The intervals at the times {listing(short, limit=6)} are"
        if not self.reaches(basis.overall):
            worst, which = basis.overall, "The intervals are"
        needed = worst.donors + 1
        while not self.reaches(worst._replace(donors=needed)):
            needed += 1 + needed // 1000
        ways = round(1 / worst.smallest_p)
        return (
            f"{which} infinite because, for {counted(worst.units, 'treated unit')}, a level of "
            f"{percent(1 - result.alpha)} needs {needed} donors, and there are {worst.donors}. "
            f"The highest level that they can reach is {percent(1 - 1 / ways)} (alpha = 1/{ways})."
        )

    def title(self) -> str:
        level = percent(1 - self.result.alpha)
        return f"Effect on {self.what()} by time since treatment, with {level} intervals"

    def table(self, before: int | None = None, after: int | None = None) -> pd.DataFrame:
        """The event times, their average and their sum, ready to show; or so many of them."""
        result = self.result
        table = result.table.assign(units=result.units.map(text))[["units", *result.table.columns]]
        per = "sum per unit" if result.unit_weights is None else "sum, weighted mean"
        ends = pd.DataFrame([result.average, result.cumulative], ["average", per])
        ends = ends.assign(units=text(basis_of(result).overall.units))[table.columns]
        for part in (table, ends):
            part["p_value"] = [self.p_value(p) for p in part["p_value"]]
        early, late = table[table.index < 0], abridged(table[table.index >= 0], after)
        table = pd.concat([early.tail(len(early) if before is None else before), late, ends])
        table = table.set_axis(table.index.map(text)).rename_axis("time")
        if self.signed:
            return table
        return table.drop(columns=["observed", "synthetic"]).rename(columns={"effect": "distance"})

    def after_the_end(self, rows: int | None) -> tuple[pd.DataFrame, str]:
        return self.table(0, rows), "Time 1 is the first period after a spell of treatment."

    def total(self) -> str | None:
        """The effect summed over units and periods, and how the units are weighted."""
        total, weights = self.result.total, self.result.unit_weights
        how = "Summed over all treated units and periods"
        if weights is not None:
            how = (
                f"Each unit counts by its weight, and {text(weights.idxmax())} most, with "
                f"{weights.max() / weights.sum():.0%} of the whole. "
            )
            if not self.signed:
                return how.strip()
            how += "Times the weights, and summed over all treated units and periods"
        if not self.signed:
            return None
        interval = bounds(total["lower"], total["upper"], total["effect"])
        return (
            f"{how}, the effect is {figure(total['effect'])}"
            + f" ({interval})" * self.reached
            + "."
            + " That is a sum of logarithms, and no amount of the outcome." * self.result.logged
        )

    def brief(self, before: int, after: int) -> Section:
        parts: list[Part | None] = [_EVENT_TIME, self.table(before, after)]
        parts += [self.total() if self.result.unit_weights is not None else None, self.limits()]
        return Section(self.title(), [part for part in parts if part is not None])

    def method(self) -> str:
        return (
            "Donors are fitted as if they had been treated at each start. Their errors, over a "
            "scale from a backtest, show how large each treated unit's would be without "
            "treatment. The weights, and the units' own errors before the start, show how much of "
            "that they have in common. Nothing is drawn at random. An interval holds for its own "
            "row, not for all rows at once."
        )

    def details(self) -> Section:
        table, *rest = super().details().parts
        return Section(self.title(), [_EVENT_TIME, table, *filter(None, [self.total()]), *rest])
