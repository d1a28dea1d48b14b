"""What all results share. They hold numbers, and find their sentences when asked for them."""

import dataclasses
import pprint
from collections.abc import Iterator, Mapping, Set, ValuesView
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from gsc_core import provided
from gsc_core.errors import PluginError
from gsc_core.estimation.diagnostic import Diagnostic
from gsc_core.estimation.strict_json import strict

Basis = TypeVar("Basis")
Value = TypeVar("Value")


@dataclass(frozen=True, eq=False, repr=False)
class Result(Generic[Basis]):
    """Public numbers, and the internal object that they came from."""

    _basis: Basis
    _arguments: dict[str, Any] | None = dataclasses.field(default=None, kw_only=True)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The reasons for care, each with a code, the values behind it and a remedy."""
        return []

    @property
    def warnings(self) -> list[str]:
        """The diagnostics in plain words, in the same order."""
        if words := _words(self):
            return words.warnings()
        return [f"{one.message or one.code + '.'} {one.remedy}" for one in self.diagnostics]

    def summary(self) -> str:
        """The result in plain words and small tables."""
        return provided.words_for(self).text()

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's own types, with None for infinity."""
        kind = type(self)
        names = [field.name for field in dataclasses.fields(kind) if field.name[0] != "_"]
        names += [name for name in dir(kind) if isinstance(getattr(kind, name), Worded)]
        return strict({name: getattr(self, name) for name in [*names, "warnings", "diagnostics"]})

    def __repr__(self) -> str:
        if words := _words(self):
            return words.text()
        return f"{type(self).__name__}({pprint.pformat(self.to_dict(), sort_dicts=False)})"

    def _repr_html_(self) -> str | None:
        words = _words(self)
        return words.html() if words else None


def basis_of(result: Result[Basis]) -> Basis:
    return result._basis


def arguments_of(result: Result[Any]) -> dict[str, Any] | None:
    """Those of the user's call of `fit` or `fit_staggered`, from which a study file is written."""
    return result._arguments


def snapshot(value: Any) -> Any:
    """Arguments as they are now, whatever their owner does to them later.

    An iterator cannot be copied without being used up, so `...` stands for it.
    """
    if value is None or isinstance(value, (str, int, float)):
        return value
    if isinstance(value, Mapping):
        return {key: snapshot(one) for key, one in value.items()}
    if isinstance(value, list | tuple | Set | ValuesView):
        return [snapshot(one) for one in value]
    if isinstance(value, np.ndarray | pd.Series):
        return value.copy()
    return ... if isinstance(value, Iterator) else value


class Worded(Generic[Value]):
    """An attribute of a result that is words: the method of that name among its sentences.

    It is None where the built-in reporting cannot be loaded.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, result: Any, owner: type) -> Value:
        found: Any = self
        if result is not None:
            words = _words(result)
            found = getattr(words, self.name)() if words else None
        return found


def _words(result: Result[Any]) -> Any:
    """The result's sentences, or None without the built-in reporting. `summary` then says why."""
    try:
        words_for = provided.words_for
    except PluginError:
        return None
    return words_for(result)
