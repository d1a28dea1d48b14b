"""`placebo_in_space`: the customary test, which takes each donor in turn as treated."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gsc_core.errors import DataError
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.fit import Fit, require_fit
from gsc_core.estimation.fitted import Fitted
from gsc_core.inference.diagnostics import placebo_diagnostics
from gsc_core.inference.placebo_fits import every_unit
from gsc_core.inference.placebo_ratios import placebo_ratios
from gsc_core.inference.ranks import Inference


@dataclass(frozen=True, eq=False, repr=False)
class Placebos(Inference[Fitted]):
    """The result of `placebo_in_space`.

    Attributes
    ----------
    table : DataFrame
        By unit, the treated one first: the root mean squared distances `pre` and `post`, their
        `ratio`, and `treated`.
    distances : DataFrame
        Periods × units.
    """

    p_value: float
    table: pd.DataFrame
    distances: pd.DataFrame

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return list(placebo_diagnostics(self._basis, self.table))


def placebo_in_space(fit: Fit, n_jobs: int = 1) -> Placebos:
    """Rank the treated unit's ratio of distances after and before the start among the donors'.

    Parameters
    ----------
    fit : Fit
        Each donor is fitted on the others. The treated unit is never a placebo's donor.
    n_jobs : int, default 1
        The number of workers for the refits.

    Returns
    -------
    Placebos
        The `p_value`, and each unit's ratio in `table`.

    Raises
    ------
    DataError
        If there is only one donor.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("euclidean", donors=9, effect=5.0, rng=0)
    >>> gsc.placebo_in_space(gsc.fit(study.panel, study.treated, study.start)).p_value
    0.1
    """
    fitted = require_fit(fit, "A placebo in space")
    study = fitted.study
    if len(study.donors) < 2:
        raise DataError("Placebos in space need two or more donors.")
    ratios, paths = placebo_ratios(fitted, n_jobs), every_unit(fitted, n_jobs).paths.distances
    units = study.panel.units[study.units]
    columns = ratios._asdict() | {"treated": np.arange(len(units)) == 0}
    return Placebos(
        fitted,
        exact=False,
        smallest_p=1 / len(units),
        p_value=ratios.p_value,
        table=pd.DataFrame(columns, units),
        distances=pd.DataFrame(paths.T, study.times, units),
    )
