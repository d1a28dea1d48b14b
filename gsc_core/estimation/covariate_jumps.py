"""Whether a covariate moved for the treated unit after the start, and not for its donors.

The weights match covariates before the start, and nothing adjusts for them after it. So whatever
such a move does to the outcome is counted as the treatment's effect.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy.special import stdtrit

from gsc_core.errors import GSCError, argument
from gsc_core.estimation.covariates import Covariate
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.study import Study
from gsc_core.geometry.stacks import Array, flatten, lengths
from gsc_core.panels.collapse import centre
from gsc_core.panels.data import PanelData
from gsc_core.panels.periods import dates_in

LEVEL = 0.01  # how often a covariate that moves as the donors' do may be flagged


def covariate_jumps(fitted: Fitted) -> Iterator[Diagnostic]:
    if fitted.study.estimator.adjusts_for_covariates:
        return
    for covariate in fitted.study.covariates:
        with suppress(GSCError):  # a mean that fails leaves nothing to compare
            if values := _jump(fitted, covariate):
                remedy = (
                    "If the treatment did not cause that move, adjust for the covariate. Only "
                    f"{argument(estimator='factors')}, from gsc-plugin-estimators, does."
                )
                yield Diagnostic("covariate_jumps", values, remedy)


def _jump(fitted: Fitted, covariate: Covariate) -> dict[str, object] | None:
    """The treated unit's change less its synthetic control's, against the donors' spread."""
    study = fitted.study
    if (sides := _sides(study, covariate)) is None:
        return None
    panel, units = covariate.panel, covariate.units[study.units]
    known = np.all([panel.seen[units][:, side].any(axis=1) for side in sides], axis=0)
    if not known[0] or known[1:].sum() < 2:
        return None
    changes = _changes(panel, units[known], *sides)
    own, theirs, size = changes[0], changes[1:], len(changes) - 1
    weights = fitted.estimate.weights
    if weights is None or weights[~known[1:]].any():
        weights = np.full(len(study.donors), 1 / size)
    weights = weights[known[1:]]
    synthetic = weights @ theirs
    spread = np.sqrt(theirs.var(axis=0, ddof=1).sum())
    usual = stdtrit(size - 1, 1 - LEVEL / 2) * spread * np.sqrt(1 + weights @ weights)
    rounding = 1e-9 * abs(panel.outcomes[units[0]]).max() if panel.geometry.flat else 1e-7
    if np.linalg.norm(own - synthetic) <= usual + rounding:
        return None
    shown = [own[0], synthetic[0]] if len(own) == 1 else lengths(np.stack([own, synthetic]))
    return {
        "covariate": covariate.name,
        "unit": fitted.name,
        "change": float(shown[0]),
        "synthetic_change": float(shown[1]),
        "donors_spread": float(spread),
    }


def _sides(study: Study, covariate: Covariate) -> tuple[Array, Array] | None:
    """Its own periods from the start, and as many before the start; None if it lacks either."""
    found = dates_in(study.panel.timeline, covariate.panel.timeline)
    if covariate.periods is None or found is None:
        return None
    dates, overlaps = found
    after = np.flatnonzero(overlaps & (dates >= study.start) & (dates < study.stop))
    before = np.flatnonzero(dates < study.pre)[-len(after) :]
    return (before, after) if len(before) and len(after) else None


def _changes(panel: PanelData, units: Array, before: Array, after: Array) -> Array:
    """Units × K: each one's move from its mean before to its mean after.

    In a curved space K is 1, and the move is its length.
    """
    geometry, seen = panel.geometry, panel.seen

    def means(periods: Array) -> Array:
        paths = (panel.outcomes[unit, periods[seen[unit, periods]], None] for unit in units)
        return np.concatenate([centre(geometry, path) for path in paths])

    if geometry.flat:
        return flatten(means(after) - means(before))
    return geometry.distance(means(before), means(after))[:, None]
