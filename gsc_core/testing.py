"""Conformance checks for the authors of plugins.

`check_space` and `check_solver` return the names of the laws that held, and raise `PluginError`
with every law that did not.
"""

from gsc_core.checks.solvers import check_solver
from gsc_core.checks.spaces import check_space

__all__ = ["check_solver", "check_space"]
