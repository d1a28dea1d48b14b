"""Plots. Each takes `ax=`, returns the figure, and names the public table that it shows."""

from typing import TYPE_CHECKING

from gsc_core.provided import from_provider

__all__ = [
    "distances",
    "effects",
    "effects_by_part",
    "event_study",
    "kinds",
    "outcomes",
    "placebos",
    "robustness",
    "weights",
]

if TYPE_CHECKING:
    from gsc_builtin.reporting.plot import (
        distances,
        effects,
        effects_by_part,
        event_study,
        kinds,
        outcomes,
        placebos,
        robustness,
        weights,
    )
else:
    __getattr__ = from_provider(__name__, __all__, "plot")
