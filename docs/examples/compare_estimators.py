"""The three estimators' errors, by where the treated unit lies. Needs the plugin sphere."""

import argparse
from functools import partial

import numpy as np
import pandas as pd

import gsc_core as gsc

ESTIMATORS = {"plain": None, "Augmented": gsc.Augmented(), "DiD": gsc.DiD()}
PLACES = ("inside the hull", "beyond it, in the donors' span", "off the span")
DONORS, DIMENSION = 6, 10


def errors(space, place, rng):
    """Each estimator's mean distance from the truth in five untreated periods."""
    points = 1 + 0.5 * rng.normal(size=(DONORS + 3, DIMENSION))
    donors, centre = points[:DONORS], points[:DONORS].mean(axis=0)
    treated = [centre, 2 * donors[0] - centre, points[DONORS]][PLACES.index(place)]
    points[DONORS] = treated
    points /= np.linalg.norm(points, axis=1, keepdims=True) if space == "sphere" else DIMENSION**0.5
    latent, reference = points[: DONORS + 1], points[DONORS + 1 :]
    truth = gsc.simulate(space, donors=latent, reference=reference, noise=0.02, rng=rng)
    *pool, unit = truth.weights.index
    fits = {
        name: gsc.fit(truth.panel, unit, truth.start, donors=pool, estimator=estimator)
        for name, estimator in ESTIMATORS.items()
    }
    return {name: fit.distances.loc[truth.start :].mean() for name, fit in fits.items()}


def compare(space, place, replications, n_jobs=1):
    runs = gsc.replicate(partial(errors, space, place), replications, rng=0, n_jobs=n_jobs)
    return pd.DataFrame(runs).agg(["mean", "sem"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=200)
    parser.add_argument("--n-jobs", type=int, default=-1)
    args = parser.parse_args()
    print(f"| space | treated unit | {' | '.join(ESTIMATORS)} |\n|---|---|---|---|---|")
    largest = 0
    for space in ("euclidean", "sphere"):
        for place in PLACES:
            table = compare(space, place, args.replications, args.n_jobs)
            cells = (f"{table.loc['mean', name]:.4f}" for name in ESTIMATORS)
            print(f"| {space} | {place} | {' | '.join(cells)} |")
            largest = max(largest, table.loc["sem"].max())
    print(f"\nThe largest standard error is {largest:.4f}.")
