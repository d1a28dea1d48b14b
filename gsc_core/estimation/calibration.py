"""Options of a space that the donors decide, such as the scales of a product's factors."""

from dataclasses import replace

import numpy as np

from gsc_core.geometry.space import with_example, with_options
from gsc_core.geometry.stacks import Array
from gsc_core.panels.data import PanelData


def calibrated(panel: PanelData, donors: Array, pre: int) -> PanelData:
    """The panel in the space that its hook `calibrate` asks for, given the untreated donors."""
    if "calibrate" not in panel.geometry.own:
        return panel
    # A missing cell is no data, so take periods that most donors have, and the donors that do.
    seen = panel.seen[donors, :pre]
    periods = np.flatnonzero(seen.sum(axis=0) >= np.median(seen.sum(axis=0)))
    whole = seen[:, periods].all(axis=1)
    if whole.sum() < 2:
        periods = seen.sum(axis=0).argmax(keepdims=True)
        whole = seen[:, periods[0]]
    options = panel.geometry.call("calibrate", points=panel.values[donors[whole, None], periods])
    if not options:
        return panel
    space = with_example(with_options(panel.space, options), panel.values[0, 0])
    other = replace(panel, space=space)
    other.values = panel.values
    return other
