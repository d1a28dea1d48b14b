"""How time and memory grow when one size is ten times larger."""

import tempfile
from pathlib import Path

import intervals
import numpy as np
import pandas as pd
from timing import clock, duration, factor_model, fitting, peak

import gsc_core as gsc


def flat(donors=100, periods=50, size=100):
    return fitting(factor_model(np.random.default_rng(0), donors, periods, size), 0, periods - 1)


def curved(donors=20, periods=50, size=10):
    rng = np.random.default_rng(0)
    amounts = np.exp(
        rng.normal(size=(donors + 1, 1, size)) / 2
        + rng.normal(size=(donors + 1, periods, size)) / 10
    )
    return fitting(gsc.Panel(amounts, "composition"), 0, periods - 1)


def effects(donors=200):
    return intervals.effects(intervals.numbers(donors))


def reading(folder, space, rows=100_000):
    rng, path = np.random.default_rng(0), Path(folder) / f"{space}{rows}.csv"
    cells = pd.MultiIndex.from_product(
        [range(50), range(20), range(rows // 1000)], names=["u", "t", "x"]
    )
    pd.Series(rng.lognormal(size=rows).round(5), cells, name="y").to_csv(path)
    columns = {
        "unit": "u",
        "time": "t",
        "value": "y",
        "index": "x" if space == "function" else None,
    }
    return lambda: gsc.fit(gsc.read_panel(path, space, **columns), 0, 15), tuple


def table():
    yield "| Job | Ten times the | Time | Time at ten times | Grows | Memory grows |"
    yield "|---" * 6 + "|"
    with tempfile.TemporaryDirectory() as folder:
        for job, build, sizes in (
            ("Flat fit", flat, {"donors": 100, "periods": 50, "size": 100}),
            ("Composition fit", curved, {"donors": 20, "periods": 50, "size": 10}),
            ("`effects`, scalar", effects, {"donors": 200}),
            (
                "CSV of curves to fit",
                lambda **k: reading(folder, "function", **k),
                {"rows": 100_000},
            ),
            (
                "CSV of samples to fit",
                lambda **k: reading(folder, "distribution", **k),
                {"rows": 100_000},
            ),
        ):
            for name, size in sizes.items():
                jobs = build(), build(**{name: 10 * size})
                small, large = (clock(*one, budget=1)[0] for one in jobs)
                memory = peak(*jobs[1]) / peak(*jobs[0])
                what = f"{size:,} {name.replace('size', 'coordinates')}"
                times = f"{duration(small)} | {duration(large)}"
                yield f"| {job} | {what} | {times} | {large / small:.1f}× | {memory:.1f}× |"
