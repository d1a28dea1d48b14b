"""`gsc plan`."""

import json
from argparse import ArgumentParser, Namespace
from typing import Any

import gsc_core as gsc
from gsc_core.cli import add_table_flags, panel_from_flags

_ARGUMENTS = ("require", "forbid", "measure", "relative", "alpha", "power", "estimator", "top")


class PlanCommand:
    """Choose the units to treat, and see the smallest effect that would show."""

    @gsc.hookimpl
    def add_arguments(self, parser: ArgumentParser) -> None:
        add_table_flags(parser)
        add = parser.add_argument_group("the plan").add_argument
        add("--size", type=float, nargs="+", required=True, metavar="N", help="units to treat")
        add("--periods", type=float, required=True, metavar="N", help="how long they are treated")
        add("--require", nargs="+", action="extend", metavar="UNIT", help="these must be treated")
        add("--forbid", nargs="+", action="extend", metavar="UNIT", help="these stay donors")
        add("--measure", metavar="NAME", help="what the effect is on (default: the usual one)")
        add("--relative", action="store_true", help="rank by errors as a share of the level")
        add("--alpha", type=float, help="the level of the test (default: 0.1)")
        add("--power", type=float, help="the chance of finding the effect (default: 0.8)")
        add("--estimator", metavar="NAME", help="that of the later analysis (default: plain)")
        add("--estimator-option", action="append", metavar="KEY=VALUE", help="such as rank=2")
        add("--top", type=float, metavar="N", help="sets to show of each size (default: 5)")
        add("--json", action="store_true", help="print JSON instead of text")

    @gsc.hookimpl
    def run_command(self, args: Namespace) -> None:
        from gsc_plugin_planning.planning import plan

        given = {name: value for name in _ARGUMENTS if (value := getattr(args, name)) is not None}
        if args.estimator_option:
            options = dict(map(_option, args.estimator_option))
            given["estimator"] = gsc.get_estimator(args.estimator or "plain", **options)
        found = plan(panel_from_flags(args), args.size, args.periods, **given)
        print(json.dumps(found.to_dict(), indent=2) if args.json else found.summary())


def _option(pair: str) -> tuple[str, Any]:
    """A value is read as JSON if it can be, and is else text."""
    key, equals, value = pair.partition("=")
    if not equals:
        raise gsc.DataError(f"Write --estimator-option as KEY=VALUE, not {pair!r}.")
    try:
        return key, json.loads(value)
    except ValueError:
        return key, value
