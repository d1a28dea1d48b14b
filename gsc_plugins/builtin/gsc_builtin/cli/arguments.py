"""Kinds of flag, and how their values are read."""

import argparse
import json
import re
from typing import Any


def literal(spelling: str) -> Any:
    """A value as JSON reads it, or as Python spells its constants; otherwise the text."""
    try:
        return json.loads(
            {"True": "true", "False": "false", "None": "null"}.get(spelling, spelling)
        )
    except ValueError:
        try:
            return float(spelling)
        except ValueError:
            return spelling


def option(pair: str) -> tuple[str, Any]:
    key, equals, value = pair.partition("=")
    if not (key and equals):
        raise argparse.ArgumentTypeError(f"write it as KEY=VALUE, not {pair!r}")
    return key.replace("-", "_"), literal(value)


def option_word(key: str, value: Any) -> str:
    """The word that `option` reads as this key and value."""
    is_plain = isinstance(value, str) and literal(value) == value
    return f"{key}={value if is_plain else json.dumps(value)}"


def whole_number(spelling: str) -> int:
    """Also if it is written 2.0, as other programs do."""
    return int(re.sub(r"(?<=\d)\.0*$", "", spelling))


def level(spelling: str) -> float:
    from fractions import Fraction  # which is slow to import, and seldom needed

    try:
        return float(Fraction(spelling))
    except ZeroDivisionError:
        raise ValueError(spelling) from None


def pairs(group: Any, flag: str, words: str) -> None:
    group.add_argument(
        flag, type=option, action="append", default=[], metavar="KEY=VALUE", help=words
    )


def many(group: Any, flag: str, metavar: str, words: str) -> None:
    group.add_argument(flag, nargs="+", action="extend", metavar=metavar, help=words)


def add_seed(group: Any) -> None:
    group.add_argument(
        "--seed", type=int, default=0, metavar="N", help="for random draws (default: 0)"
    )
