"""Conformance checks for the authors of plugins.

Each check returns the names of the laws that held, or raises `PluginError` with every law that
did not.
"""

from typing import TYPE_CHECKING

from gsc_core.checks.estimators import check_estimator
from gsc_core.checks.solvers import check_solver
from gsc_core.checks.spaces import check_space
from gsc_core.provided import from_provider

__all__ = ["check_estimator", "check_reader", "check_solver", "check_space"]

if TYPE_CHECKING:
    from gsc_builtin.reading.checks import check_reader
else:
    __getattr__ = from_provider(__name__, ["check_reader"])
