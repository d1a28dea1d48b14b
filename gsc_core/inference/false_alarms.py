"""Each method's verdicts on the donors, where there is no effect to find."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.study import Study
from gsc_core.geometry.measures import Measure
from gsc_core.geometry.stacks import Array
from gsc_core.inference import donors, pointwise, ttest
from gsc_core.inference.donors import Interval
from gsc_core.inference.joint import cyclic_blocks
from gsc_core.inference.placebo_fits import PlaceboFits, backtests, each_unit, placebos
from gsc_core.inference.ranks import block_scores, rank_p_value


class Inquiry(NamedTuple):
    """What the donors are asked. `size` periods train the split's weights."""

    fitted: Fitted
    measure: Measure
    alpha: float
    size: int
    n_jobs: int

    @property
    def study(self) -> Study:
        return self.fitted.study

    def trained_on(self, periods: Array, method: str) -> PlaceboFits:
        study = self.study.trained_on(periods)
        return each_unit(study, study.donors, f"{method} placebo", self.n_jobs)


class Verdicts(NamedTuple):
    """A row of p-values for each donor, and the smallest that the method could have given."""

    p_values: Array
    smallest_p: float

    def rate(self, alpha: float) -> float:
        """NaN where the method cannot reach the level, since its silence then shows nothing."""
        level = alpha * (1 + 1e-9)
        return float(np.mean(self.p_values <= level)) if self.smallest_p <= level else np.nan


def split(inquiry: Inquiry) -> Verdicts:
    study = inquiry.study
    distances = inquiry.trained_on(np.arange(inquiry.size), "split").paths.distances
    return _by_period(
        study, distances[:, None, study.start :], distances[:, inquiry.size : study.pre]
    )


def jackknife(inquiry: Inquiry) -> Verdicts:
    study, scores, after = inquiry.study, [], []
    for period in range(study.pre):
        distances = inquiry.trained_on(np.delete(study.train, period), "jackknife+").paths.distances
        scores.append(distances[:, period].copy())
        after.append(distances[:, study.start :].copy())
    return _by_period(study, np.stack(after, axis=1), np.stack(scores, axis=1))


def permutation(inquiry: Inquiry) -> Verdicts:
    study = inquiry.study
    distances = inquiry.trained_on(study.periods, "permutation").paths.distances
    scores = block_scores(cyclic_blocks(study, distances), 2).T
    return Verdicts(rank_p_value(scores[1:], scores[0], study.resolution), 1 / len(scores))


def t_intervals(inquiry: Inquiry) -> Interval:
    study = inquiry.study
    trials = [
        inquiry.trained_on(np.setdiff1d(study.train, block), "t-test")
        for block in ttest.blocks(study)
    ]
    errors = np.stack([one.values(inquiry.measure).errors for one in trials])
    return ttest.t_test(study, errors, inquiry.alpha)


def t_test(inquiry: Inquiry) -> Verdicts:
    return Verdicts(t_intervals(inquiry).p_value, 0.0)


def placebo(inquiry: Inquiry) -> Verdicts:
    """Each donor's score is ranked among the others', which were fitted with it as a donor."""
    scores = abs(scaled_errors(inquiry)[0])
    ordered = np.sort(scores, axis=0)
    below = [np.searchsorted(*pair) for pair in zip(ordered.T, scores.T * (1 - 1e-9), strict=True)]
    return Verdicts(1 - np.transpose(below) / len(scores), 1 / len(scores))


def scaled_errors(inquiry: Inquiry) -> tuple[Array, float]:
    """The donors' errors from the start, each over its σ; and the treated unit's σ."""
    fitted, measure, n_jobs = inquiry.fitted, inquiry.measure, inquiry.n_jobs
    trials, sigma = (
        placebos(fitted, n_jobs),
        donors.scales(backtests(fitted, n_jobs).typical(measure)),
    )
    return trials.values(measure, trials.after).errors / sigma[1:, None], float(sigma[0])


def _by_period(study: Study, distances: Array, scores: Array) -> Verdicts:
    pairs = zip(distances, scores, strict=True)
    found = [pointwise.p_values(one, own[:, None], study.resolution) for one, own in pairs]
    return Verdicts(np.array(found), 1 / (scores.shape[1] + 1))


METHODS: dict[str, Callable[[Inquiry], Verdicts]] = {
    "split": split,
    "jackknife+": jackknife,
    "permutation": permutation,
    "t-test": t_test,
    "placebo": placebo,
}
