"""Print the tables of docs/speed.md: all of them, or the benchmarks named as arguments.

A name selects all that begin with it. With --cpu, times are CPU times, for a busy machine.
Benchmarks that miss their targets are named on standard error.
"""

import sys

import curved  # noqa: F401  (this and the next ones add to BENCHMARKS)
import intervals  # noqa: F401
import nested  # noqa: F401
import peers  # noqa: F401
import pooled  # noqa: F401
import products  # noqa: F401
import reports  # noqa: F401
import scaling
import variants  # noqa: F401
from baselines import BENCHMARKS
from timing import duration


def speed(ratio, faster):
    return f"{ratio:,.{int(ratio < 100)}f}× faster" if faster else f"{1 / ratio:.2f}× its time"


def main(names):
    print("| Work | Baseline | gsc | Baseline's time | Result | Answers |\n" + "|---" * 6 + "|")
    missed = []
    for name, function, work, baseline, target, limit in BENCHMARKS:
        if not names or name.startswith(tuple(names)):
            ours, theirs, answers = function()
            result = speed(theirs / ours, not limit)
            cells = [work, baseline, duration(ours), duration(theirs), result, answers]
            print(f"| {' | '.join(cells)} |", flush=True)
            if theirs / ours < target:
                missed.append(f"{name}: {result}, and its target is {speed(target, not limit)}.")
    if not names or "scaling" in names:
        print("", *scaling.table(), sep="\n")
    for line in missed:
        print(line, file=sys.stderr)


if __name__ == "__main__":
    main([word for word in sys.argv[1:] if word != "--cpu"])
