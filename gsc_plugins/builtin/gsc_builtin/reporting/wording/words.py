"""What the sentences of all results have in common."""

import dataclasses
from typing import Any, Generic, TypeVar, get_args

from gsc_builtin.reporting.display import Section, strict
from gsc_core.estimation.result import Worded

FORMAT = 1
Kind = TypeVar("Kind")
KINDS: dict[type, type["Words[Any]"]] = {}


class Words(Generic[Kind]):
    """A result in sections. A subclass of `Words[X]` speaks for the results of the class X.

    It has a method for each attribute of X that is `Worded`.
    """

    def __init_subclass__(cls) -> None:
        if isinstance(kind := get_args(vars(cls)["__orig_bases__"][0])[0], type):
            KINDS[kind] = cls

    def __init__(self, result: Kind) -> None:
        self.result = result

    def sections(self) -> list[Section]:
        raise NotImplementedError

    def text(self) -> str:
        return "\n\n".join(section.text() for section in self.sections())

    def html(self) -> str:
        # These classes keep a notebook from reading the text between two $ as mathematics.
        body = "\n".join(section.html() for section in self.sections())
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def record(self) -> dict[str, Any]:
        """What JSON holds: by default, every public attribute."""
        kind: Any = type(self.result)
        names = [field.name for field in dataclasses.fields(kind) if field.name[0] != "_"]
        names += [name for name in dir(kind) if isinstance(getattr(kind, name), Worded)]
        return {name: getattr(self.result, name) for name in names}

    def to_dict(self) -> dict[str, Any]:
        return strict(self.record())


class Claims(Words[Kind]):
    """The words of an inference, which says what it tests and what it promises."""

    def null(self) -> str:
        raise NotImplementedError

    def guarantee(self) -> str:
        raise NotImplementedError

    def claims(self, smallest_p: float) -> str:
        least = (
            f" The smallest possible p-value is 1/{round(1 / smallest_p)}." if smallest_p else ""
        )
        return f"Null hypothesis: {self.null()} {self.guarantee()}{least}"


def care(warnings: list[str]) -> list[str]:
    return [f"Take care: {warning}" for warning in warnings]
