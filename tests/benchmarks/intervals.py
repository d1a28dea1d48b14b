"""`effects`, whose time goes to refits: a placebo for each donor, and a backtest for each unit."""

from functools import partial

import numpy as np
from baselines import benchmark, electricity_panel
from scipy.optimize import nnls
from timing import factor_model, fresh, race

import gsc_core as gsc

START, BACKTEST = 30, 20


def numbers(donors):
    return factor_model(np.random.default_rng(0), donors, 40, 1)


def effects(panel, treated=0, start=START, **settings):
    """`(work, prepare)`. A fit keeps its refits, so each run gets a new one, which is not timed."""
    return gsc.effects, lambda: (gsc.fit(fresh(panel), treated, start, **settings),)


def nnls_loop(donors):
    """The loop only finds weights: it checks nothing, breaks no ties and makes no interval."""
    panel = numbers(donors)
    values = panel.values[..., 0]

    def loop():
        found = []
        for periods, first in ((START, 1), (BACKTEST, 0)):
            columns = np.vstack([values[:, :periods].T, np.ones(len(values))])
            target = np.eye(periods + 1)[-1]
            for unit in range(first, len(values)):
                system = np.hstack([columns[:, 1:unit], columns[:, unit + 1 :]])
                system[:-1] -= columns[:-1, unit, None]
                found.append(nnls(system, target)[0])
        return found

    (ours, result), (theirs, found) = race(effects(panel), (loop, tuple))
    errors = [
        values[unit] - mix @ np.delete(values, [0, unit], axis=0) / mix.sum()
        for unit, mix in enumerate(found[:donors], start=1)
    ]
    return ours, theirs, f"placebos agree to {abs(result.placebos.T.to_numpy() - errors).max():.0e}"


for size, target in ((38, 1 / 2), (200, 1), (1000, 1 / 0.3)):
    work = f"`effects`, scalar, 40 periods, {size:,} donors"
    benchmark(work, "a bare `nnls` loop", target, f"effects_{size}", limit=True)(
        partial(nnls_loop, size)
    )


@benchmark("`effects` on electricity.csv, arc metric", "the same fits, one by one", 3)
def effects_arc():
    panel = electricity_panel()
    pre, donors = panel.times.get_loc(2004), list(panel.units.drop("PA"))
    earlier = gsc.Panel(panel.values[:, :pre], panel.space, panel.units, panel.times[:pre])
    back = panel.times[pre - min(len(panel.times) - pre, pre // 2)]

    def one_by_one():
        return [
            gsc.fit(data, unit, start, donors=[one for one in donors if one != unit]).synthetic
            for data, start, units in ((panel, 2004, donors), (earlier, back, panel.units))
            for unit in units
        ]

    (ours, result), (theirs, paths) = race(effects(panel, "PA", 2004), (one_by_one, tuple))
    shares = [[path[year][0] for year in panel.times] for path in paths[: len(donors)]]
    errors = panel.values[panel.units != "PA", :, 0] - shares
    return ours, theirs, f"placebos agree to {abs(result.placebos.T.to_numpy() - errors).max():.0e}"


def beside_plain(estimator):
    panel = numbers(300)
    (ours, result), (theirs, _) = race(effects(panel, estimator=estimator), effects(panel))
    fit = gsc.fit(panel, 1, START, donors=range(2, 301), estimator=estimator)
    error = abs(abs(result.placebos[1]) - fit.distances).max()
    return ours, theirs, f"a placebo fitted alone agrees to {error:.0e}"


for name, shown, estimator in (
    ("adaptive", "Adaptive()", gsc.Adaptive()),
    ("did", "DiD()", gsc.DiD()),
    ("augmented", "Augmented()", gsc.Augmented()),
    ("forecast", 'Augmented("forecast")', gsc.Augmented("forecast")),
    ("ridge", "Augmented(10)", gsc.Augmented(10)),
):
    work = f"`effects` with `{shown}`, 300 donors"
    benchmark(work, "the plain estimator's", 1 / 4, f"effects_{name}")(
        partial(beside_plain, estimator)
    )
