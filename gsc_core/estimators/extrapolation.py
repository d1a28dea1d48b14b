"""What the estimators that step outside the donors' hull have in common."""

import numpy as np

from gsc_core.arrays import Array, lengths
from gsc_core.errors import DataError
from gsc_core.space import Space
from gsc_core.study import Study


def require_vectors(space: Space, estimator: str) -> None:
    if not (space._ops.flat or space._ops.curved):
        raise DataError(
            f"{estimator} extrapolates, which needs coordinates or tangent vectors, and the space "
            f"{space.name!r} has neither. Use the plain estimator, with a penalty if you like."
        )


def move(study: Study, origin: Array, vectors: Array) -> tuple[Array, float]:
    """Follow the vectors and come back into the space. Also gives the longest way back."""
    ops = study.panel.space._ops
    if ops.flat:
        moved = ops.project(origin + vectors)
        back = lengths(moved - (origin + vectors)).max()
    else:
        moved = ops.exp(origin, vectors)
        missed = ops.log(origin, moved) - vectors
        back = np.sqrt(abs(ops.inner(origin, missed, missed)).max())
    return moved, float(back) if back and back > 100 * study.resolution else 0.0
