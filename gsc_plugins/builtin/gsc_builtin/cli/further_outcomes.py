"""`--outcome`: more outcomes, which gsc-plugin-product joins with the first."""

from argparse import Namespace
from typing import Any

import gsc_core as gsc
from gsc_builtin.cli.arguments import literal
from gsc_builtin.cli.covariates import keys_of, read_by_keys, without_dropped
from gsc_builtin.cli.outcome import read_outcome
from gsc_builtin.cli.shared import given
from gsc_builtin.cli.spelling import as_outcome_key
from gsc_builtin.reading.cells import Needs
from gsc_core.errors import DataError, spelled
from gsc_core.internals import data_of, named
from gsc_core.registry import PROVIDERS


def with_further_outcomes(args: Namespace, panel: gsc.Panel) -> gsc.Panel:
    """The first outcome's panel, joined with any others in its units and periods."""
    if not args.outcome:
        if args.scale is not None:
            raise DataError("--scale weighs several outcomes. Add an --outcome, or leave it out.")
        return panel
    if "join" not in PROVIDERS.names():
        raise gsc.PluginError(
            "--outcome needs gsc-plugin-product: in a clone of gsc, "
            "`pip install . ./gsc_plugins/product`."
        )
    others = [_read(args, words, panel) for words in args.outcome]
    sources = [data_of(one).source for one in (panel, *(other for _, other, _ in others))]
    if lost := [time for one in sources for time in one.get("left_out", {}).get("periods", ())]:
        # A period that one outcome has dropped for its gaps leaves them all.
        args.skip = list(dict.fromkeys([*(args.skip or ()), *lost]))
        panel = read_outcome(args)
        others = [_read(args, words, panel) for words in args.outcome]
    if (kept := without_dropped(args, panel, [other for _, other, _ in others])) is not panel:
        panel, others = kept, [_read(args, words, kept) for words in args.outcome]
    outcomes = [(_name(panel), panel, args.scale), *others]
    panels = {name: one for name, one, _ in outcomes}
    if len(panels) < len(outcomes):
        raise DataError("Two outcomes have one name. Give an --outcome its own, with name=NAME.")
    scales = {name: scale for name, _, scale in outcomes if scale is not None}
    return PROVIDERS.load("join")(panels, scales)


def _read(args: Namespace, words: list[str], first: gsc.Panel) -> tuple[str, gsc.Panel, Any]:
    """An outcome's name, panel and scale."""
    keys = keys_of(words, "--outcome")
    name, scale = keys.pop("name", None), keys.pop("scale", None)
    used = given(args, ["until", "skip", "every"]) | {"aggregates": "keep"}
    used |= {"units": list(first.units)}
    with named(f"In --outcome {name or words[0]}"), spelled(as_outcome_key):
        panel = read_by_keys(args, keys, used, Needs(args.treated or (), args.start or ()))
    return name or _name(panel), panel, args.scale if scale is None else literal(scale)


def _name(panel: gsc.Panel) -> str:
    """That of its column; of several, the first's."""
    return data_of(panel).outcome.split(", ")[0].replace(":", " ")
