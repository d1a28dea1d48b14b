"""The errors and the warning that gsc raises, and the checks of arguments that raise them."""

import difflib
import math
import numbers
import os
import traceback
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any


class GSCError(Exception):
    """Base of every error that gsc raises on purpose."""


class DataError(GSCError, ValueError):
    """The data or an argument cannot be used as given."""


class PluginError(GSCError):
    """A plugin is unknown, broken or incomplete, or claims a name that is taken."""


class ConvergenceError(GSCError):
    """An iteration missed its tolerance, so there is no result to trust."""


class GSCWarning(UserWarning):
    """There is a result, with something about it that its reader should know."""


def located(error: Exception) -> str:
    """An exception from a plugin's code, with the first line of it that was running."""
    ours = [f"{os.sep}{package}{os.sep}" for package in ("gsc_core", "gsc_builtin", "pluggy")]
    for frame in traceback.extract_tb(error.__traceback__):
        if not any(part in frame.filename for part in ours):
            return f"{error!r} ({Path(frame.filename).name}, line {frame.lineno})"
    return repr(error)


# From an argument's name, its value and the kind of plugin that it is an option of, to its text.
Spelling = Callable[[str, Any, str | None], str]


def _as_python(name: str, value: Any, plugin: str | None) -> str:
    return name if value is ... else f"{name}={value!r}"


SPELLING: ContextVar[Spelling] = ContextVar("spelling", default=_as_python)


@contextmanager
def spelled(spelling: Spelling) -> Iterator[None]:
    """Within this block, messages write arguments that way. The command writes them as flags."""
    token = SPELLING.set(spelling)
    try:
        yield
    finally:
        SPELLING.reset(token)


def argument(plugin: str | None = None, /, **given: Any) -> str:
    """Arguments as the user would type them, for a message that offers them.

    Call it when the message is made, not on import: the command spells them as flags.

    Parameters
    ----------
    plugin : {"space", "solver", "estimator"}, optional
        The kind of plugin whose options these are. By default they are arguments of gsc's own.
    **given
        The names and their values. The value `...` names an argument alone.

    Returns
    -------
    str
        Such as ``metric='arc'`` in Python, and ``--option metric=arc`` in the command.

    Examples
    --------
    >>> from gsc_core.toolkit import argument
    >>> argument("space", metric="arc")
    "metric='arc'"
    """
    return " and ".join(SPELLING.get()(name, value, plugin) for name, value in given.items())


def listing(items: Iterable[object], total: int | None = None, limit: int = 10) -> str:
    """Join the first `limit` items, and count the rest of `total`."""
    names = [str(item) for item in items]
    rest = (len(names) if total is None else total) - len(names[:limit])
    return ", ".join(names[:limit]) + (f" and {rest:,} more" if rest > 0 else "")


def suggest(wanted: str, valid: Collection[str]) -> str:
    """A sentence with the names nearest to `wanted`, or the valid ones where none is near."""
    folded = {name.casefold(): name for name in valid}
    near = difflib.get_close_matches(wanted.casefold(), folded, n=3, cutoff=0.65)
    if not near and len(wanted) > 2:
        near = [name for name in folded if wanted.casefold() in name][:3]
    if near:
        return f"Did you mean {' or '.join(repr(folded[name]) for name in near)}?"
    return f"Choose from: {listing(valid, limit=20)}."


def choose(name: str, value: object, valid: Collection[object]) -> None:
    """Refuse an argument that is not one of its valid values."""
    if not any(value == one for one in valid):
        raise DataError(f"Unknown {name} {value!r}. Choose from: {listing(valid, limit=20)}.")


def nonnegative(name: str, value: Any) -> float:
    """The argument as a float, unless it is negative, infinite or no number."""
    if not isinstance(value, numbers.Real) or not 0 <= float(value) < math.inf:
        raise DataError(f"{name} must be a finite number, 0 or more, not {value!r}.")
    return float(value)


def whole(value: Any) -> Any:
    """2 for 2.0, which is how R passes every number. Anything else is left as it is."""
    is_float = isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral)
    return int(value) if is_float and float(value).is_integer() else value


def seed_or_generator(rng: Any) -> Any:
    """The argument `rng`, as `numpy.random.default_rng` takes it."""
    return count("rng", rng, least=0) if isinstance(rng, numbers.Real) else rng


def count(name: str, value: Any, least: int = 1) -> int:
    if not isinstance(whole(value), numbers.Integral) or int(value) < least:
        raise DataError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(value)
