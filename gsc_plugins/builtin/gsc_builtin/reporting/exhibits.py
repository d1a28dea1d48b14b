"""The main tables of an analysis: effects, weights, balance, and effects by part."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import Part, Section, percent, span
from gsc_builtin.reporting.typeset import Exhibit
from gsc_builtin.reporting.wording.covariates import describe_covariates
from gsc_builtin.reporting.wording.effects import EffectWords, measure_words, p_words
from gsc_builtin.reporting.wording.fit import setting
from gsc_builtin.reporting.wording.parts import PartWords, part_labels
from gsc_builtin.reporting.wording.pooled import PooledWords
from gsc_builtin.reporting.wording.staggered import StaggeredWords
from gsc_core.estimation.fit import Fit
from gsc_core.estimation.result import basis_of
from gsc_core.inference.parts import PartEffects
from gsc_core.inference.staggered import StaggeredFit
from gsc_core.panels.labels import text

ALL_PARTS, MOST_PARTS = 120, 30  # of more than the first, the second are listed
_GAP = "The effect is observed minus synthetic."


def exhibits(analysis: Analysis) -> Iterator[Exhibit]:
    yield effect_table(analysis)
    yield weight_table(analysis)
    if isinstance(analysis.fit, StaggeredFit):
        assert analysis.by_unit is not None
        units = StaggeredWords(analysis.fit).units(analysis.by_unit)
        yield _exhibit("by_unit", units.title, units.parts)
    elif parts := describe_covariates(analysis.fitted):
        yield _exhibit("balance", "Balance of the covariates", parts)
    if "effects_by_part" in analysis.results:
        yield _by_part(analysis.results["effects_by_part"])


def _exhibit(name: str, caption: str, parts: Sequence[Part]) -> Exhibit:
    """The one table among these parts, with their words for its note."""
    (table,) = (part for part in parts if isinstance(part, pd.DataFrame))
    return Exhibit(name, caption, table, " ".join(p for p in parts if isinstance(p, str) and p))


def effect_table(analysis: Analysis) -> Exhibit:
    fitted, measure, paths = analysis.fitted, analysis.measure, analysis.paths
    assert measure is not None and paths is not None
    single, signed = isinstance(analysis.fit, Fit), measure.function is not None
    if (result := analysis.results.get("effects")) is None:
        table = paths.iloc[fitted.study.start :] if single else paths[paths.index >= 0]
        table = table.rename(columns={"difference": "effect"}).iloc[:, 0 if signed else 2 :]
        none = "There are no intervals, since no placebos were fitted among the donors."
        caption = f"Effect on {measure_words(fitted, measure)}"
        return _exhibit("effects", caption, [table, _GAP * signed, none])
    sided = "The intervals are one-sided." * (result.alternative != "two-sided")
    if single:
        words = EffectWords(result)
        section = Section(words.title(), [words.table(), words.method(), words.limits() or ""])
    else:
        section = PooledWords(result).brief(len(result.table), len(result.table))
    return _exhibit("effects", section.title, [_GAP * signed, sided, *section.parts])


def weight_table(analysis: Analysis) -> Exhibit:
    fit, rest = analysis.fit, "Donors that are not listed have no weight."
    if isinstance(fit, Fit):
        table = setting(analysis.fitted, len(fit.weights)).parts[1]
        return _exhibit(
            "weights", f"Weights of the synthetic {analysis.fitted.name}", [table, rest]
        )
    rows = [
        (text(unit), text(since), text(donor), f"{weight:.3f}")
        for (unit, since), own in fit.weights.items()
        for donor, weight in own[own.abs() > 0].sort_values(key=abs, ascending=False).items()
    ]
    table = pd.DataFrame(rows, columns=["treated", "since", "donor", "weight"]).set_index("treated")
    return _exhibit("weights", "Weights of the synthetic controls", [table, rest])


def _by_part(result: PartEffects) -> Exhibit:
    (fitted, order), table = basis_of(result), result.table
    p_values = [p_words(p, result.smallest_p) for p in table["p_value"]]
    table = table.assign(p_value=p_values).set_axis(part_labels(table.index))
    when = f"on average over {span(fitted.study.times[fitted.study.start :])}"
    when = when if result.period is None else f"in {span([result.period])}"
    holds = "all parts at once" if result.simultaneous else "each part on its own"
    note = PartWords(result).note() or f"The intervals are calibrated on the donors, for {holds}."
    if len(table) > ALL_PARTS:
        note += f" Of {len(table):,} parts, these are the {MOST_PARTS} with most evidence."
        table = table.iloc[np.sort(order[:MOST_PARTS])]
    caption = f"Effect by part {when}, with {percent(1 - result.alpha)} intervals"
    return Exhibit("effects_by_part", caption, table, f"{_GAP} {note}")
