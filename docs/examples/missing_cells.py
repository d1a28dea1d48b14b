"""What missing donor cells cost on real panels: the figures of docs/gaps.md.

    python docs/examples/missing_cells.py FOLDER

FOLDER holds league.npz and league.csv: untreated panels, and a made-up start for each.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import gsc_core as gsc


def none(shape, start, rng):
    return np.ones(shape, dtype=bool)


def holes(shape, start, rng):
    """A tenth of the cells."""
    return rng.random(shape) > 0.1


def late_entry(shape, start, rng):
    """Half of the units enter within the first three quarters of the time before the start."""
    first = rng.integers(1, max(1, 3 * start // 4) + 1, shape[0])
    return np.arange(shape[1]) >= (first * (rng.permutation(shape[0]) % 2))[:, None]


def early_exit(shape, start, rng):
    """Half of the units leave at some time after the start."""
    last = rng.integers(start, shape[1], shape[0])
    return np.arange(shape[1]) <= np.where(rng.permutation(shape[0]) % 2, last, shape[1])[:, None]


def few_stay(shape, start, rng):
    """All but five of the units leave after the first period from the start."""
    return np.arange(shape[1]) <= np.where(rng.permutation(shape[0]) < 5, shape[1], start)[:, None]


def error(fit):
    return np.sqrt(np.mean(fit.distances.loc[fit.start :] ** 2))


def trial(values, observed, unit, start):
    """An untreated unit's error from the start, and how often its intervals exclude 0."""
    observed[unit] = True
    fit = gsc.fit(gsc.Panel(values, "euclidean", observed=observed), unit, start)
    result = gsc.effects(fit)
    return {
        "error": error(fit),
        "alarms, by period": np.mean(result.table["p_value"] <= 0.1),
        "alarms, average": float(result.average["p_value"] <= 0.1),
    }


def one_panel(values, start, units, rng):
    """By pattern of gaps: the log of the error over the complete panel's, and the false alarms."""
    rows = [
        {"gaps": pattern.__name__, **trial(values, pattern(values.shape[:2], start, rng), u, start)}
        for u in rng.permutation(len(values))[:units].tolist()
        for pattern in (none, holes, late_entry, early_exit, few_stay)
    ]
    table = pd.DataFrame(rows).set_index("gaps")
    # A hundredth of the mean error over all units keeps perfect fits from deciding the ratio.
    whole = gsc.Panel(values, "euclidean")
    usual = np.mean([error(gsc.fit(whole, unit, start)) for unit in whole.units])
    logs = np.log(table["error"] + usual / 100)
    return table.assign(error=logs - logs["none"].mean()).groupby("gaps", sort=False).mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--units", type=int, default=10, help="taken as treated, in each panel")
    parser.add_argument("--panels", type=int, help="the first so many (default: all)")
    args = parser.parse_args()
    warnings.simplefilter("ignore", gsc.GSCWarning)  # on identical units, and unequal scales
    panels, rng = np.load(args.folder / "league.npz"), np.random.default_rng(0)
    starts = pd.read_csv(args.folder / "league.csv", index_col="panel")["pre"][: args.panels]
    tables = [one_panel(panels[name], start, args.units, rng) for name, start in starts.items()]
    by_gaps = pd.concat(tables).groupby("gaps", sort=False)
    table = by_gaps.mean().assign(error=np.exp(by_gaps["error"].mean()))
    table.insert(1, "worst panel", np.exp(by_gaps["error"].max()))
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
