"""How far the outcome lies from its synthetic control, and where, with no refit."""

import numpy as np
import pandas as pd

from gsc_builtin.reporting.display import Section, abridged, figure, span
from gsc_builtin.reporting.wording.parts import SHOWN, part_labels
from gsc_core.internals import Fitted, part_scales, parts_of, signed_parts


def effect_in_distance(fitted: Fitted, moved: bool = True, most: int | None = None) -> Section:
    """The distances from the start, at `most` so many. With `moved`, the parts that moved too."""
    start, title = fitted.study.start, "Distance from the synthetic control"
    times = fitted.study.times[start:]
    table = pd.DataFrame({"distance": fitted.estimate.distances[start:]}, times)
    words = (
        "The size of the effect is the distance between the observed and the synthetic outcome. "
        f"Before treatment it was typically {figure(fitted.before)} (root mean square), which is "
        "the error of the fit. Afterwards:"
    )
    if not (moved and signed_parts(fitted)):
        return Section(title, [words, abridged(table, most)])
    sides = _sides(fitted)
    if sides["difference"].shape[1] == 1:
        values = pd.DataFrame({name: side.to_numpy()[start:, 0] for name, side in sides.items()})
        mean = f"On average, observed minus synthetic is {figure(values['difference'].mean())}."
        table = values.set_axis(times).join(table)
        return Section(title, [words, abridged(table, most), mean])
    where = f"Where it moved most for the fit's earlier error there, on average over {span(times)}:"
    return Section(title, [words, abridged(table, most), where, _moved_most(fitted, sides)])


def _sides(fitted: Fitted) -> dict[str, pd.DataFrame]:
    """Periods × parts."""
    geometry = fitted.study.panel.geometry
    observed, synthetic = (parts_of(geometry, one) for one in (fitted.observed, fitted.synthetic))
    observed, synthetic = observed.align(synthetic, fill_value=0.0)
    return {"observed": observed, "synthetic": synthetic, "difference": observed - synthetic}


def _moved_most(fitted: Fitted, sides: dict[str, pd.DataFrame]) -> pd.DataFrame:
    study = fitted.study
    means = pd.DataFrame({name: side.iloc[study.start :].mean() for name, side in sides.items()})
    evidence = abs(means["difference"]) / part_scales(sides["difference"].to_numpy()[: study.pre])
    shown = means.iloc[np.argsort(-evidence.to_numpy(), kind="stable")[:SHOWN]]
    return shown.set_axis(part_labels(shown.index))
