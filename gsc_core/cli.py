"""The command `gsc`, to be called from Python."""

from gsc_core.provided import main

__all__ = ["main"]
