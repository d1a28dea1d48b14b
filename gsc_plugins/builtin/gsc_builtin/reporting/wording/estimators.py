"""An estimator's options, for the settings of a report."""

from typing import Any

from gsc_core.internals import Fitted


class EstimatorWords:
    def __init__(self, fitted: Fitted) -> None:
        self.options = fitted.study.estimator.options

    def settings(self) -> dict[str, Any]:
        return {k: "chosen from the data" if v is None else v for k, v in self.options.items()}


estimator_words = EstimatorWords
