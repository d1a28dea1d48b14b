"""From the table's flags to the panel of outcomes."""

from argparse import Namespace
from itertools import chain

import gsc_core as gsc
from gsc_builtin.cli.shared import given
from gsc_builtin.reading.cells import Needs
from gsc_builtin.reading.read import DEFAULTS, read_with
from gsc_core.errors import DataError
from gsc_core.estimation.donor_pools import NOT_YET
from gsc_core.panels.labels import position


def donors_named(args: Namespace) -> list[str] | None:
    """The donors that the flags name, or None if any unit may be one."""
    pools = [args.donors or [NOT_YET], *(pool[1:] for pool in args.pool or ())]
    return None if [NOT_YET] in pools else list(dict.fromkeys(chain(*pools)))


def read_outcome(args: Namespace) -> gsc.Panel:
    """Only the units in use are read. A donor that is dropped on the way leaves `args.donors`."""
    if args.time is None and args.wide != "time":
        raise DataError("Name the column of periods with --time, or give --wide time.")
    space = gsc.get_space(args.space, **dict(args.option))
    used = donors_named(args)
    named, needs = used is not None, Needs(args.treated or (), args.start or (), used)
    panel = read_with(args.file, space, given(args, DEFAULTS), needs=needs)
    if named and args.incomplete == "drop" and args.units is None:
        kept = [unit for unit in args.donors if position(panel.units, unit) is not None]
        args.donors = kept or args.donors
    return panel
