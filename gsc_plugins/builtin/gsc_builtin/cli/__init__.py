"""The command `gsc`. Each subcommand is a module, imported only when it is run."""

import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from gsc_builtin.cli.parser import build_parser
from gsc_builtin.cli.spelling import as_flag
from gsc_core.errors import ConvergenceError, GSCError, GSCWarning, spelled

__all__ = ["main"]

_NO_MEMORY = (
    "The memory ran out. Check the columns given to --unit, --time and --index, keep less with "
    "--units, --since and --until, or skip the refits with --no-placebos."
)


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 0; with 1 if a check or an iteration fails; with 2 for bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser = build_parser()
    args, extra = parser.parse_known_args(words)
    if extra:
        hint = "" if extra[0].startswith("-") else ". Put a name that has spaces in quotes"
        parser.error(f"unrecognized arguments: {' '.join(extra)}{hint}.")
    if args.command is None:
        parser.print_help()
        return 0
    args.words, args.heard = words, []
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")

    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, GSCWarning):
            usual(message, category, *where, **more)
        elif str(message) not in args.heard:
            args.heard.append(str(message))
            print(f"gsc: warning: {message}", file=sys.stderr)

    try:
        with spelled(as_flag), warnings.catch_warnings():
            warnings.simplefilter("always", GSCWarning)
            warnings.showwarning = show
            status = _load(args.command, own_process=argv is None).run(args)
            sys.stdout.flush()
            return status or 0
    except GSCError as error:
        print(f"gsc: error: {error}", file=sys.stderr)
        return 1 if isinstance(error, ConvergenceError) else 2
    except MemoryError:
        print(f"gsc: error: {_NO_MEMORY}", file=sys.stderr)
        return 2
    except BrokenPipeError:  # as in `gsc fit ... | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130


def _load(command: str, own_process: bool) -> Any:
    module = f"gsc_builtin.cli.{command}"
    if not own_process:
        return importlib.import_module(module)
    # Imports make many objects and no garbage, so looking through them is time lost.
    gc.disable()
    try:
        return importlib.import_module(module)
    finally:
        gc.freeze()
        gc.enable()
