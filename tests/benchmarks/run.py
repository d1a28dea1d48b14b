"""Print the tables of docs/speed.md: all of them, or the benchmarks named as arguments."""

import sys

import scaling
from baselines import BENCHMARKS
from timing import duration


def speed(ratio, faster):
    return f"{ratio:,.{int(ratio < 100)}f}× faster" if faster else f"{1 / ratio:.2f}× its time"


def main(names):
    print(
        "| Work | Baseline | gsc | Baseline's time | Result | Target | Answers |\n"
        + "|---" * 7
        + "|"
    )
    for function, work, baseline, target in BENCHMARKS:
        if not names or function.__name__ in names:
            ours, theirs, answers = function()
            result = speed(theirs / ours, target > 1) + " (**missed**)" * (theirs / ours < target)
            goal = f"{target:,}×" if target > 1 else f"at most {1 / target:g}×"
            cells = [work, baseline, duration(ours), duration(theirs), result, goal, answers]
            print(f"| {' | '.join(cells)} |", flush=True)
    if not names or "scaling" in names:
        print("", *scaling.table(), sep="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
