"""What the sentences of all results have in common."""

from typing import Any, Generic, TypeVar, get_args

from gsc_builtin.reporting.display import Section
from gsc_builtin.reporting.wording.diagnostics import sentence
from gsc_core.internals import Result

Kind = TypeVar("Kind", bound=Result[Any])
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

    def warnings(self) -> list[str]:
        return [sentence(one) for one in self.result.diagnostics]


class Assumptions(str):
    """A paragraph on what an inference tests and assumes, which the page moves to its details."""


class Claims(Words[Kind]):
    """The words of an inference, which says what it tests and what it promises."""

    def null(self) -> str:
        raise NotImplementedError

    def guarantee(self) -> str:
        raise NotImplementedError

    def claims(self, smallest_p: float) -> Assumptions:
        least = (
            f" The smallest possible p-value is 1/{round(1 / smallest_p)}." if smallest_p else ""
        )
        return Assumptions(f"Null hypothesis: {self.null()} {self.guarantee()}{least}")


def care(warnings: list[str]) -> list[str]:
    return [f"Take care: {warning}" for warning in warnings]
