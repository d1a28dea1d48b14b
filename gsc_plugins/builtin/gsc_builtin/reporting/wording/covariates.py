"""What the covariates did to a fit."""

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import Part, figure, span
from gsc_core.internals import Array, Covariate, Fitted, balance, is_number, text


def describe_covariates(fitted: Fitted) -> list[Part]:
    covariates, estimator = fitted.study.covariates, fitted.study.estimator
    if not covariates or estimator.adjusts_for_covariates:
        return []
    words = (
        "The covariates' means, and the gap between the first two in standard deviations of the "
        "donors."
    )
    if objects := [one.name for one in covariates if not is_number(one)]:
        words += f" For {', '.join(objects)} the figures are distances from {fitted.name}."
    if estimator.ignores_eta:
        return [words, _table(fitted).drop(columns="eta")]
    if shares := [one.share.say for one in covariates if one.share]:
        words += (
            f" An automatic eta gives a covariate {100 * shares[0]:.3g}% of the outcome's say, by "
            "their variances among the donors."
        )
    return [words, _table(fitted)]


def _table(fitted: Fitted) -> pd.DataFrame:
    """Each row is in its own units, and so has its own decimals."""
    table, train = balance(fitted), fitted.study.train
    rows = []
    for one, (*levels, gap) in zip(fitted.study.covariates, table.to_numpy(), strict=True):
        size = max(map(abs, levels))
        shown = [figure(level, like=size / 10 if size > 1 else size) for level in levels]
        gap = "" if np.isnan(gap) else f"{gap:z.2f}"
        rows.append([*shown, gap, f"{one.eta_on(train):.3g}", _when(one, train)])
    return pd.DataFrame(rows, table.index, [*table.columns, "eta", "periods"])


def _when(covariate: Covariate, train: Array) -> str:
    window = covariate.window(covariate.during(train)[0])
    return f"{span(window)} ({len(window)})" if len(window) > 1 else "".join(map(text, window))
