"""One fit as the hook `estimate` sees it."""

import numpy as np

from gsc_core.estimation.batch import Batch
from gsc_core.geometry.stacks import Array, frozen


class StudyView:
    """One treated unit and its donors, read-only. Periods are positions.

    Outcomes are coordinates in a flat space, and else points.

    Attributes
    ----------
    treated : ndarray of shape (len(train), ...)
        The treated unit's outcomes in the periods `train`. It is hidden in all others.
    donors : ndarray of shape (donors, periods, ...)
        The donors' outcomes in every period.
    train : ndarray
        The periods to fit on. They need not be the first, nor follow each other.
    operations : Operations
        Distances, means and tangent vectors in the outcome's space.
    batch : Batch
        The same fit as a batch of one, for labels, covariates, backtests and other objectives.
    """

    def __init__(self, batch: Batch) -> None:
        self.batch, self.train, self.operations = batch, batch.train, batch.operations
        self.treated = frozen(batch.outcomes[batch.treated[0], batch.train])
        self.donors = frozen(batch.outcomes[batch.allowed[0]])

    def solve(self) -> Array:
        """The donors' weights that minimise the paper's Q, from the study's solver."""
        return self.batch.solve().weights[self.batch.allowed]

    def mean(self, weights: Array) -> Array:
        """The donors' weighted Fréchet mean in every period."""
        return self.operations.mean(self.donors, np.asarray(weights, dtype=float))[0]
