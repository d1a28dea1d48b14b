"""`gsc simulate`: how often the intervals cover and the tests reject, in a design like yours."""

from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_builtin.cli import shared
from gsc_builtin.reporting.analyse import analyse
from gsc_builtin.reporting.display import Section, counted, figure, percent
from gsc_builtin.reporting.folder import as_json
from gsc_core.errors import count
from gsc_core.internals import CONFORMAL_METHODS, check_alpha, strict

_TESTS = ("global_test", "permutation_test")


def run(args: Namespace) -> None:
    space = gsc.get_space(args.space, **dict(args.option))
    design = shared.given(args, ["donors", "pre", "post", "effect", "noise"])
    inference = {"alpha": 0.1} | shared.given(args, shared.INFERENCE)
    check_alpha(inference["alpha"])
    if args.method not in (None, *CONFORMAL_METHODS):
        raise gsc.DataError(
            f"--method {args.method} is for a measure's intervals, and `gsc simulate` tries those "
            f"of the distance. Choose from: {', '.join(CONFORMAL_METHODS)}."
        )
    experiment = partial(_experiment, space, design, shared.method(args), inference)
    size = count("--replications", args.replications, least=2)
    with shared.workers(args) as n_jobs:
        runs = pd.DataFrame(gsc.replicate(experiment, size, rng=shared.seed(args), n_jobs=n_jobs))
    table = pd.DataFrame({"mean": runs.mean(), "standard_error": runs.sem()})
    if args.json:
        settings = {"space": args.space, "replications": size, "seed": args.seed}
        print(as_json(strict({"format": 1, **settings, **design, **inference, "results": table})))
        return
    words = (
        f"{counted(size, 'panel')} in the space {space!r}, with {counted(args.donors, 'donor')}, "
        f"{args.pre} periods before the start and {args.post} from it, and an effect of "
        f"{figure(args.effect)}. The error, the {percent(1 - inference['alpha'])} region's "
        "coverage and the pointwise test are for the first treated period. A test's row is how "
        "often it rejects, which is 0 if the periods are too few for its level."
    )
    print(
        Section("Simulated data", [words, table.rename(index=lambda x: x.replace("_", " "))]).text()
    )


def _experiment(
    space: gsc.Space,
    design: dict[str, Any],
    method: dict[str, Any],
    inference: dict[str, Any],
    rng: np.random.Generator,
) -> dict[str, float]:
    truth = gsc.simulate(space, rng=rng, **design)
    fit = gsc.fit(truth.panel, truth.treated, truth.start, **method)
    analysis = analyse(fit, placebos=False, **inference)
    if analysis.notes:
        raise gsc.DataError(analysis.notes[0])
    results, untreated = analysis.results, truth.counterfactual[truth.start]
    p_values = {"pointwise_test": results["conformal"].table["p_value"].iloc[0]}
    p_values |= {name: results[name].p_value for name in _TESTS}
    return {
        "error": fit.space.distance(fit.synthetic[truth.start], untreated),
        "coverage": float(untreated in results["conformal"].region(truth.start)),
    } | {name: float(p <= inference["alpha"]) for name, p in p_values.items()}
