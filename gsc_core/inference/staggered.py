"""Several treated units, each with its own start."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from gsc_core.arrays import Array, count, flatten, lengths
from gsc_core.covariates import align
from gsc_core.display import Section, counted, figure, fraction, strict
from gsc_core.errors import DataError, GSCError, listing
from gsc_core.fitting import design, require_balance, require_panel, require_untreated
from gsc_core.inference.ranks import Inference, rank_p_value
from gsc_core.labels import find_unit, natural, several, text
from gsc_core.panel import Panel
from gsc_core.parallel import run_all
from gsc_core.result import FORMAT, Fit
from gsc_core.study import Estimate, Study
from gsc_core.summary import before_and_after


@dataclass(frozen=True, eq=False, repr=False)
class StaggeredFit(Inference):
    """The result of `fit_staggered`.

    Attributes:
        averaged: "signed" if effects are averaged with their signs, so that opposite ones
            cancel; "sizes" if distances are. A signed average of vectors is shown by its length.
        effect, p_value: over all treated units and treated periods. No draws give no p-value.
        by_unit: `start`, the root mean squared distance `pre`, and the average `effect`.
        by_event_time: by periods since the start, the number of `units` and their average
            `effect`; with draws, its `p_value` and the range of 90% of the placebos.
        fits: each treated unit's own `Fit`.
    """

    averaged: str
    effect: float
    p_value: float | None
    by_unit: pd.DataFrame
    by_event_time: pd.DataFrame
    fits: dict[Any, Fit]
    _seed: int | None

    def to_frame(self) -> pd.DataFrame:
        """A row for each treated unit and period: `event_time`, `distance` and `effect`."""
        frames = {}
        for unit, fit in self.fits.items():
            study = fit._study
            frames[unit] = fit.distances.to_frame().assign(
                event_time=np.arange(study.stop) - study.start,
                effect=_shown(_effects(study, fit._estimate)),
            )
        names = [self.by_unit.index.name or "unit", self._first.panel.times.name or "period"]
        return pd.concat(frames, names=names).reset_index()

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's own types, with every unit's fit."""
        fits = {unit: fit.to_dict() for unit, fit in self.fits.items()}
        public = {name: value for name, value in vars(self).items() if name != "_seed"}
        return strict({"format": FORMAT} | public | {"fits": fits, "seed": self._seed})

    @property
    def _first(self) -> Fit:
        return next(iter(self.fits.values()))

    def _sections(self) -> list[Section]:
        study = self._first._study
        if self.averaged == "sizes":
            how = "The space is curved, so the sizes of the effects are averaged, without sign."
        elif study.outcomes[0, 0].size == 1:
            how = "Signed effects (observed minus synthetic) are averaged."
        else:
            how = "Signed effects are averaged, so opposite ones cancel; their length is shown."
        words = (
            f"Outcome: {study.panel._outcome}, in the space {study.panel.space!r}. Each "
            f"treated unit ({len(self.fits)} in all) has its own synthetic control, from "
            f"{counted(len(study.donors), 'never-treated donor')}. {how} Over all treated "
            f"periods the average effect is {figure(self.effect)}."
        )
        parts: list[Any] = [words]
        if self.p_value is not None:
            parts.append(
                f"Against placebos that deal the starts out at random among all these units, "
                f"p = {fraction(self.p_value, self.smallest_p)}. {self._claims()}"
            )
        if poor := [unit for unit, fit in self.fits.items() if fit.warnings]:
            parts.append(
                f"Take care: the fits for {listing(map(text, poor))} carry warnings of their own, "
                "such as a pre-treatment error that is large beside the effect."
            )
        events = "Time 0 is the first treated period. Earlier times show the error of the fit."
        return [
            Section("Staggered geodesic synthetic control", parts),
            Section("By time since treatment", [events, self.by_event_time]),
            Section("By unit", ["pre is the typical distance before the start.", self.by_unit]),
        ]


def fit_staggered(
    panel: Panel,
    starts: Mapping[Any, Any] | None = None,
    *,
    donors: Iterable[Any] | None = None,
    covariates: Panel | Sequence[Panel] = (),
    eta: float | Sequence[float] = 1.0,
    solver: Any = "auto",
    penalty: float = 0.0,
    estimator: Any = None,
    draws: int = 199,
    rng: np.random.Generator | int = 0,
    n_jobs: int = 1,
) -> StaggeredFit:
    """Fit each treated unit on the never-treated, and average by time since treatment.

    Args:
        starts: each treated unit's first treated period; by default from the panel's treatment
            column. The arguments from `donors` to `estimator` are those of `fit`.
        draws: the number of placebo assignments, each of which refits every treated unit.
            If no more than that exist, each is used once.
        rng: a generator or a seed for them.
    """
    require_panel(panel)
    given = dict(panel.starts if starts is None else starts)
    if not given:
        raise DataError("No unit is treated. Give starts, or read the panel with treatment=COLUMN.")
    treated = [find_unit(panel.units, unit) for unit in given]
    if len(set(treated)) < len(treated):
        raise DataError(f"starts names a unit twice: {listing(given)}.")
    ever = {*treated, *(find_unit(panel.units, unit) for unit in panel.starts)}
    never = [unit for at, unit in enumerate(panel.units) if at not in ever]
    pool = never if donors is None else several(donors)
    require_untreated(panel, (find_unit(panel.units, unit) for unit in pool), ever)
    studies = []
    for unit, start in given.items():
        try:
            studies.append(design(panel, unit, start, pool, (), 1, solver, penalty, estimator))
        except DataError as error:
            raise DataError(f"For {text(unit)}: {error}") from error

    def by_name(unit: int) -> Any:
        return natural(panel.units[unit])

    studies.sort(key=lambda study: (study.start, by_name(study.treated)))
    units = np.array(sorted([*treated, *studies[0].donors], key=by_name))
    shared = align(covariates, eta, panel, units, studies[-1].start)
    align(covariates, eta, panel, units, studies[0].start)
    studies = [replace(study, covariates=shared) for study in studies]
    for study in studies:
        require_balance(study)
    estimates = run_all(_estimate, studies, n_jobs, "treated units")
    seed, rng = rng if isinstance(rng, int) else None, np.random.default_rng(rng)
    deals = _deals(studies, units, count("draws", draws, least=0), rng)
    placebos = run_all(partial(_placebo, studies), deals, n_jobs, "placebos")
    return _assemble(studies, estimates, np.array(placebos), seed)


def _deals(studies: list[Study], units: Array, draws: int, rng: np.random.Generator) -> list[Array]:
    """Orders of the units, whose first ones take the studies' starts.

    These are all the assignments but the real one if `draws` suffices, and else random ones.
    """
    cohorts = Counter(study.start for study in studies).values()
    total = math.perm(len(units), len(studies)) // math.prod(map(math.factorial, cohorts))
    if total - 1 > draws:
        return [rng.permutation(units) for _ in range(draws)]
    heads: list[tuple[int, ...]] = [()]
    for size in cohorts:
        heads = [
            head + more
            for head in heads
            for more in combinations([unit for unit in units if unit not in head], size)
        ]
    heads.remove(tuple(study.treated for study in studies))
    return [np.append(head, units[~np.isin(units, head)]) for head in heads]


def _estimate(study: Study) -> Estimate:
    try:
        return study.estimate()
    except GSCError as error:
        raise type(error)(f"For {text(study.panel.units[study.treated])}: {error}") from error


def _effects(study: Study, estimate: Estimate) -> Array:
    """Periods × K: the signed difference in a flat space, else the distance."""
    if study.panel.space._ops.flat:
        return flatten(study.outcomes[study.treated] - estimate.synthetic)
    return estimate.distances[:, None]


def _shown(effects: Array) -> Array:
    return effects[:, 0] if effects.shape[1] == 1 else lengths(effects)


def _event_times(studies: list[Study]) -> tuple[Array, Array]:
    """All times since treatment, and the number of units seen at each."""
    times = np.concatenate([np.arange(study.stop) - study.start for study in studies])
    return np.unique(times, return_counts=True)


def _averages(studies: list[Study], estimates: list[Estimate]) -> Array:
    """The average effect at each event time, and last that over all treated periods."""
    times, seen = _event_times(studies)
    effects = [_effects(*pair) for pair in zip(studies, estimates, strict=True)]
    totals = np.zeros((len(times), effects[0].shape[1]))
    for study, effect in zip(studies, effects, strict=True):
        totals[np.arange(study.stop) - study.start - times[0]] += effect
    overall = totals[times >= 0].sum(axis=0) / seen[times >= 0].sum()
    return _shown(np.vstack([totals / seen[:, None], overall]))


def _placebo(studies: list[Study], deal: Array) -> Array:
    donors = deal[len(studies) :]
    dealt = [
        replace(s, treated=unit, donors=donors) for s, unit in zip(studies, deal, strict=False)
    ]
    return _averages(dealt, [_estimate(study) for study in dealt])


def _assemble(
    studies: list[Study], estimates: list[Estimate], placebos: Array, seed: int | None
) -> StaggeredFit:
    panel, averages = studies[0].panel, _averages(studies, estimates)
    fits = {panel.units[s.treated]: Fit(s, e) for s, e in zip(studies, estimates, strict=True)}
    times, seen = _event_times(studies)
    events = pd.DataFrame({"units": seen, "effect": averages[:-1]}, pd.Index(times, name="time"))
    p_value = None
    if len(placebos):
        p_values = rank_p_value(abs(placebos), abs(averages), studies[0].resolution)
        low, high = np.quantile(placebos[:, :-1], [0.05, 0.95], axis=0)
        events = events.assign(placebo_low=low, placebo_high=high, p_value=p_values[:-1])
        p_value = float(p_values[-1])
    rows = [
        {
            "start": panel.times[s.start],
            "pre": before_and_after(s, e)[0],
            "effect": _shown(_effects(s, e)[s.start :].mean(axis=0, keepdims=True))[0],
        }
        for s, e in zip(studies, estimates, strict=True)
    ]
    return StaggeredFit(
        null="the treatment had no effect on any unit in any period.",
        guarantee="The guarantee is exact if the starts are as good as dealt out at random.",
        exact=True,
        smallest_p=1 / (len(placebos) + 1),
        averaged="signed" if panel.space._ops.flat else "sizes",
        effect=float(averages[-1]),
        p_value=p_value,
        by_unit=pd.DataFrame(rows, panel.units[[study.treated for study in studies]]),
        by_event_time=events,
        fits=fits,
        _seed=seed,
    )
