"""`compare_metrics`: how much a result rests on the choice of metric."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from gsc_core.errors import DataError, argument
from gsc_core.estimation.calibration import calibrated
from gsc_core.estimation.covariates import rescaled
from gsc_core.estimation.design import run
from gsc_core.estimation.fit import Fit, require_fit
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.gaps import Filling
from gsc_core.estimation.refits import named
from gsc_core.estimation.result import Result
from gsc_core.estimation.study import Study
from gsc_core.geometry.moving import adopted, changed, moved
from gsc_core.geometry.space import Space
from gsc_core.geometry.stacks import merge, root_mean_square
from gsc_core.inference.conformal import conformal
from gsc_core.inference.joint import permutation_test
from gsc_core.panels.data import MAX_GB, PanelData
from gsc_core.panels.labels import several
from gsc_core.panels.panel import as_panel


@dataclass(frozen=True, eq=False, repr=False)
class MetricComparison(Result[Fitted]):
    """The result of `compare_metrics`. All tables but the first have a column for each metric.

    Attributes
    ----------
    table : DataFrame
        By metric, the `held_out_error`, the `effect` as a multiple of it, and the permutation
        test's `p_value`.
    weights : DataFrame
        By donor, from the full fits.
    effects : DataFrame
        By treated period, the split conformal effect over the held-out error.
    p_values : DataFrame
        By treated period, the split conformal p-value.
    fits : dict
        The full fit under each metric.
    """

    table: pd.DataFrame
    weights: pd.DataFrame
    effects: pd.DataFrame
    p_values: pd.DataFrame
    fits: dict[str, Fit]


def compare_metrics(
    fit: Fit, metrics: Iterable[Any] | Mapping[str, Any], *, train_end: Any = None, r: float = 2
) -> MetricComparison:
    """Run one study under several metrics.

    Parameters
    ----------
    fit : Fit
        Every refit keeps its donors, covariates, solver and estimator.
    metrics : iterable or mapping
        Each is a value of the space's `metric` option, a dict of options to change, or a whole
        space, which takes the panel's grid or labels if it has none. A mapping gives them names.
    train_end : period, optional
        The last period that trains the weights, as in `conformal`.
    r : float, default 2
        The power in the permutation test's score.

    Returns
    -------
    MetricComparison
        `table` has each metric's effect as a multiple of its own held-out error.

    Raises
    ------
    DataError
        If no metric is named, or the panel's points do not belong to one's space.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("composition", donors=4, pre=8, post=2, rng=0)
    >>> fit = gsc.fit(study.panel, study.treated, study.start)
    >>> gsc.compare_metrics(fit, ["arc", "aitchison"]).table.index.tolist()
    ['arc', 'aitchison']
    """
    fitted = require_fit(fit, "Comparing metrics")
    chosen = dict(metrics) if isinstance(metrics, Mapping) else _named(several(metrics))
    if not chosen:
        raise DataError("Name the metrics to compare.")
    fits, rows, effects, p_values = {}, {}, {}, {}
    for name, metric in chosen.items():
        with named(f"Under {name}"):
            study = _under(fitted.study, metric)
            fits[name] = Fit(run(study), as_panel(study.panel))
        split = conformal(fits[name], train_end=train_end)
        error_size = float(root_mean_square(split.scores.to_numpy()))
        effects[name] = split.table["effect"] / max(error_size, study.resolution)
        p_values[name] = split.table["p_value"]
        rows[name] = {
            "held_out_error": error_size,
            "effect": root_mean_square(effects[name].to_numpy()),
            "p_value": permutation_test(fits[name], r).p_value,
        }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("metric")
    weights = pd.DataFrame({name: one.weights for name, one in fits.items()})
    return MetricComparison(
        fitted, table, weights, pd.DataFrame(effects), pd.DataFrame(p_values), fits
    )


def _named(metrics: list[Any]) -> dict[str, Any]:
    """Spaces that differ only in a grid or in labels print alike, so later ones get a number."""
    chosen: dict[str, Any] = {}
    for number, metric in enumerate(metrics, start=1):
        name = _name(metric)
        if chosen.get(name) is not metric:
            chosen[f"{name} #{number}" if name in chosen else name] = metric
    return chosen


def _name(metric: Any) -> str:
    if isinstance(metric, Mapping):
        return ", ".join(f"{key}={value}" for key, value in metric.items())
    return metric if isinstance(metric, str) else repr(metric)


def _under(study: Study, metric: Any) -> Study:
    panel, filling = calibrated(panel_under(study.panel, metric), study.donors, study.pre), None
    if old := study.filling:  # cells that one metric filled are no data for another
        filling = Filling.of(panel_under(old.given, panel.space), old.donors)
        filling = replace(filling, periods=old.periods)
        panel = filling.cut(filling.panel)
    covariates = rescaled(study.covariates, panel, study.donors, study.pre)
    return replace(study, panel=panel, covariates=covariates, filling=filling)


def panel_under(panel: PanelData, metric: Any) -> PanelData:
    """The same points under another metric."""
    if isinstance(metric, Space):
        space = adopted(metric, panel.space)
    else:
        space = changed(panel.space, metric if isinstance(metric, Mapping) else {"metric": metric})
    points = moved(merge(panel.values).copy(), panel.space, space)
    try:
        other = PanelData.of_points(points, space, panel.units, panel.times)
    except DataError as error:
        raise DataError(
            f"{error} These are the points as {panel.space!r} holds them. If the table has what "
            "they lack, read it again in the other space."
        ) from error
    _require_room(other, panel)
    other.outcome, other.source, other.starts = panel.outcome, panel.source, panel.starts
    other.observed, other.treatment, other.sizes = panel.observed, panel.treatment, panel.sizes
    other.origins = panel.origins
    return other


def _require_room(other: PanelData, panel: PanelData) -> None:
    """An option such as cells must not escape the limit under which the table was read."""
    if not (panel.source and other.geometry.flat):
        return
    cells = merge(other.values)
    needed = other.geometry.to_coordinates(cells[:1]).nbytes * len(cells)
    if needed > max(1e9 * (limit := panel.source.get("max_gb", MAX_GB)), panel.outcomes.nbytes):
        raise DataError(
            f"The panel would take {needed / 1e9:.2g} GB, past the memory limit of {limit:g} GB. "
            f"Change the option, or raise {argument(max_gb=...)} when reading."
        )
