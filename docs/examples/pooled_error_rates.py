"""How often the pooled 90% interval of a staggered study misses an effect that is truly 0.

The panels are simulated with persistent errors. Made-up starts are dealt to some of their units.
"""

import argparse
from functools import partial

import numpy as np
import pandas as pd

import gsc_core as gsc

ALPHA, UNITS, PERIODS = 0.1, 30, 30
NUMBERS = gsc.get_space("euclidean")
# The errors' autocorrelation, the degrees of freedom of their shocks, and the donors.
SIMULATED = {
    "AR(0.7)": (0.7, 1000, None),
    "random walks": (1.0, 1000, None),
    "random walks, heavy tails": (1.0, 3, None),
    "random walks, donors not yet treated": (1.0, 1000, "not-yet-treated"),
}


def simulated(rho, freedom, rng):
    """Levels, three factors that wander, and errors whose scale differs from unit to unit."""
    errors = rng.standard_t(freedom, (UNITS, PERIODS)) * rng.lognormal(0, 0.5, (UNITS, 1))
    for period in range(1, PERIODS):
        errors[:, period] += rho * errors[:, period - 1]
    factors = rng.normal(size=(3, PERIODS)).cumsum(axis=1)
    signal = rng.normal(0, 2, (UNITS, 1)) + rng.uniform(size=(UNITS, 3)) @ factors
    return gsc.Panel(signal + errors, NUMBERS)


def trial(make, treated, donors, rng):
    """Two dates are drawn from the last third of the periods, and each unit gets one of them."""
    panel = make(rng)
    dates = rng.choice(np.arange(2 * len(panel.times) // 3, len(panel.times)), 2, replace=False)
    units = rng.choice(len(panel.units), treated, replace=False)
    starts = {panel.units[unit]: panel.times[dates[at % 2]] for at, unit in enumerate(units)}
    result = gsc.effects(gsc.fit_staggered(panel, starts, donors=donors, draws=0), alpha=ALPHA)
    average, table = result.average, result.table
    missed = (table["lower"] > 0) | (table["upper"] < 0)
    return {
        "average": float(average["lower"] > 0 or average["upper"] < 0),
        "after": missed.loc[0:].mean(),
        "before": missed.loc[:-1].mean(),
        "reach": average["upper"] - average["effect"],
        "error": abs(average["effect"]),
    }


def error_rates(make, treated, replications, donors=None, n_jobs=1):
    """The shares of misses, the median half-width, and the fixed one that would miss 10%."""
    experiment = partial(trial, make, treated, donors)
    runs = pd.DataFrame(gsc.replicate(experiment, replications, rng=treated, n_jobs=n_jobs))
    rates = runs[["average", "after", "before"]].mean()
    rates["reach"], rates["needed"] = runs["reach"].median(), runs["error"].quantile(1 - ALPHA)
    return rates


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=250)
    parser.add_argument("--n-jobs", type=int, default=1)
    args = parser.parse_args()
    print("| Errors | Treated | Average, % | Periods, % | Forecasts, % | Half-width | Needed |")
    print("|---" * 7 + "|")
    for name, (*errors, donors) in SIMULATED.items():
        for treated in (3, 12):
            make = partial(simulated, *errors)
            rates = error_rates(make, treated, args.replications, donors, args.n_jobs)
            misses = " | ".join(f"{100 * one:.0f}" for one in rates[["average", "after", "before"]])
            widths = f"{rates['reach']:.2f} | {rates['needed']:.2f}"
            print(f"| {name} | {treated} | {misses} | {widths} |", flush=True)
