"""Several treated units: their fits, and their effects without a measure."""

from collections.abc import Mapping, Sequence
from typing import Any

from gsc_core.estimation.arguments import calendar_of, fit_design, settings
from gsc_core.estimation.design import Design
from gsc_core.estimation.donor_pools import find_starts
from gsc_core.estimation.refits import Paths
from gsc_core.estimation.study import Study
from gsc_core.geometry.stacks import Array, flatten, lengths, merge, split
from gsc_core.panels.data import PanelData

Rollout = Design


def roll_out(
    panel: PanelData,
    starts: Mapping[Any, Any],
    donors: Any,
    covariates: Any,
    eta: Any,
    n_jobs: int,
    **method: Any,
) -> Design:
    shared, treated = settings(**method), find_starts(panel, starts)
    return fit_design(panel, treated, donors, covariates, eta, shared, n_jobs, calendar_of(panel))


def unit_effects(study: Study, units: Sequence[int] | Array, paths: Paths) -> Array:
    """Units × periods × K: the signed difference in a flat space, else the distance."""
    if study.panel.geometry.flat:
        return split(flatten(merge(study.outcomes[units] - paths.synthetic)), len(units))
    return paths.distances[..., None]


def shown(effects: Array) -> Array:
    """A number keeps its sign, and a vector is shown by its length."""
    return effects[:, 0] if effects.shape[1] == 1 else lengths(effects)
