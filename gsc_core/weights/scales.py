"""Sizes for tolerances to refer to, which donors that are far from the rest cannot inflate."""

import numpy as np

from gsc_core.geometry.stacks import Array

FAR = 10  # a donor is far from this many times the distance of the second nearest


def far_distance(distances: Array, noise: float) -> float:
    """The distance from the treated unit beyond which a donor counts as far.

    Donors that equal the treated unit, up to rounding, are not counted among the two nearest.
    """
    apart = np.sort(distances[distances > 1e4 * noise])[:2]
    return float(FAR * apart[-1] if len(apart) else distances.max() or 1)


def scale_of(separations: Array, noise: float) -> float:
    """The mean of the donors' squared distances, each capped at the square of `far_distance`."""
    return float(np.minimum(separations, far_distance(np.sqrt(separations), noise) ** 2).mean())


def stretches_of(separations: Array, noise: float) -> Array:
    """Each donor's distance as a multiple of `far_distance`, and 1 for those that are nearer.

    A weight times its stretch moves the mean about as much for one donor as for another.
    """
    distances = np.sqrt(separations)
    return np.maximum(distances / far_distance(distances, noise), 1)
