"""From the table's flags to the panel of outcomes."""

from argparse import Namespace
from itertools import chain

import gsc_core as gsc
from gsc_builtin.cli.table_flags import table_settings
from gsc_builtin.examples.load import with_plain_names
from gsc_builtin.reading.cells import Needs
from gsc_builtin.reading.read import read_with
from gsc_core.internals import NOT_YET, position


def donors_named(args: Namespace) -> list[str] | None:
    """The donors that the flags name, or None if any unit may be one."""
    pools = [args.donors or [NOT_YET], *(pool[1:] for pool in args.pool or ())]
    return None if [NOT_YET] in pools else list(dict.fromkeys(chain(*pools)))


def read_outcome(args: Namespace) -> gsc.Panel:
    """Only the units in use are read. A donor that is dropped on the way leaves `args.donors`."""
    space, settings = table_settings(args)
    if args.read_whole:
        return with_plain_names(read_with(args.file, space, settings), args.file)
    used = donors_named(args)
    named, needs = used is not None, Needs(args.treated or (), args.start or (), used)
    panel = with_plain_names(read_with(args.file, space, settings, needs=needs), args.file)
    if named and args.incomplete == "drop" and args.units is None:
        kept = [unit for unit in args.donors if position(panel.units, unit) is not None]
        args.donors = kept or args.donors
    return panel
