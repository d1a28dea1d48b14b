"""Which units are regions, income groups or totals. The names and codes are in aggregates.toml."""

import functools
import re
import tomllib
from collections import Counter
from collections.abc import Iterable
from importlib import resources
from typing import Any

from gsc_core.internals import text


@functools.cache
def _known() -> dict[str, Any]:
    return tomllib.loads(
        resources.files(__package__).joinpath("aggregates.toml").read_text("utf-8")
    )


def find_aggregates(labels: Iterable[Any]) -> list[bool]:
    """Some labels are aggregates anywhere; others, such as Plains or 900, only in company."""
    known, spellings = _known(), [text(label) for label in labels]
    keys = list(map(_key, spellings))
    found = [_is_aggregate(one, key) for one, key in zip(spellings, keys, strict=True)]
    groups = set(_entries(known["beside_others"])) if any(found) else set()
    homes = Counter(key for family in known["family"] for key in _entries(family["members"]))
    for family in known["family"]:
        inside = [key for key in keys if key in _entries(family["members"])]
        own = set(_entries(family["groups"]))
        if "more" in family and len(inside) >= 40:
            own |= {key for key in keys if re.fullmatch(family["more"], key)}
        beside = sum(key in own or sure for key, sure in zip(keys, found, strict=True))
        telling = sum(homes[key] == 1 for key in inside) >= family["least"]
        if telling and len(inside) >= len(keys) / 4 and len(inside) + beside >= 0.8 * len(keys):
            groups |= own
    # The UN has a region of this name, beside the country in it.
    region = "Micronesia" if sum("micronesia" in key for key in keys) > 1 else None
    return [
        sure or key in groups or one == region
        for one, key, sure in zip(spellings, keys, found, strict=True)
    ]


def is_total(label: Any) -> bool:
    return bool(re.fullmatch(_known()["total"], _key(text(label))))


def _is_aggregate(spelling: str, key: str) -> bool:
    if key.isdigit():
        return False
    known = _known()
    if re.fullmatch(known["code"], spelling) or re.fullmatch(known["total"], key):
        return True
    words = set(re.split(r" (?:excl\w*|except|without|less) ", key)[0].split())
    places = words & _entries(known["places"])
    is_region = places and words <= places | _entries(known["bearings"])
    return bool(is_region or re.search(known["name"], key)) and key not in _entries(known["never"])


def _key(spelling: str) -> str:
    """A label's words in lower case, without what is in brackets or zeros in front."""
    words = re.findall(r"[^\W_]+", re.sub(r"\([^()]*\)", " ", spelling.casefold()))
    key = " ".join(word for word in words if word not in ("and", "the"))
    return key.lstrip("0") or "0" if key.isdigit() else key


@functools.cache
def _entries(listed: str) -> frozenset[str]:
    """A list is set apart by spaces, so a name of several words is joined by hyphens."""
    return frozenset(map(_key, listed.split()))
