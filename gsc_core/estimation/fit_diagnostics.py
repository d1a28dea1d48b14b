"""The rules by which a fit calls for care."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from gsc_core.errors import argument
from gsc_core.estimation.cell_sizes import size_diagnostics
from gsc_core.estimation.covariate_diagnostics import covariate_diagnostics
from gsc_core.estimation.covariate_jumps import covariate_jumps
from gsc_core.estimation.design import Design
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.effect_range import tied_effects
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.missing import missing_diagnostics
from gsc_core.estimation.support import beyond_donors
from gsc_core.panels.labels import text, unit_name

POOR_FIT = 0.5  # the pre-treatment error as a share of the effect, beyond which to say so


def fit_diagnostics(design: Design) -> list[Diagnostic]:
    """For the treated units of one study. If there are several, `treated` says whose each is."""
    fits, later = design.fits, design.after_end.fits if design.after_end else []
    found = [*missing_diagnostics(design), *_identical_units(fits)]
    afterwards = {one.study.treated: one for one in later}
    for fitted in fits:
        own = list(_of_one_unit(fitted))
        if carryover := afterwards.get(fitted.study.treated):  # whose cells may be smaller
            known = {(one.code, one.values.get("outcome")) for one in own}
            own += [
                replace(one, values={"stage": "Carry-over", **one.values})
                for one in size_diagnostics(carryover)
                if (one.code, one.values.get("outcome")) not in known
            ]
        whose = {"treated": fitted.name} if len(fits) > 1 else {}
        found += [replace(one, values={**whose, **one.values}) for one in own]
    return found


def measure_name(fitted: Fitted, name: str) -> str:
    """The only measure of a plain number is known by the outcome's name."""
    return fitted.study.panel.outcome if name == "value" else name


def _of_one_unit(fitted: Fitted) -> Iterator[Diagnostic]:
    yield from _aggregate_donors(fitted)
    yield from size_diagnostics(fitted)
    yield from _poor_fit(fitted)
    yield from _beyond_donors(fitted)
    yield from _tied_weights(fitted)
    yield from fitted.estimator_diagnostics
    if fitted.estimate.weights is not None:
        yield from covariate_diagnostics(fitted)
    yield from covariate_jumps(fitted)


def _identical_units(fits: Sequence[Fitted]) -> Iterator[Diagnostic]:
    """Identical units matter when two of them are in use."""
    panel, studies = fits[0].study.panel, [fitted.study for fitted in fits]
    if not panel.identical_units:
        return
    used = {unit for study in studies for unit in study.units.tolist()}
    groups = [[unit for unit in group if unit in used] for group in panel.identical_units]
    if groups := [group for group in groups if len(group) > 1]:
        copied = [
            unit_name(panel.units, study.treated)
            for study in studies
            if any(study.treated in group and set(group) & set(study.donors) for group in groups)
        ]
        names = [[unit_name(panel.units, unit) for unit in group] for group in groups]
        values = {"groups": names, "copied": copied}
        yield Diagnostic("identical_units", values, "Check the data for a slip.")


def _aggregate_donors(fitted: Fitted) -> Iterator[Diagnostic]:
    if not (aggregates := set(fitted.study.panel.source.get("groups", ()))):
        return
    weights = fitted.weights.sort_values(ascending=False, key=abs)
    used = {unit: w for unit, w in weights.items() if round(w, 3) and text(unit) in aggregates}
    if used:
        remedy = f"Leave them out with {argument(aggregates='drop')}."
        yield Diagnostic("aggregate_donors", {"unit": fitted.name, "weights": used}, remedy)


def _poor_fit(fitted: Fitted) -> Iterator[Diagnostic]:
    before, after = fitted.before, fitted.after
    if before > POOR_FIT * after and before > fitted.study.resolution:
        remedy = "Judge the effect by its interval, not by its size."
        yield Diagnostic("poor_fit", {"before": before, "after": after}, remedy)


def _beyond_donors(fitted: Fitted) -> Iterator[Diagnostic]:
    study, geometry = fitted.study, fitted.study.panel.geometry
    if not study.estimator.mean_of_donors:
        return
    if not (found := fitted.kept("beyond", lambda: beyond_donors(fitted))):
        return
    values = {
        "unit": fitted.name,
        "measure": measure_name(fitted, found.measure.name) if found.measure else None,
        "side": "above" if found.side > 0 else "below",
        "periods": found.periods,
        "periods_fitted": study.pre,
    }
    remedy = "Add donors that are more like it"
    if geometry.flat or geometry.curved:
        remedy = f"Try {argument(estimator='did')} or {argument(estimator='augmented')}"
    yield Diagnostic("beyond_donors", values, f"{remedy}, and check the design with an audit.")


def _tied_weights(fitted: Fitted) -> Iterator[Diagnostic]:
    if fitted.estimate.solution.unique is not False:
        return
    measure, lowest, highest = tied_effects(fitted) or (None, np.nan, np.nan)
    name = measure and measure_name(fitted, measure)
    yield Diagnostic(
        "tied_weights",
        {"measure": name, "lowest": lowest, "highest": highest},
        f"A {argument(penalty=...)} would favour the donors nearest to the treated unit.",
    )
