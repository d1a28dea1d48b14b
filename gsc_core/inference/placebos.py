"""Refits where no effect should show: earlier in time, or in an untreated unit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError
from gsc_core.estimation.design import run
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.donor_pools import find_start
from gsc_core.estimation.fit import Fit, require_fit
from gsc_core.estimation.fitted import Fitted
from gsc_core.inference.diagnostics import placebo_diagnostics
from gsc_core.inference.placebo_fits import every_unit
from gsc_core.inference.ranks import Inference, rank_p_value
from gsc_core.inference.scores import typical
from gsc_core.panels.labels import text


def placebo_in_time(fit: Fit, start: Any) -> Fit:
    """Backdate the treatment to `start`: the same fit, on the pre-treatment periods alone."""
    study = require_fit(fit, "An in-time placebo").study
    first = find_start(study.panel, start)
    if first >= study.pre:
        raise DataError(
            f"A placebo must start before the treatment, {text(study.times[study.pre])}."
        )
    placebo = study.backdated(first)
    if held_out := placebo.held_out_covariates():
        late = held_out[0]
        raise DataError(
            f"The covariate {late.name} is from {text(late.panel.times[late.periods][0])}, which a "
            f"placebo from {text(start)} must predict. Start the placebo after it, leave it out, "
            "or read it without time if it never changes."
        )
    return Fit(run(placebo), fit.panel)


@dataclass(frozen=True, eq=False, repr=False)
class Placebos(Inference[Fitted]):
    """The result of `placebo_in_space`.

    Attributes:
        table: by unit, the treated one first: the root mean squared distances `pre` and `post`,
            their `ratio`, and `treated`.
        distances: periods × units.
    """

    p_value: float
    table: pd.DataFrame
    distances: pd.DataFrame

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return list(placebo_diagnostics(self._basis, self.table))


def placebo_in_space(fit: Fit, n_jobs: int = 1) -> Placebos:
    """Rank the treated unit's post/pre ratio among the donors'. It is never a placebo's donor."""
    fitted = require_fit(fit, "A placebo in space")
    study = fitted.study
    if len(study.donors) < 2:
        raise DataError("Placebos in space need two or more donors.")
    paths = every_unit(fitted, n_jobs).paths.distances
    pre, post = typical(paths[:, : study.pre]), typical(paths[:, study.start :])
    perfect, still = pre <= study.resolution, post <= study.resolution
    ratio = np.where(perfect, np.where(still, 1, np.inf), post / np.where(perfect, 1, pre))
    units = study.panel.units[study.units]
    columns = {"pre": pre, "post": post, "ratio": ratio, "treated": np.arange(len(units)) == 0}
    return Placebos(
        fitted,
        exact=False,
        smallest_p=1 / len(units),
        p_value=float(rank_p_value(ratio[1:], ratio[0] * (1 - 1e-9), 0)),
        table=pd.DataFrame(columns, units),
        distances=pd.DataFrame(paths.T, study.times, units),
    )
