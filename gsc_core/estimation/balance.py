"""How well the synthetic control matches each covariate, and what say each had in the weights."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from gsc_core.errors import GSCError
from gsc_core.estimation.covariates import Covariate
from gsc_core.estimation.fitted import Fitted
from gsc_core.geometry.dispatch import Geometry
from gsc_core.geometry.stacks import Array, combine, root_mean_square
from gsc_core.geometry.tangents import logs
from gsc_core.panels.collapse import centre, distances_from, variances

COLUMNS = ["treated", "synthetic", "donors", "gap"]


def balance(fitted: Fitted) -> pd.DataFrame:
    covariates = fitted.study.covariates
    rows = fitted.kept("balance", lambda: [_row(fitted, one) for one in covariates])
    names = pd.Index([one.name for one in covariates], name="covariate")
    return pd.DataFrame(rows, names, COLUMNS, dtype=float)


def is_number(covariate: Covariate) -> bool:
    """Whether its points are numbers that average as numbers do."""
    panel = covariate.panel
    if not panel.geometry.flat or panel.coordinates[0, 0].size != 1:
        return False
    return bool(np.array_equal(panel.values.ravel(), panel.coordinates.ravel()))


def _row(fitted: Fitted, covariate: Covariate) -> list[float]:
    study, panel = fitted.study, covariate.panel
    periods, units = covariate.during(study.train)[0], covariate.units[study.units]
    if not len(periods):
        return [np.nan] * len(COLUMNS)
    outcomes, geometry, size = panel.outcomes[units][:, periods], panel.geometry, len(study.donors)
    weights = fitted.estimate.weights
    if is_number(covariate):
        means = outcomes.reshape(len(units), -1).mean(axis=1)
        synthetic = np.nan if weights is None else weights @ means[1:]
        treated, donors = means[0], means[1:].mean()
        gap, variance = treated - synthetic, means[1:].var() * (np.ptp(means[1:]) > 0)
    else:
        middle = centre(geometry, outcomes[1:])
        mix = middle if weights is None else _mix(fitted, geometry, outcomes[1:])
        apart = root_mean_square(distances_from(geometry, outcomes[0], np.stack([mix, middle])))
        treated, synthetic, donors = 0.0, np.nan if weights is None else apart[0], apart[1]
        gap, variance = synthetic, variances(panel, units[1:])[periods].mean()
    standard = gap / np.sqrt(variance * size / (size - 1)) if variance else np.nan
    return [treated, synthetic, donors, standard]


def _mix(fitted: Fitted, geometry: Geometry, donors: Array) -> Array:
    """A correction to the solver's weights is a step in the tangent space, as for the outcome."""
    weights, plain = fitted.weights.to_numpy(), fitted.estimate.solution.weights
    if geometry.flat:
        return combine(weights, donors)
    if not fitted.corrects(geometry):
        return geometry.mean(donors, weights)
    mean = geometry.mean(donors, plain)
    return geometry.exp(mean, combine(weights - plain, logs(geometry, mean, donors)))


def weight_moved(fitted: Fitted, covariate: Covariate) -> float:
    """The share of the weight that goes to other donors without it; NaN if that fit fails."""

    def measure() -> float:
        rest = [one for one in fitted.study.covariates if one is not covariate]
        with suppress(GSCError):
            weights = Fitted.of(replace(fitted.study, covariates=rest)).weights
            return float(abs(weights - fitted.weights).sum() / 2)
        return np.nan

    return fitted.kept(("without", covariate.name), measure)


def error_without(fitted: Fitted) -> float:
    """The outcome's pre-treatment error with no covariate at all; NaN if that fit fails."""

    def measure() -> float:
        with suppress(GSCError):
            return Fitted.of(replace(fitted.study, covariates=[])).before
        return np.nan

    return fitted.kept("without covariates", measure)
