"""`placebo_in_time`: the same study with earlier starts, where no effect should show."""

import numbers
from typing import Any, TypeVar

import numpy as np

from gsc_core.errors import DataError
from gsc_core.estimation.design import Cohort, Design, run
from gsc_core.estimation.donor_pools import find_start
from gsc_core.estimation.fit import Fit, design_of
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.refits import named
from gsc_core.estimation.schedule import FEWEST_PERIODS, UNEVALUATED, UNTRAINED, LeftOut, Schedule
from gsc_core.estimation.study import Study
from gsc_core.inference.randomization import Assignments
from gsc_core.inference.staggered import StaggeredFit, staggered_fit
from gsc_core.panels.labels import text

Kind = TypeVar("Kind", Fit, StaggeredFit)


def placebo_in_time(fit: Kind, start: Any) -> Kind:
    """Backdate the treatment: the same fit, on the pre-treatment periods alone.

    Parameters
    ----------
    fit : Fit or StaggeredFit
        The placebo keeps its donors, covariates, solver and estimator.
    start : period or int
        The made-up start. For a `StaggeredFit` it is the earliest unit's, and the others move back
        by as many periods. There, a negative integer that is no period moves all back by so many.

    Returns
    -------
    Fit or StaggeredFit
        Of the same kind as `fit`, so `effects` gives it intervals. A unit that is left with fewer
        than two periods to fit on is listed in `left_out`.

    Raises
    ------
    DataError
        If `start` is not before the treatment, leaves too few periods, or precedes a covariate.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("euclidean", pre=8, post=2, rng=0)
    >>> fit = gsc.fit(study.panel, study.treated, study.start)
    >>> len(gsc.placebo_in_time(fit, study.start - 3).distances)
    8
    """
    design = design_of(fit, "An in-time placebo")
    placebo = backdated(design, _periods_back(design, start, isinstance(fit, StaggeredFit)))
    if isinstance(fit, Fit):
        return Fit(placebo.first, fit.panel, placebo)
    panel = next(iter(fit.fits.values())).panel
    return staggered_fit(Assignments.of(placebo, draws=0, rng=0, n_jobs=1), panel)


def _periods_back(design: Design, start: Any, pooled: bool) -> int:
    panel, anticipation = design.schedule.panel, design.schedule.anticipation
    earliest = design.schedule.starts[design.treated[0]]
    if pooled and isinstance(start, numbers.Integral) and start < 0 and start not in panel.times:
        back = -int(start)
    else:
        back = earliest - find_start(panel, start)
    if back <= anticipation:
        first = text(panel.times[earliest - anticipation])
        raise DataError(f"A placebo must start before the treatment, {first}.")
    return back


def backdated(design: Design, back: int) -> Design:
    """Each unit starts so many periods earlier, on its first pool, until its real treatment."""
    starts = {unit: design.schedule.starts[unit] - back for unit in design.treated}
    cohorts, left_out = [], []
    for cohort in (one for one in design.cohorts if one.opens):
        units, pre = cohort.units.tolist(), cohort.study.pre
        first = int(cohort.kept.searchsorted(starts[units[0]]))
        if not FEWEST_PERIODS <= first < pre:
            reason = UNTRAINED if first < pre else UNEVALUATED
            left_out += [LeftOut(unit, unit, reason) for unit in units]
            continue
        fits = [_fitted(one.study.backdated(first), one.name) for one in cohort.fits]
        # The made-up start may be a period that these units lack.
        times = cohort.times[:pre] - cohort.times[first] + cohort.kept[first] - starts[units[0]]
        cohorts.append(Cohort(fits, np.arange(pre), times, cohort.kept[:pre]))
    if not cohorts:
        raise DataError(
            f"With a start {back} periods earlier, a treated unit has {left_out[0].reason}, and so "
            "no placebo can be fitted. Choose another start."
        )
    real = design.schedule
    stops = {unit: real.starts[unit] - real.anticipation for unit in starts}
    return Design(Schedule(real.panel, starts, stops=stops), cohorts, left_out=left_out)


def _fitted(placebo: Study, name: str) -> Fitted:
    if held_out := placebo.held_out_covariates():
        late, start = held_out[0], text(placebo.times[placebo.start])
        raise DataError(
            f"The covariate {late.name} is from {text(late.panel.times[late.periods][0])}, which a "
            f"placebo from {start} must predict. Start the placebo after it, leave it out, "
            "or read it without time if it never changes."
        )
    with named(f"The placebo in time for {name}"):
        return run(placebo)
