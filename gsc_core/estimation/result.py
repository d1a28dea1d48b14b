"""What all results share. They hold numbers, and find their sentences when asked for them."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from gsc_core import provided

Basis = TypeVar("Basis")
Value = TypeVar("Value")


@dataclass(frozen=True, eq=False, repr=False)
class Result(Generic[Basis]):
    """Public numbers, and the internal object that they came from."""

    _basis: Basis

    def summary(self) -> str:
        """The result in plain words and small tables."""
        return provided.words_for(self).text()

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's own types, with None for infinity."""
        return provided.words_for(self).to_dict()

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return provided.words_for(self).html()


def basis_of(result: Result[Basis]) -> Basis:
    return result._basis


class Worded(Generic[Value]):
    """An attribute of a result that is words: the method of that name among its sentences."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, result: Any, owner: type) -> Value:
        found: Any = self if result is None else getattr(provided.words_for(result), self.name)()
        return found
