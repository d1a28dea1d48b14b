"""The outline of an analysis: its entries in reading order.

The text, the JSON, the folder and the page all walk this one list. To show a new result, run its
tool in `analyse`. It then has its words in the text and on the page, its `to_dict()` in the JSON,
and its tables as CSV. To give it a place, a picture or a table for a paper, subclass `Tool` and
list the class here.
"""

from gsc_builtin.reporting.analysis import Analysis
from gsc_builtin.reporting.entries import (
    checks,
    control,
    effects,
    gaps,
    outcomes,
    robustness,
    staggered,
)
from gsc_builtin.reporting.entries.control import Control
from gsc_builtin.reporting.entries.entry import Entry, Tool

ORDER: list[type[Entry]] = [
    effects.Effect,
    effects.PooledEffect,
    effects.EffectWithoutInterval,
    gaps.Carryover,
    robustness.Robustness,
    effects.AmongPlacebos,
    effects.ByPart,
    control.OneUnit,
    staggered.SeveralUnits,
    gaps.Gaps,
    control.Distances,
    outcomes.Objects,
    staggered.OwnAverages,
    staggered.AsStaggered,
    checks.Conformal,
    checks.Audit,
    checks.Backdated,
    checks.BackdatedStudy,
    checks.PlacebosInSpace,
    checks.LeaveOneOut,
    checks.Metrics,
]


def outline(analysis: Analysis) -> list[Entry]:
    """The entries that apply, then a plain one for each result that has none of its own."""
    entries = [kind(analysis) for kind in ORDER if kind.applies(analysis)]
    shown = {one.name for one in entries if isinstance(one, Tool)}
    return entries + [Tool(analysis, name) for name in analysis.results if name not in shown]


def control_of(analysis: Analysis) -> Control:
    """The entry of the fit itself, which every analysis has."""
    return next(one for one in outline(analysis) if isinstance(one, Control))
