"""`gsc fit`."""

import copy
import re
import shlex
import warnings
from argparse import ArgumentTypeError, Namespace
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import gsc_core as gsc
from gsc_builtin.cli import shared
from gsc_builtin.cli.arguments import literal, option
from gsc_builtin.cli.covariates import read_covariates, without_dropped
from gsc_builtin.cli.further_outcomes import with_further_outcomes
from gsc_builtin.cli.outcome import read_outcome
from gsc_builtin.cli.unit_weights import read_unit_weights
from gsc_builtin.cli.variants import read_variants
from gsc_builtin.examples.download import entry, example_at
from gsc_builtin.reporting import output
from gsc_builtin.reporting.analyse import add_event_study, analyse, leaving_out_is_quick
from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.brief import summary
from gsc_builtin.reporting.folder import as_json
from gsc_builtin.reporting.record import record
from gsc_builtin.reporting.stages import stage, working
from gsc_core.errors import DataError
from gsc_core.internals import NOT_YET, StaggeredFit, design_of, find_unit, text

_EFFECTS = ("measure", "alternative", "period", "simultaneous", "audit", "backdate", "robustness")
_ONE_UNIT = ("train_end", "blocks", "r", "compare")


def run(args: Namespace) -> None:
    with working():
        analysis = carry_out(args)
        stage("summing up")
        shown = as_json(record(analysis)) if args.json else summary(analysis, args.full)
    print(shown)


@working()
def carry_out(args: Namespace, files: Mapping[Path, bytes] | None = None) -> Analysis:
    """Read, fit and analyse, and write what was asked for together with these other files."""
    shared.check_output(args)
    typed = copy.copy(args)  # before gaps change the lists of units
    options = shared.method(args)
    stage("reading")
    panel = read_outcome(args)
    starts = _starts(args, panel)
    options |= read_covariates(args, panel, starts)
    panel = with_further_outcomes(args, without_dropped(args, panel, options["covariates"]))
    options |= {"donors": args.donors, "anticipation": args.anticipation}
    options["end"] = _end(args, starts)
    stage("fitting")
    with shared.workers(args) as n_jobs:
        staggered = partial(_fit_staggered, args, panel, dict(starts), options, n_jobs)
        single = len(starts) == 1 and not args.pool and args.donors != [NOT_YET]
        _check_flags(args, single)
        fit = gsc.fit(panel, *starts[0], **options) if single else staggered()
        analysis = _analyse(args, fit, n_jobs)
        # The files of --treatment have a staggered study's layout, however few units it finds.
        for_files = args.json or args.out or args.draws
        if single and not args.treated and for_files and args.method != "t-test":
            add_event_study(analysis, staggered(), n_jobs)
    analysis.notes.extend(args.heard)
    analysis.settings["command"] = shlex.join(["gsc", *args.words])
    if len(args.file) == 1 and (example := example_at(Path(args.file[0]))):
        analysis.settings |= {key: entry(example)[key] for key in ("source", "citation")}
    study = shared.study_file(_as_it_ran(typed, analysis))
    output.write(analysis, args.report, args.out, files or {}, study)
    return analysis


def _as_it_ran(typed: Namespace, analysis: Analysis) -> Namespace:
    """With the defaults that the analysis chose, and the checks that `--report` turned on."""
    used = analysis.settings
    chosen: dict[str, Any] = {key: float(used[key]) for key in ("alpha", "r") if key in used}
    chosen |= {key: used[key] for key in ["blocks"] if key in used}
    checks = {"placebos": "placebo_in_space", "leave_one_out": "leave_one_out"}
    chosen |= {key: True for key, tool in checks.items() if tool in analysis.results}
    return Namespace(**vars(typed) | chosen)


def _starts(args: Namespace, panel: gsc.Panel) -> list[tuple[Any, Any]]:
    """Each treated unit with its start, from the flags or from the treatment column."""
    units = [panel.units[find_unit(panel.units, unit)] for unit in args.treated or ()]
    if len(set(units)) < len(units):
        raise DataError("--treated names a unit twice. Give each once.")
    if args.treatment is None:
        if not units or len(args.start or ()) not in (1, len(units)):
            raise DataError(
                "Say who was treated and when: --treated UNIT --start PERIOD, once for each "
                "treated unit, or --treatment COLUMN."
            )
        return list(zip(units, args.start * len(units), strict=False))
    if args.start:
        raise DataError("--treatment gives the starts. Leave out --start.")
    if never := [unit for unit in units if unit not in panel.starts]:
        raise DataError(f"The column {args.treatment!r} is never 1 for {text(never[0])}.")
    return [(unit, panel.starts[unit]) for unit in units or panel.starts]


def _end(args: Namespace, starts: list[tuple[Any, Any]]) -> Any:
    """The last treated period of all units, or of each that --treated names."""
    ends = [None if end.lower() == "none" else end for end in args.end or ["none"]]
    if len(ends) == 1:
        return ends[0]
    if len(ends) != len(args.treated or ()):
        raise DataError(
            "Give --end once for all treated units, or once for each --treated, with --end none "
            "for a treatment that lasts."
        )
    return {unit: end for (unit, _), end in zip(starts, ends, strict=True)}


def _check_flags(args: Namespace, single: bool) -> None:
    """Refuse those that would do nothing in this kind of study."""
    if single and args.draws is not None and (args.treated or args.method == "t-test"):
        raise DataError("--draws belongs to a staggered study. For one unit, use --placebos.")
    if single and args.treated and args.seed:
        # Scripts set a seed to be safe, and with nothing drawn they get what they want.
        unused = "--seed does nothing here: only a staggered study makes random draws."
        warnings.warn(unused, gsc.GSCWarning, stacklevel=2)
    flags = [f"--{name.replace('_', '-')}" for name in shared.given(args, _ONE_UNIT)]
    flags += [f"--method {args.method}"] * (args.method in ("split", "jackknife+", "t-test"))
    if flags and not single:
        raise DataError(
            f"{flags[0]} concerns one treated unit, and this study is staggered. Name one unit "
            "with --treated."
        )


def _fit_staggered(
    args: Namespace, panel: gsc.Panel, starts: dict[Any, Any], options: dict[str, Any], n_jobs: int
) -> StaggeredFit:
    if args.pool:
        options = options | {"donors": _pools(args, panel, starts)}
    # Neither the finding nor the report needs the draws.
    shown = args.placebos or args.full or args.json or args.out
    draws: dict[str, Any] = {} if shown and args.placebos is not False else {"draws": 0}
    draws |= shared.given(args, ["draws"])
    rng = shared.seed(args)
    fit = gsc.fit_staggered(panel, starts, rng=rng, n_jobs=n_jobs, **draws, **options)
    _ = fit.p_value  # so that the draws' warnings are among the notes
    return fit


def _analyse(args: Namespace, fit: gsc.Fit | StaggeredFit, n_jobs: int) -> Analysis:
    report = args.report is not None
    in_space = report if args.placebos is None else args.placebos
    by_default = report and leaving_out_is_quick(fit)
    leave_one_out = by_default if args.leave_one_out is None else args.leave_one_out
    asked = shared.given(args, [*shared.INFERENCE, *_EFFECTS])
    if isinstance(fit, StaggeredFit):  # these may be times since treatment
        asked |= {name: literal(asked[name]) for name in ("period", "backdate") if name in asked}
    if args.unit_weight is not None:
        asked["unit_weights"] = read_unit_weights(args, design_of(fit))
    if args.variant:
        asked["variants"] = read_variants(args.variant, design_of(fit).schedule.panel.units)
    analysis = analyse(
        fit,
        placebos=args.placebos is not False,
        in_space=in_space,
        leave_one_out=leave_one_out,
        compare=[_metric(spelling) for spelling in args.compare or ()],
        n_jobs=n_jobs,
        **asked,
    )
    # What only the report wanted is left to the report.
    unasked = {"placebo_in_space": not args.placebos, "leave_one_out": not args.leave_one_out}
    analysis.asked = [name for name in analysis.asked if not unasked.get(name)]
    return analysis


def _metric(spelling: str) -> Any:
    try:
        return dict(map(option, re.split(r",(?=\w+=)", spelling))) if "=" in spelling else spelling
    except ArgumentTypeError as error:
        raise DataError(f"In --compare, {error}.") from None


def _pools(args: Namespace, panel: gsc.Panel, starts: dict[Any, Any]) -> dict[Any, Any]:
    """A unit without a --pool of its own keeps the usual donors."""
    pools = {panel.units[find_unit(panel.units, unit)]: donors for unit, *donors in args.pool}
    if len(pools) < len(args.pool):
        raise DataError("--pool is given twice for one unit. List all its donors after one --pool.")
    return dict.fromkeys(starts, args.donors) | pools
