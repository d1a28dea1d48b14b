"""An audit in words."""

import math

import pandas as pd

from gsc_builtin.reporting.display import Part, Section, counted, figure, percent
from gsc_builtin.reporting.wording.change import measure_words
from gsc_builtin.reporting.wording.levels import too_few_donors
from gsc_builtin.reporting.wording.words import Words
from gsc_core.internals import Audit, basis_of, text

_VERDICTS = {"permutation": "donors", "t-test": "donors"}


class AuditWords(Words[Audit]):
    def notes(self) -> list[str]:
        result, (_, placebo_study, failures) = self.result, basis_of(self.result)
        notes = [f"There is no figure for {name}. {why}" for name, why in failures.items()]
        rates = result.false_alarms
        if silent := [name for name in rates.index[rates.isna()] if name not in failures]:
            notes.append(
                f"There is no rate for {', '.join(silent)}: too few periods or donors are left to "
                f"reach a level of {percent(1 - result.alpha)}, so no alarm could be raised."
            )
        if math.isinf(result.detectable):
            few = too_few_donors(placebo_study.fitted, result.alpha)
            notes.append(f"No effect can be detected, because {few}")
        return notes

    def sections(self) -> list[Section]:
        result, (design, placebo_study, _) = self.result, basis_of(self.result)
        study, donors, treated = (
            placebo_study.study,
            len(placebo_study.study.donors),
            len(design.fits),
        )
        when = f" from {text(study.times[study.start])}" * (treated > 1)
        rates = {
            method: f"{rate:.0%} of {_VERDICTS.get(method, 'periods')}"
            for method, rate in result.false_alarms.dropna().items()
        }
        parts: list[Part] = [
            f"Each of the {counted(donors, 'donor')} is taken in turn as treated{when}. None "
            "was then, so every effect found is a false alarm, and a sound method raises about "
            f"{percent(result.alpha)}. The placebo method's rate is near that by construction, "
            "since it is calibrated on these same donors.",
            pd.Series(rates, name="false alarms", dtype=object).rename_axis("method").to_frame(),
        ]
        if len(errors := result.estimators.dropna()):  # there are no shares of an error of 0
            parts += [
                f"The estimator {errors.idxmin()} predicts the donors best. Their median distance "
                "from their synthetic controls after the start, as a share of plain's:",
                errors.map("{:.2f}".format).to_frame(),
            ]
        if math.isfinite(result.detectable):
            what = measure_words(placebo_study.fitted, placebo_study.measure)
            pooled = f", felt alike by the {counted(treated, 'treated unit')}," * (treated > 1)
            parts.append(
                f"An average effect of {figure(result.detectable)} on "
                f"{what}{pooled} would be found four "
                "times in five. A smaller one may well be missed."
            )
        return [Section("Audit among the donors", [*parts, *self.notes()])]
