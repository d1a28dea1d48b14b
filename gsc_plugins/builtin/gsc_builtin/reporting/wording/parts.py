"""Which parts of the outcome moved, in words."""

from typing import Any

import pandas as pd

from gsc_builtin.reporting.display import Part, Section, brief, counted, fraction, percent, span
from gsc_builtin.reporting.wording.effects import ON_THE_DONORS
from gsc_builtin.reporting.wording.levels import too_few_donors
from gsc_builtin.reporting.wording.words import Claims
from gsc_core.estimation.result import basis_of
from gsc_core.inference.effects import placebo_count
from gsc_core.inference.parts import PartEffects
from gsc_core.inference.ranks import reaches
from gsc_core.panels.labels import text

SHOWN = 5


def part_labels(index: pd.Index, spell: Any = brief) -> pd.Index:
    """One label for each part. Long fractions are cut short, unless two would then be one."""
    names = [" – ".join(map(spell, one if isinstance(one, tuple) else [one])) for one in index]
    if len(set(names)) < len(names) and spell is brief:
        return part_labels(index, text)
    return pd.Index(names, name=" – ".join(text(name) for name in index.names if name is not None))


class PartWords(Claims[PartEffects]):
    def null(self) -> str:
        which = "any" if self.result.simultaneous else "that"
        return f"the treatment had no effect on {which} part."

    def guarantee(self) -> str:
        return ON_THE_DONORS

    def note(self) -> str | None:
        fitted, alpha = basis_of(self.result).fitted, self.result.alpha
        if reaches(placebo_count(fitted), alpha):
            return None
        return f"The bands are infinite because {too_few_donors(fitted, alpha)}"

    def strongest(self, most: int = SHOWN) -> Section:
        result, (fitted, order) = self.result, basis_of(self.result)
        table, study = result.table, fitted.study
        shown = table.iloc[order[:most]]
        p_values = [fraction(p, result.smallest_p) for p in shown["p_value"]]
        shown = shown.assign(p_value=p_values).set_axis(part_labels(shown.index))
        when = f"On average over {span(study.times[study.start :])}"
        when = when if result.period is None else f"In {text(result.period)}"
        moved, parts = ((table["lower"] > 0) | (table["upper"] < 0)).sum(), len(table)
        level = percent(1 - result.alpha)
        if self.note():
            words, shown = f"{when}, these moved most for their usual error:", shown.iloc[:, :3]
        elif result.simultaneous:
            words = (
                f"{when}, a {level} band for all {counted(parts, 'part')} at once excludes zero "
                f"for {moved:,}. The evidence is strongest for:"
            )
        else:
            chance = round(result.alpha * parts, int(parts < 100))
            words = (
                f"{when}, the {level} interval excludes zero for {moved:,} of "
                f"{counted(parts, 'part')}, where chance alone would give about {chance:,g}. The "
                "evidence is strongest for:"
            )
        return Section("Where it moved most", [words, shown])

    def sections(self) -> list[Section]:
        section, note = self.strongest(), self.note()
        more: list[Part] = [note] if note else [self.claims(self.result.smallest_p)]
        return [Section(section.title, section.parts + more)]
