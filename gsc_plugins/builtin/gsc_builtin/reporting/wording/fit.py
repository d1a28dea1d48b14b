"""A fit in plain words."""

import numpy as np

from gsc_builtin.reporting.display import Part, Section, counted, span
from gsc_builtin.reporting.wording.covariates import describe_covariates
from gsc_builtin.reporting.wording.data import describe_sizes
from gsc_builtin.reporting.wording.direction import effect_in_distance
from gsc_builtin.reporting.wording.gaps import gap_sections, runs
from gsc_builtin.reporting.wording.words import Words
from gsc_core.internals import Design, Fit, design_of, text

SHOWN = 15  # donors listed


class FitWords(Words[Fit]):
    def sections(self) -> list[Section]:
        design = design_of(self.result)
        sections = [setting(design), effect_in_distance(design.first)]
        if design.carryover:
            words = "The distance in the periods in which the treatment is off again."
            sections.append(Section("Carry-over", [words, self.result.carryover]))
        sections += gap_sections(design)
        if notes := self.warnings():
            sections.append(Section("Take care", list(notes)))
        return sections


def when_treated(design: Design) -> str:
    """For one treated unit: "treated from 1990", or "treated in 1990 to 1995, 2001"."""
    times, on = design.schedule.panel.times, design.schedule.on(design.first.study.treated)
    if not design.schedule.off.keys() & design.treated:
        return f"treated from {text(design.starts[0])}"
    return f"treated in {runs(times, times[on])}"


def setting(design: Design, most: int = SHOWN) -> Section:
    fitted = design.first
    study, name, weights = fitted.study, fitted.name, fitted.weights
    used = np.argsort(-abs(weights.to_numpy()), kind="stable")[: np.count_nonzero(weights)]
    table = weights.iloc[used].to_frame().rename_axis("donor")
    outcome = f"Outcome: {study.panel.outcome}, in the space {study.panel.space!r}."
    fitted_on, donors = span(study.times[: study.pre]), counted(len(study.donors), "donor")
    how = f"comes from the estimator {study.estimator.name}, fitted on {fitted_on}"
    if study.estimator.mean_of_donors:
        how = f"is the weighted mean of untreated units that best matches {name} in {fitted_on}"
    words = f"{outcome} The synthetic {name} {how}. It draws on "
    if weights.empty:
        words += f"{donors}, and gives them no weights."
    else:
        words += f"{len(used)} of {donors}"
        words += f", of which these {most} weigh most:" if len(used) > most else ":"
    shown = [] if weights.empty else [table.head(most).map("{:.3f}".format)]
    parts: list[Part] = [
        words,
        *shown,
        *describe_sizes([fitted], name),
        *describe_covariates(fitted),
    ]
    if study.anticipation:
        parts.append(
            "To allow for anticipation, the fit, the intervals and the effect leave out "
            f"{span(study.times[study.pre : study.start])}."
        )
    if study.penalty:
        parts.append(f"A penalty of {study.penalty:g} favours the donors nearest to {name}.")
    if fitted.description:
        parts.append(fitted.description)
    title = f"Geodesic synthetic control for {name}, {when_treated(design)}"
    return Section(title, parts)
