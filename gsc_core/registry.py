"""Names of plugins of each kind, from entry points or by hand, and their loading.

pluggy's own loader imports every plugin, stops at the first broken one and skips a repeated name
without a word, so entry points are read here. Listing imports nothing.
"""

import functools
import inspect
import re
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import Any

import pluggy

from gsc_core.errors import DataError, GSCError, PluginError, whole

Factory = Callable[..., object]
BY_HAND = "registered by hand"


@dataclass(frozen=True)
class Entry:
    """One claim to a name: a factory, or an entry point.

    An entry point is not known by its class, which changes once `importlib_metadata` is imported.
    """

    name: str
    factory: Factory | None = None
    point: Any = None

    @property
    def distribution(self) -> str:
        return self.point.dist.name if self.point else BY_HAND

    @property
    def version(self) -> str | None:
        return self.point.dist.version if self.point else None


@functools.lru_cache(maxsize=1)
def _entry_points(path: tuple[str, ...]) -> list[Any]:
    """Those of all our groups, from one search. `path` is there to renew it when it changes."""
    points = entry_points()
    groups = [group for group in points.groups if group.startswith("gsc.")]
    return [point for group in groups for point in points.select(group=group)]


class _Manager(pluggy.PluginManager):
    """Looking for hooks among the attributes that all objects have would double a space's cost."""

    def parse_hookimpl_opts(self, plugin: object, name: str) -> Any:
        return None if name.startswith("__") else super().parse_hookimpl_opts(plugin, name)

    def parse_hookspec_opts(self, module_or_class: Any, name: str) -> Any:
        return None if name.startswith("__") else super().parse_hookspec_opts(module_or_class, name)


class Registry:
    def __init__(self, kind: str) -> None:
        self.kind = kind
        self._by_hand: dict[str, Entry] = {}

    def entries(self) -> list[Entry]:
        """Every claim, read afresh."""
        _entry_points.cache_clear()
        return sorted(self.known(), key=lambda entry: entry.name)

    def known(self) -> list[Entry]:
        """Every claim, as last read. Reading takes milliseconds, so a lookup seldom does it."""
        points = _entry_points(tuple(sys.path))
        found = [Entry(one.name, point=one) for one in points if one.group == f"gsc.{self.kind}s"]
        return [*found, *self._by_hand.values()]

    def names(self) -> list[str]:
        return sorted({entry.name for entry in self.entries()})

    def register(self, name: str, factory: Factory) -> None:
        if not (isinstance(name, str) and name and callable(factory)):
            raise PluginError(
                f"Register a {self.kind} with a name and a factory, such as the plugin's class."
            )
        for entry in self.entries():
            if entry.name == name and entry.factory is not factory:
                raise PluginError(
                    f"The {self.kind} name {name!r} is taken ({entry.distribution}). "
                    "Choose another name."
                )
        self._by_hand[name] = Entry(name, factory)

    def find(self, name: str) -> Entry:
        claims = [entry for entry in self.known() if entry.name == name]
        claims = claims or [entry for entry in self.entries() if entry.name == name]
        if not claims:
            raise PluginError(
                f"Unknown {self.kind} {name!r}. Installed: {', '.join(self.names())}. Others come "
                "as plugins: in a clone of gsc, `pip install . ./gsc_plugins/FOLDER`. "
                "docs/spaces.md says which folder has which."
            )
        if len(claims) > 1:
            rivals = " and ".join(sorted(entry.distribution for entry in claims))
            raise PluginError(
                f"The {self.kind} name {name!r} is claimed by {rivals}. Uninstall one of them."
            )
        return claims[0]

    def title(self, name: str) -> str:
        """How a message refers to a plugin."""
        try:
            return f"The {self.kind} {name!r} ({self.find(name).distribution})"
        except PluginError:
            return f"The {self.kind} {name!r}"

    def load(self, name: str) -> Any:
        """What was registered under this name: for a plugin, its factory."""
        entry = self.find(name)
        try:
            return entry.factory or entry.point.load()
        except (Exception, SystemExit) as error:
            raise self._unloadable(name, error) from error

    def _unloadable(self, name: str, error: BaseException) -> PluginError:
        return PluginError(
            f"{self.title(name)} cannot be loaded: {error!r}. Reinstall or remove it."
        )

    def parameters(self, name: str) -> list[str]:
        """The options of a plugin that has been created."""
        return list(inspect.signature(self.load(name)).parameters)

    def create(self, name: str, options: Mapping[str, Any]) -> tuple[object, dict[str, Any]]:
        """The one plugin of this name, and its options with the named choices it defaults to."""
        factory = self.load(name)
        try:
            signature = inspect.signature(factory)
        except (TypeError, ValueError) as error:
            raise self._unloadable(name, error) from error
        try:
            signature.bind(**options)
        except TypeError as error:
            named = [k for k, p in signature.parameters.items() if p.kind is not p.VAR_KEYWORD]
            valid = ", ".join(one for one in named if one[0] != "_") or "none"
            raise DataError(f"The {self.kind} {name!r}: {error}. Its options: {valid}.") from None
        counts = {k for k, p in signature.parameters.items() if _is_count(p)}
        options = {k: whole(value) if k in counts else value for k, value in options.items()}
        chosen = {k: p.default for k, p in signature.parameters.items() if type(p.default) is str}
        try:
            return factory(**options), chosen | dict(options)
        except GSCError:
            raise
        except Exception as error:
            raise PluginError(
                f"{self.title(name)} failed to start with the options {dict(options)}: {error!r}."
            ) from error

    def manage(self, name: str, plugin: object, specs: type) -> pluggy.PluginManager:
        """A manager for this plugin alone, so that a failed registration harms no other."""
        manager = _Manager("gsc")
        manager.add_hookspecs(specs)
        try:
            manager.register(plugin, name=name)
            manager.check_pending()
        except Exception as error:
            valid = ", ".join(hook for hook in vars(specs) if not hook.startswith("_"))
            raise PluginError(
                f"{self.title(name)} has a faulty hook: {error}. The hooks are: {valid}."
            ) from error
        for caller in manager.get_hookcallers(plugin) or ():
            wanted = caller.spec.argnames if caller.spec else ()
            if unfed := set(caller.get_hookimpls()[0].kwargnames) & set(wanted):
                raise PluginError(
                    f"{self.title(name)} gives {min(unfed)!r} a default in its hook "
                    f"{caller.name}, so it would never be passed. Remove the default."
                )
        return manager


def _is_count(parameter: inspect.Parameter) -> bool:
    """Whether an option is a whole number, by its annotation or else by its default."""
    if parameter.annotation is parameter.empty:
        return type(parameter.default) is int
    kinds = re.findall(r"\w+", str(parameter.annotation))
    return "int" in kinds and "float" not in kinds


SPACES = Registry("space")
SOLVERS = Registry("solver")
READERS = Registry("reader")
ESTIMATORS = Registry("estimator")
COMMANDS = Registry("command")
PROVIDERS = Registry("provider")


def list_spaces() -> list[str]:
    """The names of the installed and registered spaces. None is imported.

    Returns
    -------
    list of str

    Examples
    --------
    >>> import gsc_core as gsc
    >>> "euclidean" in gsc.list_spaces()
    True
    """
    return SPACES.names()


def list_solvers() -> list[str]:
    """The names of the installed and registered solvers. None is imported.

    Returns
    -------
    list of str

    Examples
    --------
    >>> import gsc_core as gsc
    >>> "active-set" in gsc.list_solvers()
    True
    """
    return SOLVERS.names()


def list_estimators() -> list[str]:
    """The names of the installed and registered estimators. None is imported.

    Returns
    -------
    list of str

    Examples
    --------
    >>> import gsc_core as gsc
    >>> "plain" in gsc.list_estimators()
    True
    """
    return ESTIMATORS.names()


def register_space(name: str, factory: Factory) -> None:
    """Give a space a name in this process, without packaging it.

    Parameters
    ----------
    name : str
    factory : callable
        It takes the space's options and returns a plugin. A class will do.

    Raises
    ------
    PluginError
        If the name is taken.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> class Line:
    ...     @gsc.hookimpl
    ...     def distance(self, a, b):
    ...         return abs(a - b)
    ...     @gsc.hookimpl
    ...     def geodesic(self, a, b, t):
    ...         return a + t * (b - a)
    >>> gsc.register_space("line", Line)
    """
    SPACES.register(name, factory)


def register_solver(name: str, factory: Factory) -> None:
    """Give a solver a name in this process, without packaging it.

    Parameters
    ----------
    name : str
    factory : callable
        It takes the solver's options and returns a plugin. A class will do.

    Raises
    ------
    PluginError
        If the name is taken.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> class Even:
    ...     @gsc.hookimpl
    ...     def solve_weights(self, problem):
    ...         return [1 / problem.size] * problem.size
    >>> gsc.register_solver("even", Even)
    """
    SOLVERS.register(name, factory)


def register_estimator(name: str, factory: Factory) -> None:
    """Give an estimator a name in this process, without packaging it.

    Parameters
    ----------
    name : str
    factory : callable
        It takes the estimator's options and returns a plugin. A class will do.

    Raises
    ------
    PluginError
        If the name is taken.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> class DonorsMean:
    ...     @gsc.hookimpl
    ...     def estimate(self, study):
    ...         return study.donors.mean(axis=0)
    >>> gsc.register_estimator("donors-mean", DonorsMean)
    """
    ESTIMATORS.register(name, factory)


def register_reader(name: str, factory: Factory) -> None:
    """Give a reader a name in this process, without packaging it.

    Parameters
    ----------
    name : str
    factory : callable
        It takes no arguments and returns a plugin. A class will do.

    Raises
    ------
    PluginError
        If the name is taken.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> import pandas as pd
    >>> class Json:
    ...     @gsc.hookimpl
    ...     def recognize(self, file):
    ...         return file.suffix == ".json"
    ...     @gsc.hookimpl
    ...     def read_table(self, file):
    ...         return pd.read_json(file.open())
    >>> gsc.register_reader("json", Json)
    """
    READERS.register(name, factory)
