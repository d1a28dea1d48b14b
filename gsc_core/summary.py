"""A fit in plain words."""

import numpy as np
import pandas as pd

from gsc_core.arrays import Array
from gsc_core.display import Section, brief, counted, figure, span
from gsc_core.labels import text, unit_name
from gsc_core.study import Block, Estimate, Study

POOR_FIT = 0.5  # pre-treatment error as a share of the effect, beyond which to say so
FAR = 1.0  # the same for the sum of negative weights
OVERFIT = 3  # error in periods left out as a multiple of that in periods fitted, likewise
DOMINANT = 1e4  # a covariate's squared distances as a multiple of the outcome's, likewise
SHOWN = 15  # donors and parts listed


def root_mean_square(distances: Array) -> float:
    return float(np.sqrt(np.mean(distances**2)))


def before_and_after(study: Study, estimate: Estimate) -> tuple[float, float]:
    """The root mean squared distances before and from the start."""
    before, after = np.split(estimate.distances, [study.start])
    return root_mean_square(before), root_mean_square(after)


def describe_dominance(block: Block, ratio: float) -> str:
    eta = block.factor * len(block.periods)
    return (
        f"The squared distances of the covariate {block.panel._outcome}, times its eta, are "
        f"{ratio:.1g} times the outcome's. An eta of {eta / ratio:.1g} would give the two an "
        "equal say."
    )


def held_out_covariates(study: Study) -> list[str]:
    return [
        f"The training weights leave out the covariate {one.panel._outcome}, because it is from "
        f"{text(one.panel.times[0])}, a period held out. If it never changes, read it without time."
        for one in study.held_out_covariates()
    ]


def overfit(study: Study, estimate: Estimate) -> list[str]:
    before, _ = before_and_after(study, estimate)
    left_out = estimate.details.get("validation_error")
    if not left_out or left_out <= OVERFIT * max(before, study.resolution):
        return []
    return [
        f"The ridge is so small that the pre-treatment distance, {figure(before)}, understates "
        f"the error, which is {figure(left_out)} in periods left out. Placebos in space divide by "
        "that distance, and would rank each unit's ridge more than its effect: give them all one "
        "ridge."
    ]


def fit_warnings(study: Study, estimate: Estimate) -> list[str]:
    before, after = before_and_after(study, estimate)
    notes = []
    if before > POOR_FIT * after and before > study.resolution:
        notes.append(
            f"The pre-treatment fit is poor beside the effect: the typical distance is "
            f"{figure(before)} before the start and {figure(after)} after it. Much of what looks "
            "like an effect may be lack of fit."
        )
    if estimate.solution.unique is False:
        notes.append(
            "Other weights fit the pre-treatment periods equally well, and may give other "
            "effects. These are the most even of them (least norm); a penalty would favour the "
            "donors nearest to the treated unit."
        )
    if (negative := estimate.details.get("negative_weight", 0)) > FAR:
        notes.append(
            f"The weights extrapolate far: the negative ones sum to -{negative:.2f}. Leaving out "
            "single periods favours a small ridge when outcomes change slowly, so check a "
            "backdated fit, and try a larger ridge."
        )
    notes += overfit(study, estimate)
    notes += [
        f"{describe_dominance(block, ratio)} As it is, the weights match the covariate first, and "
        "an inexact solver may ignore the outcome."
        for block, ratio in study.dominance
        if ratio > DOMINANT
    ]
    if projection := estimate.details.get("projection"):
        notes.append(
            "The extrapolated counterfactual left the space and was projected back, by a "
            f"distance of up to {figure(projection)}."
        )
    return notes


def describe_fit(study: Study, estimate: Estimate, moved: pd.DataFrame | None) -> list[Section]:
    sections = [_setting(study, estimate), _effects(study, estimate, moved)]
    if notes := fit_warnings(study, estimate):
        sections.append(Section("Take care", list(notes)))
    return sections


def _setting(study: Study, estimate: Estimate) -> Section:
    panel = study.panel
    name, weights = unit_name(panel.units, study.treated), estimate.weights
    used = np.argsort(-abs(weights), kind="stable")[: np.count_nonzero(weights)]
    table = pd.DataFrame({"weight": weights[used]}, panel.units[study.donors[used]])
    table = table.rename_axis("donor")
    words = (
        f"Outcome: {panel._outcome}, in the space {panel.space!r}. The synthetic {name} is the "
        f"weighted mean of untreated units that best matches {name} in "
        f"{span(panel.times[: study.start])}. It draws on {len(used)} of "
        f"{counted(len(weights), 'donor')}"
    )
    words += f", of which these {SHOWN} weigh most:" if len(used) > SHOWN else ":"
    parts: list[str | pd.DataFrame] = [words, table.head(SHOWN).map("{:.3f}".format)]
    if study.covariates:
        names = (f"{one.panel._outcome} (eta {one.eta:g})" for one in study.covariates)
        parts.append(f"The weights also balance the covariates {', '.join(names)}.")
    if study.penalty:
        parts.append(f"A penalty of {study.penalty:g} favours the donors nearest to {name}.")
    parts += _estimator(estimate.details)
    title = f"Geodesic synthetic control for {name}, treated from {text(panel.times[study.start])}"
    return Section(title, parts)


def _estimator(details: dict) -> list[str]:
    if "ridge" in details:
        words = (
            f"These weights are augmented, with a ridge of {figure(details['ridge'])}. They "
            f"extrapolate: the negative ones sum to -{details['negative_weight']:.3f}."
        )
        if "validation_error" in details:
            words += (
                " Leaving out one period at a time, the typical error is "
                f"{figure(details['validation_error'])}, against "
                f"{figure(details['plain_validation_error'])} without augmentation."
            )
        return [words]
    if "time_weights" in details:
        heaviest = sorted(details["time_weights"].items(), key=lambda item: -item[1])[:SHOWN]
        listed = ", ".join(f"{period} ({w:.3f})" for period, w in heaviest if w >= 5e-4)
        return [
            "By difference-in-differences, the match is of changes, not levels. Changes are "
            f"measured from a weighted mean of pre-treatment periods, chiefly {listed}."
        ]
    return []


def _effects(study: Study, estimate: Estimate, moved: pd.DataFrame | None) -> Section:
    times = study.panel.times[study.start : study.stop]
    table = pd.DataFrame({"distance": estimate.distances[study.start :]}, times)
    words = (
        "The size of the effect is the distance between the observed and the synthetic outcome. "
        f"Before treatment it was typically {figure(before_and_after(study, estimate)[0])} (root "
        "mean square), which is the error of the fit. Afterwards:"
    )
    if moved is None or moved.empty:
        return Section("Effect", [words, table])
    largest = moved_most(moved, times)
    if moved.shape[1] == 4:
        sides = moved.iloc[study.start :, 1:].set_axis(times)
        mean = f"On average, observed minus synthetic is {figure(sides['difference'].mean())}."
        return Section("Effect", [words, sides.join(table), mean])
    direction = f"Where the outcome moved most, on average over {span(times)}:"
    return Section("Effect", [words, table, direction, largest])


def moved_most(moved: pd.DataFrame, times: pd.Index) -> pd.DataFrame:
    """The parts of `Fit.direction` with the largest mean differences over these periods."""
    after = moved[moved.iloc[:, 0].isin(times)]
    labels = after.iloc[:, 1:-3]
    codes, parts = pd.factorize(pd.Series(map(tuple, labels.to_numpy(dtype=object))))
    means = after.iloc[:, -3:].groupby(codes).sum() / len(times)
    largest = means["difference"].abs().nlargest(5).index
    names = [" – ".join(map(brief, parts[code])) for code in largest]
    if len(set(names)) < len(names):
        names = [" – ".join(map(text, parts[code])) for code in largest]
    return means.loc[largest].set_axis(pd.Index(names, name=" – ".join(map(text, labels.columns))))


def describe_backdated(study: Study, estimate: Estimate, effect: float) -> Section:
    before, after = before_and_after(study, estimate)
    times = study.panel.times[study.start : study.stop]
    words = (
        f"With the start backdated to {text(times[0])}, no effect should show in {span(times)}. "
        f"The typical distance there is {figure(after)}, against {figure(before)} in the periods "
        f"fitted and {figure(effect)} after the real start."
    )
    table = pd.DataFrame({"distance": estimate.distances[study.start :]}, times)
    return Section("Placebo in time", [words, table])
