"""`gsc check`."""

from argparse import Namespace

import gsc_core as gsc
from gsc_core.cli.shared import seed
from gsc_core.testing import check_solver, check_space


def run(args: Namespace) -> int:
    solver = args.name in gsc.list_solvers() and args.name not in gsc.list_spaces()
    plugin = (gsc.get_solver if solver else gsc.get_space)(args.name, **dict(args.option))
    try:
        laws = (
            check_solver(plugin, rng=seed(args)) if solver else check_space(plugin, rng=seed(args))
        )
    except gsc.PluginError as error:
        print(error)
        return 1
    print(f"{plugin!r} passes all {len(laws)} checks:", *laws, sep="\n  ")
    return 0
