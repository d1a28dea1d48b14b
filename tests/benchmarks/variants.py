"""`robustness`, against one `effects` for each of its rows."""

import numpy as np
from baselines import DATA, FERTILITY, benchmark
from timing import race

import gsc_core as gsc


@benchmark("`robustness` on fertility.csv", "one `effects` for each row", 1 / 0.7, limit=True)
def robustness():
    panel = gsc.read_panel(DATA / "fertility.csv", "function", **FERTILITY)

    def fit(panel=panel, **options):
        return gsc.fit(panel, "East Germany", 1972, **options)

    first = gsc.robustness(fit())

    def by_hand(name, made):
        kind = first.table.loc[name, "kind"]
        if kind == "backdated":
            return gsc.placebo_in_time(fit(), made.start)
        if kind == "estimator":
            return fit(estimator=name.split()[1])
        return fit(made.panel)

    def separately():
        return [gsc.effects(by_hand(*row)).average["effect"] for row in first.fits.items()]

    (ours, result), (theirs, effects) = race(
        (lambda: gsc.robustness(fit()), tuple), (separately, tuple), budget=5.0
    )
    return ours, theirs, f"effects agree to {np.abs(result.table['effect'] - effects).max():.0e}"
