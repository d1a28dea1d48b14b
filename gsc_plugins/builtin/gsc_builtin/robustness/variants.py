"""The choices that are varied by default, and those that a user adds."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import gsc_core as gsc
from gsc_builtin.robustness.specification import Specification
from gsc_core.errors import DataError, GSCError, PluginError
from gsc_core.internals import (
    Design,
    Fit,
    StaggeredFit,
    Study,
    backtest_length,
    design_of,
    require_suited,
    text,
    unit_name,
)

MOST_DONORS = 30  # that are left out in turn; an estimator may give weight to hundreds
MAIN, OWN, BACKDATED = "main", "own", "backdated"


class Variant(NamedTuple):
    """A row of the table. `kind` says what it varies."""

    name: str
    kind: str
    make: Callable[[], Fit | StaggeredFit]


def all_variants(fit: Any, own: Any, signed: bool, n_jobs: int) -> list[Variant]:
    """The fit itself, the usual variants, the user's `own`, and last the backdated start."""
    design, specification = design_of(fit), Specification.of(fit)

    def changed(changes: Mapping[str, Any]) -> Callable[[], Fit | StaggeredFit]:
        return lambda: specification.changed(changes).fit(n_jobs)

    usual = [*_estimators(design), *(_metrics(design) if signed else ())]
    usual += [*_donors(design), _shorter_history(design)]
    variants = [Variant("as fitted", MAIN, lambda: fit)]
    variants += [Variant(name, kind, changed(changes)) for name, kind, changes in usual]
    for name, given in _named(own).items():
        if isinstance(given, Mapping):
            specification.check(given)
            variants.append(Variant(name, OWN, changed(given)))
        else:
            variants.append(Variant(name, OWN, partial(_given, given, fit)))
    variants.append(_backdated(fit, n_jobs))
    names = [one.name for one in variants]
    if taken := [name for name in _named(own) if names.count(name) > 1]:
        raise DataError(f"There is a variant {taken[0]!r} already. Give yours another name.")
    return variants


def weighted_donors(design: Design) -> list[int]:
    """The donors that have weight and are not among the treated units, the heaviest first."""
    totals = np.zeros(len(design.first.study.panel.units))
    for fitted in (one for cohort in design.cohorts for one in cohort.fits):
        if fitted.estimate.weights is not None:
            totals[fitted.study.donors] += abs(fitted.estimate.weights)
    totals[design.treated] = 0
    return np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)].tolist()


Change = tuple[str, str, dict[str, Any]]  # a variant's name, its kind and what it changes


def _estimators(design: Design) -> Iterator[Change]:
    study = design.first.study
    for name in sorted(gsc.list_estimators(), key=lambda name: name != "plain"):
        if name != study.estimator.name and _suits(name, study):
            yield f"estimator {name}", "estimator", {"estimator": name}


def _suits(name: str, study: Study) -> bool:
    """A broken plugin counts as suited, so that its row says what is wrong with it."""
    try:
        estimator = gsc.get_estimator(name)
        require_suited(replace(study, estimator=estimator))
    except GSCError as error:
        return isinstance(error, PluginError)
    only_weighs = estimator.ignores_eta and not estimator.adjusts_for_covariates
    return bool(study.covariates) or not only_weighs


def _metrics(design: Design) -> Iterator[Change]:
    space = design.first.study.panel.space
    for metric in getattr(space.plugin, "metrics", ()):
        if metric != space.options.get("metric"):
            yield f"metric {metric}", "metric", {"metric": metric}


def _donors(design: Design) -> Iterator[Change]:
    units = design.first.study.panel.units
    for donor in weighted_donors(design)[:MOST_DONORS]:
        yield f"without {unit_name(units, donor)}", "donor", {"exclude": [units[donor]]}


def _shorter_history(design: Design) -> Change:
    """Without the first half of the periods that the earliest treated unit is fitted on."""
    study = design.fits[0].study
    since = study.times[study.pre // 2]
    return f"history from {text(since)}", "history", {"since": since}


def _backdated(fit: Any, n_jobs: int) -> Variant:
    design = design_of(fit)
    study = design.fits[0].study
    start = study.times[study.pre - backtest_length(study.pre, study.stop - study.start)]
    return Variant(
        f"backdated to {text(start)}", BACKDATED, partial(gsc.placebo_in_time, fit, start)
    )


def _named(own: Any) -> dict[str, Any]:
    kinds = Mapping | Fit | StaggeredFit
    if own is None or (
        isinstance(own, Mapping) and all(isinstance(v, kinds) or callable(v) for v in own.values())
    ):
        return {text(name): given for name, given in (own or {}).items()}
    raise DataError(
        "variants must map each name to the arguments that it changes, as in "
        "{'no neighbours': {'exclude': ['Nevada', 'Oregon']}}, to a fit, or to a function from "
        "the fit to another."
    )


def _given(given: Any, fit: Any) -> Fit | StaggeredFit:
    return given(fit) if callable(given) else given
