"""From the table's flags to the panel of outcomes."""

from argparse import Namespace
from itertools import chain

import pandas as pd

import gsc_core as gsc
from gsc_builtin.cli.table_flags import table_settings
from gsc_builtin.examples.load import with_plain_names
from gsc_builtin.reading.cells import Needs
from gsc_builtin.reading.read import read_with
from gsc_core.internals import NOT_YET, data_of, position


def donors_named(args: Namespace) -> list[str] | None:
    """The donors that the flags name, or None if any unit may be one."""
    pools = [args.donors or [NOT_YET], *(pool[1:] for pool in args.pool or ())]
    return None if [NOT_YET] in pools else list(dict.fromkeys(chain(*pools)))


def read_outcome(args: Namespace) -> gsc.Panel:
    """Only the units in use are read. One that is excluded or dropped leaves the donors too."""
    space, settings = table_settings(args)
    needs = Needs(args.treated or (), args.start or (), donors_named(args))
    panel = read_with(args.file, space, settings, needs=Needs() if args.read_whole else needs)
    lost = pd.Index([*(args.exclude or ()), *data_of(panel).source.get("dropped", ())]).unique()

    def remaining(donors: list[str]) -> list[str]:
        gone = [unit for unit in donors if position(lost, unit) is not None]
        gone = [unit for unit in gone if position(panel.units, unit) is None]
        return [unit for unit in donors if unit not in gone] or donors

    args.donors = args.donors and remaining(args.donors)
    args.pool = args.pool and [[unit, *remaining(donors)] for unit, *donors in args.pool]
    return with_plain_names(panel, args.file)
