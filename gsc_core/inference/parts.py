"""`effects_by_part`: which ages, quantiles, shares, entries or edges moved, with bands."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gsc_core.errors import DataError
from gsc_core.estimation.direction import has_parts
from gsc_core.estimation.fit import Fit, require_fit
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.result import Worded
from gsc_core.geometry.axes import part_names
from gsc_core.geometry.measures import DISTANCE, Measure, parts_of
from gsc_core.geometry.stacks import Array, split
from gsc_core.inference import donors
from gsc_core.inference.donors import Interval
from gsc_core.inference.placebo_fits import PlaceboFits, Values, backtests, every_unit
from gsc_core.inference.ranks import Inference, check_alpha, treated_position
from gsc_core.panels.data import cell_name


class Ranking(NamedTuple):
    """`order` lists the rows of the table, those with most evidence of an effect first."""

    fitted: Fitted
    order: Array


@dataclass(frozen=True, eq=False, repr=False)
class PartEffects(Inference[Ranking]):
    """The result of `effects_by_part`.

    Attributes:
        table: by part: observed, synthetic, effect, lower, upper and p_value.
        period: the period shown, or None for the average over the treated ones.
        note: why the bands are infinite, and which level can be reached; else None.
    """

    alpha: float
    period: Any
    simultaneous: bool
    table: pd.DataFrame
    note = Worded[str | None]()


def effects_by_part(
    fit: Fit, period: Any = None, alpha: float = 0.1, simultaneous: bool = False, *, n_jobs: int = 1
) -> PartEffects:
    """The effect on each part of the outcome, with bands calibrated on the donors.

    Args:
        period: one treated period; by default the average over them all.
        alpha: one minus the level.
        simultaneous: whether the band is to hold for all parts at once, or for each on its own.
            A part in which most units do not err always gets the first.
        n_jobs: the number of workers for the refits.
    """
    fitted = require_fit(fit, "An effect by part")
    alpha, study = float(check_alpha(alpha)), fitted.study
    if not has_parts(fitted):
        raise DataError(
            f"The space {study.panel.space.name!r} has no describe hook to name parts. Give "
            "gsc.effects a function of a point."
        )
    at = study.start if period is None else treated_position(study, period)
    periods = slice(at, None if period is None else at + 1)
    trials, earlier = every_unit(fitted, n_jobs), backtests(fitted, n_jobs)
    labels, (now, before) = _values((trials, periods), (earlier, earlier.after))
    errors, b = now.errors.mean(axis=1), np.sqrt(np.mean(before.errors**2, axis=1))

    band = donors.calibrate(errors, donors.scales(b), alpha)
    # A scale for each unit and part is too noisy to take the largest of many scores by.
    sigma = donors.scales(earlier.typical(Measure(DISTANCE, None)))[:, None] * donors.part_scales(b)
    together = _wider(band, donors.calibrate_together(errors, sigma, alpha))
    # Donors that do not err in a part, such as an edge that they lack, would give it no width.
    usual = np.median([b, abs(errors)], axis=1).min(axis=0)
    pooled = (usual <= 1e-12 * abs(before.observed).max(axis=(0, 1))) | simultaneous
    band = Interval(*np.where(pooled, together, band))
    levels = {"observed": now.observed[0].mean(axis=0), "synthetic": now.synthetic[0].mean(axis=0)}
    # The donors may have parts that the treated unit never has, such as their trees' splits.
    own = labels.isin(_values((PlaceboFits.of(fitted), periods))[0])
    table = pd.DataFrame(levels | band._asdict(), labels)[own]
    order = np.lexsort([-abs(errors[0] / sigma[0])[own], table["p_value"]])
    return PartEffects(
        Ranking(fitted, order),
        exact=False,
        smallest_p=1 / len(errors),
        alpha=alpha,
        period=None if period is None else study.times[at],
        simultaneous=bool(simultaneous),
        table=table,
    )


def _values(*wanted: tuple[PlaceboFits, slice]) -> tuple[pd.Index, list[Values]]:
    """The parts that any of these trials has in its periods, and each one's values for them."""
    frames = [_parts(trials, periods) for trials, periods in wanted]
    whole = pd.concat(frames, ignore_index=True).fillna(0.0)
    pieces = np.split(whole.to_numpy(dtype=float), np.cumsum([len(one) for one in frames[:-1]]))
    return whole.columns, [
        Values.of(*(split(side, len(trials.units)) for side in split(piece, 2)))
        for piece, (trials, _) in zip(pieces, wanted, strict=True)
    ]


def _parts(trials: PlaceboFits, periods: slice) -> pd.DataFrame:
    """The observed points' parts, then the synthetic points'."""
    panel, times = trials.study.panel, trials.study.times[periods]
    sides = [parts_of(panel.geometry, points) for points in trials.points(periods)]
    for side in sides:
        for cell, part in np.argwhere(~np.isfinite(side.to_numpy(dtype=float)))[:1]:
            unit, period = panel.units[trials.units[cell // len(times)]], times[cell % len(times)]
            raise DataError(
                f"The part {part_names(side.columns)[part]} is NaN or infinite for "
                f"{cell_name(unit, period)}. Give gsc.effects a measure that is defined there."
            )
    return pd.concat(sides, ignore_index=True)


def _wider(one: Interval, other: Interval) -> Interval:
    """A band for all parts at once should never claim more than that for a part alone."""
    lower, upper = np.minimum(one.lower, other.lower), np.maximum(one.upper, other.upper)
    return Interval(one.effect, lower, upper, np.maximum(one.p_value, other.p_value))


def signed_parts(fitted: Fitted) -> int:
    """How many parts have a difference to show. A lone number in a curved space may wrap round."""
    geometry = fitted.study.panel.geometry
    size = len(geometry.call("describe", point=fitted.observed[-1])) if has_parts(fitted) else 0
    return size if size > 1 or geometry.flat else 0
