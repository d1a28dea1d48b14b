"""What the estimators that step outside the donors' hull have in common."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gsc_core.toolkit import Array, Batch, Diagnostic


def move(batch: Batch, origin: Array, vectors: Array) -> tuple[Array, Callable[[int], float]]:
    """Follow the vectors and come back into the space. Also gives a fit's longest way back."""
    space = batch.operations
    reached = space.project(space.exp(origin, vectors))

    def projection(at: int) -> float:
        own = slice(at, at + 1)
        return way_back(batch, space.shortfall(origin[own], vectors[own], reached[own]))

    return reached, projection


def way_back(batch: Batch, distances: Array) -> float:
    """The longest of the distances by which a path was projected, or 0 if that is only rounding."""
    longest = float(distances.max())
    return longest if longest and longest > 100 * batch.resolution else 0.0


def projection_diagnostics(details: Mapping[str, Any]) -> list[Diagnostic]:
    if not (projection := details["projection"]):
        return []
    message = (
        "The extrapolated counterfactual left the space and was projected back, by a distance of "
        f"up to {projection:.3g}."
    )
    remedy = "Compare it with the plain estimator's, which never leaves."
    return [Diagnostic("projected", {"projection": projection}, remedy, message)]


def departures(batch: Batch, periods: Array | slice = slice(None)) -> Array:
    """Each unit's departures from its own mean over the training periods: units × periods × K.

    In a curved space they are tangent vectors, carried to the treated unit's mean so that they can
    be compared. The batch then has a single fit.
    """
    space, outcomes, train = batch.operations, batch.outcomes, batch.train
    means = space.mean_over_time(outcomes[:, train], np.full(len(train), 1 / len(train)))
    own = means[batch.treated[:1]]
    return space.coordinates(
        own, space.transport(means, own, space.log(means, outcomes[:, periods]))
    )


def baselines(batch: Batch, control: Array, time_weights: Array) -> tuple[Array, Array]:
    """The treated unit's and the synthetic control's weighted means over the training periods."""
    space, observed = batch.operations, batch.variables[0].values[batch.treated]
    own = space.mean_over_time(observed, time_weights)
    return own, space.mean_over_time(control[:, batch.train], time_weights)


def drift(batch: Batch, control: Array, time_weights: Array) -> tuple[Array, Array]:
    """The treated unit's baseline, and the vectors that move it as the control left its own."""
    space, (own, theirs) = batch.operations, baselines(batch, control, time_weights)
    return own, space.transport(theirs, own, space.log(theirs, control))


def as_rows(array: Array) -> Array:
    """All that each unit has, side by side."""
    return array.reshape(len(array), -1)
