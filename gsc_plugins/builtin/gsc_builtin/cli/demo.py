"""`gsc demo`: the whole analysis, on simulated data whose truth is known."""

import shlex
from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_builtin.cli import example, shared
from gsc_builtin.reporting import output
from gsc_builtin.reporting.analyse import analyse
from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.atomic import check_target
from gsc_builtin.reporting.brief import summary
from gsc_builtin.reporting.display import Section, figure
from gsc_builtin.reporting.folder import as_csv, as_json
from gsc_builtin.reporting.record import record
from gsc_builtin.reporting.stages import working
from gsc_builtin.reporting.wording.change import measure_words
from gsc_core.internals import (
    Array,
    Fitted,
    Simulation,
    admit,
    basis_of,
    stack,
    strict,
)

WEIGHTS = (0.5, 0.3, 0.2, *[0] * 17)
CORNERS = 6  # donors drawn at random; the rest are mixes of them, so donors predict each other
PRE, POST, NOISE = 32, 3, 0.05
CLEAR = 4  # the effect, as a multiple of the fit's error


def run(args: Namespace) -> None:
    if args.data is not None:
        example.run(args)
        return
    analysis, truth, effect = _analysed(args)
    if args.json:
        known = {"simulated": True, "truth": {"effect": effect, "weights": truth.weights}}
        print(as_json(record(analysis) | strict(known)))
        return
    analysis.notes.remove(notice := _notice(truth, effect))
    print(
        Section("Simulated data", [notice]).text(),
        summary(analysis, args.full),
        sep="\n\n",
        end="\n\n",
    )
    print(_against_the_truth(analysis.first, truth, effect).text(), end="\n\n")
    if args.csv is None:
        print("Add --csv demo.csv to see the layout of the data, or --report demo.html for plots.")
    else:
        print(f"The data are in {args.csv}. To analyse them, or a file like them:\n")
        print(" ", shlex.join(_command(args, truth.panel.to_frame(), truth)))


def carry_out(args: Namespace) -> Analysis:
    """The analysis, written where it was asked for, and not printed."""
    return _analysed(args)[0] if args.data is None else example.carry_out(args)


@working()
def _analysed(args: Namespace) -> tuple[Analysis, Simulation, float]:
    shared.check_output(args)
    csv = None if args.csv is None else check_target(args.csv)
    truth, effect = _simulate(gsc.get_space(args.space, **dict(args.option)), shared.seed(args))
    fit = gsc.fit(truth.panel, truth.treated, truth.start)
    with shared.workers(args) as n_jobs:
        more = args.full or args.json or args.report is not None or args.out is not None
        checks: dict[str, Any] = {"backdate": truth.start - POST} if more else {}
        analysis = analyse(fit, in_space=more, leave_one_out=more, n_jobs=n_jobs, **checks)
    analysis.asked.clear()
    analysis.notes.extend([_notice(truth, effect), *args.heard])
    analysis.settings["command"] = shlex.join(["gsc", *args.words])
    files = {} if csv is None else {csv: as_csv(truth.panel.to_frame())}
    output.write(analysis, args.report, args.out, files, shared.study_file(args))
    return analysis, truth, effect


def _notice(truth: Simulation, effect: float) -> str:
    return (
        f"These data are simulated, not real. From period {truth.start}, treatment moves the "
        f"outcome of {truth.treated} by a distance of {figure(effect)}."
    )


def _simulate(space: gsc.Space, seed: int) -> tuple[Simulation, float]:
    """Scale the effect to the noise, which means something else in each space."""
    rng = np.random.default_rng(seed)
    corners = list(space.geometry.random_points(CORNERS + 2, rng))
    mixes = rng.dirichlet(np.linspace(1, 4, CORNERS), len(WEIGHTS) - CORNERS)
    donors = corners[:CORNERS] + [space.frechet_mean(corners[:CORNERS], mix) for mix in mixes]
    cycle = [
        space.geodesic(corners[-2], corners[-1], np.sin(t * np.pi / 12) ** 2) for t in range(12)
    ]
    design: dict[str, Any] = {
        "donors": donors,
        "weights": WEIGHTS,
        "reference": cycle,
        "noise": NOISE,
    }
    draw = partial(gsc.simulate, space, pre=PRE, post=POST, rng=seed, **design)
    quiet = draw()
    fitted = basis_of(gsc.fit(quiet.panel, quiet.treated, quiet.start))
    space, after = quiet.panel.space, fitted.observed[PRE:]
    goal = _goal(fitted, admit(space, stack(corners), str)[1])
    room = min(space.distance(point, goal) for point in after)
    effect = float(f"{min(CLEAR * fitted.before, 0.9 * room):.2g}")

    def treat(point: Any) -> Any:
        return space.geodesic(point, goal, effect / space.distance(point, goal))

    return draw(effect=treat), effect


def _goal(fitted: Fitted, points: Array) -> Any:
    """Of these points, the one toward which the default measure changes most."""
    measure, now = fitted.measure(), fitted.observed[PRE:]
    if measure.function is None:
        return max(points, key=partial(fitted.study.panel.space.distance, now[0]))
    return points[np.argmax(abs(measure(points, str) - measure(now, str).mean()))]


def _against_the_truth(fit: gsc.Fit, truth: Simulation, effect: float) -> Section:
    fitted = basis_of(fit)
    words = f"The true distance is {figure(effect)}, and the estimate is {figure(fitted.after)}."
    if (measure := fitted.measure()).function is not None:
        untreated = stack(list(truth.counterfactual.values())[PRE:])
        moved = np.mean(measure(fitted.observed[PRE:], str) - measure(untreated, str))
        words = f"The true effect on {measure_words(fitted, measure)} is {figure(moved)}. {words}"
    shares = ", ".join(f"{w:g} on {unit}" for unit, w in truth.weights[truth.weights > 0].items())
    words += f" The true weights are {shares}, though other mixes may give nearly the same outcome."
    return Section("Against the truth", [words])


def _command(args: Namespace, table: pd.DataFrame, truth: Simulation) -> list[str]:
    words = ["gsc", "fit", args.csv, "--space", args.space]
    for key, value in args.option:
        words += ["--option", f"{key}={value if isinstance(value, str) else as_json(value)}"]
    words += ["--unit", "unit", "--time", "period", "--value", "value"]
    if index := [name for name in table.columns[2:] if name not in ("value", "weight")]:
        words += ["--index", *index]
    words += ["--weight", "weight"] * ("weight" in table)
    return [*words, "--treated", truth.treated, "--start", str(truth.start)]
