"""Fill the missing cells of donors, from the other donors alone.

A missing cell becomes the unit's own synthetic control in that period, moved by its gap from that
control. The gap is interpolated between the nearest observed periods, and held before the first
and after the last. Without tangent vectors nothing can be moved, so the cell is the control
itself or the unit's nearest observation, whichever usually lies closer.
"""

from collections import defaultdict
from dataclasses import dataclass, field, replace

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

Sources = dict[int, dict[int, float]]


@dataclass(eq=False)
class Filling:
    """A panel with its donors' cells filled, and the same as it would be without one of them.

    Attributes:
        given: the panel before it was filled.
        sources: for each unit with filled cells, the share of them that rests on each other donor.
        periods: those that the study keeps, or None for all.
    """

    given: PanelData
    donors: Array
    panel: PanelData
    sources: Sources
    periods: Array | None = None
    _refilled: dict[tuple[int, ...], Array] = field(default_factory=dict)

    @classmethod
    def of(cls, given: PanelData, donors: Array) -> "Filling":
        sources: Sources = {}
        return cls(given, donors, _fill_in_order(given, donors, donors, sources), sources)

    def without(self, donor: int, units: list[int]) -> PanelData:
        """The panel with these units filled anew, by the other donors."""
        outcomes = self.panel.outcomes.copy()
        if (key := (donor, *units)) not in self._refilled:
            outcomes[units] = self.given.outcomes[units]
            start, others = _holding(self.panel, outcomes.copy()), self.donors[self.donors != donor]
            self._refilled[key] = _fill_in_order(start, np.array(units), others, {}).outcomes[units]
        outcomes[units] = self._refilled[key]
        return self.cut(_holding(self.panel, outcomes))

    def cut(self, panel: PanelData) -> PanelData:
        """A filled panel in the periods that the study keeps."""
        return panel if self.periods is None else panel.during(self.periods)


def _fill_in_order(panel: PanelData, units: Array, donors: Array, sources: Sources) -> PanelData:
    """The panel with these of the donors filled. `observed` still says which cells those are.

    A late entry or an early exit is a far wilder guess than a hole. So donors are filled in order
    of how many such periods they have, each from those that have fewer, if there are any.
    """
    seen, wanted = panel.seen[donors], np.isin(donors, units)
    beyond = seen.argmax(axis=1) + seen[:, ::-1].argmax(axis=1)
    for count in np.unique(beyond[wanted]):
        level, better = donors[beyond == count], donors[beyond < count]
        some = donors[wanted & (beyond == count)]
        if len(better):
            panel = fill(panel, some, better, sources)
        else:
            # Twice, since the first time their own holes hold no more than their latest values.
            peers = level if len(level) > 1 else donors
            panel = fill(fill(panel, some, peers, sources), some, peers, sources)
    return panel


def fill(panel: PanelData, units: Array, donors: Array, sources: Sources) -> PanelData:
    """The panel with these units' cells filled, each from the donors but itself as they stand.

    Their `sources` are recorded, as `Filling` has them.
    """
    seen = panel.seen[units]
    if not len(units := units[seen.any(axis=1) & ~seen.all(axis=1)]):
        return panel
    outcomes, found = panel.outcomes.copy(), Sources()
    for unit in units.tolist():
        missing, others = ~panel.seen[unit], donors[donors != unit]
        with named(f"Filling the missing cells of {text(panel.units[unit])}"):
            outcomes[unit, missing], weights = _missing_cells(panel, unit, others)
        found[unit] = defaultdict[int, float](float)
        for donor, weight in zip(others[weights > 0].tolist(), weights[weights > 0], strict=True):
            # Where that donor is filled too, its own sources are passed on.
            passed_on = weight * np.mean(~panel.seen[donor, missing])
            for source, share in sources.get(donor, {}).items() if passed_on else ():
                found[unit][source] += share * passed_on
            found[unit][donor] += weight
    sources |= found
    return _holding(panel, outcomes)


def _holding(panel: PanelData, outcomes: Array) -> PanelData:
    filled = replace(panel)
    setattr(filled, "coordinates" if panel.geometry.flat else "values", frozen(outcomes))
    return filled


def _missing_cells(panel: PanelData, unit: int, donors: Array) -> tuple[Array, Array]:
    """Their values, and the donors' weights in the unit's control."""
    own, space, size = panel.outcomes[unit], Operations(panel.geometry), len(panel.times)
    known, missing = np.flatnonzero(panel.seen[unit]), np.flatnonzero(~panel.seen[unit])
    if not len(donors):
        return own[missing], np.empty(0)
    study = Study(panel, unit, donors, known, size, size, [], None, 0.0, as_estimator(None))
    estimate, place = study.estimate(), np.interp(missing, known, np.arange(len(known)))
    control, weights = estimate.synthetic, estimate.solution.weights
    if not space.has_vectors:
        steps = space.distance(own[None, known[1:]], own[None, known[:-1]])
        steady = steps.size and np.mean(steps**2) < np.mean(estimate.distances[known] ** 2)
        return own[known[place.round().astype(int)]] if steady else control[missing], weights

    def gap_in(periods: Array) -> Array:
        """The unit's gap from its control in these periods, carried to the missing ones."""
        gap = space.log(control[None, periods], own[None, periods])
        return space.transport(control[None, periods], control[None, missing], gap)[0]

    before, after = known[np.floor(place).astype(int)], known[np.ceil(place).astype(int)]
    gap = scaled(gap_in(before), 1 - place % 1) + scaled(gap_in(after), place % 1)
    return space.project(space.exp(control[None, missing], gap[None]))[0], weights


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
    outcomes[:, periods] = Filling.of(panel.during(periods), donors).panel.outcomes
    panel = _holding(panel, outcomes)
    return replace(
        covariate,
        panel=panel,
        periods=None if covariate.periods is None else periods,
        dates=covariate.dates[kept],
        share=covariate.share and covariate.share._replace(own=variances(panel, donors)),
    )
