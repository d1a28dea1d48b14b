"""Gauss–Newton steps for an objective with kinks, such as where a mean of trees changes shape.

On a kink no single gradient is small, even at the optimum, but a mixture of the gradients on its
sides is. So the models met on the way are kept as cuts: planes that touch the objective. Steps
minimise the highest cut plus the Gauss–Newton curvature, and the gap is that of the best mixture.
"""

import numpy as np
from scipy.linalg import null_space

from gsc_core.geometry.stacks import Array
from gsc_core.weights.model import Model
from gsc_core.weights.nnls import reach_last_axis
from gsc_core.weights.objective import Objective

# All three are shares of the problem's scale.
LOCALITY = 0.01  # the least error charged to a cut, per squared distance in the weights
DAMPING = 1e-4  # curvature added in every direction, as the flat model may have none
ROUNDING = 1e-14


def descend(objective: Objective, model: Model, goal: float, steps: int) -> tuple[Model, float]:
    """The best model found from this one, and its gap. Stops at a gap of `goal`."""
    bundle, stiffness, radius = Bundle(objective, model), 1.0, 1e-6
    probing, probes_left = False, 20 + 5 * objective.size
    for _ in range(steps):
        if bundle.gap() <= goal or not probes_left:
            break
        weights = bundle.step(stiffness)
        predicted = bundle.predicted_gain(weights)
        # Where values differ by no more than rounding, gradients from close by still tell.
        if probing := predicted < (1 if probing else 10) * ROUNDING:
            weights = bundle.probe(radius)
        trial = Model(objective, weights, objective.linearize(weights))
        gain = (bundle.best.value - trial.value) / bundle.scale
        error = bundle.add(trial, better=gain > ROUNDING)
        if gain > max(0.5 * predicted, ROUNDING):
            stiffness = max(stiffness / 2, 1e-2)
        elif probing:
            probes_left -= 1
            radius /= 2 if error * bundle.scale > 0.1 * goal else 1
        elif (
            gain <= max(0.1 * predicted, ROUNDING)
            and bundle.predicted_gain(weights) > 0.5 * predicted
        ):
            stiffness *= 4  # the new cut does not rule the step out: the objective is not convex
        elif error > 10 * predicted:
            stiffness *= 1.5  # the step went far past where the cuts hold
    return bundle.best, bundle.gap()


class Bundle:
    """Cuts as seen from the best model: their slopes, and how far below its value they pass.

    Both are shares of `scale`. Where the objective is not convex a cut may pass above, or come
    near by chance from afar. So its error is the size of the miss, and grows with the distance.
    A place is a vector of weights times the donors' stretches, so that far donors are like others.
    """

    def __init__(self, objective: Objective, model: Model) -> None:
        self.scale = objective.scale_at(model.weights) * (1 + objective.penalty)
        self._objective, self._stretches = objective, objective.stretches
        self._basis = null_space(1 / self._stretches[None])
        self._seen: list[tuple[Array, float, Array]] = []
        self.add(model, better=True)

    def add(self, model: Model, better: bool) -> float:
        """Take in a cut, and return its error."""
        if better:
            self.best, self._place = model, model.weights * self._stretches
        slope = model.gradient / self._stretches / self.scale
        self._seen.append((model.weights * self._stretches, model.value, slope))
        places, values, self._slopes = map(np.array, zip(*self._seen, strict=True))
        offsets = self._place - places
        misses = (self.best.value - values) / self.scale - (self._slopes * offsets).sum(axis=1)
        self._errors = np.maximum(np.abs(misses), LOCALITY * (offsets**2).sum(axis=1))
        return float(self._errors[-1])

    def predicted_gain(self, weights: Array) -> float:
        """The gain that the cuts allow at these weights."""
        move = weights * self._stretches - self._place
        return float(np.min(self._errors - self._slopes @ move))

    def gap(self) -> float:
        """The gap of a mixture g of the slopes, plus the same mixture of their errors.

        If the objective is convex, any mixture bounds the excess over the minimum.
        """
        shares, _ = self._mixture(self._errors)
        gradient = shares @ self._slopes * self._stretches
        mixed = self._objective.stretched_gap(self.best.weights, gradient) + shares @ self._errors
        return min(self.scale * float(mixed), self.best.gap)

    def probe(self, radius: float) -> Array:
        """The weights `radius` away, in a direction of descent for all cuts with small errors."""
        _, direction = self._mixture(np.minimum(1e4 * self._errors, 1))
        return self._weights(self._place + radius * direction / (np.linalg.norm(direction) or 1))

    def _mixture(self, errors: Array) -> tuple[Array, Array]:
        """The mixture of cuts with the least slope and error, and its feasible way of descent."""
        place, size = self._place, len(errors)
        cuts = np.column_stack([self._slopes @ self._basis, errors, np.ones(size)])
        bounds = np.column_stack([-self._basis, place, np.zeros(len(place))])
        mix, miss = reach_last_axis(np.vstack([cuts, bounds]))
        return mix[:size] / mix[:size].sum(), np.where(mix[size:] > 0, 0, -self._basis @ miss[:-2])

    def step(self, stiffness: float) -> Array:
        """The weights that minimise the highest cut plus `stiffness` times the curvature.

        Let z be the step in coordinates where the curvature is |z|²/2, and t the height of the
        cuts. With (1 + t)²/2 in place of t, which only shortens the step a little, this is the
        search for the nearest point of a polyhedron, and so non-negative least squares.
        """
        place, rows = self._place, self._basis.T / self._stretches @ self.best.rows
        values, vectors = np.linalg.eigh(2 * rows @ rows.T / self.scale)
        moves = self._basis @ vectors / np.sqrt(stiffness * (values + DAMPING))
        size = len(self._errors)
        cuts = np.column_stack([-self._slopes @ moves, np.ones(size), 1 - self._errors])
        bounds = np.column_stack([moves, np.zeros(len(place)), -place])
        multipliers, miss = reach_last_axis(np.vstack([cuts, bounds]))
        moved = place - moves @ miss[:-2] / miss[-1]
        moved[multipliers[size:] > 0] = 0
        return self._weights(moved)

    def _weights(self, place: Array) -> Array:
        weights = np.where(place > ROUNDING, place / self._stretches, 0)
        return weights / weights.sum()
