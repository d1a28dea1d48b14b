"""Fill the missing cells of donors, from the other donors alone.

A missing cell becomes the unit's own synthetic control in that period, moved by its gap from that
control. The gap is interpolated between the nearest observed periods, and held before the first
and after the last. Without tangent vectors nothing can be moved, so the cell is the control
itself or the unit's nearest observation, whichever usually lies closer.
"""

from dataclasses import replace

import numpy as np

from gsc_core.errors import DataError, listing
from gsc_core.estimation.covariates import Covariate
from gsc_core.estimation.estimator import as_estimator
from gsc_core.estimation.operations import Operations
from gsc_core.estimation.refits import named
from gsc_core.estimation.schedule import Plan
from gsc_core.estimation.study import Study
from gsc_core.geometry.stacks import Array, frozen, scaled
from gsc_core.panels.collapse import variances
from gsc_core.panels.data import PanelData
from gsc_core.panels.labels import text


def fill_donors(panel: PanelData, donors: Array) -> PanelData:
    """The panel with the donors' cells filled. `observed` still says which those are.

    A late entry or an early exit is a far wilder guess than a hole. So donors are filled in order
    of how many such periods they have, each from those that have fewer, if there are any.
    """
    seen = panel.seen[donors]
    beyond = seen.argmax(axis=1) + seen[:, ::-1].argmax(axis=1)
    for count in np.unique(beyond):
        level, better = donors[beyond == count], donors[beyond < count]
        if len(better):
            panel = fill(panel, level, better)
        else:
            # Twice, since the first time their own holes hold no more than their latest values.
            peers = level if len(level) > 1 else donors
            panel = fill(fill(panel, level, peers), level, peers)
    return panel


def fill(panel: PanelData, units: Array, donors: Array) -> PanelData:
    """The panel with these units' cells filled, each from the donors but itself as they stand."""
    seen = panel.seen[units]
    if not len(units := units[seen.any(axis=1) & ~seen.all(axis=1)]):
        return panel
    outcomes = panel.outcomes.copy()
    for unit in units.tolist():
        with named(f"Filling the missing cells of {text(panel.units[unit])}"):
            outcomes[unit, ~panel.seen[unit]] = _missing_cells(panel, unit, donors[donors != unit])
    return _holding(panel, outcomes)


def _holding(panel: PanelData, outcomes: Array) -> PanelData:
    filled = replace(panel)
    setattr(filled, "coordinates" if panel.geometry.flat else "values", frozen(outcomes))
    return filled


def _missing_cells(panel: PanelData, unit: int, donors: Array) -> Array:
    own, space, size = panel.outcomes[unit], Operations(panel.geometry), len(panel.times)
    known, missing = np.flatnonzero(panel.seen[unit]), np.flatnonzero(~panel.seen[unit])
    if not len(donors):
        return own[missing]
    study = Study(panel, unit, donors, known, size, size, [], None, 0.0, as_estimator(None))
    estimate, place = study.estimate(), np.interp(missing, known, np.arange(len(known)))
    control = estimate.synthetic
    if not space.has_vectors:
        steps = space.distance(own[None, known[1:]], own[None, known[:-1]])
        steady = steps.size and np.mean(steps**2) < np.mean(estimate.distances[known] ** 2)
        return own[known[place.round().astype(int)]] if steady else control[missing]

    def gap_in(periods: Array) -> Array:
        """The unit's gap from its control in these periods, carried to the missing ones."""
        gap = space.log(control[None, periods], own[None, periods])
        return space.transport(control[None, periods], control[None, missing], gap)[0]

    before, after = known[np.floor(place).astype(int)], known[np.ceil(place).astype(int)]
    gap = scaled(gap_in(before), 1 - place % 1) + scaled(gap_in(after), place % 1)
    return space.project(space.exp(control[None, missing], gap[None]))[0]


def fill_covariate(covariate: Covariate, outcome: PanelData, plan: Plan) -> Covariate:
    """The covariate in those of its periods that the treated units have, with donors filled."""
    panel, treated = covariate.panel, plan.comparison.units
    if panel.observed is None or covariate.path is not None:
        return covariate
    periods = np.zeros(1, dtype=int) if covariate.periods is None else covariate.periods
    own, donors = covariate.units[treated], covariate.units[plan.donors]
    seen = panel.observed[:, periods]
    kept = np.asarray(seen[own].all(axis=0) & seen[donors].any(axis=0))
    lacking = plan.donors[~seen[donors][:, kept].any(axis=1)]
    if not kept.any() or len(lacking):
        names = listing(map(text, outcome.units[lacking if kept.any() else treated]))
        raise DataError(
            f"The covariate {covariate.name} has no value to match before the start for {names}. "
            "Leave out those units, or the covariate."
        )
    # Its other periods are cut off first, since the treatment may have changed them.
    periods, outcomes = periods[kept], panel.outcomes.copy()
    outcomes[:, periods] = fill_donors(panel.during(periods), donors).outcomes
    panel = _holding(panel, outcomes)
    return replace(
        covariate,
        panel=panel,
        periods=None if covariate.periods is None else periods,
        dates=covariate.dates[kept],
        share=covariate.share and covariate.share._replace(own=variances(panel, donors)),
    )
