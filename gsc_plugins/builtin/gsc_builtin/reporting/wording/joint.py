"""The global test and the permutation test in words."""

import math

from gsc_builtin.reporting.display import Section, counted, figure, fraction
from gsc_builtin.reporting.wording.words import Claims
from gsc_core.internals import JointTest

# By whether the test permutes, and whether it is exact.
_GUARANTEES = {
    (False, True): "exact if, without treatment, the blocks' scores are exchangeable.",
    (False, False): "approximate: it needs stationary, weakly dependent errors and many more "
    "calibration than treated periods, and the test rejects too often with few.",
    (True, True): "exact if, without treatment, the periods are exchangeable, and approximate if "
    "the errors are stationary and weakly dependent.",
    (True, False): "approximate, because this fit does not handle all periods alike. It needs "
    "stationary, weakly dependent errors.",
}


class JointWords(Claims[JointTest]):
    @property
    def permutes(self) -> bool:
        return self.result.method == "permutation"

    def null(self) -> str:
        return "the treatment had no effect in any period."

    def guarantee(self) -> str:
        return f"The guarantee is {_GUARANTEES[self.permutes, self.result.exact]}"

    def note(self) -> str | None:
        return " ".join(self.warnings()) or None

    def sections(self) -> list[Section]:
        result, count = self.result, len(self.result.scores)
        size = {1: "mean", 2: "root mean squared", math.inf: "largest"}.get(result.r)
        size = size or f"power mean (r = {result.r:g}) of the"
        if self.permutes:
            title, fit = "Permutation test", "a fit on all periods"
            others = f"{counted(count, 'cyclic shift')} of the distances"
        else:
            title, fit = "Global test", "the training fit"
            others = f"{counted(count, f'{result.method} block')} of calibration periods"
        words = (
            f"Under {fit}, the {size} distance in the treated periods is "
            f"{figure(result.statistic)}. Compared with {others}, "
            f"p = {fraction(result.p_value, result.smallest_p)}."
        )
        parts = [words, self.note(), self.claims(result.smallest_p)] if count else [self.note()]
        return [Section(f"{title} of no effect", [part for part in parts if part])]
