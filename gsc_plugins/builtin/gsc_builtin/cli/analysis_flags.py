"""The flags that say what is made of a fit, by how many workers, and where it goes."""

import argparse
from typing import Any

from gsc_builtin.cli.arguments import level, many


def add_json(group: Any) -> None:
    group.add_argument("--json", action="store_true", help="print strict JSON instead of text")


def add_effects(parser: Any) -> None:
    add = parser.add_argument_group("the effect").add_argument
    add("--measure", metavar="NAME", help="such as total, p10 or gini (default: the space's first)")
    add("--alternative", choices=["two-sided", "greater", "less"], help="(default: two-sided)")
    add("--period", metavar="PERIOD", help="show the parts in this period, not on average")
    add("--simultaneous", action="store_true", default=None, help="one band for all parts at once")


def add_tests(parser: Any) -> None:
    add = parser.add_argument_group("inference").add_argument
    add("--alpha", type=level, help="one minus the level, such as 0.05 or 1/11 (default: 0.1)")
    add("--train-end", metavar="PERIOD", help="the last training period (default: 40%% of them)")
    add(
        "--method",
        choices=["split", "jackknife+", "placebo", "student", "t-test"],
        help="split (the default), jackknife+ or placebo for the distance's intervals; placebo, "
        "student or t-test for the measure's",
    )
    add("--blocks", choices=["disjoint", "overlapping"], help="for the global test")
    add("--r", type=float, help="the tests' power, from 1 to inf (default: 2)")


def add_checks(parser: Any) -> None:
    group = parser.add_argument_group("diagnostics")
    add, switch = group.add_argument, argparse.BooleanOptionalAction
    add("--audit", action="store_true", default=None, help="try every method on the donors")
    add("--robustness", action="store_true", default=None, help="the effect under other choices")
    add(
        "--variant",
        nargs="+",
        action="append",
        metavar="WORD",
        help="a row of your own for --robustness: a name, then changes such as exclude=A,B, "
        "since=, metric=, estimator= or penalty=; repeat it for more",
    )
    add(
        "--placebos",
        action=switch,
        help="add the donors' post/pre ratios (default: with --report), or fit no donor as "
        "treated, which leaves the measure without an interval",
    )
    add("--leave-one-out", action=switch, help="drop each donor in turn (default: with --report)")
    add("--backdate", metavar="PERIOD", help="a placebo in time that starts here")
    many(group, "--compare", "METRIC", "other metrics, each a name or KEY=VALUE,KEY=VALUE")


def add_workers(parser: Any) -> None:
    add = parser.add_argument_group("workers").add_argument
    add("--n-jobs", type=int, metavar="N", help="for refits; -1 is all (default: 1)")
    add("--dask", metavar="ADDRESS", help="run refits on this scheduler, or on a 'local' cluster")


def add_output(parser: Any) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--full", action="store_true", help="print every period and every test")
    add_json(group)
    group.add_argument("--out", metavar="DIR", help="write CSV, JSON and figures")
    group.add_argument("--report", metavar="FILE", help="write one HTML page")
