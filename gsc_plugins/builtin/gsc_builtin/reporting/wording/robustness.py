"""The robustness table in words."""

import pandas as pd

from gsc_builtin.reporting.display import Part, Section, counted, figure, percent
from gsc_builtin.reporting.wording.change import measure_words
from gsc_builtin.reporting.wording.diagnostics import sentence
from gsc_builtin.reporting.wording.effects import p_words
from gsc_builtin.reporting.wording.words import Words, care
from gsc_builtin.robustness.table import (
    NUMBERS,
    Robustness,
    compared,
    other_conclusion,
    other_sign,
    shows_effect,
)
from gsc_builtin.robustness.variants import weighted_donors
from gsc_core.errors import listing
from gsc_core.internals import basis_of

IN_THE_VERDICT = ("sign_varies", "conclusion_varies")


class RobustnessWords(Words[Robustness]):
    def what(self) -> str:
        evidence = basis_of(basis_of(self.result).main)
        return measure_words(evidence.fitted, evidence.measure)

    def title(self) -> str:
        level = percent(1 - self.result.alpha)
        return f"Robustness of the average effect on {self.what()}, with {level} intervals"

    def verdict(self) -> str:
        """Whether the sign and the conclusion survive, in one sentence."""
        result, table, others = self.result, self.result.table, compared(self.result.table)
        if others.empty:
            return "No variant could be run, so nothing is known of the effect's robustness."
        like = others["effect"].abs().max()
        low, high = (figure(end, like) for end in others["effect"].agg(["min", "max"]))
        effect = table["effect"].iloc[0]
        conclusion = "the conclusion that no effect shows"
        if shows_effect(table, result.alpha).iloc[0]:
            kind = "a rise" if effect > 0 else "a fall"
            conclusion = f"the finding of {'an effect' if result.sign_survives is None else kind}"
        clauses = [_survival(conclusion, other_conclusion(table, result.alpha))]
        if result.conclusion_survives is None:
            clauses = ["the study's interval is infinite, so there is no conclusion to survive"]
        if result.sign_survives is not None:
            clauses.insert(0, _survival("the sign", other_sign(table)))
        return (
            f"Over {counted(len(others), 'variant')} the effect runs from {low} to {high}, against "
            f"{figure(effect, like)} as fitted: {', and '.join(clauses)}."
        )

    def labels(self) -> list[str]:
        """The rows' names, with a mark on the one that should show no effect."""
        expects = self.result.table["expects_effect"]
        return [name if wanted else f"{name} (expects none)" for name, wanted in expects.items()]

    def table(self) -> pd.DataFrame:
        table = self.result.table
        shown = ["failed" if row.failure else p_words(row.p_value, 0) for row in table.itertuples()]
        labels = pd.Index(self.labels(), name="variant")
        return table[NUMBERS].assign(p_value=shown).set_axis(labels)

    def notes(self) -> list[str]:
        """What the verdict does not cover."""
        found = [one for one in self.result.diagnostics if one.code not in IN_THE_VERDICT]
        donors = len(weighted_donors(basis_of(basis_of(self.result).main).design))
        tried = (self.result.table["kind"] == "donor").sum()
        rest = f"Of the {donors:,} donors with weight, the {tried} heaviest are left out in turn."
        return [rest] * bool(tried < donors) + care([sentence(one) for one in found])

    def sections(self) -> list[Section]:
        parts: list[Part] = [self.verdict(), self.table(), *self.notes()]
        return [Section(self.title(), parts)]


def _survival(what: str, exceptions: list[str]) -> str:
    if not exceptions:
        return f"{what} survives them all"
    return f"{what} fails in {len(exceptions)} ({listing(exceptions, limit=3)})"
