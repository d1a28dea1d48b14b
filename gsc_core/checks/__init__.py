"""The laws behind `gsc_core.testing`, and the loop that tries them."""

import warnings
from collections.abc import Callable, Mapping

from gsc_core.errors import GSCWarning, PluginError


class Broken(Exception):
    """A law does not hold."""


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise Broken(otherwise)


def run_laws(title: str, laws: Mapping[str, Callable[[], None]]) -> list[str]:
    failures = []
    for name, law in laws.items():
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", GSCWarning)
                law()
        except Exception as error:
            reason = error if isinstance(error, Broken) else f"{type(error).__name__}: {error}"
            failures.append(f"- {name}: {reason}")
    if failures:
        raise PluginError("\n".join([f"{title} fails {len(failures)} of its checks:", *failures]))
    return list(laws)
