"""How often each method errs when there is no effect. Needs the plugin sphere."""

import argparse
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import gsc_core as gsc

# At T0 = 16 the disjoint blocks can reach no smaller level, and a test that cannot reject
# proves nothing.
ALPHA = 0.2
DONORS = 9


def independent(space, reference, pre, post, rng):
    """The paper's model with a constant reference point, so that periods are exchangeable."""
    design = {"donors": DONORS, "pre": pre, "post": post, "reference": [reference]}
    return gsc.simulate(space, noise=0.05, rng=rng, **design).panel


def autocorrelated(pre, post, rng):
    """Vectors whose errors are stationary, but keep 90% of their value from period to period."""
    latent = rng.normal(size=(DONORS, 1, 3))
    latent = np.vstack([np.tensordot(rng.dirichlet(np.ones(DONORS)), latent, 1)[None], latent])
    errors = lfilter([0.05], [1, -0.9], rng.normal(size=(DONORS + 1, 100 + pre + post, 3)), axis=1)
    return gsc.Panel(latent + errors[:, 100:], "euclidean")


DESIGNS = {
    "curves": partial(independent, "function", np.zeros(40)),
    "compositions": partial(independent, "composition", [1, 1, 1]),
    "autocorrelated": autocorrelated,
}


def misses(draw, pre, method, rng):
    """The share of 20 treated periods whose region misses the untreated outcome."""
    panel = draw(pre, 20, rng)
    fit = gsc.fit(panel, panel.units[0], panel.times[pre])
    result = gsc.conformal(fit, ALPHA, method=method)
    return {method: np.mean([fit.observed[t] not in result.region(t) for t in panel.times[pre:]])}


def rejections(draw, pre, rng):
    panel = draw(pre, 2, rng)
    fit = gsc.fit(panel, panel.units[0], panel.times[pre])
    drawn = gsc.fit(panel, rng.choice(panel.units), panel.times[pre])
    tests = {
        "global, disjoint": gsc.global_test(fit),
        "global, overlapping": gsc.global_test(fit, blocks="overlapping"),
        "permutation": gsc.permutation_test(fit),
        "placebos, unit drawn at random": gsc.placebo_in_space(drawn),
        "placebos, unit inside the hull": gsc.placebo_in_space(fit),
    }
    return {name: float(test.p_value <= ALPHA) for name, test in tests.items()}


def error_rates(design, pre, replications, n_jobs=1, seed=0):
    """By method, the mean error rate and its standard error."""
    draw, rng = DESIGNS[design], np.random.default_rng(seed)
    # The jackknife refits for every period, and with many of them its coverage hardly varies.
    fewer = replications if pre < 100 else max(2, replications // 20)
    experiments = [
        (partial(misses, draw, pre, "split"), replications),
        (partial(misses, draw, pre, "jackknife+"), fewer),
        (partial(rejections, draw, pre), replications),
    ]
    runs = [pd.DataFrame(gsc.replicate(*one, rng=rng, n_jobs=n_jobs)) for one in experiments]
    return pd.concat([one.agg(["mean", "sem"]).T for one in runs])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=1000)
    parser.add_argument("--n-jobs", type=int, default=-1)
    args = parser.parse_args()
    columns = {
        f"{design}, T0 = {pre}": error_rates(design, pre, args.replications, args.n_jobs)
        for design in DESIGNS
        for pre in (16, 500)
    }
    for corner, figure in {"error rate": "mean", "standard error": "sem"}.items():
        print(f"\n| {corner} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
        for method in next(iter(columns.values())).index:
            cells = (f"{table.loc[method, figure]:.3f}" for table in columns.values())
            print(f"| {method} | {' | '.join(cells)} |")
