"""Figures for files and for the page, drawn without pyplot's global state."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from gsc_builtin.reporting.plotting.canvas import SIZE, Blank

PAGE_WIDTH = 5.6  # inches: narrow enough for a figure's labels to be read on a phone
PAGE_DPI = 110  # of the parts of a figure that are pixels
TICKS = 5  # steps on an axis of the page, at most. Ticks take most of the time to draw
_UNDATED = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}, "png": {}}
_NOT_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")  # one in a label would blank the picture


def drawn(draw: Callable[..., Any], width: float = SIZE[0]) -> Any:
    """The figure of a plot that takes `ax=`, so many inches wide."""
    with any_letters():
        return draw(ax=Blank(width))


def lay_out(figure: Any) -> Any:
    """Ready a figure for the page. Left to itself, a save would draw twice to place the labels."""
    few_ticks(figure)
    # The tight layout measures the labels once, and the constrained one twice. But only that can
    # place a colour bar, inner axes or a fixed aspect.
    plain = all(
        ax.get_subplotspec() and not ax.child_axes and ax.get_aspect() == "auto"
        for ax in figure.axes
    )
    figure.set_layout_engine(None)
    figure.set_layout_engine(
        **{"layout": "tight", "pad": 0.3} if plain else {"layout": "constrained"}
    )
    with any_letters():
        figure.get_layout_engine().execute(figure)
    return unplaced(figure)


def few_ticks(figure: Any) -> None:
    from matplotlib.ticker import AutoLocator

    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        if type(locator := axis.get_major_locator()) is AutoLocator:
            locator.set_params(nbins=TICKS)


def unplaced(figure: Any) -> Any:
    """The figure with its axes left where they are."""
    figure.set_layout_engine(None)
    return figure


@contextmanager
def any_letters() -> Iterator[None]:
    """Letters that the font lacks matter only in a PNG or PDF. A browser has fonts of its own."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def as_svg(figure: Any) -> str:
    return saved(figure, "svg", PAGE_DPI).decode()


def saved(figure: Any, kind: str, dpi: int = 200) -> bytes:
    import matplotlib

    buffer = io.BytesIO()
    style: Any = {"svg.hashsalt": "gsc", "svg.fonttype": "none", "pdf.fonttype": 42}
    with matplotlib.rc_context(style), any_letters() if kind == "svg" else nullcontext():
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=_UNDATED[kind])
    return _NOT_XML.sub(b" ", buffer.getvalue()) if kind == "svg" else buffer.getvalue()
