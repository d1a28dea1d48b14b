"""The command `gsc`, to be called from Python, and what a plugin's subcommand can share with it."""

from typing import TYPE_CHECKING

from gsc_core.provided import from_provider

__all__ = ["add_table_flags", "main", "panel_from_flags"]

if TYPE_CHECKING:
    from gsc_builtin.cli import add_table_flags, main, panel_from_flags
else:
    __getattr__ = from_provider(__name__, __all__, "cli")
