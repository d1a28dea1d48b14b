"""Projection in Aitchison's geometry, onto the shares that are at least some floor."""

import numpy as np
from scipy.optimize import brentq
from scipy.special import wrightomega

from gsc_core.toolkit import Array


def nearest_above(ratios: Array, floor: float) -> Array:
    """The centred log-ratios nearest to these whose shares are all at least `floor`.

    The nearest log shares u have u + λ exp(u) = ratios + k, wherever that is above the floor. The
    shift k makes the shares sum to one, and the multiplier λ makes it the best shift.
    """
    least, top = np.log(floor), ratios.max()

    def solve(log_multiplier: float) -> tuple[Array, float]:
        def logs(shift: float) -> Array:
            free = np.log(wrightomega(log_multiplier + np.maximum(ratios + shift, least)))
            return np.maximum(free - log_multiplier, least)

        bounds = least - top, np.exp(log_multiplier) + 1 - top
        shift = brentq(lambda k: np.exp(logs(k)).sum() - 1, *bounds, xtol=1e-15)
        return logs(shift), shift

    def excess(log_multiplier: float) -> float:
        logs, shift = solve(log_multiplier)
        return float(np.mean(logs - ratios) - shift)

    size, slight = len(ratios), -30.0
    strong = np.log(2 * size * np.ptp(ratios) / (1 - size * floor))
    logs, _ = solve(brentq(excess, slight, strong, xtol=1e-14) if excess(slight) > 0 else slight)
    return logs - logs.mean()
