"""Ticks for periods and other labels, as many as fit the axis when it is drawn."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.ticker import Formatter, Locator, MaxNLocator


def _room(axis: Any, letters: float) -> float:
    """How many labels of this length fit along a horizontal axis, with a gap between them."""
    points = axis.axes.bbox.width * 72 / axis.axes.figure.dpi
    return float(points / (axis.majorTicks[0].label1.get_size() * (0.66 * letters + 1.5)))


class Numbers(MaxNLocator):
    """Round numbers, whole if the range allows."""

    def __init__(self) -> None:
        super().__init__(integer=True, steps=[1, 2, 5, 10], min_n_ticks=2)

    def __call__(self) -> Any:
        axis: Any = self.axis
        letters = max(len(f"{end:.0f}") for end in axis.get_view_interval())
        letters += 3 * (abs(axis.axes.viewLim.width) < 2)
        self.set_params(nbins=min(10, max(1, int(_room(axis, letters)))))
        return super().__call__()


class Places(Locator):
    """Every so many of the places 0, 1, ..., in steps that keep to one quarter or month."""

    def __init__(self, names: Sequence[str]) -> None:
        self.count, self.letters = len(names), max(map(len, names))

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        least = (high - low) / min(10, _room(axis, self.letters))
        step = next((one for one in (1, 2, 4, 8) if one >= least), 12 * math.ceil(least / 12))
        return [at for at in range(0, self.count, step) if low <= at <= high]


class Names(Formatter):
    def __init__(self, names: Sequence[str]) -> None:
        self.names = names

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.names[round(x)] if 0 <= round(x) < len(self.names) else ""
