"""Plots. Each takes `ax=`, returns the figure, and names the public table that it shows."""

from gsc_builtin.reporting.plotting.effects import effects, effects_by_part
from gsc_builtin.reporting.plotting.events import event_study
from gsc_builtin.reporting.plotting.fits import distances, kinds, outcomes, weights
from gsc_builtin.reporting.plotting.placebos import placebos
from gsc_builtin.reporting.plotting.robustness import robustness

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
