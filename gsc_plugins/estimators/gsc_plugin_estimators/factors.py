"""The estimator `factors`: Xu's interactive fixed effects."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

import gsc_core as gsc
from gsc_core.toolkit import Array, Diagnostic, Estimate, StudyView, argument
from gsc_plugin_estimators.factor_model import FactorModel, fit_model, rough_models, standardised
from gsc_plugin_estimators.options import require_count

HIGHEST_RANK = 5  # of those that cross-validation tries
GAIN = 0.01  # the share of the held-out error that more factors must save
FAR = 3  # a loading this many times the donors' largest is an extrapolation


@dataclass(frozen=True)
class Factors:
    """Interactive fixed effects (Xu 2017), for flat spaces. It has no donor weights.

    The donors give each period's effect, the factors and the covariates' slopes. The treated
    unit's own effect and loadings are then fitted before the start. Covariates count in every
    period, so the treatment must not have changed them.

    Parameters
    ----------
    rank : int, optional
        The number of factors; 0 gives two-way fixed effects. By default it is that from 0 to 5
        which best predicts the treated unit's training periods, each left out in turn.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> panel = gsc.Panel([[5, 8, 11, 20], [1, 2, 3, 4], [2, 4, 6, 8], [3, 3, 3, 3]], "euclidean")
    >>> fit = gsc.fit(panel, 0, 3, estimator=gsc.get_estimator("factors", rank=1))
    >>> round(float(fit.synthetic[3]), 6)
    14.0
    """

    rank: int | None = None
    adjusts_for_covariates = True

    def __post_init__(self) -> None:
        require_count("rank", self.rank, least=0)

    @gsc.hookimpl
    def estimate(self, study: StudyView) -> Estimate:
        train, shape = study.train, study.donors.shape
        known = study.treated.reshape(len(train), -1)
        donors = study.donors.reshape(*shape[:2], -1)
        names, own, theirs = _regressors(study)
        used = np.union1d(train, study.batch.held_out)  # which leaves out any of anticipation
        rank, details = self._highest_rank(donors, known), dict[str, Any]()
        models = []
        if self.rank is None and rank:
            models = rough_models(donors, theirs, used, rank)
            errors = np.array([one.held_out_error(known, own, train) for one in models])
            details["held_out_errors"] = dict(enumerate(errors.tolist()))
            rank = int(np.argmax(errors <= (1 + GAIN) * errors.min() + study.batch.resolution**2))
        # Without covariates there are no slopes to refine, so the rough models are exact.
        model = models[rank] if models and not names else fit_model(donors, theirs, used, rank)
        path, loadings = model.predict(known, own, train)
        path = path.reshape(1, *shape[1:])
        synthetic = study.operations.project(path)
        moved = study.operations.distance(path, synthetic).max()
        details |= {
            "rank": len(model.factors),
            "loadings": loadings.tolist(),
            "slopes": dict(
                zip(names, (row.squeeze().tolist() for row in model.slopes), strict=True)
            ),
            "unidentified": _unidentified(names, theirs[:, used]),
            "extrapolation": _extrapolation(model, loadings, donors, theirs, used),
            "projection": float(moved) if moved > study.batch.resolution else 0.0,
        }
        return Estimate(synthetic[0], details=details)

    def _highest_rank(self, donors: Array, known: Array) -> int:
        """The treated unit's own effect takes one period, and each period's effect one donor."""
        by_donors, by_periods = len(donors) - 1, (len(known) - 1) * known.shape[1]
        if self.rank is None:
            # Cross-validation holds a period out, and a model that fits all donors tells nothing.
            highest = min(HIGHEST_RANK, by_donors - 1, by_periods - known.shape[1] - 1)
            return max(highest, 0)
        if self.rank > (most := min(by_donors, by_periods)):
            raise gsc.DataError(
                f"{len(donors)} donors and {len(known)} training periods cannot tell {self.rank} "
                f"factors apart. Give {argument('estimator', rank=most)} or lower, or no rank."
            )
        return self.rank

    @gsc.hookimpl
    def describe(self, details: Mapping[str, Any]) -> str:
        rank, slopes = details["rank"], details["slopes"]
        words = (
            f"By interactive fixed effects, it rests on the effects of units and periods and on "
            f"{rank or 'no'} factor{'s' * (rank != 1)}"
            + ", as cross-validation chose" * ("held_out_errors" in details)
            + "."
        )
        used = [
            f"{name} (slope {slope:.3g})" if isinstance(slope, float) else name
            for name, slope in slopes.items()
            if name not in details["unidentified"]
        ]
        if used:
            words += f" It adjusts for {', '.join(used)}, which the treatment must not have moved."
        return words

    @gsc.hookimpl
    def diagnose(self, details: Mapping[str, Any]) -> list[Diagnostic]:
        found = []
        if far := details["projection"]:
            message = f"The counterfactual left the space, and was moved back by up to {far:.3g}."
            remedy = "Compare it with the plain estimator's, which never leaves."
            found.append(Diagnostic("projected", {"projection": far}, remedy, message))
        if names := details["unidentified"]:
            message = (
                f"The donors do not tell the slope of {', '.join(names)}: among them it varies "
                "only by unit, by period or with the other covariates."
            )
            remedy = "Leave it out, or add donors in which it varies."
            found.append(Diagnostic("slope_unidentified", {"covariates": names}, remedy, message))
        if (times := details["extrapolation"]) > FAR:
            message = (
                f"One of the treated unit's loadings is {times:.2g} times as large as any donor's, "
                "so its counterfactual is an extrapolation."
            )
            remedy = f"Compare with a lower {argument('estimator', rank=...)}, or the plain fit."
            found.append(Diagnostic("loadings_extrapolate", {"ratio": times}, remedy, message))
        return found


def _regressors(study: StudyView) -> tuple[list[str], Array, Array]:
    """The names of the covariates' columns, and their values in the treated unit and the donors."""
    batch = study.batch
    names = [
        name if values.shape[2] == 1 else f"{name} [{column}]"
        for name, values in batch.regressors.items()
        for column in range(values.shape[2])
    ]
    none = np.empty((len(batch.units), len(batch.times), 0))
    values = np.concatenate([none, *batch.regressors.values()], axis=2)
    return names, values[batch.treated[0]], values[batch.allowed[0]]


def _unidentified(names: list[str], covariates: Array) -> list[str]:
    """The columns that the two effects, or other columns, can stand in for."""
    if not names:
        return []
    columns = standardised(covariates)[0].reshape(-1, len(names))
    values, vectors = np.linalg.eigh(columns.T @ columns)
    lost = (vectors[:, values < 1e-14] ** 2).sum(axis=1)
    return [name for name, share in zip(names, lost, strict=True) if share > 1e-6]


def _extrapolation(
    model: FactorModel, loadings: Array, donors: Array, covariates: Array, used: Array
) -> float:
    """The largest ratio of a loading to the donors' largest on the same factor."""
    net = donors - covariates @ model.slopes - model.common
    largest = abs(np.tensordot(net[:, used], model.factors[:, used], ([1, 2], [1, 2]))).max(axis=0)
    return float((abs(loadings) / largest).max(initial=0))
