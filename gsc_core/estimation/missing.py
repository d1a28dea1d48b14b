"""What a design filled or left out, as tables and as diagnostics."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gsc_core.errors import argument, listing
from gsc_core.estimation.design import Design
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.geometry.stacks import Array
from gsc_core.panels.labels import text


def filled_cells(design: Design) -> pd.DataFrame:
    """A row for each filled cell, with its mean weight over the fits that use its period."""
    panel = design.schedule.panel
    used = np.zeros(panel.seen.shape, dtype=bool)
    weights, fits = np.zeros(used.shape), np.zeros(len(panel.times))
    for cohort in design.every_cohort:
        # A carry-over is fitted on the same periods as the effect, which are counted once.
        own = cohort.periods if cohort in design.cohorts else np.s_[cohort.since :]
        cells = np.ix_(cohort.study.donors, cohort.kept[own])
        used[cells] = True
        weights[cells] += sum(_weights(one.estimate.weights) for one in cohort.fits)
        fits[cohort.kept[own]] += len(cohort.fits)
    units, periods = np.nonzero(used & ~panel.seen)
    columns = {"unit": panel.units[units], "period": panel.times[periods]}
    return pd.DataFrame(columns | {"weight": weights[units, periods] / fits[periods]})


def _weights(weights: Array | None) -> Array:
    """As a column of sizes, since a negative weight leans on a cell too."""
    return np.full((1, 1), np.nan) if weights is None else abs(weights)[:, None]


def left_out(design: Design) -> pd.DataFrame:
    """A row for each treated unit that is not fitted, and each donor that a fit does not use."""
    names = design.schedule.panel.units
    rows = [
        (names[unit], "treated" if unit == treated else "donor", names[treated], reason)
        for unit, treated, reason in design.left_out
    ]
    return pd.DataFrame(rows, columns=["unit", "role", "treated", "reason"])


def treated_left_out(design: Design) -> Iterator[Diagnostic]:
    """These have their own sentence, since `fit_staggered` warns of them at once."""
    reasons: dict[str, list[str]] = {}
    for unit, treated, reason in design.left_out:
        if unit == treated:
            reasons.setdefault(reason, []).append(text(design.schedule.panel.units[unit]))
    for reason, units in reasons.items():
        message = f"These treated units have {reason}, and are left out: {listing(units)}."
        remedy = "The effect speaks for the others alone."
        yield Diagnostic("treated_left_out", {"units": units, "reason": reason}, remedy, message)


def missing_diagnostics(design: Design) -> Iterator[Diagnostic]:
    yield from treated_left_out(design)
    yield from _filled_covariates(design)
    if design.schedule.panel.observed is None:
        return
    names = design.schedule.panel.units
    if donors := sorted({unit for unit, treated, _ in design.left_out if unit != treated}):
        remedy = "A donor needs two observed periods to fit on, and one among the treated ones."
        yield Diagnostic("donors_left_out", {"units": list(map(text, names[donors]))}, remedy)
    if periods := _periods_left_out(design):
        remedy = "They neither train the weights nor count in the effect."
        yield Diagnostic("periods_left_out", {"periods": periods}, remedy)
    yield from _weight_on_filled_cells(design)


def _filled_covariates(design: Design) -> Iterator[Diagnostic]:
    donors: dict[str, set[int]] = {}
    for study in (cohort.study for cohort in design.cohorts):
        for one in (one for one in study.covariates if one.panel.observed is not None):
            seen = one.panel.seen[one.units[study.donors]][:, one.during(study.train)[0]]
            donors.setdefault(one.name, set()).update(study.donors[~seen.all(axis=1)].tolist())
    for name, units in donors.items():
        if units:
            names = list(map(text, design.schedule.panel.units[sorted(units)]))
            remedy = "Its balance counts the filled values."
            yield Diagnostic("covariate_filled", {"covariate": name, "units": names}, remedy)


def _periods_left_out(design: Design) -> dict[str, list[str]]:
    """By treated unit, the periods in which it is not observed, or none of its donors is."""
    panel, kept = design.schedule.panel, np.zeros(design.schedule.panel.seen.shape, dtype=bool)
    for cohort in design.every_cohort:
        kept[np.ix_(cohort.units, cohort.kept)] = True
    for unit, stop in design.schedule.stops.items():
        kept[unit, stop:] = True
    return {
        text(panel.units[unit]): list(map(text, panel.times[~kept[unit]]))
        for unit in design.treated
        if not kept[unit].all()
    }


def _weight_on_filled_cells(design: Design) -> Iterator[Diagnostic]:
    if (cells := filled_cells(design)).empty:
        return
    before, after = [], []
    for cohort in design.cohorts:
        study = cohort.study
        filled = ~study.panel.seen[study.donors, : study.stop]
        for one in cohort.fits:
            shares = np.sum(_weights(one.estimate.weights) * filled, axis=0)
            before += [shares[: study.pre]] * cohort.opens
            after.append(shares[cohort.since :])
    values = {
        "cells": len(cells),
        "donors": cells["unit"].nunique(),
        "weight_before": float(np.concatenate(before).mean()),
        "weight_after": float(np.concatenate(after).mean()),
    }
    remedy = (
        "Gaps that depend on the outcome can mislead, so compare with "
        f"{argument(donors=...)} that have none."
    )
    yield Diagnostic("filled_cells", values, remedy)
