"""Released names that the built-in plugins provide. Each is loaded when it is first used.

The core imports none of them. It finds them in the entry-point group `gsc.providers`.
"""

import functools
from typing import TYPE_CHECKING, Any

from gsc_core.registry import PROVIDERS

if TYPE_CHECKING:
    from gsc_builtin.cli.run import run_study
    from gsc_builtin.estimators.adaptive import Adaptive as Adaptive
    from gsc_builtin.estimators.augmented import Augmented as Augmented
    from gsc_builtin.estimators.did import DiD as DiD
    from gsc_builtin.examples.load import load_example as load_example
    from gsc_builtin.reading.read import read_panel as read_panel
    from gsc_builtin.reporting.output import report as report
    from gsc_builtin.reporting.wording import words_for as words_for
    from gsc_builtin.robustness.table import robustness as robustness

    run = run_study


def provided(name: str) -> Any:
    return PROVIDERS.load(name)


def from_provider(module: str, names: list[str], provider: str | None = None) -> Any:
    """A module's `__getattr__`, for names that are providers or the attributes of one."""

    @functools.cache
    def find(name: str) -> Any:
        if name not in names:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return provided(name) if provider is None else getattr(provided(provider), name)

    return find


if not TYPE_CHECKING:
    __getattr__ = from_provider(
        __name__,
        [
            "Adaptive",
            "Augmented",
            "DiD",
            "load_example",
            "read_panel",
            "report",
            "robustness",
            "run",
            "words_for",
        ],
    )
