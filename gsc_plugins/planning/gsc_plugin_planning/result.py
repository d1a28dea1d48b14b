"""What `plan` found, as a table, as text and as JSON."""

import json
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.toolkit import label_text


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """The result of `plan`.

    Attributes
    ----------
    table : DataFrame
        A row for each set, by `size` and then by `error`, its typical error in the earlier windows.
        `units` is a tuple. `detectable` is a mean effect for each treated unit and period, and
        `percent` the same as a share of their level. `placebo` and `p_value` are the effect found
        in the held-out window, where the truth is 0, and its test.
    measure : str
    alpha, power : float
    relative : bool
        Whether `error` is a share of the units' level.
    ranked_on, held_out : Index
        The periods of the earlier windows, and of the last.
    """

    table: pd.DataFrame
    measure: str
    alpha: float
    power: float
    relative: bool
    ranked_on: pd.Index
    held_out: pd.Index

    def summary(self) -> str:
        """The first set of each size in a sentence, then the table and how to read it."""
        periods = f"{len(self.held_out)} period{'s' * (len(self.held_out) > 1)}"
        what = "" if self.measure == "value" else f" on {self.measure}"
        firsts = self.table.drop_duplicates("size").to_dict("records")
        findings = [
            f"Treat {_names(row['units'])} for {periods}: a mean effect{what} of "
            f"{_figure(row['detectable'])}"
            + f" ({row['percent']:.3g}%)" * bool(np.isfinite(row["percent"]))
            + f" would be found about {self.power:.0%} of the time, at the level {self.alpha:g}."
            for row in firsts
        ]
        notes = [
            f"Sets are ranked by their {'relative ' * self.relative}error from "
            f"{_span(self.ranked_on)}. The other columns come from {_span(self.held_out)}, which "
            "took no part in the choice. Choosing by them would flatter the set that is chosen."
        ]
        if alarms := [_names(row["units"]) for row in firsts if row["p_value"] <= self.alpha]:
            notes.append(
                f"Care: with nothing treated, an effect is found there for {'; '.join(alarms)}. "
                "Find out what happened in those periods before you treat them."
            )
        above, below = ("\n".join(map(_wrapped, part)) for part in (findings, notes))
        return f"{above}\n\n{self._shown()}\n\n{below}"

    def _shown(self) -> str:
        table = self.table.drop(columns="size").dropna(axis="columns", how="all")
        names = table.pop("units").map(_names)
        lines = table.map(_figure).to_string(index=False).splitlines()
        return "\n".join(
            f"{line}  {name}" for line, name in zip(lines, ["units", *names], strict=True)
        )

    def to_dict(self) -> dict[str, Any]:
        """The same in JSON's types. What is infinite or undefined is None."""
        named = self.table.assign(units=[list(map(label_text, one)) for one in self.table["units"]])
        return {
            "format": 1,
            "measure": self.measure,
            "alpha": self.alpha,
            "power": self.power,
            "relative": self.relative,
            "ranked_on": list(map(label_text, self.ranked_on)),
            "held_out": list(map(label_text, self.held_out)),
            "table": json.loads(
                json.dumps(named.to_dict("records")), parse_constant=lambda _: None
            ),
        }

    def __repr__(self) -> str:
        return self.summary()


def _names(units: tuple[Any, ...]) -> str:
    return ", ".join(map(label_text, units))


def _span(times: pd.Index) -> str:
    return " to ".join(dict.fromkeys(map(label_text, (times[0], times[-1]))))


def _figure(value: float) -> str:
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


def _wrapped(words: str) -> str:
    return textwrap.fill(words, 100, break_on_hyphens=False)
