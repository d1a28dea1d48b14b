"""The rules by which covariates call for care."""

from collections.abc import Iterator, Sequence

import numpy as np

from gsc_core.errors import argument
from gsc_core.estimation.balance import balance, error_without, weight_moved
from gsc_core.estimation.covariates import Covariate
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.study import Study

DOMINANT = 1e4  # a covariate's squared distances over the outcome's, beyond which to warn
FAINT = 0.1  # the same, below which it may have no say
UNMOVED = 0.005  # the share of the weight that a covariate with a say must move
COSTLY = 2  # the outcome's error with the covariates over that without, beyond which to warn


def covariate_diagnostics(fitted: Fitted) -> Iterator[Diagnostic]:
    study = fitted.study
    if not study.covariates or study.estimator.adjusts_for_covariates:
        return
    gaps, ratios = balance(fitted)["gap"], dict(study.dominance)
    for one in study.covariates:
        ratio = ratios.get(one)
        if np.isnan(gaps[one.name]) and (one.eta or one.share):
            yield Diagnostic("covariate_constant", {"covariate": one.name}, "Leave it out.")
        elif ratio and ratio > DOMINANT:
            yield _out_of_scale("covariate_dominates", study, one, ratio)
        elif ratio and ratio < FAINT and (moved := weight_moved(fitted, one)) < UNMOVED:
            yield _out_of_scale("covariate_ignored", study, one, ratio, weight_moved=moved)
    before = fitted.before
    if before > study.resolution and before > COSTLY * (without := error_without(fitted)):
        lower = f", or lower {argument(eta=...)}" * (not study.estimator.ignores_eta)
        remedy = f"Report the fit without them too{lower}."
        yield Diagnostic("covariates_cost_fit", {"before": before, "without": without}, remedy)


def equal_say(study: Study, covariate: Covariate, ratio: float) -> str:
    """The remedy for a covariate whose squared distances are `ratio` times the outcome's."""
    eta = covariate.eta_on(study.train) / ratio
    auto = "" if covariate.share else f", and {argument(eta='auto')} finds one whatever the units"
    return f"An eta of {eta:.1g} would give the two an equal say{auto}."


def _out_of_scale(
    code: str, study: Study, covariate: Covariate, ratio: float, **more: float
) -> Diagnostic:
    values = {"covariate": covariate.name, "ratio": ratio, **more}
    return Diagnostic(code, values, equal_say(study, covariate, ratio))


def held_out_covariates(refits: Sequence[Study], purpose: str) -> list[Diagnostic]:
    """Covariates that these refits leave out, because they are dated in no period trained on.

    `purpose` is that of the refits: "training", "backtest" or "t-test".
    """
    late = {one.name: one for study in refits for one in study.held_out_covariates()}
    if not late:
        return []
    ends = {study.times[study.train[-1]] for study in refits}
    dates = [period for one in late.values() for period in one.window()]
    values = {
        "covariates": list(late),
        "refits": purpose,
        "last_period": ends.pop() if len(ends) == 1 else None,
        "dated": dates[0] if len(dates) == 1 else None,
    }
    remedy = "If a covariate never changes, read it without time."
    return [Diagnostic("covariates_held_out", values, remedy)]
