"""`gsc fit --report` beside the same command without it, each as a whole process."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from baselines import FERTILITY, benchmark
from timing import DATA, factor_model, race

GSC = Path(sys.executable).with_name("gsc")


def beside_the_text(table, flags, folder):
    words = [GSC, "fit", table, *(f"--{name}={value}" for name, value in flags.items())]
    page = Path(folder, "report.html")

    def job(*more):
        return lambda: subprocess.run([*words, *more], check=True, capture_output=True), tuple

    (ours, text), (theirs, alone) = race(job("--report", page), job(), budget=10)
    assert text.stdout == alone.stdout
    return ours, theirs, f"the same text; a page of {page.stat().st_size / 1e6:.1f} MB"


@benchmark("`gsc fit --report` on fertility.csv", "the same without", 1 / 2.5)
def report_fertility():
    flags = FERTILITY | {"space": "function", "treated": "East Germany", "start": 1972}
    with tempfile.TemporaryDirectory() as folder:
        return beside_the_text(DATA / "fertility.csv", flags, folder)


@benchmark("`--report`, 300 treated of 3,000, 40 periods, 10 starts", "the same without", 1 / 3)
def report_staggered():
    rows = factor_model(np.random.default_rng(0), 2999, 40, 1).to_frame()
    rows["on"] = ((rows["unit"] < 300) & (rows["period"] >= 35 - rows["unit"] % 10)).astype(int)
    flags = {"unit": "unit", "time": "period", "value": "value", "treatment": "on"}
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(table := Path(folder, "panel.csv"), index=False)
        return beside_the_text(table, flags | {"space": "euclidean"}, folder)
