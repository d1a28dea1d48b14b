"""Each method's verdicts on the donors, where there is no effect to find."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.study import Study
from gsc_core.geometry.measures import Measure
from gsc_core.geometry.stacks import Array
from gsc_core.inference import pointwise, ttest
from gsc_core.inference.donors import Interval
from gsc_core.inference.joint import cyclic_blocks
from gsc_core.inference.placebo_fits import PlaceboFits, backtests, each_unit, placebos
from gsc_core.inference.ranks import block_scores, known, rank_p_value, reaches, scores_needed
from gsc_core.inference.scores import Scores, scales


class PlaceboStudy(NamedTuple):
    """A fit whose donors are each taken as treated. `size` periods train the split's weights."""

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
        p_values = self.p_values[~np.isnan(self.p_values)]
        return (
            float(np.mean(p_values <= level))
            if self.smallest_p <= level and len(p_values)
            else np.nan
        )


def split(placebo_study: PlaceboStudy) -> Verdicts:
    study = placebo_study.study
    distances = placebo_study.trained_on(np.arange(placebo_study.size), "split").paths.distances
    return _by_period(
        placebo_study,
        distances[:, None, study.start :],
        distances[:, placebo_study.size : study.pre],
    )


def jackknife(placebo_study: PlaceboStudy) -> Verdicts:
    study, scores, after = placebo_study.study, [], []
    for period in range(study.pre):
        distances = placebo_study.trained_on(
            np.delete(study.train, period), "jackknife+"
        ).paths.distances
        scores.append(distances[:, period].copy())
        after.append(distances[:, study.start :].copy())
    return _by_period(placebo_study, np.stack(after, axis=1), np.stack(scores, axis=1))


def permutation(placebo_study: PlaceboStudy) -> Verdicts:
    study = placebo_study.study
    distances = placebo_study.trained_on(study.periods, "permutation").paths.distances
    p_values = []
    for own in distances:
        before, after = (one[~np.isnan(one)] for one in (own[: study.pre], own[study.start :]))
        scores = block_scores(cyclic_blocks(before, after), 2)
        reached = reaches(len(scores) - 1, placebo_study.alpha)
        p_values.append(
            rank_p_value(scores[1:], scores[0], study.resolution) if reached else np.nan
        )
    return Verdicts(np.array(p_values), 1 / len(study.periods))


def t_intervals(placebo_study: PlaceboStudy) -> Interval:
    study = placebo_study.study
    fits = [
        placebo_study.trained_on(np.setdiff1d(study.train, block), "t-test")
        for block in ttest.blocks(study)
    ]
    errors = np.stack([one.values(placebo_study.measure).errors for one in fits])
    return ttest.t_test(study, errors, placebo_study.alpha)


def t_test(placebo_study: PlaceboStudy) -> Verdicts:
    return Verdicts(t_intervals(placebo_study).p_value, 0.0)


def placebo(placebo_study: PlaceboStudy) -> Verdicts:
    return Verdicts(_among_donors(placebo_study, "placebo"), 1 / len(placebo_study.study.donors))


def student(placebo_study: PlaceboStudy) -> Verdicts:
    """Of two donors each is the other's mirror image, so their verdicts show nothing."""
    return Verdicts(
        _among_donors(placebo_study, "student"), float(len(placebo_study.study.donors) < 3)
    )


def _among_donors(placebo_study: PlaceboStudy, method: str) -> Array:
    """Each donor is calibrated on the others, which were fitted with it as a donor."""
    fitted, measure, alpha, _, n_jobs = placebo_study
    fits, earlier = placebos(fitted, n_jobs), backtests(fitted, n_jobs)
    b, backtested = earlier.typical(measure), earlier.study.stop - earlier.study.start
    errors, sigma, p_values = fits.values(measure, fits.after).errors, scales(b)[1:], []
    for donor in range(len(errors)):
        order = np.roll(np.arange(len(errors)), -donor)
        signed = measure.function is not None
        scores = Scores.of(errors[order], b[1:][order], backtested, alpha, signed, 1, sigma[order])
        p_values.append(scores.by_period().interval(alpha, method=method).p_value)
    return np.where(np.isnan(errors), np.nan, p_values)


def _by_period(placebo_study: PlaceboStudy, distances: Array, scores: Array) -> Verdicts:
    """A donor gives no verdict in a period that it lacks, or if its scores are too few for one."""
    pairs, resolution = zip(distances, scores, strict=True), placebo_study.study.resolution
    found = [pointwise.p_values(one, own[:, None], resolution) for one, own in pairs]
    silent = (
        np.isnan(distances[:, 0]) | (known(scores, 1) < scores_needed(placebo_study.alpha))[:, None]
    )
    return Verdicts(np.where(silent, np.nan, found), 1 / (scores.shape[1] + 1))


METHODS: dict[str, Callable[[PlaceboStudy], Verdicts]] = {
    "split": split,
    "jackknife+": jackknife,
    "permutation": permutation,
    "t-test": t_test,
    "placebo": placebo,
    "student": student,
}
