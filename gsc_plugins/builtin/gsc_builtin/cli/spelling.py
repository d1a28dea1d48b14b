"""How messages write an argument in the command: as a flag, or as a key of `--covariate`."""

import json
import re
import shlex
from typing import Any

_OPTION_FLAGS = {
    "space": "--option",
    "solver": "--solver-option",
    "estimator": "--estimator-option",
}
_RENAMED = {"covariates": "covariate", "rng": "seed", "unit_weights": "unit_weight"}
_NEGATIVE_NUMBER = re.compile(r"-\d*\.?\d+")


def as_flag(name: str, value: Any, plugin: str | None = None) -> str:
    """wide='time' is `--wide time`, and the space's option p=2 is `--option p=2`."""
    if plugin is not None:
        return f"{_OPTION_FLAGS[plugin]} {_as_option(name, value)}"
    flag = "--" + _RENAMED.get(name, name).replace("_", "-")
    if value is ... or value is True:
        return flag
    if value is False:
        return f"--no-{flag[2:]}"
    if not (words := _words(value)):
        return f"no {flag}"
    if any(word[1:] and word[0] == "-" and not _NEGATIVE_NUMBER.fullmatch(word) for word in words):
        # On its own, such a word would be taken for a flag.
        return " ".join(f"{flag}={shlex.quote(word)}" for word in words)
    return shlex.join([flag, *words])


def as_covariate_key(name: str, value: Any, plugin: str | None = None) -> str:
    """A covariate is read by its own keys, but takes its units from the study's flags."""
    if plugin == "space":
        return _as_option(name, value)
    if plugin is not None or name in ("units", "exclude", "donors", "unit_weights"):
        return as_flag(name, value, plugin)
    if value is ...:
        return f"{name}="
    if not (words := _words(value)):
        return f"no {name}="
    words = words if name in ("where", "recode") else [",".join(words)]
    return " ".join(f"{name}={shlex.quote(word)}" for word in words)


def as_outcome_key(name: str, value: Any, plugin: str | None = None) -> str:
    """A further outcome takes its periods from the study's flags too."""
    of_periods = plugin is None and name in ("since", "until", "skip", "every")
    return (as_flag if of_periods else as_covariate_key)(name, value, plugin)


def _as_option(name: str, value: Any) -> str:
    if value is ...:
        return f"{name}=..."
    return f"{name}={shlex.quote(value if isinstance(value, str) else json.dumps(value))}"


def _words(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [f"{key}={word}" for key, one in value.items() for word in _words(one) or [""]]
    if isinstance(value, list | tuple):
        return [str(one) for one in value]
    return [] if value is None else [str(value)]
