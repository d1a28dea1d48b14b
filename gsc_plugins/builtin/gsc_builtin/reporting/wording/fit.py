"""A fit in plain words."""

from contextlib import suppress
from typing import Any

import numpy as np

from gsc_builtin.reporting.display import Part, Section, counted, figure, span
from gsc_builtin.reporting.wording.covariates import (
    covariate_records,
    covariate_warnings,
    describe_covariates,
)
from gsc_builtin.reporting.wording.data import data_warnings
from gsc_builtin.reporting.wording.direction import effect_in_distance
from gsc_builtin.reporting.wording.estimators import estimator_words
from gsc_builtin.reporting.wording.words import FORMAT, Words
from gsc_core.errors import GSCError
from gsc_core.estimation.effect_range import EffectRange, effect_range
from gsc_core.estimation.fit import Fit
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.result import basis_of
from gsc_core.estimation.support import beyond_donors
from gsc_core.panels.labels import text

POOR_FIT = 0.5  # pre-treatment error as a share of the effect, beyond which to say so
SHOWN = 15  # donors listed


class FitWords(Words[Fit]):
    def sections(self) -> list[Section]:
        fitted = basis_of(self.result)
        sections = [setting(fitted), effect_in_distance(fitted)]
        if notes := self.warnings():
            sections.append(Section("Take care", list(notes)))
        return sections

    def warnings(self) -> list[str]:
        fitted = basis_of(self.result)
        notes = data_warnings(fitted)
        before, after = fitted.before, fitted.after
        if before > POOR_FIT * after and before > fitted.study.resolution:
            notes.append(
                f"The pre-treatment fit is poor beside the effect: the typical distance is "
                f"{figure(before)} before the start and {figure(after)} after it. Much of what "
                "looks like an effect may be lack of fit."
            )
        if fitted.study.estimator.mean_of_donors:
            notes += _beyond(fitted)
        if self.result.unique is False:
            notes.append(_ties(fitted))
        return notes + estimator_words(fitted).warnings() + covariate_warnings(fitted)

    def record(self) -> dict[str, Any]:
        fit, fitted = self.result, basis_of(self.result)
        study, solver = fitted.study, fitted.estimate.solver
        return {
            "format": FORMAT,
            "space": fit.space.name,
            "options": {k: v for k, v in fit.space.options.items() if k[0] != "_"},
            "treated": fit.treated,
            "start": fit.start,
            "estimator": study.estimator.name,
            "solver": solver.name,
            "solver_options": solver.options,
            "penalty": study.penalty,
            "anticipation": study.anticipation,
            "covariates": covariate_records(study),
            "balance": fit.balance,
            "weights": fit.weights,
            "distances": fit.distances,
            "objective": fit.objective,
            "optimality_gap": fit.optimality_gap,
            "unique": fit.unique,
            "effect_range": found._asdict() if (found := _range(fitted)) else None,
            "details": fit.details,
            "warnings": self.warnings(),
        }


def _range(fitted: Fitted) -> EffectRange | None:
    """In the default measure, if the weights are not unique and the range can be had."""

    def find() -> EffectRange | None:
        with suppress(GSCError):
            return effect_range(fitted)
        return None

    return fitted.kept("range", find) if fitted.estimate.solution.unique is False else None


def _ties(fitted: Fitted) -> str:
    effects = "and may give other effects"
    if found := _range(fitted):
        what = fitted.study.panel.outcome if found.measure == "value" else repr(found.measure)
        low, high = (figure(end, like=max(map(abs, found[1:]))) for end in found[1:])
        effects = f"with average effects on {what} from {low} to {high}"
        if low == high:
            effects = f"with the same average effect on {what}"
    return (
        f"Other weights fit the pre-treatment periods equally well, {effects}. These are the "
        "most even of them (least norm); a penalty would favour the donors nearest to the "
        "treated unit."
    )


def _beyond(fitted: Fitted) -> list[str]:
    if not (found := fitted.kept("beyond", lambda: beyond_donors(fitted))):
        return []
    study, geometry = fitted.study, fitted.study.panel.geometry
    how = "it is farther from their centre than any of them"
    if found.measure:
        what = study.panel.outcome if found.measure.name == "value" else repr(found.measure.name)
        how = f"its {what} is {'above' if found.side > 0 else 'below'} all of theirs"
    remedy = "Add donors that are more like it"
    if geometry.flat or geometry.curved:
        remedy = "Try gsc.DiD() or gsc.Augmented() (--estimator did or augmented)"
    return [
        f"The treated unit, {fitted.name}, lies beyond every donor: {how} in {found.periods} of "
        f"the {study.pre} periods fitted. No mean of the donors reaches that far, so the gap may "
        f"pass for an effect. {remedy}, and check the design with gsc.audit (--audit)."
    ]


def setting(fitted: Fitted, most: int = SHOWN) -> Section:
    study, name, weights = fitted.study, fitted.name, fitted.weights
    used = np.argsort(-abs(weights.to_numpy()), kind="stable")[: np.count_nonzero(weights)]
    table = weights.iloc[used].to_frame().rename_axis("donor")
    words = (
        f"Outcome: {study.panel.outcome}, in the space {study.panel.space!r}. The synthetic {name} "
        f"is the weighted mean of untreated units that best matches {name} in "
        f"{span(study.times[: study.pre])}. It draws on {len(used)} of "
        f"{counted(len(weights), 'donor')}"
    )
    words += f", of which these {most} weigh most:" if len(used) > most else ":"
    parts: list[Part] = [words, table.head(most).map("{:.3f}".format), *describe_covariates(fitted)]
    if study.anticipation:
        parts.append(
            "To allow for anticipation, the fit, the intervals and the effect leave out "
            f"{span(study.times[study.pre : study.start])}."
        )
    if study.penalty:
        parts.append(f"A penalty of {study.penalty:g} favours the donors nearest to {name}.")
    parts += estimator_words(fitted).method()
    title = f"Geodesic synthetic control for {name}, treated from {text(study.times[study.start])}"
    return Section(title, parts)
