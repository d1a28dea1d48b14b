"""How much a result rests on one donor, or on the choice of metric."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.arrays import Array, merge
from gsc_core.display import Section, Shown, figure, strict
from gsc_core.errors import DataError, GSCError
from gsc_core.fitting import run
from gsc_core.inference.joint import permutation_test
from gsc_core.inference.pointwise import conformal
from gsc_core.inference.ranks import block_scores
from gsc_core.labels import several, text
from gsc_core.panel import Panel
from gsc_core.parallel import run_all
from gsc_core.result import Fit, require_fit
from gsc_core.space import Space
from gsc_core.study import Study
from gsc_core.summary import before_and_after, root_mean_square


@dataclass(frozen=True, eq=False, repr=False)
class LeaveOneOut(Shown):
    """The result of `leave_one_out`.

    Attributes:
        table: by donor left out: its `weight`, the refit's root mean squared distances `pre` and
            `post`, and the `shift` of the counterfactual in the treated periods.
        distances: periods × donors left out.
    """

    table: pd.DataFrame
    distances: pd.DataFrame
    _full: float

    def to_dict(self) -> dict[str, Any]:
        return strict({"table": self.table, "distances": self.distances})

    def _sections(self) -> list[Section]:
        low, high = figure(self.table["post"].min()), figure(self.table["post"].max())
        words = (
            f"The typical distance after the start is {figure(self._full)} with all donors, and "
            f"{low if low == high else f'from {low} to {high}'} when one that has weight is left "
            "out. The shift is how far the counterfactual moves; these donors move it most:"
        )
        return [Section("Leaving out one donor", [words, self.table.nlargest(8, "shift")])]


def leave_one_out(fit: Fit, n_jobs: int = 1) -> LeaveOneOut:
    """Refit without each donor that has weight."""
    study = require_fit(fit, "Leaving out a donor")
    if len(study.donors) < 2:
        raise DataError("Leaving out a donor needs two or more donors.")
    used = np.flatnonzero(fit._estimate.weights)
    work = partial(_without, study, fit._estimate.synthetic[study.start :])
    results = run_all(work, study.donors[used], n_jobs, "leave one out")
    paths = np.array([distances for distances, _ in results])
    pre, post = (block_scores(part, 2) for part in np.split(paths, [study.start], axis=1))
    weights = fit.weights.iloc[used]
    table = weights.to_frame().assign(pre=pre, post=post, shift=[shift for _, shift in results])
    distances = pd.DataFrame(paths.T, fit._times, weights.index)
    return LeaveOneOut(table, distances, before_and_after(study, fit._estimate)[1])


def _without(study: Study, synthetic: Array, donor: int) -> tuple[Array, float]:
    try:
        refit = replace(study, donors=study.donors[study.donors != donor]).estimate()
    except GSCError as error:
        raise type(error)(f"Without {text(study.panel.units[donor])}: {error}") from error
    shift = study.distances(refit.synthetic[study.start :], synthetic)
    return refit.distances, root_mean_square(shift)


@dataclass(frozen=True, eq=False, repr=False)
class MetricComparison(Shown):
    """The result of `compare_metrics`. All tables but the first have a column for each metric.

    Attributes:
        table: by metric, the `held_out_error`, the `effect` as a multiple of it, and the
            permutation test's `p_value`.
        weights: by donor, from the full fits.
        effects: by treated period, the split conformal effect over the held-out error.
        p_values: by treated period, the split conformal p-value.
        fits: the full fit under each metric.
    """

    table: pd.DataFrame
    weights: pd.DataFrame
    effects: pd.DataFrame
    p_values: pd.DataFrame
    fits: dict[str, Fit]

    def to_dict(self) -> dict[str, Any]:
        return strict({name: table for name, table in vars(self).items() if name != "fits"})

    def _sections(self) -> list[Section]:
        words = (
            "Distances under different metrics cannot be compared, so each effect is a multiple "
            "of its own metric's error in held-out pre-treatment periods (both root mean "
            "squares, from the training weights). The p-value is the permutation test's."
        )
        used = self.weights[self.weights.abs().max(axis=1) >= 5e-4].map("{:.3f}".format)
        periods = self.effects.add_suffix(": effect").join(self.p_values.add_suffix(": p"))
        parts = [words, self.table, "The weights:", used, "By period (split conformal):", periods]
        return [Section("Comparison of metrics", parts)]


def compare_metrics(
    fit: Fit, metrics: Iterable[Any] | Mapping[str, Any], *, train_end: Any = None, r: float = 2
) -> MetricComparison:
    """Run one study under several metrics.

    Args:
        metrics: each is a value of the space's `metric` option, a dict of options to change, or
            a whole space. A mapping gives them names.
        train_end: the last period that trains the weights, as in `conformal`.
        r: the power in the permutation test's score.
    """
    study = require_fit(fit, "Comparing metrics")
    named = (
        dict(metrics) if isinstance(metrics, Mapping) else {_name(m): m for m in several(metrics)}
    )
    if not named:
        raise DataError("Name the metrics to compare.")
    fits, rows, effects, p_values = {}, {}, {}, {}
    for name, metric in named.items():
        try:
            fits[name] = run(replace(study, panel=_under(study.panel, metric)))
        except GSCError as error:
            raise type(error)(f"Under {name}: {error}") from error
        split = conformal(fits[name], train_end=train_end)
        error_size = root_mean_square(split.scores.to_numpy())
        effects[name] = split.table["effect"] / max(error_size, fits[name]._study.resolution)
        p_values[name] = split.table["p_value"]
        rows[name] = {
            "held_out_error": error_size,
            "effect": root_mean_square(effects[name].to_numpy()),
            "p_value": permutation_test(fits[name], r).p_value,
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("metric")
    weights = pd.DataFrame({name: one.weights for name, one in fits.items()})
    return MetricComparison(table, weights, pd.DataFrame(effects), pd.DataFrame(p_values), fits)


def _name(metric: Any) -> str:
    if isinstance(metric, Mapping):
        return ", ".join(f"{key}={value}" for key, value in metric.items())
    return metric if isinstance(metric, str) else repr(metric)


def _under(panel: Panel, metric: Any) -> Panel:
    options = metric if isinstance(metric, Mapping) else {"metric": metric}
    space = metric if isinstance(metric, Space) else panel.space._with(options)
    other = Panel._of_points(merge(panel.values).copy(), space, panel.units, panel.times)
    other._outcome, other._source, other.starts = panel._outcome, panel._source, panel.starts
    return other
