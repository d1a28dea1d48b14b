"""Timing two things fairly, in one process."""

import os
import time
import tracemalloc
from pathlib import Path
from statistics import median

import gsc_core as gsc

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("GSC_REFERENCE_DATA", ROOT.parent / "shared" / "data"))


def clock(work, prepare=tuple, budget=2.0):
    """The median seconds that `work(*prepare())` takes, and its result.

    A first run warms up imports, and counts only if it uses up the budget.
    """
    times, deadline = [], time.perf_counter() + budget
    while not times or time.perf_counter() < deadline or (len(times) < 4 and times[-1] < budget):
        arguments = prepare()
        start = time.perf_counter()
        result = work(*arguments)
        times.append(time.perf_counter() - start)
    return median(times[1:] or times), result


def peak(work, prepare=tuple):
    """The most bytes that `work(*prepare())` adds."""
    arguments = prepare()
    tracemalloc.start()
    work(*arguments)
    size = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return size


def fitting(panel, treated, start):
    """`(work, prepare)` for one fit. A panel keeps its coordinates, so each run gets a new one."""

    def work(fresh):
        fit = gsc.fit(fresh, treated, start)
        return fit, fit.weights, fit.distances

    return work, lambda: (gsc.Panel(panel.values, panel.space, panel.units, panel.times),)


def clock_fit(panel, treated, start):
    seconds, (fit, _, _) = clock(*fitting(panel, treated, start))
    return seconds, fit


def factor_model(rng, donors, periods, size):
    """A panel with five factors and noise. Unit 0 is to be treated."""
    signal = rng.normal(size=(donors + 1, 5)) @ rng.normal(size=(5, periods * size))
    values = signal + rng.normal(size=signal.shape)
    return gsc.Panel(values.reshape(donors + 1, periods, size), "euclidean")


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"
