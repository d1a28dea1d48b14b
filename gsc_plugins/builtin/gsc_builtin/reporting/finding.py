"""The finding in a few sentences, and what a reader needs to repeat it."""

from typing import Any

import pandas as pd

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.display import Section
from gsc_builtin.reporting.wording.effects import EffectWords, change
from gsc_builtin.reporting.wording.estimators import estimator_words
from gsc_builtin.reporting.wording.pooled import PooledWords, pooled_change
from gsc_core.estimation.fit import Fit
from gsc_core.estimation.result import basis_of
from gsc_core.estimation.strict_json import strict
from gsc_core.panels.labels import text


def finding(analysis: Analysis) -> list[str]:
    """What changed, by how much, and how sure that is: two or three sentences."""
    if "effects" in analysis.results:
        kind = EffectWords if isinstance(analysis.fit, Fit) else PooledWords
        return kind(analysis.results["effects"]).finding()
    assert analysis.measure is not None and analysis.paths is not None
    if isinstance(analysis.fit, Fit):
        said = change(analysis.fitted, analysis.measure, analysis.paths)
    else:
        said = pooled_change(basis_of(analysis.fit).rollout, analysis.measure, analysis.paths)
    return [said, "That has no interval, since no placebos were fitted among the donors."]


def cautions(analysis: Analysis) -> list[str]:
    sources = [
        analysis.fit if isinstance(analysis.fit, Fit) else None,
        *map(analysis.results.get, ("effects", "placebo_in_space", "conformal")),
    ]
    notes = [note for one in sources for note in getattr(one, "warnings", [])]
    notes += analysis.fitted.study.panel.source.get("notes", [])
    return list(dict.fromkeys([*notes, *analysis.notes]))


def settings(analysis: Analysis) -> Section:
    fit = analysis.first
    found, source = fit.to_dict(), analysis.fitted.study.panel.source
    chosen = ["space", "options", "estimator", "solver", "solver_options", "penalty", "covariates"]
    chosen += ["anticipation"] * bool(found["anticipation"])
    study: dict[str, Any] = {"donors": list(fit.weights.index)}
    if isinstance(analysis.fit, Fit):
        study = {"treated": fit.treated, "start": fit.start} | study
        chosen += ["objective", "optimality_gap"]
    else:
        study |= {
            "donors": list(analysis.fit.weights.index),
            "draws": round(1 / analysis.fit.smallest_p) - 1,
            "seed": basis_of(analysis.fit).seed,
        }
    study |= estimator_words(analysis.fitted).settings()
    source = {key: one for key, one in source.items() if key != "notes"}
    rows = strict(source | study | {key: found[key] for key in chosen} | analysis.settings)
    shown = {key: _flat(value) for key, value in rows.items() if value not in (None, [], {})}
    return Section(
        "Settings and versions",
        [
            pd.Series(shown, name="value").rename_axis("setting").to_frame(),
            pd.Series(analysis.versions(), name="version").rename_axis("software").to_frame(),
        ],
    )


def _flat(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_flat(_abridged(item))}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_flat, value))
    return f"{value:.10g}" if isinstance(value, float) else text(value)


def _abridged(value: Any) -> Any:
    """A long grid is in the data, and need not be on the page."""
    if isinstance(value, list) and len(value) > 12:
        return [*value[:3], "…", f"{_flat(value[-1])} ({len(value)} in all)"]
    return value
