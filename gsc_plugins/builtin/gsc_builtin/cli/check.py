"""`gsc check`."""

from argparse import Namespace
from functools import partial
from typing import Any

import gsc_core as gsc
from gsc_builtin.cli.shared import seed
from gsc_core.registry import READERS
from gsc_core.testing import check_estimator, check_reader, check_solver, check_space


def run(args: Namespace) -> int:
    name = args.name
    kinds: list[tuple[list[str], Any, Any]] = [
        (gsc.list_spaces(), gsc.get_space, check_space),
        (gsc.list_solvers(), gsc.get_solver, check_solver),
        (gsc.list_estimators(), gsc.get_estimator, check_estimator),
    ]
    known = [kind for kind in kinds if name in kind[0]]
    if args.sample is not None:
        if args.option or args.seed:
            raise gsc.DataError("A reader has no options or draws. Leave out --option and --seed.")
        READERS.find(name)
        title, check = f"The reader {name!r}", partial(check_reader, name, args.sample)
    elif name in READERS.names() and not known:
        raise gsc.DataError(f"{name!r} is a reader. Give it a file to read, with --sample FILE.")
    else:
        _, get, check_kind = (known or kinds)[0]
        plugin = get(name, **dict(args.option))
        title, check = repr(plugin), partial(check_kind, plugin, rng=seed(args))
    try:
        laws = check()
    except gsc.PluginError as error:
        print(error)
        return 1
    print(f"{title} passes all {len(laws)} checks:", *laws, sep="\n  ")
    return 0
