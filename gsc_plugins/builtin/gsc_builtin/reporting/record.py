"""What a reader needs to repeat an analysis: its JSON, its settings and the versions used."""

import importlib.metadata
import platform
from typing import Any

import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import Section
from gsc_builtin.reporting.entries import control_of, outline
from gsc_core.internals import strict, text
from gsc_core.registry import ESTIMATORS, SOLVERS, SPACES

_SHARED = ("space", "options", "estimator", "solver", "solver_options", "penalty", "covariates")
LISTED = 60  # items of a list among the settings, such as the donors


def record(analysis: Analysis) -> dict[str, Any]:
    """The whole analysis in JSON's own types."""
    found, twin = _results(analysis), analysis.as_staggered
    if twin is not None:
        found = _with_event_study(found, _results(twin))
    context = {
        "data": analysis.fitted.study.panel.source,
        "settings": analysis.settings,
        "notes": analysis.notes,
        "versions": versions(analysis),
    }
    return found | strict(context)


def _with_event_study(single: dict[str, Any], staggered: dict[str, Any]) -> dict[str, Any]:
    """A key that both have was released by event time, so that by period moves under `single`."""
    by_period = {name: single[name] for name in ("observed", "synthetic", "difference")}
    inference = single["inference"] | staggered["inference"]
    if "effects" in inference:
        by_period["effects"] = single["inference"]["effects"]
        inference["effects"] = by_period["effects"] | inference["effects"]
    return single | staggered | {"inference": inference, "single": by_period}


def _results(analysis: Analysis) -> dict[str, Any]:
    inference = {key: one for entry in outline(analysis) for key, one in entry.inference().items()}
    rest = {
        "measure": analysis.measure.name,
        **dict(analysis.paths.items()),
        "inference": inference,
    }
    return control_of(analysis).record() | strict(rest)


def versions(analysis: Analysis) -> dict[str, str]:
    """Python, and the distributions that the numbers came from."""
    study, solver = analysis.fitted.study, analysis.fitted.estimate.solver
    spaces = {study.panel.space.name, *(one.panel.space.name for one in study.covariates)}
    entries = [one for one in SPACES.known() if one.name in spaces]
    entries += [one for one in SOLVERS.known() if solver and one.name == solver.name]
    entries += [one for one in ESTIMATORS.known() if one.name == study.estimator.name]
    names = ["gsc-core", *(one.distribution for one in entries if one.version)]
    found = {
        name: importlib.metadata.version(name) for name in [*names, "numpy", "scipy", "pandas"]
    }
    return {"Python": platform.python_version()} | found


def settings(analysis: Analysis) -> Section:
    found, source = analysis.first.to_dict(), analysis.fitted.study.panel.source
    rows = {key: one for key, one in source.items() if key != "notes"}
    rows |= control_of(analysis).settings() | analysis.fitted.study.estimator.options
    rows |= {key: found[key] for key in _SHARED} | {"anticipation": found["anticipation"] or None}
    shown = {
        key: _flat(_abridged(value, LISTED))
        for key, value in strict(rows | analysis.settings).items()
        if value not in (None, [], {})
    }
    return Section(
        "Settings and versions",
        [
            pd.Series(shown, name="value").rename_axis("setting").to_frame(),
            pd.Series(versions(analysis), name="version").rename_axis("software").to_frame(),
        ],
    )


def _flat(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_flat(_abridged(item))}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_flat, value))
    return f"{value:.10g}" if isinstance(value, float) else text(value)


def _abridged(value: Any, most: int = 12) -> Any:
    """A long list, such as a grid, is in the data, and need not be on the page."""
    if isinstance(value, list) and len(value) > most:
        return [*value[:3], "…", f"{_flat(value[-1])} ({len(value):,} in all)"]
    return value
