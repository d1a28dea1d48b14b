"""`--covariate`: from a few words to a panel."""

import warnings
from argparse import Namespace
from typing import Any

import numpy as np

import gsc_core as gsc
from gsc_builtin.cli.arguments import literal
from gsc_builtin.cli.outcome import donors_named, read_outcome
from gsc_builtin.cli.shared import given, method
from gsc_builtin.cli.spelling import as_covariate_key
from gsc_builtin.reading.cells import Needs
from gsc_builtin.reading.numerals import NotNumeric
from gsc_builtin.reading.read import DEFAULTS, read_with
from gsc_builtin.reading.where import conditions
from gsc_builtin.reading.withheld import gap_flags
from gsc_core.errors import DataError, count, spelled, suggest
from gsc_core.internals import PanelData, data_of, find_period, named
from gsc_core.registry import SPACES

_OF_THE_STUDY = ("unit", "time", "since", "incomplete", "missing", "recode")
_OF_THE_FILE = ("where", "skip", "encoding", "sep", "decimal", "date_format", "sheet", "max_gb")
_LISTS = ("skip", "missing")
_REPEATED = ("value", "index", "where", "file", "units", "exclude", "recode")


def read_covariates(
    args: Namespace, panel: gsc.Panel, starts: list[tuple[Any, Any]]
) -> dict[str, Any]:
    """The arguments `covariates` and `eta`. Only the units in use are read."""
    if not args.covariate:
        if args.eta != 1:
            raise DataError("--eta is the factor of a --covariate. Add one, or leave it out.")
        return {"covariates": []}
    firsts = [find_period(data_of(panel).timeline, start, "start") for _, start in starts]
    # A unit that is treated too early to be fitted needs no covariate.
    firsts = [first for first in firsts if first >= 2] or [len(panel.times)]
    early = count("anticipation", args.anticipation, least=0) + 1
    ends = [panel.times[max(first - early, 0)] for first in (min(firsts), max(firsts))]
    if throughout := method(args)["estimator"].adjusts_for_covariates:
        ends[1] = panel.times[-1]
    units = [unit for unit, _ in starts] + (donors_named(args) or list(panel.units))
    needs = Needs([unit for unit, _ in starts], every_period=False)
    panels, etas = [], []
    for words in args.covariate:
        keys = keys_of(words, "--covariate")
        # A mean must be complete by the first start.
        used = {"units": units, "until": ends[0 if "collapse" in keys else 1], "aggregates": "keep"}
        name = " ".join(keys.get("value") or keys.get("file") or words[:1])
        with named(f"In --covariate {name}"), spelled(as_covariate_key):
            etas.append(literal(keys.pop("eta")) if "eta" in keys else args.eta)
            try:
                covariate = read_by_keys(args, dict(keys), used, needs)
            except NotNumeric as error:
                raise DataError(
                    f"{error} A covariate must be numeric. To match on a category, name the units "
                    "that share the treated unit's with --donors."
                ) from None
        cut_short = not (throughout or args.read_whole or {"collapse", "until"} & keys.keys())
        if cut_short and len(covariate.times) > 1:
            covariate = _with_later_periods(args, keys, covariate, panel.times[-1])
        panels.append(covariate)
    return {"covariates": panels, "eta": etas}


def read_column(args: Namespace, name: str, units: list[Any]) -> PanelData:
    """A numeric column of the outcome's file, with whatever gaps it has, for these units."""
    used = {"units": units, "aggregates": "keep", "incomplete": "keep"}
    return data_of(read_by_keys(args, {"value": [name]}, used, Needs(every_period=False)))


def _with_later_periods(
    args: Namespace, keys: dict[str, Any], covariate: gsc.Panel, last: Any
) -> gsc.Panel:
    """The covariate up to the `last` period, so that a jump after the start can be seen.

    No weight is fitted on those periods. So a gap or a fault in them must neither stop the run nor
    cost a unit, and they are added only if the earlier ones stay as they are.
    """
    used = {"units": list(covariate.units), "until": last, "aggregates": "keep"}
    try:
        with warnings.catch_warnings(action="ignore"):
            longer = read_by_keys(
                args, keys | {"incomplete": "keep"}, used, Needs(every_period=False)
            )
    except DataError:
        return covariate
    own, whole, size = data_of(covariate), data_of(longer), len(covariate.times)
    if not (own.units.equals(whole.units) and own.times.equals(whole.times[:size])):
        return covariate
    whole.source = own.source
    return longer if np.array_equal(own.seen, whole.seen[:, :size]) else covariate


def without_dropped(args: Namespace, panel: gsc.Panel, covariates: list[gsc.Panel]) -> gsc.Panel:
    """A unit that a covariate has dropped for its gaps leaves the outcome too."""
    lost = [unit for one in covariates for unit in data_of(one).source.get("dropped", ())]
    if not lost or args.read_whole:
        return panel
    args.exclude = list(dict.fromkeys([*(args.exclude or ()), *lost]))
    return read_outcome(args)


def keys_of(words: list[str], flag: str) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for word in words:
        key, value = word.split("=", 1) if "=" in word else ("value", word)
        key = key.replace("-", "_")
        if key in _LISTS:
            keys.setdefault(key, []).extend(value.split(","))
        elif key in _REPEATED:
            keys.setdefault(key, []).append(value)
        elif key in keys:
            raise DataError(f"One {flag} has {key} twice. Give {flag} once for each.")
        else:
            keys[key] = value
    return keys


def read_by_keys(
    args: Namespace, keys: dict[str, Any], used: dict[str, Any], needs: Needs
) -> gsc.Panel:
    own = "file" in keys
    source, name = keys.pop("file", args.file), keys.pop("space", "euclidean")
    settings = given(args, [*_OF_THE_STUDY, *(() if own else _OF_THE_FILE)]) | used
    if own and "missing" in settings:  # a flag is in a column of the outcome's file
        settings["missing"] = [mark for mark in settings["missing"] if not gap_flags(mark)] or None
    if args.read_whole:
        settings, needs = {}, Needs()
    if keys.get("time", "x").lower() in ("none", ""):
        keys |= dict.fromkeys(["time", "since", "until", "skip"])
    if "where" in keys:
        keys["where"] = conditions(settings.get("where")) | conditions(keys["where"])
    for key in DEFAULTS.keys() & keys.keys():
        value = keys.pop(key)
        settings[key] = literal(value) if key in ("max_gb", "interpolate", "logged") else value
    if settings.get("value") is None and settings.get("wide") is None:
        raise DataError("Name its column, as in value=gdp.")
    space = _space(name, keys)
    return read_with(source, space, settings, shared=not own, needs=needs)


def _space(name: str, options: dict[str, str]) -> gsc.Space:
    """The keys that are left are its options, or else slips."""
    try:
        return gsc.get_space(name, **{key: literal(value) for key, value in options.items()})
    except DataError as error:
        own = SPACES.parameters(name)
        for key in (one for one in options if one not in own):
            hint = suggest(key, [*DEFAULTS, *own, "file", "space", "eta"])
            if hint.startswith("Did"):
                raise DataError(f"There is no key {key!r}. {hint}") from error
        raise
