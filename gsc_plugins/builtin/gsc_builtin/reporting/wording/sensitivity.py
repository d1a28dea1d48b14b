"""Leaving out a donor, and comparing metrics, in words."""

import pandas as pd

from gsc_builtin.reporting.display import Section, figure
from gsc_builtin.reporting.wording.change import measure_words
from gsc_builtin.reporting.wording.words import Words
from gsc_core.errors import listing
from gsc_core.internals import LeaveOneOut, MetricComparison, basis_of, text


class LeaveOneOutWords(Words[LeaveOneOut]):
    def sections(self) -> list[Section]:
        table, (design, measure, post, effect) = self.result.table, basis_of(self.result)
        words = (
            f"The typical distance after the start is {figure(post)} with all donors, and "
            f"{_range(table['post'])} when one is left out. "
        )
        if "effect" in table:
            words += (
                f"The average effect on {measure_words(design.first, measure)} is "
                f"{figure(effect)}, and then {_range(table['effect'])}. "
            )
        if len(needed := table.index[table["post"].isna()]):
            words += f"Some treated units have no other donor than {listing(map(text, needed))}. "
        words += "The shift is how far the counterfactual moves; these donors move it most:"
        return [Section("Leaving out one donor", [words, table.nlargest(8, "shift")])]


def _range(values: pd.Series) -> str:
    low, high = figure(values.min()), figure(values.max())
    return low if low == high else f"from {low} to {high}"


class ComparisonWords(Words[MetricComparison]):
    def sections(self) -> list[Section]:
        result = self.result
        words = (
            "Distances under different metrics cannot be compared, so each is given as a ratio "
            "to its own metric's error in held-out pre-treatment periods (both root mean "
            "squares, from the training weights). The p-value is the permutation test's."
        )
        used = result.weights[result.weights.abs().max(axis=1) >= 5e-4].map("{:.3f}".format)
        periods = result.effects.add_suffix(": ratio").join(result.p_values.add_suffix(": p"))
        table = result.table.rename(columns={"effect": "ratio"})
        weights = [] if used.empty else ["The weights:", used]
        parts = [words, table, *weights, "By period (split conformal):", periods]
        return [Section("Comparison of metrics", parts)]
