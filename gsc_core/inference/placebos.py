"""Refits where no effect should show: earlier in time, or in an untreated unit."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.arrays import Array, flatten, lengths, merge, split
from gsc_core.display import Section, counted, figure, fraction
from gsc_core.errors import DataError, GSCError
from gsc_core.estimators.plain import Plain
from gsc_core.fitting import find_start, run
from gsc_core.inference.ranks import Inference, block_scores, rank_p_value
from gsc_core.labels import text, unit_name
from gsc_core.parallel import run_all
from gsc_core.result import Fit, require_fit
from gsc_core.study import Study
from gsc_core.summary import overfit

POOR_FIT = 2  # times the placebos' median pre-treatment error


def placebo_in_time(fit: Fit, start: Any) -> Fit:
    """Backdate the treatment to `start`: the same fit, on the pre-treatment periods alone."""
    study = require_fit(fit, "An in-time placebo")
    first = find_start(study.panel, start)
    if first >= study.start:
        raise DataError(f"A placebo must start before the treatment, {text(fit.start)}.")
    placebo = replace(study.trained_on(np.arange(first)), start=first, stop=study.start)
    if held_out := placebo.held_out_covariates():
        late = held_out[0].panel
        raise DataError(
            f"The covariate {late._outcome} is from {text(late.times[0])}, which a "
            f"placebo from {text(start)} must predict. Start the placebo after it, leave it out, "
            "or read it without time if it never changes."
        )
    return run(placebo)


@dataclass(frozen=True, eq=False, repr=False)
class Placebos(Inference):
    """The result of `placebo_in_space`.

    Attributes:
        table: by unit, the treated one first: the root mean squared distances `pre` and `post`,
            their `ratio`, and `treated`.
        distances: periods × units.
        warnings: reasons for care, in plain words.
    """

    p_value: float
    table: pd.DataFrame
    distances: pd.DataFrame
    warnings: list[str]
    _start: int

    def _sections(self) -> list[Section]:
        name, ratio = unit_name(self.table.index, 0), self.table["ratio"].iloc[0]
        words = (
            f"Each of the {counted(len(self.table) - 1, 'donor')} is fitted in turn as if it had "
            f"been treated. For {name} the distance after the start is {figure(ratio)} times that "
            f"before it. By its rank, p = {fraction(self.p_value, self.smallest_p)}. "
            "The highest ratios, with the typical distances before (pre) and after (post):"
        )
        top = self.table.drop(columns="treated").nlargest(5, "ratio")
        care = [f"Take care: {warning}" for warning in self.warnings]
        return [Section("Placebos in space", [words, top, *care, self._claims()])]


def placebo_in_space(fit: Fit, n_jobs: int = 1) -> Placebos:
    """Rank the treated unit's post/pre ratio among the donors'. It is never a placebo's donor."""
    study = require_fit(fit, "A placebo in space")
    if len(study.donors) < 2:
        raise DataError("Placebos in space need two or more donors.")
    paths = np.vstack([fit._estimate.distances, _placebo_distances(study.compress(), n_jobs)])
    pre, post = (block_scores(part, 2) for part in np.split(paths, [study.start], axis=1))
    perfect, still = pre <= study.resolution, post <= study.resolution
    ratio = np.where(perfect, np.where(still, 1, np.inf), post / np.where(perfect, 1, pre))
    units = study.panel.units[np.append(study.treated, study.donors)]
    columns = {"pre": pre, "post": post, "ratio": ratio, "treated": np.arange(len(units)) == 0}
    typical, warnings = float(np.median(pre[1:])), overfit(study, fit._estimate)
    if pre[0] > POOR_FIT * typical and not perfect[0]:
        warnings.append(
            f"The pre-treatment fit is poor beside the placebos': its typical error is "
            f"{figure(pre[0])}, and their median is {figure(typical)}. The donors may not be able "
            f"to stand in for {fit._name}."
        )
    if POOR_FIT * pre[0] < typical and post[0] < np.median(post[1:]) and ratio[0] > 1:
        warnings.append(
            f"The rank of {fit._name} rests on a close fit: its pre-treatment error is "
            f"{figure(pre[0])} against the placebos' median of {figure(typical)}, and most of "
            "them lie farther off after the start too. The p-value is then often too small."
        )
    return Placebos(
        null="the treatment had no effect on any unit.",
        guarantee=(
            "The guarantee is approximate: it needs the treated unit to be as good as drawn at "
            "random from these units, and each placebo has one donor fewer."
        ),
        exact=False,
        smallest_p=1 / len(units),
        p_value=float(rank_p_value(ratio[1:], ratio[0] * (1 - 1e-9), 0)),
        table=pd.DataFrame(columns, units),
        distances=pd.DataFrame(paths.T, fit._times, units),
        warnings=warnings,
        _start=study.start,
    )


def _placebo_distances(study: Study, n_jobs: int) -> Array:
    """Donors × periods. Plain fits in a flat space share one pass over the outcomes."""
    shared = study.compressed is not None and isinstance(study.estimator, Plain)
    found = run_all(partial(_as_if_treated, study, shared), study.donors, n_jobs, "placebos")
    if not shared:
        return np.array(found)
    contrasts = -np.eye(len(found))
    contrasts[contrasts == 0] = np.concatenate(found)
    outcomes = study.outcomes[study.donors]
    residuals = (contrasts @ flatten(outcomes)).reshape(outcomes.shape)
    return split(lengths(merge(residuals)), len(found))


def _as_if_treated(study: Study, weights_only: bool, unit: int) -> Array:
    """The placebo's distances, or just its weights."""
    placebo = replace(study, treated=unit, donors=study.donors[study.donors != unit])
    try:
        if weights_only:
            return placebo.solve(placebo.terms())[0].weights
        return placebo.estimate().distances
    except GSCError as error:
        raise type(error)(f"The placebo for {text(study.panel.units[unit])}: {error}") from error
