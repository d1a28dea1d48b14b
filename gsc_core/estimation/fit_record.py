"""What JSON holds of a fit."""

from typing import Any

from gsc_core.estimation.balance import balance
from gsc_core.estimation.cell_sizes import cell_sizes
from gsc_core.estimation.effect_range import tied_effects
from gsc_core.estimation.fitted import Fitted
from gsc_core.estimation.strict_json import FORMAT
from gsc_core.estimation.study import Study


def fit_record(fitted: Fitted) -> dict[str, Any]:
    study, estimate = fitted.study, fitted.estimate
    space, tied = study.panel.space, tied_effects(fitted)
    return {
        "format": FORMAT,
        "space": space.name,
        "options": {name: value for name, value in space.options.items() if name[0] != "_"},
        "treated": study.panel.units[study.treated],
        "start": study.times[study.start],
        "estimator": study.estimator.name,
        "estimator_options": study.estimator.options,
        "solver": estimate.solver and estimate.solver.name,
        "solver_options": estimate.solver.options if estimate.solver else {},
        "penalty": study.penalty,
        "anticipation": study.anticipation,
        "covariates": _covariates(study),
        "balance": balance(fitted),
        "weights": fitted.weights,
        "distances": dict(zip(study.times, estimate.distances, strict=True)),
        "objective": fitted.objective,
        "optimality_gap": estimate.solution.gap,
        "unique": estimate.solution.unique,
        "effect_range": tied._asdict() if tied else None,
        "details": estimate.details,
        "cell_sizes": cell_sizes(fitted),
    }


def _covariates(study: Study) -> list[dict[str, Any]]:
    return [
        {
            "name": one.panel.outcome,
            "space": one.panel.space.name,
            "eta": one.eta_on(study.train),
            "share": one.share.say if one.share else None,
            "periods": one.window(one.during(study.train)[0]),
            "collapsed": one.panel.window is not None,
        }
        for one in study.covariates
    ]
