"""A configured estimator, what it returns, and the one place where that is accepted or refused."""

import dataclasses
import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gsc_core.errors import DataError, GSCError, PluginError, located
from gsc_core.estimation.batch import Batch
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.study_view import StudyView
from gsc_core.geometry.stacks import Array, stack
from gsc_core.hooks import EstimatorHooks
from gsc_core.registry import ESTIMATORS
from gsc_core.weights.solver import Solutions

SPACES = ("flat", "vectors", "any")


@dataclass(frozen=True, eq=False)
class Estimate:
    """What the hook `estimate` returns.

    Attributes
    ----------
    synthetic : ndarray of shape (periods, ...)
        The counterfactual in every period: coordinates in a flat space, and else points.
    weights : ndarray of shape (donors,), optional
        The donors' weights, if it rests on any. They sum to one.
    details : dict
        What the estimator chose on the way. It is shown in `Fit.details` and in JSON.
    """

    synthetic: Any
    weights: Any = None
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Estimates:
    """What the hook `estimate_many` returns: an `Estimate` for each fit of a batch.

    Attributes
    ----------
    synthetic : ndarray of shape (fits, periods, ...)
    weights : ndarray of shape (fits, units), optional
    details : callable
        From a fit's position to its details. It is called only for those that are shown.
    solutions : Solutions, optional
        The answer of `Batch.solve` whose optimality gap and uniqueness the fit is to report.
    """

    synthetic: Array
    weights: Array | None = None
    details: Callable[[int], Mapping[str, Any]] = lambda at: {}
    solutions: Solutions | None = None


class Estimator:
    """An estimator with its options and its tags. Make one with `get_estimator`.

    `EstimatorHooks` says what the tags mean.
    """

    def __init__(self, name: str, plugin: object, options: Mapping[str, Any]) -> None:
        self.name, self.plugin, self.options = name, plugin, dict(options)
        manager = ESTIMATORS.manage(name, plugin, EstimatorHooks)
        self._hooks = {hook.name: hook for hook in manager.get_hookcallers(plugin) or ()}
        self.takes_batches = "estimate_many" in self._hooks
        self.spaces = getattr(plugin, "spaces", "flat")
        self.adjusts_for_covariates = bool(getattr(plugin, "adjusts_for_covariates", False))
        self.ignores_eta = self.adjusts_for_covariates or getattr(
            plugin, "weighs_covariates", False
        )
        self.uses_covariates = bool(self.ignores_eta or getattr(plugin, "uses_covariates", False))
        self.uses_solver = bool(getattr(plugin, "uses_solver", False))
        self.periods_alike = bool(getattr(plugin, "periods_alike", False))
        self.mean_of_donors = bool(getattr(plugin, "mean_of_donors", False))
        self.curved_batches = bool(getattr(plugin, "curved_batches", False))
        if not (self.takes_batches or "estimate" in self._hooks):
            raise _fault(self, "is incomplete: mark estimate or estimate_many with @gsc.hookimpl")
        if self.spaces not in SPACES:
            raise _fault(self, f"has spaces = {self.spaces!r}. Choose from: {', '.join(SPACES)}")

    def __reduce__(self) -> tuple[Any, ...]:
        return Estimator, (self.name, self.plugin, self.options)

    def __repr__(self) -> str:
        shown = ", ".join(f"{k}={value}" for k, value in self.options.items() if value is not None)
        return f"{self.name} ({shown})" if shown else self.name


def _fault(estimator: Estimator, words: str) -> PluginError:
    return PluginError(f"{ESTIMATORS.title(estimator.name)} {words}.")


def _call(estimator: Estimator, hook: str, **arguments: Any) -> Any:
    hooks = estimator._hooks
    try:
        return hooks[hook](**arguments) if hook in hooks else None
    except (GSCError, MemoryError, Warning):
        raise
    except Exception as error:
        raise _fault(estimator, f"failed in its hook {hook}: {located(error)}") from error


def _estimate_one(estimator: Estimator, batch: Batch) -> Estimates:
    found = _call(estimator, "estimate", study=(view := StudyView(batch)))
    found = found if isinstance(found, Estimate) else Estimate(found)
    weights = None
    if found.weights is not None:
        if np.shape(found.weights) != (len(view.donors),):
            raise _fault(estimator, f"must give a weight for each of the {len(view.donors)} donors")
        weights = np.zeros(batch.allowed.shape)
        weights[batch.allowed] = found.weights
    if not np.iterable(found.synthetic):
        raise _fault(estimator, "must return a counterfactual for every period")
    return Estimates(stack(found.synthetic)[None], weights, lambda at: found.details)


def estimate_all(estimator: Estimator, batch: Batch, shape: tuple[int, ...]) -> Estimates:
    """The estimator's answer, if it is paths of this shape, and weights that sum to one."""
    if estimator.takes_batches:
        found = _call(estimator, "estimate_many", batch=batch)
    else:
        found = _estimate_one(estimator, batch)
    if not isinstance(found, Estimates):
        raise _fault(estimator, "must return Estimates from its hook estimate_many")
    if np.shape(found.synthetic) != (len(batch), *shape):
        given = np.shape(found.synthetic)[1:]
        raise _fault(estimator, f"gave a counterfactual of the shape {given}, not {shape}")
    if found.synthetic.dtype != object and not np.isfinite(found.synthetic).all():
        raise _fault(estimator, "gave a counterfactual with NaN or infinity")
    if (weights := found.weights) is not None and not (
        np.shape(weights) == batch.allowed.shape
        and not weights[~batch.allowed].any()
        and (abs(weights.sum(axis=1) - 1) <= 1e-6 * abs(weights).sum(axis=1)).all()
    ):
        raise _fault(estimator, "must give weights that sum to one over the donors, or none")
    return found


def describe(estimator: Estimator, details: Mapping[str, Any]) -> str | None:
    """The estimator's own sentence on what it did."""
    return _call(estimator, "describe", details=details)


def diagnose(estimator: Estimator, details: Mapping[str, Any], error: float) -> list[Diagnostic]:
    return list(_call(estimator, "diagnose", details=details, error=error) or ())


def get_estimator(name: str, /, **options: Any) -> Estimator:
    """The estimator of this name, with its options. Only its own plugin is imported.

    Parameters
    ----------
    name : str
        One of `list_estimators()`.
    **options
        The estimator's own, such as ``ridge`` for "augmented".

    Returns
    -------
    Estimator
        For the argument `estimator` of `fit` and `fit_staggered`.

    Raises
    ------
    PluginError
        If no such estimator is installed, or it is broken.
    DataError
        If it has no such option, or refuses the value.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> gsc.get_estimator("augmented", ridge=2)
    augmented (ridge=2)
    """
    plugin, chosen = ESTIMATORS.create(name, options)
    return Estimator(name, plugin, _fields(plugin) | chosen)


def as_estimator(estimator: Any) -> Estimator:
    """An estimator from a name, an estimator or a bare plugin. None is the paper's."""
    if isinstance(estimator, Estimator):
        return estimator
    if estimator is None:
        return _plain()
    if isinstance(estimator, str):
        return get_estimator(estimator)
    plugin = estimator() if isinstance(estimator, type) else estimator
    if not (hasattr(plugin, "estimate") or hasattr(plugin, "estimate_many")):
        raise DataError(
            f"estimator must be an estimator, such as gsc.DiD(), or one's name, not {estimator!r}. "
            f"Installed: {', '.join(ESTIMATORS.names())}."
        )
    return Estimator(getattr(plugin, "name", type(plugin).__name__), plugin, _fields(plugin))


def _fields(plugin: Any) -> dict[str, Any]:
    """The options of a plugin that is a dataclass."""
    fields = dataclasses.fields(plugin) if dataclasses.is_dataclass(plugin) else ()
    return {one.name: getattr(plugin, one.name) for one in fields if one.init}


@functools.cache
def _plain() -> Estimator:
    return get_estimator("plain")
