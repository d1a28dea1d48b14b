"""A study file's keys are a command's flags. All that is known of them comes from its parser."""

import datetime
import json
from argparse import SUPPRESS, Action, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Mapping
from typing import Any

from gsc_builtin.cli.analysis_flags import add_output, add_workers
from gsc_builtin.cli.arguments import option, option_word, whole_number
from gsc_builtin.reporting.study_file import OWN_KEYS
from gsc_core.errors import DataError, listing, suggest


def flags_of_a_run() -> set[str]:
    """Workers and output. They change no number, and a file must not pick a host or a target."""
    parser = ArgumentParser()
    add_workers(parser)
    add_output(parser)
    return {action.dest for action in parser._actions} | {"csv"}


def keys_of(parser: ArgumentParser) -> dict[str, Action]:
    others = flags_of_a_run()
    return {action.dest: action for action in parser._actions if action.dest not in others}


def as_settings(parser: ArgumentParser, args: Namespace) -> dict[str, Any]:
    """Every flag that has a value, be it the default, as a value of TOML."""
    settings = {}
    for key, action in keys_of(parser).items():
        value = getattr(args, key)
        if action.type is option:
            value = [option_word(*pair) for pair in value]
        if value is not None and value != []:
            settings[key] = tidy(value)
    return settings


def tidy(value: Any) -> Any:
    """A copy, in which a list of one word is that word."""
    if not isinstance(value, list):
        return value
    if len(value) == 1 and not isinstance(value[0], list):
        return value[0]
    return [list(one) if isinstance(one, list) else one for one in value]


def as_arguments(parser: ArgumentParser, settings: Mapping[str, Any]) -> Namespace:
    """What the parser would make of these settings as flags."""
    keys = keys_of(parser)
    defaults = {one.dest: one.default for one in parser._actions if one.default is not SUPPRESS}
    args, seen = Namespace(command=parser.get_default("command"), **defaults), set()
    for name, value in settings.items():
        if (key := name.replace("-", "_")) in flags_of_a_run():
            raise DataError(
                f"The study has the key {name!r}. Workers and output are no part of a study: "
                f"delete it, and give --{key.replace('_', '-')} to `gsc run`."
            )
        if key not in keys:
            raise DataError(f"The study has the unknown key {name!r}. {_nearest(key, keys)}")
        if key in seen:
            raise DataError(f"The study has the key {key!r} twice. Delete one.")
        seen.add(key)
        try:
            setattr(args, key, _value(keys[key], value))
        except (ArgumentTypeError, ValueError, TypeError) as error:
            raise DataError(f"In the study, {name} = {value!r} cannot be used: {error}.") from None
    return args


def _nearest(key: str, keys: Mapping[str, Action]) -> str:
    if key.removeprefix("no_") in keys:
        return f"Write {key.removeprefix('no_')} = false."
    hint = suggest(key, [*keys, *OWN_KEYS])
    return hint if hint.startswith("Did") else "Its keys are the flags that `gsc fit --help` lists."


def _value(action: Action, value: Any) -> Any:
    if action.nargs == 0:
        if not isinstance(value, bool):
            raise TypeError("it is true or false")
        return value if value or action.const is not True else action.default
    if value == [] and action.dest in ("units", "donors"):
        raise ValueError("it names no unit, so fill it in or delete it")
    appends = type(action).__name__ == "_AppendAction"
    if appends and action.nargs == "+":  # given many times, each with many words
        groups = value if isinstance(value, list) else [value]
        if groups and not any(isinstance(one, list | dict) for one in groups):
            groups = [groups]
        if not all(groups):
            raise ValueError("one of its lists is empty")
        return [_parsed(action, group) for group in groups]
    if appends or action.nargs == "+":
        return _parsed(action, value) or action.default
    if isinstance(value, list | dict):
        raise TypeError("it takes one value")
    return _parsed(action, value)[0]


def _parsed(action: Action, value: Any) -> list[Any]:
    """A value, a list or a table, as the flag's own type and choices take its words."""
    if isinstance(value, dict):
        if "=" not in str(action.metavar):
            raise TypeError("it takes no table")
        if action.type is option:
            return [(key.replace("-", "_"), one) for key, one in value.items()]
        words = [word for pair in value.items() for word in _key_words(*pair)]
    else:
        words = [_word(one) for one in (value if isinstance(value, list) else [value])]
    try:
        parse = whole_number if action.type is int else action.type
        values = [parse(word) for word in words] if callable(parse) else words
    except ValueError:
        kind = "a whole number" if action.type is int else "a number"
        raise ValueError(f"it takes {kind}") from None
    if action.choices is not None and not all(one in action.choices for one in values):
        raise ValueError(f"choose from {listing(action.choices)}")
    return values


def _key_words(key: str, value: Any) -> list[str]:
    """A list repeats its key, and so does a table, as in where=sex=F."""
    if value == []:
        raise ValueError(f"the list for {key} is empty")
    if isinstance(value, dict):
        return [f"{key}={word}" for pair in value.items() for word in _key_words(*pair)]
    return [f"{key}={_word(one)}" for one in (value if isinstance(value, list) else [value])]


def _word(value: Any) -> str:
    if isinstance(value, list | dict):
        raise TypeError("its lists are nested too deeply")
    if isinstance(value, datetime.date):
        return value.isoformat()
    return json.dumps(value) if isinstance(value, bool) else str(value)
