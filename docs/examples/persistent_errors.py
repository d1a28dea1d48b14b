"""Size and power in a short panel whose errors persist. Needs the plugin sphere."""

import argparse
from functools import partial

import numpy as np
import pandas as pd
from scipy.linalg import helmert
from scipy.signal import lfilter

import gsc_core as gsc

ALPHA, DONORS, PRE, POST = 0.1, 19, 16, 4
NOISE, PERSISTENCE = 0.1, 0.9  # the errors' standard deviation, and what a period keeps of them
EFFECT = 4 * NOISE
TREATED = ("drawn at random", "inside the hull", "twice as noisy")


def vectors(treated, rng):
    """Units × periods × 3, the treated unit first: a lasting point, plus errors."""
    latent, burn_in = rng.normal(size=(DONORS + 1, 1, 3)), 100
    shocks = rng.normal(size=(DONORS + 1, burn_in + PRE + POST, 3))
    if treated == "inside the hull":
        latent[0] = np.tensordot(rng.dirichlet(np.ones(DONORS)), latent[1:], 1)
    if treated == "twice as noisy":
        shocks[0] *= 2
    errors = lfilter([NOISE * np.sqrt(1 - PERSISTENCE**2)], [1, -PERSISTENCE], shocks, axis=1)
    return latent + errors[:, burn_in:]


def shares(values):
    """Four shares, whose roots lie on the sphere, a tenth of each vector from its middle."""
    tangent = -values @ helmert(4)[::-1] / 10
    angle = np.linalg.norm(tangent, axis=-1, keepdims=True)
    return (np.cos(angle) / 2 + np.sin(angle) * tangent / angle)[..., ::-1] ** 2


SPACES = {
    "flat": lambda values: gsc.Panel(values, "euclidean"),
    "sphere": lambda values: gsc.Panel(shares(values), "composition"),
}


def rejections(space, treated, effect, rng):
    """By method, the share of its verdicts that find an effect on the first part."""
    values = vectors(treated, rng)
    values[0, PRE:, 0] += effect
    fit = gsc.fit(SPACES[space](values), 0, PRE)
    signed = gsc.effects(fit, alpha=ALPHA, method="placebo")
    p_values = {
        "effects, average": signed.average.p_value,
        "effects, by period": signed.table.p_value,
        "effects, t-test": gsc.effects(fit, alpha=ALPHA, method="t-test").average.p_value,
        "by part, simultaneous": gsc.effects_by_part(fit, None, ALPHA, True).table.p_value.min(),
    }
    for method in ("placebo", "split", "jackknife+"):
        p_values[f"conformal, {method}"] = gsc.conformal(fit, ALPHA, method=method).table.p_value
    p_values["permutation"] = gsc.permutation_test(fit).p_value
    return {name: np.mean(p <= ALPHA) for name, p in p_values.items()}


def rates(space, treated, effect, replications, n_jobs=1, seed=0):
    experiment = partial(rejections, space, treated, effect)
    return pd.DataFrame(gsc.replicate(experiment, replications, rng=seed, n_jobs=n_jobs)).mean()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=500)
    parser.add_argument("--n-jobs", type=int, default=-1)
    args = parser.parse_args()
    designs = [(space, treated) for space in SPACES for treated in TREATED]
    for corner, effect in {"size, %": 0, "power, %": EFFECT}.items():
        columns = {
            ", ".join(design): rates(*design, effect, args.replications, args.n_jobs, seed)
            for seed, design in enumerate(designs)
        }
        print(f"\n| {corner} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
        for method, row in pd.DataFrame(columns).iterrows():
            print(f"| {method} | {' | '.join(f'{100 * rate:.0f}' for rate in row)} |")
