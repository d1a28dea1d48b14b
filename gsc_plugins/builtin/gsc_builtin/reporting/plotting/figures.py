"""The figures of an analysis, drawn without pyplot's global state."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import Any

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.plotting import effects, events, fits
from gsc_builtin.reporting.plotting.canvas import SIZE
from gsc_core.estimation.fit import Fit

_UNDATED = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}, "png": {}}
_NOT_XML = re.compile(rb"[\x00-\x08\x0b\x0c\x0e-\x1f]")  # one in a label would blank the picture
_START = "The dotted line marks the start of treatment."


@dataclass(frozen=True)
class Picture:
    """`draw` takes `ax=`, which `layout` makes from a figure. Sizes are in inches."""

    name: str
    caption: str
    draw: Callable[..., Any]
    height: float = SIZE[1]
    layout: Callable[[Any], Any] = lambda figure: figure.subplots()

    def figure(self, width: float = SIZE[0]) -> Any:
        from matplotlib.figure import Figure

        with any_letters():
            return self.draw(
                ax=self.layout(Figure(figsize=(width, self.height), layout="constrained"))
            )


@contextmanager
def any_letters() -> Iterator[None]:
    """Letters that the font lacks matter only in a PNG or PDF. A browser has fonts of its own."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def saved(figure: Any, kind: str, dpi: int = 200) -> bytes:
    import matplotlib

    buffer = io.BytesIO()
    style: Any = {"svg.hashsalt": "gsc", "svg.fonttype": "none", "pdf.fonttype": 42}
    with matplotlib.rc_context(style), any_letters() if kind == "svg" else nullcontext():
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=_UNDATED[kind])
    return _NOT_XML.sub(b" ", buffer.getvalue()) if kind == "svg" else buffer.getvalue()


def pictures(analysis: Analysis) -> Iterator[Picture]:
    fit = analysis.fit
    if isinstance(fit, Fit):
        yield from _of_effects(analysis.results)
        yield from _of_the_fit(fit, analysis.results)
        return
    if result := analysis.results.get("effects"):
        caption = f"The treated units' average, by time since treatment. {_START}"
        yield Picture("effects", caption, partial(events.event_study, result))
    caption = f"The fits' own average by time since treatment. {_START}"
    yield Picture("event_study", caption, partial(events.event_study, fit))


def _of_effects(results: dict[str, Any]) -> Iterator[Picture]:
    if result := results.get("effects"):
        draw = partial(effects.effects, result)
        if len(effects.effect_kinds(result)) == 1:
            yield Picture("effects", f"The distance from the synthetic control. {_START}", draw)
        else:
            caption = f"Above, the observed and the synthetic path. Below, their gap. {_START}"
            yield Picture("effects", caption, draw, effects.TALL, effects.stacked)
        if not result.placebos.empty:
            caption = "An effect would stand out from the grey lines after the start, not before."
            yield Picture("effects_placebos", caption, partial(effects.placebos, result))
    if result := results.get("effects_by_part"):
        caption = "The effect on the parts of the outcome. Its band is calibrated on the donors."
        draw = partial(effects.effects_by_part, result)
        yield Picture("effects_by_part", caption, draw, effects.parts_height(result))


def _of_the_fit(fit: Fit, results: dict[str, Any]) -> Iterator[Picture]:
    for kind in fits.kinds(fit):
        caption = f"The observed outcome against the synthetic control ({kind})."
        yield Picture(f"outcomes_{kind}", caption, partial(fits.outcomes, fit, kind=kind))
    caption = f"How far the observed outcome lies from the synthetic one in each period. {_START}"
    yield Picture("distances", caption, partial(fits.distances, fit, results.get("conformal")))
    draw = partial(fits.weights, fit)
    yield Picture("weights", "The donors that have weight.", draw, fits.weights_height(fit))
    if placebos := results.get("placebo_in_space"):
        caption = "The treated unit's distance from its synthetic control, among the donors'."
        yield Picture("placebo_in_space", caption, partial(effects.placebos, placebos))
    if backdated := results.get("placebo_in_time"):
        caption = "With the start backdated to the dotted line, the distance should stay level."
        yield Picture("placebo_in_time", caption, partial(fits.distances, backdated))
