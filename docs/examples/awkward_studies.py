"""How often the 90% interval of `effects` misses an effect of 0, in studies that are awkward.

The simulated studies need no data. The real ones need the folder that holds league.npz. The
small share needs the plugin sphere.
"""

import argparse
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import gsc_core as gsc

NUMBERS = gsc.get_space("euclidean")


def pooled(values, treated, start, space=NUMBERS, **options):
    """The first so many units are treated."""
    starts = dict.fromkeys(range(treated), start)
    return gsc.fit_staggered(gsc.Panel(values, space), starts, draws=0, **options)


def six_donors(rng):
    return gsc.fit(gsc.Panel(rng.normal(size=(7, 31)).cumsum(axis=1), NUMBERS), 0, 19)


def two_of_four(rng):
    return pooled(rng.normal(size=(4, 20)).cumsum(axis=1), 2, 15)


def rare_share(rng):
    """A third of the donors have what is measured. A few of the others take it up later."""
    values = np.zeros((41, 16))
    values[:13] = rng.uniform(0.2, 0.5, (13, 1)) + rng.normal(0, 0.01, (13, 16))
    values[13:19, 10:] = 0.03
    return gsc.fit(gsc.Panel(values, NUMBERS), 0, 10)


def paired_donors(rng):
    """Each donor has a near copy, and the treated unit has none."""
    walks = rng.normal(size=(16, 24)).cumsum(axis=1)
    values = np.vstack([walks, walks[1:] + rng.normal(0, 0.02, (15, 24))])
    return gsc.fit(gsc.Panel(values, NUMBERS), 0, 18)


def lone_county(rng):
    """The donors lie in three other states, whose shocks are twice as large as a county's own."""
    states = np.append(3, np.arange(30) % 3)
    shocks = 2 * rng.normal(size=(4, 24))[states] + rng.normal(size=(31, 24))
    return gsc.fit(gsc.Panel(shocks.cumsum(axis=1), NUMBERS), 0, 18)


def large_treated(estimator, rng):
    """Death rates in 20 cities of a million, and 20 towns of 20,000."""
    people = np.repeat([1_000_000, 20_000], 20)[:, None]
    return pooled(rng.poisson(0.002 * people, (40, 20)) / people * 1e5, 20, 15, estimator=estimator)


def two_states(walk, rng):
    """Counties share their state's shocks, and the ten treated lie in two states."""
    shocks = rng.normal(size=(8, 20))[np.arange(40) // 5] + rng.normal(size=(40, 20))
    return pooled(shocks.cumsum(axis=1) if walk else shocks, 10, 15)


def small_share(rng):
    """Villages of 60 voters. On the sphere, the mean of a small and noisy share is too small."""
    votes = rng.multinomial(60, [0.02, 0.5, 0.48], size=(200, 8)).astype(float)
    return pooled(votes, 100, 5, gsc.get_space("composition"))


def giant_donor(rng, trend=0.0):
    values = rng.uniform(90, 110, (40, 1)) + rng.normal(size=(40, 60))
    values[:2] = 100 + rng.normal(size=(2, 60))
    values[-1] += 200
    values[:2, 40:] += trend * np.minimum(np.arange(1, 21), 10)
    return pooled(values, 2, 50)


SIMULATED = {
    "Six donors, random walks": six_donors,
    "Two treated units and two donors": two_of_four,
    "A share that most donors lack": rare_share,
    "Donors in near-identical pairs": paired_donors,
    "One county, with donors in three other states": lone_county,
    "Large treated units, small donors": partial(large_treated, None),
    "The same, with DiD": partial(large_treated, gsc.DiD()),
    "Treated counties in two states": partial(two_states, False),
    "The same, with random walks": partial(two_states, True),
    "One giant donor": giant_donor,
    "A small share in 100 treated villages": small_share,
}


def misses(table):
    return (table["lower"] > 0) | (table["upper"] < 0)


def trial(make, rng):
    result = gsc.effects(make(rng))
    table, average = result.table, result.average
    leads = table.index < 0
    return {
        "average": misses(average),
        "periods": misses(table[~leads]).mean(),
        "forecasts": misses(table[leads]).mean(),
        "half-width": average["upper"] - average["effect"],
    }


def simulated(runs):
    rows = {}
    for name, make in SIMULATED.items():
        size = runs // 10 if make is small_share else runs
        found = pd.DataFrame(gsc.replicate(partial(trial, make), size, rng=0))
        rows[name] = [size, *(100 * found.iloc[:, :3].mean()), found["half-width"].median()]
    columns = ["runs", "average, %", "periods, %", "forecasts, %", "half-width"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def league(folder):
    """Each real panel, and its made-up start. An object stands for the mean of its parts."""
    arrays, table = np.load(folder / "league.npz"), pd.read_csv(folder / "league.csv", index_col=0)
    return [(arrays[name].mean(axis=2), start) for name, start in table["pre"].items()]


def few_donors(folder, runs):
    rng, rows = np.random.default_rng(0), []
    for values, start in league(folder):
        for donors in np.repeat([2, 3, 5, 8], runs):
            units = rng.choice(len(values), donors + 1, replace=False)
            fit = gsc.fit(gsc.Panel(values[units], NUMBERS), 0, start)
            default, t_test = gsc.effects(fit), gsc.effects(fit, method="t-test")
            rows.append([donors, misses(default.average), misses(t_test.average)])
    return (
        100 * pd.DataFrame(rows, columns=["donors", "default", "t-test"]).groupby("donors").mean()
    )


def made_up_groups(folder, runs):
    """Three units, or two fifths, get one of two starts."""
    rng, rows = np.random.default_rng(0), []
    for values, start in league(folder):
        size, periods = values.shape
        dates, panel = [start, start + (periods - start) // 3], gsc.Panel(values, NUMBERS)
        for name, treated in [("3 units", 3), ("two fifths", round(0.4 * size))] * runs:
            units = rng.choice(size, treated, replace=False).tolist()
            starts = {unit: dates[at % 2] for at, unit in enumerate(units)}
            found = trial(lambda _, study=(panel, starts): gsc.fit_staggered(*study, draws=0), rng)
            rows.append(found | {"treated": name})
    return 100 * pd.DataFrame(rows).drop(columns="half-width").groupby("treated").mean()


def incomes(rng, units=33, periods=7, people=400):
    """Samples of incomes, whose level and spread wander in each state."""
    level = rng.normal(0, 0.1, (units, 1)) + rng.normal(0, 0.02, (units, periods)).cumsum(axis=1)
    spread = 0.7 + rng.normal(0, 0.01, (units, periods)).cumsum(axis=1)
    samples = np.exp(level[..., None] + spread[..., None] * rng.normal(size=(*level.shape, people)))
    return np.moveaxis(np.quantile(samples, np.linspace(0.025, 0.975, 20), axis=2), 0, 2)


def bands(runs):
    """How often the band for all 20 quantiles at once misses any."""

    def any_missed(treated, donors, rng):
        study = pooled(incomes(rng, treated + donors), treated, 5)
        return misses(gsc.effects_by_part(study, simultaneous=True).table).any()

    designs = [(1, 5), (4, 5), (4, 29), (12, 21)]
    rates = [np.mean(gsc.replicate(partial(any_missed, *one), runs, rng=0)) for one in designs]
    return 100 * pd.Series(rates, pd.MultiIndex.from_tuples(designs, names=["treated", "donors"]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="without it, simulations alone")
    parser.add_argument("--only", choices=["simulated", "bands", "few", "groups"])
    parser.add_argument("--runs", type=int, default=200, help="for each simulated study")
    args = parser.parse_args()
    tables = {"simulated": partial(simulated, args.runs), "bands": partial(bands, args.runs)}
    if args.folder:
        tables["few"] = partial(few_donors, args.folder, args.runs // 10)
        tables["groups"] = partial(made_up_groups, args.folder, args.runs // 20)
    warnings.simplefilter("ignore", gsc.GSCWarning)  # of units that are identical
    for name in [args.only] if args.only else tables:
        print(tables[name]().to_string(float_format="{:.4g}".format), end="\n\n", flush=True)
