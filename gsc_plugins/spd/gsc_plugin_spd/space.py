"""The factory behind the name `spd`."""

from typing import Any

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import argument
from gsc_plugin_spd.curved import AffineInvariant, BuresWasserstein
from gsc_plugin_spd.flat import LogCholesky, LogEuclidean, Power
from gsc_plugin_spd.matrices import Matrices

_METRICS = {
    "log-euclidean": LogEuclidean,
    "log-cholesky": LogCholesky,
    "affine-invariant": AffineInvariant,
    "bures-wasserstein": BuresWasserstein,
}


def spd(
    metric: str = "log-euclidean",
    p: float | None = None,
    shrinkage: float = 0.0,
    labels: Any = None,
    *,
    form: str = "matrices",
) -> Matrices:
    """Symmetric positive (semi-)definite matrices.

    Parameters
    ----------
    metric : str, default "log-euclidean"
        "log-euclidean", "frobenius", "power", "log-cholesky", "affine-invariant" or
        "bures-wasserstein".
    p : float, optional
        The exponent of the power metric; 0.5 by default.
    shrinkage : float, default 0.0
        λ in [0, 1). Matrices are compared as (1 − λ)A + λ(tr A / n)I. It belongs to the metric:
        results have it taken off.
    labels : sequence, optional
        The rows' names, in order.
    form : str, default "matrices"
        How points are given: as "matrices", or as "samples" of observations × variables.
    """
    toolkit.choose("metric", metric, [*_METRICS, "frobenius", "power"])
    toolkit.choose("form", form, ["matrices", "samples"])
    shared = shrinkage, labels, form == "samples"
    if toolkit.nonnegative("shrinkage", shrinkage) >= 1:
        raise gsc.DataError(f"shrinkage must be below 1, such as 0.01, not {shrinkage}.")
    if metric == "power":
        if p is not None and not toolkit.nonnegative("p", p):
            raise gsc.DataError(
                f"p must be above 0. For its limit, use "
                f"{argument('space', metric='log-euclidean')}."
            )
        return Power(*shared, p or 0.5)
    if p is not None:
        raise gsc.DataError(
            f"p belongs to {argument('space', metric='power')}. Leave it out for {metric!r}."
        )
    if metric == "frobenius":
        return Power(*shared, 1)
    return _METRICS[metric](*shared)
