"""`gsc check`."""

from argparse import Namespace
from functools import partial

import gsc_core as gsc
from gsc_builtin.cli.shared import seed
from gsc_core.registry import READERS
from gsc_core.testing import check_reader, check_solver, check_space


def run(args: Namespace) -> int:
    name, is_space = args.name, args.name in gsc.list_spaces()
    solver = name in gsc.list_solvers() and not is_space
    if args.sample is not None:
        if args.option:
            raise gsc.DataError("A reader has no options. Leave out --option.")
        READERS.find(name)
        title, check = f"The reader {name!r}", partial(check_reader, name, args.sample)
    elif name in READERS.names() and not (solver or is_space):
        raise gsc.DataError(f"{name!r} is a reader. Give it a file to read, with --sample FILE.")
    else:
        plugin = (gsc.get_solver if solver else gsc.get_space)(name, **dict(args.option))
        title = repr(plugin)
        check = partial(check_solver if solver else check_space, plugin, rng=seed(args))
    try:
        laws = check()
    except gsc.PluginError as error:
        print(error)
        return 1
    print(f"{title} passes all {len(laws)} checks:", *laws, sep="\n  ")
    return 0
