"""The flags that say how to read a table: one for each argument of `read_panel`."""

from argparse import ArgumentParser, Namespace
from typing import Any

import gsc_core as gsc
from gsc_builtin.cli.arguments import many, pairs
from gsc_core.errors import DataError


def add_table_flags(parser: ArgumentParser) -> None:
    """Give a subcommand the FILE, the `--space` and the flags by which `gsc fit` reads a table.

    It imports no numerical library.

    Parameters
    ----------
    parser : argparse.ArgumentParser
        The one that the hook `add_arguments` is given.

    Examples
    --------
    >>> parser = ArgumentParser()
    >>> add_table_flags(parser)
    >>> parser.parse_args(["sales.csv", "--space", "euclidean", "--wide", "time"]).wide
    'time'
    """
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="+",
        help="CSV, Excel, Stata, Parquet, zip and more; one or several",
    )
    group = parser.add_argument_group("the table")
    add = group.add_argument
    add("--space", required=True, help="the kind of outcome; see `gsc plugins`")
    pairs(group, "--option", "an option of the space, such as metric=aitchison")
    add("--unit", metavar="COLUMN", help="the units")
    add("--time", metavar="COLUMN", help="the periods")
    many(group, "--index", "COLUMN", "what tells a cell's rows apart, such as age")
    many(group, "--value", "COLUMN", "the outcome")
    add("--weight", metavar="COLUMN", help="survey weights, for samples or --combine")
    add("--wide", choices=["time", "unit", "index"], help="what the value columns' names are")
    _add_choice(parser.add_argument_group("what to keep"))
    _add_shaping(parser.add_argument_group("gaps and raw records"))
    _add_file(parser.add_argument_group("where the file is ambiguous"))


def panel_from_flags(args: Namespace) -> "gsc.Panel":
    """Read the panel that the flags of `add_table_flags` describe.

    Parameters
    ----------
    args : argparse.Namespace
        The one that the hook `run_command` is given. If the subcommand has a flag `--treatment`
        of its own, that column gives the panel's `starts`.

    Returns
    -------
    Panel

    Raises
    ------
    DataError
        As `read_panel` does.
    """
    space, settings = table_settings(args)
    return gsc.read_panel(args.file, space, **settings)


def table_settings(args: Namespace) -> tuple[Any, dict[str, Any]]:
    """The space, and those arguments of `read_panel` that the flags set."""
    if args.time is None and args.wide != "time":
        raise DataError("Name the column of periods with --time, or give --wide time.")
    named = {name: getattr(args, name, None) for name in gsc.read_panel.__kwdefaults__ or ()}
    settings = {name: value for name, value in named.items() if value is not None}
    return gsc.get_space(args.space, **dict(args.option)), settings


def _add_choice(group: Any) -> None:
    add = group.add_argument
    many(group, "--where", "COLUMN=VALUE", "keep such rows: sex=F, line=1,2 or age=0..100")
    many(group, "--units", "UNIT", "keep these units only")
    many(group, "--exclude", "UNIT", "leave out these units")
    add(
        "--aggregates",
        choices=["warn", "drop", "keep"],
        help="what to do with regions and totals among the units (default: warn)",
    )
    add("--since", metavar="PERIOD", help="the first period to keep")
    add("--until", metavar="PERIOD", help="the last period to keep")
    many(group, "--skip", "PERIOD", "leave out these periods")


def _add_shaping(group: Any) -> None:
    add = group.add_argument
    many(group, "--missing", "MARK", "more marks for a gap, such as -999 or status=N")
    many(group, "--recode", "MARK=NUMBER", "the number that a mark stands for, such as '<1=0.5'")
    add("--absent", type=float, metavar="NUMBER", help="what an absent row stands for, such as 0")
    add(
        "--incomplete",
        choices=["error", "keep", "drop", "drop-periods", "drop-rows"],
        help="at a gap: stop, keep it, or leave out its unit, its period or its record",
    )
    add("--interpolate", action="store_true", help="put curves on one grid")
    add("--combine", choices=["sum", "mean", "count"], help="of the rows that share a place")
    add("--every", choices=["week", "month", "quarter", "year"], help="gather dates into periods")
    add("--transform", choices=["log"], help="read the values' natural logarithms")
    add("--logged", action="store_true", help="the values are natural logarithms already")
    add("--collapse", choices=["mean"], help="one constant for each unit, as for a covariate")


def _add_file(group: Any) -> None:
    add = group.add_argument
    add("--encoding", help="such as cp1250")
    add("--sep", help="one character, 'tab' or 'space'")
    add("--decimal", choices=[".", ","], metavar="MARK", help="a point or a comma")
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y")
    add("--sheet", help="the name of an Excel sheet, a zip's member or an R data frame")
    add(
        "--max-gb", type=float, metavar="GB", help="the memory that the panel may take (default: 2)"
    )
