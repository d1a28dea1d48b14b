"""`effects_by_part`: which ages, quantiles, shares, entries or edges moved, with bands."""

import numbers
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, listing
from gsc_core.estimation.design import Design
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.direction import has_parts
from gsc_core.estimation.fit import Fit, design_of
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.result import Worded
from gsc_core.geometry.axes import part_names
from gsc_core.geometry.measures import DISTANCE, Measure
from gsc_core.geometry.stacks import Array
from gsc_core.inference.donors import Interval, Reference
from gsc_core.inference.evidence import CohortErrors
from gsc_core.inference.part_errors import part_errors
from gsc_core.inference.placebo_fits import cohort_fits
from gsc_core.inference.pooled_interval import Mean, Pooling, Row
from gsc_core.inference.ranks import Inference, check_alpha, known, reaches, treated_position
from gsc_core.inference.scores import Scores, part_scales, scales
from gsc_core.inference.staggered import StaggeredFit
from gsc_core.inference.too_wide import extent, too_wide


class Ranking(NamedTuple):
    """What lies behind the bands.

    Attributes:
        order: the rows of the table, those with most evidence of an effect first.
        pooled: whether the rows are means over a staggered study, whose periods are event times.
        extent: the least and the greatest value of any part, in any unit.
    """

    design: Design
    order: Array
    pooled: bool
    extent: tuple[float, float]

    @property
    def fitted(self) -> Fitted:
        return self.design.first


@dataclass(frozen=True, eq=False, repr=False)
class PartEffects(Inference[Ranking]):
    """The result of `effects_by_part`.

    Attributes
    ----------
    table : DataFrame
        By part: observed, synthetic, effect, lower, upper and p_value. For several treated units,
        these are their means.
    period : object
        The period or event time shown, or None for the average over the treated ones.
    method : str
        "placebo", or "student" where the donors are too few for it.
    note : str or None
        Why the bands are infinite, or rest on Student's law; else None.
    """

    alpha: float
    period: Any
    simultaneous: bool
    table: pd.DataFrame
    method: str
    note = Worded[str | None]()

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return too_wide(self.table.set_axis(part_names(self.table.index)), *self._basis.extent)


def effects_by_part(
    fit: Fit | StaggeredFit,
    period: Any = None,
    alpha: float = 0.1,
    simultaneous: bool = False,
    *,
    n_jobs: int = 1,
    unit_weights: Any = None,
) -> PartEffects:
    """The effect on each part of the outcome, with bands calibrated on the donors.

    Parameters
    ----------
    fit : Fit or StaggeredFit
        For several treated units, the effects are pooled as in `effects`.
    period : period or int, optional
        One period of the treatment or its carry-over, or for a `StaggeredFit` one event time. By
        default, the average over the treated ones.
    alpha : float, default 0.1
        One minus the level.
    simultaneous : bool, default False
        Whether the band is to hold for all parts at once, or for each on its own. A part in which
        most units do not err always gets the first.
    n_jobs : int, default 1
        The number of workers for the refits.
    unit_weights : Series or mapping, optional
        As in `effects`.

    Returns
    -------
    PartEffects
        `table` has a row for each age, quantile, share, entry or edge.

    Raises
    ------
    DataError
        If the space names no parts, a part is undefined somewhere, or there is no such `period`.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("function", rng=0)
    >>> fit = gsc.fit(study.panel, study.treated, study.start)
    >>> list(gsc.effects_by_part(fit, simultaneous=True).table)
    ['observed', 'synthetic', 'effect', 'lower', 'upper', 'p_value']
    """
    design = design_of(fit, "An effect by part", unit_weights)
    pooled = isinstance(fit, StaggeredFit)
    design = design if pooled else design.holding(period)
    alpha, study = float(check_alpha(alpha)), design.first.study
    if not has_parts(design.first):
        raise DataError(
            f"The space {study.panel.space.name!r} has no describe hook to name parts. Give "
            "gsc.effects a function of a point."
        )
    times = _event_times(design, period, pooled)
    labels, own, errors = part_errors(design, n_jobs)
    scores = [one.scores(alpha, signed=True) for one in errors]
    separate, means = _means(errors, scores, times)
    joint, _ = _means(errors, _common_scores(design, errors, alpha, n_jobs), times)

    band, row = _pointwise(separate, means, alpha)
    together = _wider(joint.simultaneous().interval(alpha), band)
    unmatched = int(np.count_nonzero(separate.least))
    together = separate.allowing_for_backtest(together, alpha, tests=unmatched)
    as_one = simultaneous | _seldom_errs(errors, separate)
    band = Interval(*np.where(as_one, together, band))
    table = pd.DataFrame(_levels(errors, times) | band._asdict(), labels)[own]
    order = np.lexsort([-abs(joint.effect / joint.sigma)[own], table["p_value"]])
    ranked = int(joint.placebos.max())
    if period is not None:
        period = int(times[0]) if pooled else study.times[treated_position(study, period)]
    return PartEffects(
        Ranking(design, order, pooled, extent(errors)),
        exact=False,
        smallest_p=1 / (ranked + 1) if simultaneous and reaches(ranked, alpha) else row.smallest_p,
        alpha=alpha,
        period=period,
        simultaneous=bool(simultaneous),
        table=table,
        method=row.method,
    )


def _event_times(design: Design, period: Any, pooled: bool) -> Array:
    times = design.events[0][design.events[0] >= 0]
    if period is None:
        return times
    if not pooled:
        return design.cohorts[0].times[[treated_position(design.first.study, period)]]
    if not (isinstance(period, numbers.Real) and period in times):
        raise DataError(
            f"For several treated units, the period is a time since treatment, not {period!r}. "
            f"Choose from: {listing(times.tolist())}."
        )
    return times[times == period]


def _common_scores(
    design: Design, errors: list[CohortErrors], alpha: float, n_jobs: int
) -> list[Scores]:
    """Over the unit's scale times the part's: one for each pair is too noisy to take maxima by."""
    found = []
    for one, (_, backtests) in zip(errors, cohort_fits(design, n_jobs), strict=True):
        assert one.backtest is not None
        b = backtests.typical(Measure(DISTANCE, None))[:, None]
        sigma = scales(b) * part_scales(one.backtest)
        found.append(one.scores(alpha, True, np.broadcast_to(b, sigma.shape), sigma))
    return found


def _means(
    errors: list[CohortErrors], scores: list[Scores], times: Array
) -> tuple[Reference, list[Mean]]:
    """The mean errors of all parts; and where units are pooled, each part's on its own."""
    cohort = errors[0].cohort
    if len(errors) == len(cohort.fits) == 1:
        return scores[0].during(np.isin(cohort.times[cohort.since :], times)).average(), []
    groups = [one.treated_group(own) for one, own in zip(errors, scores, strict=True)]
    parts = range(scores[0].errors.shape[-1])
    means = [Pooling([one.part(at) for one in groups]).mean(times) for at in parts]
    columns = zip(*(mean.reference[:4] for mean in means), strict=True)
    effect, sigma, placebos, least = (np.stack(one, axis=-1) for one in columns)
    backtested = min(filter(None, (mean.reference.backtested for mean in means)), default=0)
    # Each part's excess variance joins its scale, in the units of a typical score.
    typical = np.nansum(placebos**2) / max(known(placebos).sum(), 1) or 1
    excess = np.sqrt([mean.reference.excess / typical for mean in means])
    return Reference(effect, np.hypot(sigma, excess), placebos, least, backtested), means


def _pointwise(reference: Reference, means: list[Mean], alpha: float) -> tuple[Interval, Row]:
    """Each part as a measure of its own, and the row of the part that has most placebos."""
    if means:
        rows = [mean.row(alpha) for mean in means]
        band = Interval(*np.transpose([row.interval for row in rows]))
        return band, max(rows, key=lambda row: row.donors)
    band, donors = reference.interval(alpha), int(reference.placebos.max())
    method = "placebo" if reaches(donors, alpha) or not donors else "student"
    return band, Row(band, 1, donors, method)


def _seldom_errs(errors: list[CohortErrors], reference: Reference) -> Array:
    """Donors that do not err in a part, such as an edge that they lack, would give it no width."""
    rounding = 1e-12 * np.nanmax(abs(errors[0].values.observed), axis=(0, 1))
    b, treated = np.nan_to_num(np.asarray(errors[0].backtest)), len(errors[0].cohort.fits)
    before = np.maximum(np.median(b, axis=0), b[:treated].max(axis=0)) <= rounding
    exact = np.sum(abs(reference.sigma * reference.scores) <= rounding, axis=0)
    return before | (2 * exact >= reference.placebos)


def _levels(errors: list[CohortErrors], times: Array) -> dict[str, Array]:
    """The treated units' mean observed and synthetic parts, over the cells that count."""
    totals, cells = np.zeros((2, errors[0].values.errors.shape[-1])), 0.0
    for one in errors:
        size = len(one.cohort.fits)
        values = one.values.during(np.isin(one.cohort.times[one.cohort.since :], times))
        counts = ~np.isnan(values.errors[:size, :, 0]) * one.cohort.sizes[:, None]
        totals += [np.tensordot(counts, np.nan_to_num(side[:size])) for side in values[:2]]
        cells += counts.sum()
    return dict(zip(("observed", "synthetic"), totals / cells, strict=True))


def _wider(joint: Interval, alone: Interval) -> Interval:
    """A band for all parts at once should never claim more than a part's own, if it has one."""
    alone = Interval(*np.where(np.isfinite(alone.upper), alone, np.broadcast_arrays(*joint)))
    return alone.widened(joint)


def signed_parts(fitted: Fitted) -> int:
    """How many parts have a difference to show. A lone number in a curved space may wrap round."""
    geometry = fitted.study.panel.geometry
    size = len(geometry.call("describe", point=fitted.observed[-1])) if has_parts(fitted) else 0
    return size if size > 1 or geometry.flat else 0
