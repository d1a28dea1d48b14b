"""Leaving out a donor, and comparing metrics, in words."""

from gsc_builtin.reporting.display import Section, figure
from gsc_builtin.reporting.wording.words import Words
from gsc_core.estimation.result import basis_of
from gsc_core.inference.sensitivity import LeaveOneOut, MetricComparison


class LeaveOneOutWords(Words[LeaveOneOut]):
    def sections(self) -> list[Section]:
        table, full = self.result.table, basis_of(self.result).after
        low, high = figure(table["post"].min()), figure(table["post"].max())
        words = (
            f"The typical distance after the start is {figure(full)} with all donors, and "
            f"{low if low == high else f'from {low} to {high}'} when one that has weight is left "
            "out. The shift is how far the counterfactual moves; these donors move it most:"
        )
        return [Section("Leaving out one donor", [words, table.nlargest(8, "shift")])]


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
        parts = [words, table, "The weights:", used, "By period (split conformal):", periods]
        return [Section("Comparison of metrics", parts)]
