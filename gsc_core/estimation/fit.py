"""`fit`, and the fitted synthetic control as users see it."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.errors import DataError, argument
from gsc_core.estimation.arguments import fit_design, settings
from gsc_core.estimation.balance import balance
from gsc_core.estimation.design import Design
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.direction import direction
from gsc_core.estimation.donor_pools import NOT_YET, find_start
from gsc_core.estimation.effect_range import effect_range
from gsc_core.estimation.fit_diagnostics import fit_diagnostics
from gsc_core.estimation.fit_record import fit_record
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.missing import filled_cells, left_out
from gsc_core.estimation.result import Result, basis_of, snapshot
from gsc_core.estimation.schedule import Schedule
from gsc_core.estimation.strict_json import strict
from gsc_core.geometry.geodesic import Geodesic
from gsc_core.geometry.space import Space
from gsc_core.geometry.stacks import frozen
from gsc_core.panels.labels import several, text
from gsc_core.panels.panel import Panel, Trajectory, data_of
from gsc_core.panels.periods import find_period


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result[Fitted]):
    """The weights, the synthetic control and the effects. Make one with `fit`."""

    panel: Panel
    _design: Design | None = None

    @property
    def space(self) -> Space:
        return self._basis.study.panel.space

    @property
    def treated(self) -> Any:
        return self.panel.units[self._basis.study.treated]

    @property
    def start(self) -> Any:
        """The first treated period."""
        return design_of(self).starts[0]

    @property
    def end(self) -> Any:
        """The last treated period, or None if the treatment is on when the panel ends."""
        schedule = design_of(self).schedule
        on = schedule.on(self._basis.study.treated)
        return None if on[-1] else schedule.panel.times[on][-1]

    @property
    def weights(self) -> pd.Series:
        """The weight of every donor. It is empty for an estimator that gives none."""
        return self._basis.weights

    @property
    def distances(self) -> pd.Series:
        """d(observed, synthetic) before the start and under treatment, where it is observed."""
        distances = self._basis.estimate.distances.copy()
        return pd.Series(distances, self._basis.study.times, name="distance", copy=False)

    @property
    def carryover(self) -> pd.DataFrame:
        """The `distance` in each period in which the treatment is off again.

        `effects(fit).carryover` has the signed effects, with intervals.
        """
        if (later := design_of(self).after_end) is None:
            return self.distances.to_frame().iloc[:0]
        return Fit(later.first, self.panel).distances.to_frame().iloc[later.first.study.start :]

    @property
    def filled(self) -> pd.DataFrame:
        """The donors' cells that were missing and filled: `unit`, `period` and their `weight`."""
        return filled_cells(design_of(self))

    @property
    def left_out(self) -> pd.DataFrame:
        """The donors with too little to go on: `unit`, `role`, `treated` and `reason`."""
        return left_out(design_of(self))

    @cached_property
    def observed(self) -> Trajectory:
        """The treated unit's points, by period."""
        return Trajectory(self._basis.study.times, self._basis.observed)

    @cached_property
    def synthetic(self) -> Trajectory:
        """The synthetic control's points, by period."""
        return Trajectory(self._basis.study.times, self._basis.synthetic)

    @property
    def objective(self) -> float:
        """Q: the mean squared pre-treatment distance, plus eta times the covariates'."""
        return self._basis.objective

    @property
    def optimality_gap(self) -> float | None:
        """In a flat space, the most by which other weights could do better; None if unknown."""
        return self._basis.estimate.solution.gap

    @property
    def unique(self) -> bool | None:
        """Whether no other weights fit as well; None where the solver cannot tell."""
        return self._basis.estimate.solution.unique

    @property
    def details(self) -> dict[str, Any]:
        """What the estimator chose on the way, such as the ridge or the time weights."""
        return copy.deepcopy(self._basis.estimate.details)

    @property
    def balance(self) -> pd.DataFrame:
        """By covariate: its mean in the `treated` unit, the `synthetic` control and the `donors`.

        `gap` is treated minus synthetic, in standard deviations of the donors. For a covariate
        that is no number, the columns are root mean squared distances from the treated unit.
        """
        return balance(self._basis)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The reasons for care, each with a code, the values behind it and a remedy."""
        return fit_diagnostics(design_of(self))

    def to_dict(self) -> dict[str, Any]:
        """The fit and its settings in JSON's own types, with None for infinity."""
        asked = {"start": self.start, "anticipation": design_of(self).schedule.anticipation}
        care = {"warnings": self.warnings, "diagnostics": self.diagnostics}
        return strict(fit_record(self._basis) | asked | care | self._gaps())

    def _gaps(self) -> dict[str, Any]:
        """What JSON gains where cells are missing or the treatment stops."""
        schedule = design_of(self).schedule
        names = ["filled", "left_out"] * (schedule.panel.observed is not None)
        names += ["end", "carryover"] * (self._basis.study.treated in schedule.off)
        return {name: getattr(self, name) for name in names}

    def effect_range(self, measure: Any = None) -> tuple[float, float]:
        """The lowest and highest average effect among weights that fit as well as these.

        Parameters
        ----------
        measure : str or label, optional
            A linear measure; by default the space's first.

        Returns
        -------
        tuple of float
            The exact lowest and highest effect. They are equal if the weights are unique.

        Raises
        ------
        DataError
            Unless the estimator is the plain one, the spaces are flat and the measure is linear.

        Examples
        --------
        >>> import gsc_core as gsc
        >>> paths = [[2, 3, 5, 9], [1, 2, 3, 4], [3, 4, 7, 8]]
        >>> fit = gsc.fit(gsc.Panel(paths, "euclidean"), 0, start=3)
        >>> [round(end, 6) for end in fit.effect_range()]
        [3.0, 3.0]
        """
        found = effect_range(self._basis, measure)
        return found.lowest, found.highest

    def effect(self, period: Any) -> Geodesic:
        """The geodesic from the synthetic control to the observed outcome.

        Parameters
        ----------
        period : label
            Any in which the unit is observed, those of the carry-over included.

        Returns
        -------
        Geodesic

        Raises
        ------
        DataError
            If the period is unknown, or missing for the unit or for all its donors.

        Examples
        --------
        >>> import gsc_core as gsc
        >>> paths = [[2, 3, 5, 9], [1, 2, 3, 4], [3, 4, 7, 8]]
        >>> fit = gsc.fit(gsc.Panel(paths, "euclidean"), 0, start=3)
        >>> round(fit.effect(3).length, 6)
        3.0
        """
        fitted, at = self._locate(period)
        return Geodesic(self.space, frozen(fitted.synthetic.view())[at], fitted.observed[at])

    def to_frame(self) -> pd.DataFrame:
        """The distances as a table.

        Returns
        -------
        DataFrame
            By period: the `distance`, and whether the unit was `treated`.

        Examples
        --------
        >>> import gsc_core as gsc
        >>> paths = [[2, 3, 5, 9], [1, 2, 3, 4], [3, 4, 7, 8]]
        >>> fit = gsc.fit(gsc.Panel(paths, "euclidean"), 0, start=3)
        >>> fit.to_frame()["treated"].tolist()
        [False, False, False, True]
        """
        study = self._basis.study
        return self.distances.to_frame().assign(treated=np.arange(study.stop) >= study.start)

    def direction(self, period: Any = None) -> pd.DataFrame:
        """Which parts of the outcome moved, and by how much.

        Parameters
        ----------
        period : label, optional
            One period, as in `effect`; by default all those of `distances`.

        Returns
        -------
        DataFrame
            A row is one period and one part (an age, a share, a quantile, an edge, a split), with
            the columns `observed`, `synthetic` and their `difference`. An absent part counts as 0.

        Raises
        ------
        DataError
            If the space names no parts, or the fit has no such period.

        Examples
        --------
        >>> import gsc_core as gsc
        >>> paths = [[2, 3, 5, 9], [1, 2, 3, 4], [3, 4, 7, 8]]
        >>> fit = gsc.fit(gsc.Panel(paths, "euclidean"), 0, start=3)
        >>> fit.direction(3)["difference"].round(6).tolist()
        [3.0]
        """
        if period is None:
            return direction(self._basis)
        fitted, at = self._locate(period)
        return direction(fitted, np.array([at]))

    def _locate(self, period: Any) -> tuple[Fitted, int]:
        """The fit that has this period, which may be the carry-over's, and its place there."""
        design = design_of(self)
        at = find_period(design.schedule.panel.times, period)
        for cohort in design.every_cohort:
            if at in cohort.kept:
                return cohort.fits[0], int(cohort.kept.searchsorted(at))
        raise DataError(
            f"The fit for {self._basis.name} leaves out {text(period)}: that unit is not observed "
            "in it, or none of its donors is, or the fit ends before."
        )


def fit(
    panel: Panel,
    treated: Any,
    start: Any,
    *,
    donors: Iterable[Any] | None = None,
    covariates: Panel | Sequence[Panel] = (),
    eta: float | str | Sequence[float | str] = 1.0,
    solver: Any = "auto",
    penalty: float = 0.0,
    estimator: Any = None,
    anticipation: int = 0,
    end: Any = None,
) -> Fit:
    """Fit a geodesic synthetic control.

    The weights minimise Q(w), the mean over pre-treatment periods of the squared distance
    between the treated unit and the donors' weighted Fréchet mean.

    Parameters
    ----------
    panel : Panel
        The outcomes.
    treated : label
        The treated unit.
    start : label
        The first treated period.
    donors : iterable of labels, optional
        The untreated units to draw on; by default all others that are never treated.
    covariates : Panel or sequence of Panel, optional
        Panels, in any spaces, to match too. Each uses the pre-treatment periods that it has.
    eta : float, "auto" or a sequence of them, default 1
        The covariates' factor in Q, or one for each. With "auto" they together count as much as
        the outcome, in equal shares, whatever their units.
    solver : str or solver, default "auto"
        "auto" takes the best that the spaces allow.
    penalty : float, default 0
        The factor on Σ w_j Q(donor j alone), which favours near donors.
    estimator : str or estimator, optional
        By default the paper's method. `list_estimators` gives the names of the others.
    anticipation : int, default 0
        The number of periods before the start that may already feel the treatment. They are left
        out of the fit, of calibration and of the effect.
    end : label, optional
        The last treated period. Later ones are shown apart, as carry-over, and so are any in which
        the panel's treatment column has returned to 0.

    Returns
    -------
    Fit
        The weights and the synthetic control. Pass it to `effects` for intervals.

    Raises
    ------
    DataError
        If a unit or period is unknown, fewer than two observed periods precede the start, or a
        donor is treated.
    ConvergenceError
        If the solver misses its tolerance.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> paths = [[2, 3, 5, 9], [1, 2, 3, 4], [3, 4, 7, 8]]
    >>> fit = gsc.fit(gsc.Panel(paths, "euclidean", ["a", "b", "c"]), "a", start=3)
    >>> fit.weights.round(2).to_dict()
    {'b': 0.5, 'c': 0.5}
    >>> round(float(fit.distances[3]), 2)
    3.0
    """
    given = snapshot(dict(locals()))
    data, shared = data_of(panel), settings(solver, penalty, estimator)
    starts = {data.unit_position(treated): find_start(data, start)}
    pool = None if donors is None else several(donors)
    if pool and isinstance(pool[0], str) and pool == [NOT_YET]:
        raise DataError(
            f"A pool of {NOT_YET} donors changes over time, so it needs gsc.fit_staggered."
        )
    schedule = Schedule.of(data, starts, end, anticipation)
    design = fit_design(schedule, pool, covariates, eta, shared)
    return Fit(design.first, panel, design, _arguments=given)


def design_of(fit: Any, purpose: str = "This", unit_weights: Any = None) -> Design:
    """What lies behind the result of `fit` or of `fit_staggered`."""
    if isinstance(fit, Fit):
        if unit_weights is not None:
            raise DataError(
                f"{argument(unit_weights=...)} weighs several treated units against each other, "
                "and this fit has one. Leave it out."
            )
        return fit._design or Design.of(basis_of(fit))
    design = getattr(basis_of(fit), "design", None) if hasattr(fit, "fits") else None
    if not isinstance(design, Design):
        raise DataError(
            f"{purpose} needs the result of gsc.fit or gsc.fit_staggered, not a "
            f"{type(fit).__name__}."
        )
    return design.weighted(unit_weights)


def require_fit(fit: Any, purpose: str) -> Fitted:
    """What lies behind a fit of one treated unit."""
    if isinstance(fit, Fit):
        return basis_of(fit)
    if hasattr(fit, "fits"):
        raise DataError(
            f"{purpose} concerns one treated unit, and this result holds several fits. "
            "Pass one of them, as result.fits[label]."
        )
    raise DataError(f"{purpose} needs the result of gsc.fit, not a {type(fit).__name__}.")
