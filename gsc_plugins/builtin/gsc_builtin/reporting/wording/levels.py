"""Why a level cannot be reached, and what would reach it."""

from gsc_builtin.reporting.display import percent
from gsc_core.errors import argument
from gsc_core.internals import Fitted, placebo_count, reaches, scores_needed


def too_few(alpha: float, size: int, noun: str, found: int | None = None) -> str:
    """A clause, then the highest level that `size` scores reach, from `found` of the noun."""
    words = (
        f"a level of {percent(1 - alpha)} needs {scores_needed(alpha)} {noun}, and there "
        f"{'is' if (found or size) == 1 else 'are'} {found or size}."
    )
    highest = f"{percent(size / (size + 1))} (alpha = 1/{size + 1})"
    return words + f" The highest level that they can reach is {highest}." * bool(size)


def too_few_donors(fitted: Fitted, alpha: float) -> str:
    return too_few(alpha, placebo_count(fitted), "donors", len(fitted.study.donors))


def by_student(donors: int) -> str:
    return (
        f"The errors of {donors} donors give the size of the intervals, and Student's law their "
        "level. Unlike a rank among more donors, that assumes roughly normal errors."
    )


def left_out(kept: int, placebos: int) -> str:
    """A sentence on the placebos that do not calibrate, if there are any."""
    if kept >= placebos:
        return ""
    return (
        f"Only {kept} of the {placebos} donors count: the others are far easier to predict, or are "
        "not observed then, so their errors are no guide."
    )


def other_ways(fitted: Fitted, alpha: float, tried: str) -> str:
    """The methods of `conformal` that would give a finite interval."""
    pre = fitted.study.pre
    ways = {
        argument(method="placebo"): placebo_count(fitted) > 0,
        f"an earlier {argument(train_end=...)}": tried == "split" and reaches(pre - 1, alpha),
        argument(method="jackknife+"): reaches(pre, alpha),
    }
    found = [way for way, works in ways.items() if works]
    if not found:
        return f"No interval by period reaches {percent(1 - alpha)} on these data."
    return f"A level of {percent(1 - alpha)} can be reached by {' or '.join(found)}."
