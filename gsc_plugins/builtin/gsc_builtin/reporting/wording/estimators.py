"""What each estimator did, and its reasons for care. One without sentences here says nothing."""

from typing import Any

from gsc_builtin.reporting.display import figure
from gsc_core.estimation.fitted import Fitted

FAR = 1.0  # the sum of negative weights beyond which to say so
OVERFIT = 3  # error in periods left out as a multiple of that in periods fitted, likewise


class EstimatorWords:
    def __init__(self, fitted: Fitted) -> None:
        self.fitted, self.details = fitted, fitted.estimate.details

    def method(self) -> list[str]:
        """What sets these weights apart from the paper's."""
        return []

    def settings(self) -> dict[str, Any]:
        """The options that a reader needs to repeat the fit."""
        return vars(self.fitted.study.estimator)

    def overfit(self) -> list[str]:
        """Why the pre-treatment distance understates the error, if it does."""
        return []

    def warnings(self) -> list[str]:
        if not (projection := self.details.get("projection")):
            return self.overfit()
        return [
            *self.overfit(),
            "The extrapolated counterfactual left the space and was projected back, by a "
            f"distance of up to {figure(projection)}.",
        ]


class AugmentedWords(EstimatorWords):
    def method(self) -> list[str]:
        details = self.details
        words = (
            f"These weights are augmented, with a ridge of {figure(details['ridge'])}. They "
            f"extrapolate: the negative ones sum to -{details['negative_weight']:.3f}."
        )
        if "validation_error" in details:
            words += (
                " Leaving out one period at a time, the typical error is "
                f"{figure(details['validation_error'])}, against "
                f"{figure(details['plain_validation_error'])} without augmentation."
            )
        if "forecast_error" in details:
            words += (
                " That ridge predicts all units' last periods before the start best, with "
                f"{details['forecast_error']:.2f} times the error of no augmentation."
            )
        return [words]

    def settings(self) -> dict[str, Any]:
        ridge = super().settings()["ridge"]
        return {"ridge": "chosen from the data" if ridge is None else ridge}

    def overfit(self) -> list[str]:
        before, left_out = self.fitted.before, self.details.get("validation_error")
        if not left_out or left_out <= OVERFIT * max(before, self.fitted.study.resolution):
            return []
        return [
            f"The ridge is so small that the pre-treatment distance, {figure(before)}, understates "
            f"the error, which is {figure(left_out)} in periods left out. Placebos in space divide "
            "by that distance, and would rank each unit's ridge more than its effect: give them "
            "all one ridge, or use ridge='forecast'."
        ]

    def warnings(self) -> list[str]:
        if (negative := self.details["negative_weight"]) <= FAR:
            return super().warnings()
        advice = "Check a backdated fit, and try a larger ridge."
        if "validation_error" in self.details:
            advice = (
                "Leaving out single periods favours a small ridge when outcomes change slowly, so "
                "try ridge='forecast'."
            )
        return [
            f"The weights extrapolate far: the negative ones sum to -{negative:.2f}. {advice}",
            *super().warnings(),
        ]


class DiDWords(EstimatorWords):
    def method(self) -> list[str]:
        heaviest = sorted(self.details["time_weights"].items(), key=lambda item: -item[1])[:15]
        listed = ", ".join(f"{period} ({w:.3f})" for period, w in heaviest if w >= 5e-4)
        return [
            "By difference-in-differences, the match is of changes, not levels. Changes are "
            f"measured from a weighted mean of pre-treatment periods, chiefly {listed}."
        ]


_WORDS = {"augmented": AugmentedWords, "did": DiDWords}


def estimator_words(fitted: Fitted) -> EstimatorWords:
    return _WORDS.get(fitted.study.estimator.name, EstimatorWords)(fitted)
