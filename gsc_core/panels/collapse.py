"""Fréchet means of a panel: over its periods, for a constant, and over its units."""

from dataclasses import replace

import numpy as np

from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import Array, combine, frozen, lengths, merge, repeat, split
from gsc_core.panels.data import PanelData


def collapse_panel(panel: PanelData) -> PanelData:
    """Each unit's mean over its observed periods, as a panel whose one period is the last."""
    if len(panel.times) == 1:
        return panel
    collapsed = replace(
        panel,
        times=panel.times[-1:],
        starts={},
        window=panel.timeline,
        observed=panel.seen.sum(axis=1)[:, None] > 0,
        treatment=None,
        sizes=None,
    )
    if panel.observed is None:
        means = centre(panel.geometry, panel.outcomes.swapaxes(0, 1))
    else:
        counted = panel.observed | ~panel.observed.any(axis=1, keepdims=True)
        units = zip(panel.outcomes, counted, strict=True)
        means = np.concatenate([centre(panel.geometry, one[seen, None]) for one, seen in units])
    means = frozen(split(means, len(panel.units)))
    if panel.geometry.flat:
        collapsed.coordinates = means
    else:
        collapsed.values = means
    return collapsed


def centre(geometry: Geometry, outcomes: Array) -> Array:
    """The mean along the first axis. As in `PanelData.outcomes`, a flat space has coordinates."""
    weights = np.full(len(outcomes), 1 / len(outcomes))
    return combine(weights, outcomes) if geometry.flat else geometry.mean(outcomes, weights)


def distances_from(geometry: Geometry, origin: Array, outcomes: Array) -> Array:
    """Units × periods: how far each outcome lies from that period's origin."""
    if geometry.flat:
        return split(lengths(merge(outcomes - origin)), len(outcomes))
    return split(geometry.distance(repeat(origin, len(outcomes)), merge(outcomes)), len(outcomes))


def variances(panel: PanelData, units: Array) -> Array:
    """By period, these units' mean squared distance from their mean; 0 if they are all alike."""
    geometry, outcomes = panel.geometry, panel.outcomes[units]
    squares = distances_from(geometry, centre(geometry, outcomes), outcomes) ** 2
    if outcomes.dtype == object:
        differ = distances_from(geometry, outcomes[0], outcomes).any(axis=0)
    else:
        differ = (outcomes != outcomes[0]).reshape(*squares.shape, -1).any(axis=(0, 2))
    return np.where(differ, squares.mean(axis=0), 0.0)
