"""The sentences of every result: one class of `Words` for each kind."""

import functools
import importlib
import pkgutil
from typing import Any

from gsc_builtin.reporting.wording.words import KINDS, Words


@functools.cache
def _load() -> None:
    for module in pkgutil.iter_modules(__path__):
        importlib.import_module(f"{__name__}.{module.name}")


def words_for(result: Any) -> Words[Any]:
    _load()
    return next(KINDS[kind] for kind in type(result).__mro__ if kind in KINDS)(result)
