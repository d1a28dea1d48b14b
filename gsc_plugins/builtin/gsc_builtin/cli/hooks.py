"""The contract of a subcommand."""

from argparse import ArgumentParser, Namespace

from gsc_core.hooks import hookspec


class CommandHooks:
    @hookspec
    def add_arguments(self, parser: ArgumentParser) -> None:
        """Add the subcommand's flags to its own parser."""

    @hookspec
    def run_command(self, args: Namespace) -> int | None:
        """Run it with the parsed flags. Return the exit status, or None for 0."""
