"""Which parts of the outcome moved, in words."""

from typing import Any

import pandas as pd

from gsc_builtin.reporting.display import Part, Section, brief, counted, percent, span
from gsc_builtin.reporting.wording.effects import ON_THE_DONORS, p_words
from gsc_builtin.reporting.wording.levels import by_student, too_few_donors
from gsc_builtin.reporting.wording.pooled import ON_THE_GROUP
from gsc_builtin.reporting.wording.words import Claims, care
from gsc_core.internals import PartEffects, basis_of, text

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
        return ON_THE_GROUP if len(basis_of(self.result).design.fits) > 1 else ON_THE_DONORS

    @property
    def reached(self) -> bool:
        return self.result.smallest_p <= self.result.alpha * (1 + 1e-9)

    def note(self) -> str | None:
        design, alpha = basis_of(self.result).design, self.result.alpha
        if not self.reached:
            return f"The bands are infinite because {too_few_donors(design.first, alpha)}"
        return by_student(len(design.donors)) if self.result.method == "student" else None

    def when(self) -> str:
        period, basis = self.result.period, basis_of(self.result)
        study, units = basis.fitted.study, counted(len(basis.design.fits), "treated unit")
        if basis.pooled and period is None:
            return f"On average over the {units} and their treated periods"
        if basis.pooled:
            return f"At time {period} since treatment"
        whole = f"On average over {span(study.times[study.start :])}"
        return whole if period is None else f"In {text(period)}"

    @property
    def smallest_rank(self) -> float:
        """A pooled p-value is no rank, and is not shown as a fraction."""
        return 0 if len(basis_of(self.result).design.fits) > 1 else self.result.smallest_p

    def strongest(self, most: int = SHOWN) -> Section:
        result, table, when = self.result, self.result.table, self.when()
        shown = table.iloc[basis_of(result).order[:most]]
        p_values = [p_words(p, self.smallest_rank) for p in shown["p_value"]]
        shown = shown.assign(p_value=p_values).set_axis(part_labels(shown.index))
        moved, parts = ((table["lower"] > 0) | (table["upper"] < 0)).sum(), len(table)
        level = percent(1 - result.alpha)
        if not self.reached:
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
        more: list[Part] = [note] if note else []
        more += [self.claims(self.smallest_rank)] if self.reached else []
        return [Section(section.title, [*section.parts, *more, *care(self.warnings())])]
