"""Time `effects` on one simulated study in a curved space, and print the result as JSON.

It uses released names alone, so that any version of gsc can run it.
"""

import json
import re
import sys
import time
from pathlib import Path

import numpy as np

import gsc_core as gsc


def simulated(space, donors, pre, post, **options):
    space = gsc.get_space(space, **options)
    return gsc.simulate(space, donors=donors, pre=pre, post=post, rng=0).panel, pre + 1


def random_trees():
    space, rng = gsc.get_space("tree", leaves=30), np.random.default_rng(0)
    trees = [[space.plugin.random_point(rng) for _ in range(5)] for _ in range(21)]
    return gsc.Panel(trees, space), 4


STUDIES = {
    "rotations": lambda: simulated("pymanopt", 20, 20, 5, manifold="SpecialOrthogonalGroup", n=3),
    "matrices": lambda: simulated(
        "spd", 40, 12, 3, metric="affine-invariant", labels=list("abcdefghij")
    ),
    "trees": lambda: simulated("tree", 20, 12, 3, leaves=30),
    "random_trees": random_trees,
}


def main(name, *without):
    sys.modules.update(dict.fromkeys(without))
    panel, start = STUDIES[name]()
    times = []
    while sum(times) < 2:
        fit = gsc.fit(panel, panel.units[0], start)
        began = time.process_time()
        placebos = gsc.effects(fit).placebos.to_numpy().tolist()
        times.append(time.process_time() - began)
    # Not `getrusage`, whose peak begins at that of the parent process.
    memory = int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1])
    print(json.dumps({"seconds": np.median(times), "memory": memory, "placebos": placebos}))


if __name__ == "__main__":
    main(*sys.argv[1:])
