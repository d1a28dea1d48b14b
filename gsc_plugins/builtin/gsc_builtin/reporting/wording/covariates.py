"""What the covariates did to a fit."""

from typing import Any

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import Part, figure, percent, span
from gsc_core.errors import listing
from gsc_core.estimation.balance import balance, error_without, is_number, weight_moved
from gsc_core.estimation.covariates import Covariate
from gsc_core.estimation.design import describe_dominance
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.study import Study
from gsc_core.geometry.stacks import Array
from gsc_core.inference import ttest
from gsc_core.inference.placebo_fits import moved_back
from gsc_core.panels.labels import text

DOMINANT = 1e4  # a covariate's squared distances over the outcome's, beyond which to warn
FAINT = 0.1  # the same, below which it may have no say
UNMOVED = 0.005  # the share of the weight that a covariate with a say must move
COSTLY = 2  # the outcome's error with the covariates over that without, beyond which to warn


def describe_covariates(fitted: Fitted) -> list[Part]:
    covariates = fitted.study.covariates
    if not covariates:
        return []
    words = (
        "The covariates' means, and the gap between the first two in standard deviations of the "
        "donors."
    )
    if objects := [one.name for one in covariates if not is_number(one)]:
        words += f" For {', '.join(objects)} the figures are distances from {fitted.name}."
    if shares := [one.share.say for one in covariates if one.share]:
        words += (
            f" An automatic eta gives a covariate {100 * shares[0]:.3g}% of the outcome's say, by "
            "their variances among the donors."
        )
    return [words, _table(fitted)]


def _table(fitted: Fitted) -> pd.DataFrame:
    """Each row is in its own units, and so has its own decimals."""
    table, train = balance(fitted), fitted.study.train
    rows = []
    for one, (*levels, gap) in zip(fitted.study.covariates, table.to_numpy(), strict=True):
        size = max(map(abs, levels))
        shown = [figure(level, like=size / 10 if size > 1 else size) for level in levels]
        gap = "" if np.isnan(gap) else f"{gap:z.2f}"
        rows.append([*shown, gap, f"{one.eta_on(train):.3g}", _when(one, train)])
    return pd.DataFrame(rows, table.index, [*table.columns, "eta", "periods"])


def _window(covariate: Covariate, train: Array) -> list[Any]:
    return covariate.window(covariate.during(train)[0])


def _when(covariate: Covariate, train: Array) -> str:
    window = _window(covariate, train)
    return f"{span(window)} ({len(window)})" if len(window) > 1 else "".join(map(text, window))


def covariate_records(study: Study) -> list[dict[str, Any]]:
    return [
        {
            "name": one.panel.outcome,
            "space": one.panel.space.name,
            "eta": one.eta_on(study.train),
            "share": one.share.say if one.share else None,
            "periods": _window(one, study.train),
            "collapsed": one.panel.window is not None,
        }
        for one in study.covariates
    ]


def covariate_warnings(fitted: Fitted) -> list[str]:
    notes, gaps = [], balance(fitted)["gap"]
    ratios = dict(fitted.study.dominance)
    for one in fitted.study.covariates:
        ratio = ratios.get(one)
        if np.isnan(gaps[one.name]) and (one.eta or one.share):
            notes.append(f"The covariate {one.name} has no say: it cannot tell the donors apart.")
        elif ratio and ratio > DOMINANT:
            notes.append(
                f"{describe_dominance(fitted.study, one, ratio)} As it is, the weights match the "
                "covariate first, and an inexact solver may ignore the outcome."
            )
        elif ratio and ratio < FAINT and weight_moved(fitted, one) < UNMOVED:
            notes.append(
                f"The covariate {one.name} has no say: without it, less than {percent(UNMOVED)} of "
                f"the weight would move. {describe_dominance(fitted.study, one, ratio)}"
            )
    inexact = fitted.study.covariates and fitted.before > fitted.study.resolution
    if inexact and fitted.before > COSTLY * (alone := error_without(fitted)):
        notes.append(
            "Matching the covariates raises the outcome's pre-treatment error from "
            f"{figure(alone, like=fitted.before)} to {figure(fitted.before)}. Report the fit "
            "without them too, or lower eta."
        )
    return notes


def held_out_covariates(study: Study) -> list[str]:
    """For a study that is trained on its earlier periods."""
    late = study.held_out_covariates()
    if not late:
        return []
    if len(late) == 1 and len(window := late[0].window()) == 1:
        why = (
            f"because it is from {text(window[0])}, a period held out. If it never changes, read "
            "it without time"
        )
    else:
        why = f"as not yet known in {text(study.times[study.train[-1]])}"
    return [f"The training weights leave out {_names(late)}, {why}."]


def left_out_of_backtests(*studies: Study) -> list[str]:
    earlier = [moved_back(study) for study in studies]
    late = {one.name: one for study in earlier for one in study.held_out_covariates()}
    if not late:
        return []
    ends = {text(study.times[study.pre - 1]) for study in earlier}
    when = f"in {ends.pop()}" if len(ends) == 1 else "when a backtest starts"
    return [
        f"The backtests that scale the intervals leave out {_names(list(late.values()))}, for "
        f"every unit alike, as not yet known {when}."
    ]


def left_out_of_t_test(study: Study) -> list[str]:
    refits = [study.trained_on(np.setdiff1d(study.train, one)) for one in ttest.blocks(study)]
    held_out = {one for refit in refits for one in refit.held_out_covariates()}
    if not (late := [one for one in study.covariates if one in held_out]):
        return []
    return [
        f"The t-test averages {len(refits)} fits, each without a block of periods. That leaves out "
        f"{_names(late)} too, where dated in the block."
    ]


def _names(covariates: list[Covariate]) -> str:
    return f"the covariate{'s' * (len(covariates) > 1)} {listing(one.name for one in covariates)}"
