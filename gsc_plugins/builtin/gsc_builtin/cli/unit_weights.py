"""`--unit-weight`: from a column to one number for each treated unit."""

from argparse import Namespace
from typing import Any

import numpy as np

from gsc_builtin.cli.covariates import read_column
from gsc_core.errors import DataError
from gsc_core.internals import Design, dates_in, named, position, text


def read_unit_weights(args: Namespace, design: Design) -> dict[Any, float]:
    """Each unit's last value before its start, since the treatment may change later ones."""
    outcome, weights = design.schedule.panel, {}
    with named(f"In --unit-weight {args.unit_weight}"):
        column = read_column(args, args.unit_weight, list(outcome.units[design.treated]))
    found = dates_in(outcome.timeline, column.timeline)
    for unit in design.treated:
        label, start = outcome.units[unit], design.schedule.starts[unit]
        row, known = position(column.units, label), np.empty(0, dtype=int)
        if row is not None and found is not None:
            known = np.flatnonzero(column.seen[row] & (found[0] < start))
        if not len(known):
            raise DataError(
                f"The column {args.unit_weight!r} has no value for {text(label)} before its start, "
                f"{text(outcome.times[start])}. Give it one, or leave out that unit."
            )
        weights[label] = column.values[row, known[-1]].item()
    return weights
