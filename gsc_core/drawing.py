"""What a space's `plots` hook draws with. The names load on first use, which a fit never makes."""

from typing import TYPE_CHECKING

from gsc_core.provided import from_provider

if TYPE_CHECKING:
    from gsc_builtin.reporting.plotting.painters import *  # noqa: F403
else:
    _NAMES = ["curves", "heatmap", "matrix", "paths", "surface"]
    _NAMES += ["COLORS", "OBSERVED", "SYNTHETIC", "View"]
    _NAMES += ["halves", "heading", "mark_start", "text", "time_axis"]
    __getattr__, __all__ = from_provider(__name__, _NAMES, "drawing"), _NAMES
