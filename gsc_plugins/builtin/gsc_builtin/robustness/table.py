"""`robustness`: the average effect and its interval under each variant of a study."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_builtin.robustness.variants import BACKDATED, MAIN, OWN, all_variants
from gsc_core.errors import GSCError
from gsc_core.internals import (
    Diagnostic,
    Effects,
    Fit,
    PooledEffects,
    Result,
    StaggeredFit,
    Worded,
    basis_of,
    design_of,
    listening,
    progress,
)

NUMBERS = ["effect", "lower", "upper", "p_value"]


class Runs(NamedTuple):
    """The effect of the study as it was fitted, and the fit of each variant that worked."""

    main: Effects | PooledEffects
    fits: dict[str, Fit | StaggeredFit]


@dataclass(frozen=True, eq=False, repr=False)
class Robustness(Result[Runs]):
    """The result of `robustness`.

    Attributes
    ----------
    table : DataFrame
        By variant, the study itself first: the average `effect`, `lower`, `upper` and `p_value`;
        the `kind` of choice that it varies; whether it `expects_effect`, as all but the backdated
        one do; and its `failure`, which is the reason why its numbers are NaN, or else "".
    sign_survives, conclusion_survives : bool or None
        Whether every variant that expects an effect and ran agrees with the study in the effect's
        sign, and in whether its interval shows an effect of that sign. None if none ran. The
        first is None for a distance too, and the second for a study whose interval is infinite.
    verdict : str
        The same in one sentence.
    """

    measure: str
    alpha: float
    table: pd.DataFrame
    sign_survives: bool | None
    conclusion_survives: bool | None
    verdict = Worded[str]()

    @property
    def fits(self) -> dict[str, Fit | StaggeredFit]:
        """The fit behind each row that worked, with its own weights and warnings."""
        return dict(self._basis.fits)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return list(_diagnostics(self))


def robustness(
    fit: Fit | StaggeredFit,
    measure: Any = None,
    alpha: float = 0.1,
    variants: Mapping[str, Any] | None = None,
    *,
    method: str = "auto",
    alternative: str = "two-sided",
    unit_weights: Any = None,
    n_jobs: int = 1,
) -> Robustness:
    """The average effect and its interval under other reasonable choices.

    The usual variants are each other estimator and metric that suits the study, each donor with
    weight left out, half the history, and a backdated start, at which no effect should show.

    Parameters
    ----------
    fit : Fit or StaggeredFit
        The study. A variant keeps all its settings but the one that it varies.
    measure : str, label or callable, optional
        As in `effects`.
    alpha : float, default 0.1
        One minus the level.
    variants : dict, optional
        More rows, by name. Each is a fit; a function from `fit` to another; or a dict of what to
        change: keyword arguments of `fit`, and "exclude" for units to leave out, "since" for the
        first period to use, and "metric".
    method, alternative, unit_weights
        As in `effects`, for every row.
    n_jobs : int, default 1
        The number of workers for the refits.

    Returns
    -------
    Robustness
        Its `table` has a row for each variant. One that fails keeps its row, with the reason.

    Raises
    ------
    DataError
        If `effects` fails for the study itself, or `variants` names no such argument.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> study = gsc.simulate("euclidean", effect=5, rng=0)
    >>> fit = gsc.fit(study.panel, study.treated, study.start)
    >>> result = gsc.robustness(fit, variants={"penalised": {"penalty": 0.1}})
    >>> result.sign_survives, "penalised" in result.table.index
    (True, True)
    """
    design_of(fit, "Robustness")
    effects = partial(
        gsc.effects,
        alpha=alpha,
        method=method,
        alternative=alternative,
        n_jobs=n_jobs,
        unit_weights=unit_weights,
    )
    main = effects(fit, measure)
    signed = basis_of(main).measure.function is not None
    # Another metric may have another default measure.
    measure = main.measure if measure is None else measure
    every, rows, fits = all_variants(fit, variants, signed, n_jobs), {}, {}
    heard: dict[tuple[str, type[Warning]], str] = {}
    with progress(len(every), "robustness", "variant") as advance:
        for name, kind, make in every:
            row = {"kind": kind, "expects_effect": kind != BACKDATED, "failure": ""}
            try:
                with listening() as notes:
                    made = make()
                    found = main if kind == MAIN else effects(made, measure)
                heard = dict.fromkeys(notes, name) | heard
                rows[name], fits[name] = found.average[NUMBERS].to_dict() | row, made
            except GSCError as error:
                rows[name] = dict.fromkeys(NUMBERS, np.nan) | row | {"failure": str(error)}
            advance(1)
    # Without its variant's name, a warning would seem to concern the study itself.
    known = fit.warnings if heard else []
    for (message, category), name in heard.items():
        if message not in known:
            warnings.warn(f"In the variant {name!r}: {message}", category, stacklevel=2)
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("variant")
    ran, bounded = len(compared(table)) > 0, main.smallest_p <= main.alpha * (1 + 1e-9)
    return Robustness(
        Runs(main, fits),
        measure=main.measure,
        alpha=main.alpha,
        table=table,
        sign_survives=not other_sign(table) if ran and signed else None,
        conclusion_survives=not other_conclusion(table, main.alpha) if ran and bounded else None,
    )


def compared(table: pd.DataFrame) -> pd.DataFrame:
    """The variants that should agree with the study, and ran."""
    return table[table["expects_effect"] & (table["failure"] == "") & (table["kind"] != MAIN)]


def shows_effect(table: pd.DataFrame, alpha: float) -> pd.Series:
    return table["p_value"] <= alpha * (1 + 1e-9)


def other_sign(table: pd.DataFrame) -> list[str]:
    signs = np.sign(compared(table)["effect"])
    return list(signs.index[signs != np.sign(table["effect"].iloc[0])])


def other_conclusion(table: pd.DataFrame, alpha: float) -> list[str]:
    """A conclusion is that there is a rise, that there is a fall, or that neither shows."""
    conclusions = np.sign(table["effect"]) * shows_effect(table, alpha)
    return [name for name in compared(table).index if conclusions[name] != conclusions.iloc[0]]


def _diagnostics(result: Robustness) -> Iterator[Diagnostic]:
    table, remedy = result.table, "Report the whole table, and not one row of it."
    if result.sign_survives is False:
        yield Diagnostic("sign_varies", {"variants": other_sign(table)}, remedy)
    if result.conclusion_survives is False:
        values = {"variants": other_conclusion(table, result.alpha)}
        yield Diagnostic("conclusion_varies", values, remedy)
    alarms = table[shows_effect(table, result.alpha) & ~table["expects_effect"]]
    for name, row in alarms.iterrows():
        remedy = "Look for anticipation, or for a path that had already left the donors'."
        yield Diagnostic(
            "backdated_effect", {"variant": name, **row[["effect", "p_value"]]}, remedy
        )
    treated = {name: len(design_of(fit).fits) for name, fit in result.fits.items()}
    for name, kind in compared(table)["kind"].items():
        if kind != OWN and (units := treated[name]) != (whole := treated[table.index[0]]):
            counts = {"variant": name, "units": units, "all_units": whole}
            yield Diagnostic("variant_loses_units", counts, "Its effect speaks for those alone.")
    for name, reason in table["failure"][table["failure"] != ""].items():
        remedy = "The verdict leaves that row out."
        yield Diagnostic("variant_failed", {"variant": name, "reason": reason}, remedy)
