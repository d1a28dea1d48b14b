"""The command `gsc`: it finds the subcommand, runs it, and shows its errors and warnings."""

import errno
import gc
import io
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from gsc_builtin.cli.spelling import as_flag
from gsc_builtin.cli.table_flags import add_table_flags, panel_from_flags
from gsc_core import __version__
from gsc_core.errors import ConvergenceError, GSCError, GSCWarning, spelled

__all__ = ["add_table_flags", "main", "panel_from_flags"]

_NO_MEMORY = (
    "The memory ran out. Check the columns given to --unit, --time and --index, keep less with "
    "--units, --since and --until, or skip the refits with --no-placebos."
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command `gsc`.

    Parameters
    ----------
    argv : sequence of str, optional
        The words after `gsc`. By default those of this process.

    Returns
    -------
    int
        The exit status: 0; 1 if a check or an iteration fails; 2 for bad input or a faulty plugin.

    Raises
    ------
    SystemExit
        After `--help` or `--version`, and for flags that cannot be parsed.

    Examples
    --------
    >>> main(["check", "euclidean"])  # doctest: +ELLIPSIS
    euclidean passes all ...
    0
    """
    if argv is None:
        # Imports make many objects and no garbage, so looking through them often is time lost.
        gc.set_threshold(200_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        try:
            return _run(list(sys.argv[1:] if argv is None else argv))
        finally:
            _flush()
    except GSCError as error:
        _tell("error", error)
        return 1 if isinstance(error, ConvergenceError) else 2
    except MemoryError:
        _tell("error", _NO_MEMORY)
        return 2
    except BrokenPipeError:  # as in `gsc fit ... | head`
        return 141
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EFBIG) and error.filename is None
        _tell("error", f"The output cannot be written: {error.strerror}." if full else error)
        return 2
    except KeyboardInterrupt:
        return 130
    finally:
        if argv is None:
            gc.freeze()  # which spares a last look through them at exit


def _flush() -> None:
    """What cannot be written is discarded, or Python would try again at exit, with a traceback."""
    if sys.stdout is None:
        return
    try:
        sys.stdout.flush()
    except OSError:
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        raise


def _tell(kind: str, message: object) -> None:
    with suppress(OSError):  # standard error may be on the full disk too
        erase = "\r\x1b[K" * bool(sys.stderr and sys.stderr.isatty())  # any line of progress
        print(f"{erase}gsc: {kind}: {message}", file=sys.stderr)


def _run(words: list[str]) -> int:
    if words[:1] == ["--version"]:  # for which no subcommand need be loaded
        print(f"gsc {__version__}")
        raise SystemExit(0)
    # These take most of the time to start, and less once `main` has held back the collector.
    from gsc_builtin.cli.parser import build_parser, load_command
    from gsc_core.registry import COMMANDS

    if not words or words[0] not in {entry.name for entry in COMMANDS.known()}:
        parser = build_parser()
        parser.parse_args(words)
        parser.print_help()
        return 0
    command = load_command(words[0])
    args, extra = command.parser.parse_known_args(words[1:], Namespace(words=words, heard=[]))
    if extra:
        hint = "" if extra[0].startswith("-") else ". Put a name that has spaces in quotes"
        command.parser.error(f"unrecognized arguments: {' '.join(extra)}{hint}.")
    usual, heard = warnings.showwarning, args.heard

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, GSCWarning):
            usual(message, category, *where, **more)
        elif str(message) not in heard:
            heard.append(str(message))
            _tell("warning", message)

    with spelled(as_flag), warnings.catch_warnings():
        warnings.simplefilter("always", GSCWarning)
        warnings.showwarning = show
        return command.hooks.run_command(args=args) or 0
