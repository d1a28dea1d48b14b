"""Covariates: panels in any space that the weights also match (the paper's remark in 3.2)."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gsc_core.errors import DataError, GSCWarning, argument, listing, nonnegative
from gsc_core.geometry.stacks import Array
from gsc_core.panels.collapse import variances
from gsc_core.panels.data import PanelData, cell_name
from gsc_core.panels.labels import position, several, text
from gsc_core.panels.panel import Panel, data_of
from gsc_core.panels.periods import dates_in
from gsc_core.panels.timeline import GIVEN

AUTO = "auto"


class Share(NamedTuple):
    """A covariate's say as a multiple of the outcome's, and the donors' variances by period."""

    say: float
    outcome: Array
    own: Array


@dataclass(frozen=True, eq=False)
class Covariate:
    """A panel, and where it stands to the outcome's.

    Attributes:
        eta: its factor in Q, on all pre-treatment periods.
        units: where the outcome's units stand in it, or -1.
        periods: its own periods that may be used; None for a constant.
        dates: the outcome's period in which each of those ends, or -1 if before them all.
        share: what sets the factor, if the user does not.
        path: for a regressor, its own period for each of the outcome's.
    """

    name: str
    panel: PanelData
    eta: float
    units: Array
    periods: Array | None
    dates: Array
    share: Share | None = None
    path: Array | None = None

    def during(self, train: Array) -> tuple[Array, Array]:
        """Its own periods that a fit on these training periods may know, and their dates."""
        if self.periods is None:
            return np.zeros(1, dtype=int), self.dates
        known = (self.dates < 0) | np.isin(self.dates, train)
        return self.periods[known], self.dates[known]

    def eta_on(self, train: Array) -> float:
        """A share is turned into a factor by the training periods alone."""
        if self.share is None:
            return self.eta
        own = self.share.own[self.during(train)[0]]
        if not own.any():
            return 0.0
        return float(self.share.say * (self.share.outcome[train].mean() or 1) / own.mean())

    def window(self, periods: Array | None = None) -> list[Any]:
        """The labels of the periods behind its values; none if it was read without time."""
        if self.panel.window:
            return self.panel.window.labels
        if self.periods is None:
            return []
        return list(self.panel.times[self.periods if periods is None else periods])


def align(
    covariates: Any, eta: Any, outcome: PanelData, units: Array, start: int, donors: Array
) -> list[Covariate]:
    """Match each covariate with the outcome's `units` and its periods before `start`."""
    panels = several(covariates)
    etas = _etas(eta, len(panels))
    if not panels:
        return []
    aligned = []
    for number, (given, weight) in enumerate(zip(panels, etas, strict=True), start=1):
        if not isinstance(given, Panel):
            raise DataError(f"Covariate {number} is not a Panel. Read it with gsc.read_panel.")
        panel = data_of(given)
        title = f"Covariate {number} ({panel.outcome})"
        places = _units(title, panel, outcome, units), *_periods(title, panel, outcome, start)
        aligned.append(Covariate(panel.outcome, panel, weight or 0.0, *places))
    auto = [at for at, weight in enumerate(etas) if weight is None]
    for at in auto:
        own = variances(aligned[at].panel, aligned[at].units[donors])
        aligned[at] = replace(aligned[at], share=Share(1 / len(auto), np.empty(0), own))
    return _told_apart(rescaled(aligned, outcome, donors, start))


def as_regressor(covariate: Covariate, outcome: PanelData, units: Array, kept: Array) -> Covariate:
    """The covariate with its `path` through the outcome's periods, of which some are `kept`."""
    panel, title = covariate.panel, f"The estimator adjusts for {covariate.name}"
    if not panel.geometry.flat:
        raise DataError(f"{title}, which needs coordinates. Read it in a flat space.")
    path = np.zeros(stop := kept[-1] + 1, dtype=int)
    if len(panel.times) > 1 and (found := dates_in(outcome.timeline, panel.timeline)):
        own = np.flatnonzero(found[1] & (found[0] >= 0) & (found[0] < stop))
        if len(odd := kept[np.bincount(found[0][own], minlength=stop)[kept] != 1]):
            raise DataError(
                f"{title}, and needs one value of it in every period, after the start too. That "
                f"fails in {listing(map(text, outcome.times[odd]))}. Read it in those periods."
            )
        path[found[0][own]] = own
    if len(gaps := np.argwhere(~panel.seen[covariate.units[units, None], path[kept]])):
        cells = [cell_name(outcome.units[units[u]], outcome.times[kept[t]]) for u, t in gaps[:10]]
        raise DataError(
            f"{title}, which is missing in {listing(cells, len(gaps))}. Fill that in, or leave "
            "out those units or periods."
        )
    return replace(covariate, path=path)


def rescaled(
    covariates: Sequence[Covariate], outcome: PanelData, donors: Array, start: int
) -> list[Covariate]:
    """The covariates, with each automatic eta set by this outcome and its metric."""
    found = list(covariates)
    theirs = variances(outcome, donors) if any(one.share for one in found) else None
    for at, one in enumerate(found):
        if one.share and theirs is not None:
            one = replace(one, share=one.share._replace(outcome=theirs))
            found[at] = replace(one, eta=one.eta_on(np.arange(start)))
    return found


def _etas(eta: Any, size: int) -> list[float | None]:
    """None stands for auto."""
    etas = several(eta)
    if len(etas) != 1 and len(etas) != size:
        raise DataError(f"Give one eta, or one for each of the {size} covariates.")
    if odd := [one for one in etas if isinstance(one, str) and one != AUTO]:
        raise DataError(f"eta must be a number or {AUTO!r}, not {odd[0]!r}.")
    found = [None if isinstance(one, str) else nonnegative("eta", one) for one in etas]
    return found * size if len(found) == 1 else found


def _told_apart(covariates: list[Covariate]) -> list[Covariate]:
    """Those of one name gain their periods, or else their numbers."""
    windows = [
        " to ".join(dict.fromkeys(map(text, one.window()[:1] + one.window()[-1:])))
        for one in covariates
    ]
    pairs = Counter(zip((one.name for one in covariates), windows, strict=True))
    names = Counter(one.name for one in covariates)
    return [
        replace(one, name=f"{one.name} ({when if when and pairs[one.name, when] == 1 else number})")
        if names[one.name] > 1
        else one
        for number, (one, when) in enumerate(zip(covariates, windows, strict=True), start=1)
    ]


def _units(title: str, panel: PanelData, outcome: PanelData, units: Array) -> Array:
    found = {unit: position(panel.units, outcome.units[unit]) for unit in units}
    if missing := [text(outcome.units[unit]) for unit, at in found.items() if at is None]:
        raise DataError(
            f"{title} lacks the units {listing(missing)}. Add them, or leave them out of the "
            "donors."
        )
    places = np.full(len(outcome.units), -1)
    places[list(found)] = list(found.values())
    return places


def _periods(
    title: str, panel: PanelData, outcome: PanelData, start: int
) -> tuple[Array | None, Array]:
    """Those within the outcome's pre-treatment periods, or failing that, any that came before."""
    if len(panel.times) == 1:
        at = _date(title, panel, outcome, start)
        return None if at < 0 else np.zeros(1, dtype=int), np.array([at])
    if (found := dates_in(outcome.timeline, panel.timeline)) is None:
        raise DataError(
            f"{title} has periods such as {text(panel.times[0])!r}, with no clear place among the "
            f"outcome's, such as {text(outcome.times[0])!r}. Spell both one way, or give "
            f"{argument(date_format=...)}."
        )
    dates, overlaps = found
    if not (early := dates < start).any():
        raise DataError(
            f"{title} begins in {text(panel.times[0])}, and has no period that ends before "
            f"{text(outcome.times[start])}. The treatment may have changed it, so leave it out."
        )
    periods = np.flatnonzero(early & overlaps if (early & overlaps).any() else early)
    return periods, dates[periods]


def _date(title: str, panel: PanelData, outcome: PanelData, start: int) -> int:
    """The period in which a single value was complete; -1 if before them all, or unknown."""
    own, label = panel.window or panel.timeline, text(panel.times[0])
    if (found := dates_in(outcome.timeline, own)) is None:
        if panel.window or (own.scheme != GIVEN and label != "0"):
            warnings.warn(
                f"{title} is from {label}, which has no clear place among periods such as "
                f"{text(outcome.times[0])!r}. It is taken to precede them all. If it does not, "
                "spell both one way.",
                GSCWarning,
                stacklevel=2,
            )
        return -1
    if (at := int(found[0][-1])) < start:
        return at
    if panel.window:
        raise DataError(
            f"{title} is a mean up to {label}, when the treatment may have changed it. End its "
            f"window before {text(outcome.times[start])}, with {argument(until=...)}."
        )
    raise DataError(
        f"{title} is from {label}, when the treatment may have changed it. "
        "Use a value from before the start, or read it without time if it never changes."
    )
