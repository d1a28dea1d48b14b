"""Matching: the counterfactual is the mean of the donors that were nearest before the start."""

import numpy as np

import gsc_core as gsc
from gsc_core.toolkit import Estimate


class Nearest:
    spaces = "any"
    periods_alike = True

    def __init__(self, neighbours=3):
        if not (isinstance(neighbours, int) and neighbours >= 1):
            raise gsc.DataError(f"neighbours must be 1 or more, not {neighbours!r}.")
        self.neighbours = neighbours

    @gsc.hookimpl
    def estimate(self, study):
        distances = study.operations.distance(study.treated[None], study.donors[:, study.train])
        nearest = np.argsort(np.mean(distances**2, axis=1))[: self.neighbours]
        weights = np.zeros(len(study.donors))
        weights[nearest] = 1 / len(nearest)
        return Estimate(study.mean(weights), weights, {"neighbours": len(nearest)})

    @gsc.hookimpl
    def describe(self, details):
        return f"The {details['neighbours']} nearest donors count equally."
