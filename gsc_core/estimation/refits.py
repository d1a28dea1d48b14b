"""The one place through which many refits go: placebos, backtests, jackknife+ and draws."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gsc_core.errors import GSCError
from gsc_core.estimation.batch import Batch, batch_size, in_batches
from gsc_core.estimation.estimator import estimate_all
from gsc_core.estimation.study import Counterfactual, Study, require_suited
from gsc_core.estimation.workers import run_all
from gsc_core.geometry.stacks import Array, merge, split

FAINT = 0.05  # of a donor's values from the start: a placebo may have filled this much of them


class Refit(NamedTuple):
    """How a refit differs from its study. What is None stays as it is.

    Attributes:
        name: how an error names it, such as "The placebo for Ohio".
        treated: another treated unit, which is no donor of its own.
        without: a donor to leave out.
        train: other training periods.
        refilled: the donors whose gaps `refit` fills anew, without the unit that is no donor here.
    """

    name: str
    treated: int | None = None
    without: int | None = None
    train: Array | None = None
    refilled: Sequence[int] = ()


class Paths(NamedTuple):
    """Refits × periods: the synthetic controls, in the terms of `Study.outcomes`, and their
    distances from the units that they stand in for, which are NaN where those are not observed."""

    synthetic: Array
    distances: Array

    @classmethod
    def of(cls, estimate: Counterfactual) -> "Paths":
        return cls(estimate.synthetic[None], estimate.distances[None])

    @classmethod
    def joined(cls, parts: Iterable["Paths"]) -> "Paths":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


def refit(study: Study, refits: Sequence[Refit], label: str, n_jobs: int = 1) -> Paths:
    """Make the refits. One that fails stops them all, under its name."""
    require_suited(study)
    others = np.setdiff1d(_treated(study, refits), study.donors)
    everyone = study.among(np.append(others, study.donors))
    refits = [_on_observed_periods(study, one) for one in _with_refills(study, refits)]
    # Refits with training periods or filled cells of their own cannot share a batch.
    apart = [one.train is not None or bool(one.refilled) for one in refits]
    order = np.argsort(apart, kind="stable")
    alike = [refits[at] for at in order if not apart[at]]
    batches = (
        [alike[some] for some in in_batches(len(alike), batch_size(everyone))] if alike else []
    )
    batches += [[refits[at]] for at in order if apart[at]]
    work = partial(_named_paths, study, everyone, {})
    paths = Paths.joined(run_all(work, batches, n_jobs, label))
    if 0 < len(alike) < len(refits):
        paths = Paths(*(one[np.argsort(order)] for one in paths))
    paths.distances[~study.panel.seen[_treated(study, refits), : study.stop]] = np.nan
    return paths


def _on_observed_periods(study: Study, one: Refit) -> Refit:
    """A placebo is not fitted to its own filled cells, unless it has next to no others."""
    if study.panel.observed is None or one.treated is None:
        return one
    train = study.train if one.train is None else one.train
    own = train[study.panel.observed[one.treated, train]]
    return one._replace(train=own) if 2 <= len(own) < len(train) else one


def _with_refills(study: Study, refits: Sequence[Refit]) -> list[Refit]:
    """A donor that is left out fills no gaps. Nor may a placebo, or it would predict itself."""
    if study.filling is None:
        return list(refits)
    sources, found = study.filling.sources, []
    missing = 1 - study.panel.seen[:, study.start : study.stop].mean(axis=1)
    gaps = {unit: missing[unit] for unit in sources if missing[unit]}
    for one, treated in zip(refits, _treated(study, refits).tolist(), strict=True):
        if one.without is not None:
            units = [unit for unit in sources if unit != one.without]
        else:
            shares = {unit: gaps[unit] * sources[unit].get(treated, 0) for unit in gaps}
            units = [unit for unit in gaps if shares[unit] > FAINT and unit != treated]
        found.append(one._replace(refilled=units))
    return found


@contextmanager
def named(name: str) -> Iterator[None]:
    """Say which of many fits an error comes from."""
    try:
        yield
    except GSCError as error:
        raise type(error)(f"{name}: {error}") from error


def _treated(study: Study, refits: Sequence[Refit]) -> Array:
    return np.array([study.treated if one.treated is None else one.treated for one in refits])


def _named_paths(
    study: Study, everyone: Study, kept: dict[Any, Any], refits: Sequence[Refit]
) -> Paths:
    """If a batch fails, its refits are made one by one, so that the one at fault is named."""
    if len(refits) > 1:
        with suppress(GSCError):
            return _paths(study, everyone, kept, refits)
    found = []
    for one in refits:
        with named(one.name):
            found.append(_paths(study, everyone, kept, [one]))
    return Paths.joined(found)


def _paths(study: Study, everyone: Study, kept: dict[Any, Any], refits: Sequence[Refit]) -> Paths:
    """`everyone` is the study among the units of all the refits, whose batches share `kept`."""
    first = refits[0]
    if first.train is not None:
        everyone, kept = everyone.trained_on(first.train), {}
    if study.filling and first.refilled:
        absent = _treated(study, refits)[0] if first.without is None else first.without
        panel = study.filling.without(int(absent), list(first.refilled))
        everyone, kept = replace(everyone, panel=panel), {}
    units, treated = everyone.units, _treated(study, refits)
    without = np.array([-1 if one.without is None else one.without for one in refits])
    own = units == treated[:, None]
    allowed = np.isin(units, study.donors) & (units != without[:, None]) & ~own
    batch = Batch(everyone, own.argmax(axis=1), allowed, kept, refits=True)
    synthetic = estimate_all(study.estimator, batch, study.outcomes.shape[1:]).synthetic
    distances = study.distances(merge(synthetic), merge(study.outcomes[treated]))
    return Paths(synthetic, split(distances, len(synthetic)))
