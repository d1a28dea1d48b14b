"""`leave_one_out`: how much a result rests on one donor."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gsc_core.errors import DataError
from gsc_core.estimation.design import Cohort, Design
from gsc_core.estimation.fit import Fit, design_of
from gsc_core.estimation.refits import Paths, Refit, refit
from gsc_core.estimation.result import Result
from gsc_core.geometry.measures import DISTANCE, Measure
from gsc_core.geometry.stacks import Array, merge, split
from gsc_core.inference.placebo_fits import PlaceboFits
from gsc_core.inference.staggered import StaggeredFit
from gsc_core.panels.labels import text


class AllDonors(NamedTuple):
    """What the refits are compared with: the `post` and the `effect` of the fit itself."""

    design: Design
    measure: Measure
    post: float
    effect: float


@dataclass(frozen=True, eq=False, repr=False)
class LeaveOneOut(Result[AllDonors]):
    """The result of `leave_one_out`. For several treated units, each figure is over all of them.

    Attributes
    ----------
    table : DataFrame
        By donor left out: its `weight`, the refit's root mean squared distances `pre` and `post`,
        and the `shift` of the counterfactual in the treated periods. For several units, or for a
        measure that was asked for, also the average `effect`. A donor that is some unit's only one
        has NaN.
    distances : DataFrame
        Periods, or event times, × donors left out.
    """

    table: pd.DataFrame
    distances: pd.DataFrame


def leave_one_out(
    fit: Fit | StaggeredFit, n_jobs: int = 1, *, measure: Any = None, unit_weights: Any = None
) -> LeaveOneOut:
    """Refit without each donor that has weight, or each of all if the estimator gives none.

    Parameters
    ----------
    fit : Fit or StaggeredFit
        Of several treated units, those are refitted that drew on the donor.
    n_jobs : int, default 1
        The number of workers for the refits.
    measure : str, label or callable, optional
        As in `effects`, for the column `effect`.
    unit_weights : Series or mapping, optional
        As in `effects`. Every mean over the treated units takes them.

    Returns
    -------
    LeaveOneOut
        `table` has a row for each donor left out.

    Raises
    ------
    DataError
        If there is only one donor, or the measure is unknown or undefined somewhere.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> fit = gsc.fit(gsc.Panel([[2, 2, 5], [1, 1, 1], [3, 3, 3]], "euclidean"), 0, 2)
    >>> gsc.leave_one_out(fit, measure="value").table["effect"].tolist()
    [2.0, 4.0]
    """
    design = design_of(fit, "Leaving out a donor", unit_weights)
    pooled = isinstance(fit, StaggeredFit)
    if all(len(cohort.study.donors) < 2 for cohort in design.cohorts):
        raise DataError("Leaving out a donor needs two or more donors.")
    with_effect = pooled or measure is not None
    chosen = design.first.measure(measure) if with_effect else Measure(DISTANCE, None)
    weights = [_weights(cohort) for cohort in design.cohorts]
    donors = np.flatnonzero(np.any(np.concatenate(weights) != 0, axis=0))

    times, seen = design.events[0], design.event_sizes
    sums = np.zeros((4, len(donors) + 1, len(times)))
    weight, before = np.zeros(len(donors)), np.zeros(len(donors) + 1)
    for cohort, own in zip(design.cohorts, weights, strict=True):
        uses = own[:, donors] != 0
        if cohort.study.filling and cohort.study.filling.sources:  # any donor may have filled gaps
            uses |= np.isin(donors, cohort.study.donors)
        found = _sums(cohort, uses, donors, chosen, n_jobs)
        rows = times.searchsorted(cohort.times[cohort.periods])
        sums[..., rows] += found[..., cohort.periods]
        weight += cohort.sizes @ own[:, donors] * (cohort.study.stop - cohort.since)
        if cohort.opens:
            before += found[1, :, : cohort.study.pre].sum(axis=1)
    cells = seen[times >= 0].sum()
    trained = sum(one.sizes.sum() * one.study.pre for one in design.cohorts if one.opens)
    _, post, shift, effect = sums[..., times >= 0].sum(axis=2) / cells

    study = design.first.study
    columns = {"pre": before / trained, "post": post, "shift": shift}
    table = pd.DataFrame({"weight": weight / cells}, study.panel.units[donors])
    table = table.assign(**{name: np.sqrt(one[1:]) for name, one in columns.items()})
    index = pd.Index(times, name="time") if pooled else study.times
    return LeaveOneOut(
        AllDonors(design, chosen, float(np.sqrt(post[0])), float(effect[0])),
        table.assign(effect=effect[1:]) if with_effect else table,
        pd.DataFrame((sums[0, 1:] / seen).T, index, table.index),
    )


def _weights(cohort: Cohort) -> Array:
    """Treated units × all units: 0 outside the pool, and NaN in it if the estimator gives none."""
    weights = np.zeros((len(cohort.fits), len(cohort.study.panel.units)))
    for row, one in zip(weights, cohort.fits, strict=True):
        row[cohort.study.donors] = np.nan if one.estimate.weights is None else one.estimate.weights
    return weights


def _sums(cohort: Cohort, uses: Array, donors: Array, measure: Measure, n_jobs: int) -> Array:
    """The sums of `_quantities` over the cohort's units: with all donors, then without each.

    `uses` says which of the `donors` each unit draws on.
    """
    study, units, own = cohort.study, cohort.units, cohort.paths
    rows, columns = np.nonzero(uses)
    whole = _quantities(PlaceboFits(study, units, own), own, measure)
    if len(study.donors) < 2:
        without = np.full((len(whole), len(rows), study.stop), np.nan)
    else:
        names = study.panel.units
        refits = [
            Refit(f"{text(names[unit])} without {text(names[donor])}", unit, donor)
            for unit, donor in zip(units[rows].tolist(), donors[columns].tolist(), strict=True)
        ]
        fits = PlaceboFits(study, units[rows], refit(study, refits, "leave one out", n_jobs))
        without = _quantities(fits, Paths(*(one[rows] for one in own)), measure)
    unchanged = np.vstack([np.ones(len(units)), ~uses.T])
    sums = (unchanged * cohort.sizes) @ whole
    for total, refitted in zip(sums, without, strict=True):
        np.add.at(total, columns + 1, refitted * cohort.sizes[rows, None])
    return sums


def _quantities(fits: PlaceboFits, full: Paths, measure: Measure) -> Array:
    """By fit and period: the distance, its square, the squared shift from `full`, and the error."""
    distances = fits.paths.distances
    shifts = fits.study.distances(merge(fits.paths.synthetic), merge(full.synthetic))
    shifts = split(shifts, len(distances))
    return np.stack([distances, distances**2, shifts**2, fits.values(measure).errors])
