"""A product of spaces beside the same fit by covariates. Both start from the separate panels."""

from functools import partial

from baselines import benchmark
from timing import fresh, race

import gsc_core as gsc
from gsc_plugin_product import join


def against_covariates(first, second, donors, pre):
    truths = [
        gsc.simulate(space, donors=donors, pre=pre, post=4, rng=seed)
        for seed, space in enumerate((first, second))
    ]
    treated, start = truths[0].treated, truths[0].start

    def panels():
        return [fresh(truth.panel) for truth in truths]

    def joined(a, b):
        return gsc.fit(join({"a": a, "b": b}, scales=1), treated, start).weights

    def by_covariates(a, b):
        return gsc.fit(a, treated, start, covariates=b).weights

    (ours, found), (theirs, wanted) = race((joined, panels), (by_covariates, panels), budget=1)
    return ours, theirs, f"weights agree to {abs(found - wanted).max():.0e}"


for first, second, donors, pre in [
    ("function", "euclidean", 30, 20),
    ("euclidean", "euclidean", 30, 20),
    ("euclidean", "euclidean", 1000, 50),
    ("composition", "euclidean", 30, 20),
    ("tree", "euclidean", 6, 6),
]:
    work = f"A product of `{first}` and `{second}`, {donors:,} donors"
    register = benchmark(work, "the same fit by covariates", 1 / 3, name="product")
    register(partial(against_covariates, first, second, donors, pre))
