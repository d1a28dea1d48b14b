"""How often an effect of the size that `plan` reports is found later, on real store sales.

Usage: python planning_power.py LEAGUE.npz [WEEKS BETWEEN PLANS]
"""

import sys
from itertools import product

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_plugin_planning import plan

FIRST, LENGTHS, SIZES = 52, (4, 13), (1, 2, 3, 5)


def found(sales, units, start, periods, effect):
    """Whether the effect shows, once it is put into these units' real sales."""
    values = sales[:, : start + periods].copy()
    values[list(units), start:] += effect
    study = gsc.fit_staggered(gsc.Panel(values, "euclidean"), dict.fromkeys(units, start), draws=0)
    average = gsc.effects(study).average
    return average["lower"] > 0 if effect > 0 else average["upper"] < 0


def trials(sales, step):
    """A plan is made from the weeks so far, and its best set of each size is treated next."""
    for periods in LENGTHS:
        for start in range(FIRST, sales.shape[1] - periods + 1, step):
            table = plan(gsc.Panel(sales[:, :start], "euclidean"), SIZES, periods, top=1).table
            for row, sign in product(table.itertuples(), (1, -1)):
                shows = found(sales, row.units, start, periods, sign * row.detectable)
                yield periods, row.size, shows


if __name__ == "__main__":
    step = int(sys.argv[2]) if len(sys.argv) > 2 else 6
    rows = trials(np.load(sys.argv[1])["store_sales"][..., 0], step)
    results = pd.DataFrame(rows, columns=["weeks", "size", "found"])
    print(results.pivot_table("found", "weeks", "size", margins=True).round(2))
    print(len(results), "trials")
