"""Subcommands, from the entry-point group `gsc.commands`. A faulty one harms no other."""

import argparse
import inspect
from dataclasses import dataclass
from typing import Any

from gsc_builtin.cli.arguments import whole_number
from gsc_core import __version__
from gsc_core.errors import PluginError, located
from gsc_core.hooks import CommandHooks
from gsc_core.registry import COMMANDS

_STYLE: dict[str, Any] = {
    "formatter_class": argparse.RawDescriptionHelpFormatter,
    "allow_abbrev": False,
}


@dataclass(frozen=True)
class Command:
    """A loaded subcommand."""

    purpose: str
    parser: argparse.ArgumentParser
    hooks: Any


def load_command(name: str) -> Command:
    """Import this subcommand alone, and collect its flags."""
    plugin, _ = COMMANDS.create(name, {})
    hooks = COMMANDS.manage(name, plugin, CommandHooks).hook
    if not hooks.run_command.get_hookimpls():
        raise PluginError(f"{COMMANDS.title(name)} is incomplete: it lacks the hook run_command.")
    description = inspect.cleandoc(plugin.__doc__ or "")
    parser = argparse.ArgumentParser(prog=f"gsc {name}", description=description, **_STYLE)
    parser.set_defaults(command=name)
    parser.register("type", int, whole_number)
    try:
        hooks.add_arguments(parser=parser)
    except Exception as error:
        raise PluginError(
            f"{COMMANDS.title(name)} failed in add_arguments: {located(error)}."
        ) from error
    return Command(description.partition("\n")[0], parser, hooks)


def build_parser() -> argparse.ArgumentParser:
    """The parser of `gsc` itself, with every subcommand. Those that cannot be loaded say so."""
    parser = argparse.ArgumentParser(
        prog="gsc",
        description="Geodesic synthetic control: what a policy did to a curve, a distribution, "
        "a network or another object. Start with `gsc demo`.",
    )
    parser.add_argument("--version", action="version", version=f"gsc {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name in sorted({entry.name for entry in COMMANDS.known()}):
        try:
            command = load_command(name)
        except PluginError:
            commands.add_parser(name, help=f"Cannot be loaded: `gsc {name}` says why.")
        else:
            purpose = command.purpose.replace("%", "%%")
            commands.add_parser(name, help=purpose, parents=[command.parser], add_help=False)
    return parser
