"""Placebos in space and in time, in words."""

import pandas as pd

from gsc_builtin.reporting.display import Part, Section, counted, figure, fraction, span
from gsc_builtin.reporting.wording.pooled import PooledWords
from gsc_builtin.reporting.wording.words import Claims, care
from gsc_core.errors import listing
from gsc_core.internals import Design, Fitted, Placebos, PooledEffects, basis_of, text


class PlaceboWords(Claims[Placebos]):
    def null(self) -> str:
        return "the treatment had no effect on any unit."

    def guarantee(self) -> str:
        return (
            "The guarantee is approximate: it needs the treated unit to be as good as drawn at "
            "random from these units, and each placebo has one donor fewer."
        )

    def sections(self) -> list[Section]:
        result, table = self.result, self.result.table
        words = (
            f"Each of the {counted(len(table) - 1, 'donor')} is fitted in turn as if it had been "
            f"treated. For {basis_of(result).name} the distance after the start is "
            f"{figure(table['ratio'].iloc[0])} times that before it. By its rank, "
            f"p = {fraction(result.p_value, result.smallest_p)}. The highest ratios, with the "
            "typical distances before (pre) and after (post):"
        )
        parts: list[Part] = [words, table.drop(columns="treated").nlargest(5, "ratio")]
        parts += [*care(self.warnings()), self.claims(result.smallest_p)]
        return [Section("Placebos in space", parts)]


def describe_backdated_study(placebo: PooledEffects, real: Design) -> Section:
    design, words = basis_of(placebo).design, PooledWords(placebo)
    unit = design.treated[0]
    back = real.schedule.starts[unit] - design.schedule.starts[unit]
    effect = placebo.average["effect"]
    said = (
        f"With every start {counted(back, 'period')} earlier, no effect should show before the "
        f"real ones. The average effect on {words.what()} is then {figure(effect)}. "
    )
    said += words.interval() if words.reached else f"{words.limits()}"
    if lost := [text(design.schedule.panel.units[one.unit]) for one in design.left_out]:
        said += f" These units have too few periods for it: {listing(lost)}."
    return Section("Placebo in time", [said, words.table(before=2, after=8)])


def describe_backdated(placebo: Fitted, real: Fitted) -> Section:
    start = placebo.study.start
    times = placebo.study.times[start:]
    words = (
        f"With the start backdated to {text(times[0])}, no effect should show in {span(times)}. "
        f"The typical distance there is {figure(placebo.after)}, against {figure(placebo.before)} "
        f"in the periods fitted and {figure(real.after)} after the real start."
    )
    table = pd.DataFrame({"distance": placebo.estimate.distances[start:]}, times)
    return Section("Placebo in time", [words, table])
