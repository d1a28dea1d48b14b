"""The command's arguments. Nothing here imports a numerical library."""

import argparse
from typing import Any

from gsc_builtin.cli.arguments import add_seed, level, many, pairs
from gsc_builtin.cli.study_flags import add_method, add_study
from gsc_builtin.cli.table_flags import add_file, add_table
from gsc_core import __version__

_EXAMPLE = """example:
  gsc fit fertility.csv --space function --unit country --time year --index age \\
      --value asfr --treated "East Germany" --start 1972 --report report.html"""


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gsc",
        description="Geodesic synthetic control: what a policy did to a curve, a distribution, "
        "a network or another object. Start with `gsc demo`.",
    )
    parser.add_argument("--version", action="version", version=f"gsc {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, purpose, parts in (
        (
            "fit",
            "analyse a table",
            [add_table, add_file, add_study, add_method, _effects, _tests, _checks, _work, _output],
        ),
        ("demo", "analyse simulated data with a known effect", [_demo, _work, _output]),
        (
            "simulate",
            "measure coverage and power by simulation",
            [_simulate, add_method, _tests, _work],
        ),
        ("plugins", "list the installed spaces, solvers and readers", [_json]),
        ("check", "check a plugin against the laws of its kind", [_check]),
    ):
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose.capitalize()}.",
            epilog=_EXAMPLE if name == "fit" else None,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        for add in parts:
            add(command)
    commands.choices["fit"].usage = "gsc fit FILE --space SPACE --unit COLUMN --time COLUMN ..."
    return parser


def _json(group: Any) -> None:
    group.add_argument("--json", action="store_true", help="print strict JSON instead of text")


def _effects(parser: Any) -> None:
    add = parser.add_argument_group("the effect").add_argument
    add("--measure", metavar="NAME", help="such as total, p10 or gini (default: the space's first)")
    add("--alternative", choices=["two-sided", "greater", "less"], help="(default: two-sided)")
    add("--period", metavar="PERIOD", help="show the parts in this period, not on average")
    add("--simultaneous", action="store_true", default=None, help="one band for all parts at once")


def _tests(parser: Any) -> None:
    add = parser.add_argument_group("inference").add_argument
    add("--alpha", type=level, help="one minus the level, such as 0.05 or 1/11 (default: 0.1)")
    add("--train-end", metavar="PERIOD", help="the last training period (default: 40%% of them)")
    add(
        "--method",
        choices=["split", "jackknife+", "placebo", "t-test"],
        help="split (the default), jackknife+ or placebo for the distance's intervals; placebo or "
        "t-test for the measure's",
    )
    add("--blocks", choices=["disjoint", "overlapping"], help="for the global test")
    add("--r", type=float, help="the tests' power, from 1 to inf (default: 2)")


def _checks(parser: Any) -> None:
    group = parser.add_argument_group("diagnostics")
    add, switch = group.add_argument, argparse.BooleanOptionalAction
    add("--audit", action="store_true", default=None, help="try every method on the donors")
    add(
        "--placebos",
        action=switch,
        help="add the donors' post/pre ratios (default: with --report), or fit no donor as "
        "treated, which leaves the measure without an interval",
    )
    add("--leave-one-out", action=switch, help="drop each donor in turn (default: with --report)")
    add("--backdate", metavar="PERIOD", help="a placebo in time that starts here")
    many(group, "--compare", "METRIC", "other metrics, each a name or KEY=VALUE,KEY=VALUE")


def _work(parser: Any) -> None:
    add = parser.add_argument_group("workers").add_argument
    add("--n-jobs", type=int, metavar="N", help="for refits; -1 is all (default: 1)")
    add("--dask", metavar="ADDRESS", help="run refits on this scheduler, or on a 'local' cluster")


def _output(parser: Any) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--full", action="store_true", help="print every period and every test")
    _json(group)
    group.add_argument("--out", metavar="DIR", help="write CSV, JSON and figures")
    group.add_argument("--report", metavar="FILE", help="write one HTML page")


def _space(parser: Any) -> None:
    parser.add_argument(
        "space", nargs="?", default="function", metavar="SPACE", help="(default: function)"
    )
    pairs(parser, "--option", "an option of the space")
    add_seed(parser)


def _demo(parser: Any) -> None:
    _space(parser)
    parser.add_argument("--csv", metavar="FILE", help="write the data, to show their layout")


def _simulate(parser: Any) -> None:
    _space(parser)
    for name, default, words in (
        ("donors", 10, "the number of donors"),
        ("pre", 30, "periods before the start"),
        ("post", 3, "periods from the start"),
        ("effect", 0.0, "the distance that treatment moves the outcome"),
        ("noise", 0.1, "the scale of the perturbations"),
        ("replications", 200, "the number of panels"),
    ):
        words += f" (default: {default:g})"
        parser.add_argument(
            f"--{name}", type=type(default), default=default, metavar="N", help=words
        )
    _json(parser)


def _check(parser: Any) -> None:
    parser.add_argument("name", metavar="NAME", help="a space, a solver or a reader")
    parser.add_argument("--sample", metavar="FILE", help="for a reader, a file in its format")
    pairs(parser, "--option", "one of its options")
    add_seed(parser)
