"""Geodesic synthetic control: causal effects on outcomes that are objects.

Names load on first use, so that the command starts without any numerical library.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gsc_core import plot
    from gsc_core.errors import ConvergenceError, DataError, GSCError, GSCWarning, PluginError
    from gsc_core.estimators.augmented import Augmented
    from gsc_core.estimators.did import DiD
    from gsc_core.fitting import fit
    from gsc_core.hooks import hookimpl
    from gsc_core.inference.joint import global_test, permutation_test
    from gsc_core.inference.placebos import placebo_in_space, placebo_in_time
    from gsc_core.inference.pointwise import conformal
    from gsc_core.inference.sensitivity import compare_metrics, leave_one_out
    from gsc_core.inference.staggered import fit_staggered
    from gsc_core.panel import Panel
    from gsc_core.parallel import replicate
    from gsc_core.reading.read import read_panel
    from gsc_core.registry import list_solvers, list_spaces, register_solver, register_space
    from gsc_core.reporting.page import report
    from gsc_core.result import Fit
    from gsc_core.simulation import simulate
    from gsc_core.solver import get_solver
    from gsc_core.space import Geodesic, Space, get_space

__version__ = "0.1.0"
__all__ = [
    "Augmented",
    "ConvergenceError",
    "DataError",
    "DiD",
    "Fit",
    "GSCError",
    "GSCWarning",
    "Geodesic",
    "Panel",
    "PluginError",
    "Space",
    "compare_metrics",
    "conformal",
    "fit",
    "fit_staggered",
    "get_solver",
    "get_space",
    "global_test",
    "hookimpl",
    "leave_one_out",
    "list_solvers",
    "list_spaces",
    "permutation_test",
    "placebo_in_space",
    "placebo_in_time",
    "plot",
    "read_panel",
    "register_solver",
    "register_space",
    "replicate",
    "report",
    "simulate",
]

_HOMES = {
    "errors": ["ConvergenceError", "DataError", "GSCError", "GSCWarning", "PluginError"],
    "estimators.augmented": ["Augmented"],
    "estimators.did": ["DiD"],
    "fitting": ["fit"],
    "hooks": ["hookimpl"],
    "inference.joint": ["global_test", "permutation_test"],
    "inference.placebos": ["placebo_in_space", "placebo_in_time"],
    "inference.pointwise": ["conformal"],
    "inference.sensitivity": ["compare_metrics", "leave_one_out"],
    "inference.staggered": ["fit_staggered"],
    "panel": ["Panel"],
    "parallel": ["replicate"],
    "reading.read": ["read_panel"],
    "registry": ["list_solvers", "list_spaces", "register_solver", "register_space"],
    "reporting.page": ["report"],
    "result": ["Fit"],
    "simulation": ["simulate"],
    "solver": ["get_solver"],
    "space": ["Geodesic", "Space", "get_space"],
}


def __getattr__(name: str) -> Any:
    if name in ("plot", "testing"):
        return importlib.import_module(f"gsc_core.{name}")
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(importlib.import_module(f"gsc_core.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'gsc_core' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
