"""The objects in an R file, as rdata parses them. It is imported only when such a file is read.

Nothing is converted until it is asked for, so a function or a model beside a table does no harm.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

import gsc_core as gsc
from gsc_core.toolkit import File

_UTF8, _LATIN1 = 1 << 3, 1 << 2  # the marks that R puts on a piece of text


@dataclass
class RObject:
    """`encoding` is that of text with no mark."""

    parsed: Any
    encoding: str

    def __post_init__(self) -> None:
        while self.kind == "REF":
            self.parsed = self.parsed.referenced_object

    @property
    def kind(self) -> str:
        return str(self.parsed.info.type.name)

    @cached_property
    def attributes(self) -> dict[str, "RObject"]:
        listed = self.parsed.attributes
        return {} if listed is None else RObject(listed, self.encoding).entries()

    def attribute(self, name: str) -> list[Any]:
        """The values of an attribute, or none if the object lacks it."""
        values = self.attributes[name].values() if name in self.attributes else None
        return [] if values is None else list(values.tolist())

    def items(self) -> list[tuple[str, "RObject"]]:
        """The elements of a list with their names, or their positions if they have none."""
        names = self.attribute("names") or range(len(self.parsed.value))
        pairs = zip(names, self.parsed.value, strict=True)
        return [(str(name), RObject(one, self.encoding)) for name, one in pairs]

    def entries(self) -> dict[str, "RObject"]:
        """The entries of a pairlist, which is how R stores attributes and a workspace."""
        entries, rest = {}, self
        while rest.kind == "LIST" and rest.parsed.tag is not None:
            name = self._text(RObject(rest.parsed.tag, self.encoding).parsed.value)
            entries[str(name)], rest = (RObject(one, self.encoding) for one in rest.parsed.value)
        return entries

    def values(self) -> Any:
        """A vector of numbers or text as an array, and None for anything else."""
        if self.kind == "STR":
            return np.array([self._text(one) for one in self.parsed.value], dtype=object)
        return self.parsed.value if self.kind in ("LGL", "INT", "REAL") else None

    def _text(self, chars: Any) -> str | None:
        data, marks = chars.value, chars.info.gp
        if data is None:
            return None
        if marks & _LATIN1:  # by which R means Windows-1252
            return str(data.decode("cp1252", "backslashreplace"))
        return str(data.decode("utf-8" if marks & _UTF8 else self.encoding))


def parse(file: File) -> RObject:
    import rdata

    expanders = dict(rdata.parser.DEFAULT_ALTREP_MAP)
    for name, mend in {b"compact_intseq": _sequence, b"deferred_string": _numbers_as_text}.items():
        expanders[name] = mend(expanders[name])
    try:
        parsed = rdata.parser.parse_data(
            file.read(),
            altrep_constructor_dict=expanders,
            extension=".rda" if file.head.startswith(b"RD") else ".rds",
        )
    except (NotImplementedError, KeyError) as error:
        raise gsc.DataError(
            f"The file {file.name!r} cannot be read: {error}. In R, save the data frame alone with "
            "saveRDS(), or with write.csv()."
        ) from error
    return RObject(parsed.object, file.encoding or parsed.extra.encoding or "utf-8")


def _sequence(expand: Any) -> Any:
    """rdata loses the last two values of a falling sequence, such as 2005:2001."""

    def whole(state: Any) -> tuple[Any, Any]:
        length, first, step = map(int, state.value)
        return expand(state)[0], first + step * np.arange(length)

    return whole


def _numbers_as_text(expand: Any) -> Any:
    """rdata spells out the NA in what as.character() made of numbers, as if it were a label."""

    def with_gaps(state: Any) -> tuple[Any, Any]:
        numbers = state.value[0].value
        missing = np.ma.getmaskarray(numbers) | np.isnan(np.asarray(numbers))
        state.value[0].value = np.where(missing, 0, np.asarray(numbers))
        about, texts = expand(state)
        for at in np.flatnonzero(missing):
            texts[at].value = None
        return about, texts

    return with_gaps
