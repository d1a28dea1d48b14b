"""`effects` in curved spaces, against our own sphere and against an earlier release.

The rows against the release need GSC_RELEASED_PYTHON, a Python in which it is installed.
"""

import json
import os
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
from baselines import benchmark
from intervals import effects
from timing import race

import gsc_core as gsc

RELEASED = os.environ.get("GSC_RELEASED_PYTHON")


def geomstats_sphere(dim):
    space = gsc.get_space("geomstats", manifold="Hypersphere", dim=dim)
    panel = gsc.simulate(space, donors=30, pre=20, post=5, rng=0).panel
    own = gsc.Panel(panel.values, "sphere", panel.units, panel.times)
    (ours, found), (theirs, other) = race(*(effects(one, "Unit 0", 21) for one in (panel, own)))
    return (
        ours,
        theirs,
        f"placebos agree to {abs(found.placebos - other.placebos).max(axis=None):.0e}",
    )


for dim in (2, 9):
    work = f"`effects`, geomstats's sphere of dimension {dim}, 30 donors, 25 periods"
    benchmark(work, "our own `sphere`", 1 / 5, f"curved_sphere_{dim}")(
        partial(geomstats_sphere, dim)
    )


def run(python, *arguments):
    script = Path(__file__).with_name("curved_study.py")
    return json.loads(subprocess.check_output([python, script, *arguments]))


def beside_release(study, *without):
    """The quicker of two turns each. The first may also have kernels to compile."""
    turns = [(run(sys.executable, study, *without), run(RELEASED, study)) for _ in range(2)]
    ours, theirs = turns[-1]
    error = abs(np.subtract(ours["placebos"], theirs["placebos"])).max()
    answers = f"placebos agree to {error:.0e}; memory {ours['memory'] / theirs['memory']:.2f}×"
    return *(min(one["seconds"] for one in side) for side in zip(*turns, strict=True)), answers


RELEASE_ROWS = (
    ("pymanopt's rotations of space, 20 donors, 25 periods", 4, "rotations"),
    ("affine-invariant 10 × 10 matrices, 40 donors, 15 periods", 4, "matrices"),
    ("trees of 30 leaves, 20 donors, 15 periods", 10, "trees"),
    ("the same trees without numba", 10, "trees", "numba"),
    ("trees of 30 leaves drawn anew in each of 5 periods, 20 donors", 10, "random_trees"),
)
for work, target, *arguments in RELEASE_ROWS if RELEASED else ():
    benchmark(
        f"`effects`, {work}", "the release b249769", target, "_".join(["curved", *arguments])
    )(partial(beside_release, *arguments))
