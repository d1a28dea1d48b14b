"""Wolfe's (1976) nearest-point method, for problems in which few donors get weight."""

import numpy as np

from gsc_core.geometry.stacks import Array
from gsc_core.weights.batched.problems import Problems, apply, dots, mix

DAMPING = 1e-10  # of a Gram matrix's diagonal, so that a dependent donor can push another out
SPARE = 4  # places added when a problem has none left


def sparse_weights(problems: Problems, start: Array | None = None) -> tuple[Array, Array]:
    """The weights, and whether each problem's are certain to be its only optimum."""
    weights, sure = np.zeros(problems.allowed.shape), np.zeros(len(problems.allowed), dtype=bool)
    faces, live = _Faces(problems, start), np.arange(len(sure))
    for left in range(20 + 6 * min(problems.rows.shape[-2:]) * (1 + 9 * faces.ridged), -1, -1):
        done = faces.advance() | (left == 0)
        # Those that are done lose nothing by going on, and taking them out costs a copy.
        if 3 * np.count_nonzero(done) >= len(done):
            which, places = np.nonzero(faces.used & done[:, None])
            weights[live[which], faces.units[which, places]] = faces.weights[which, places]
            sure[live[done]] = faces.certain()[done]
            if done.all():
                break
            live = live[~done]
            faces.keep(~done)
    return weights, sure


class _Faces:
    """Each problem's active set: its donors with weight, in slots that are filled and emptied.

    `inverse` is that of their Gram matrix plus a constant, which changes nothing on the simplex.
    It follows each change by an update of rank one. Its rounding errors do not add up in the
    weights, since every step starts from the true gradient.
    """

    def __init__(self, problems: Problems, start: Array | None) -> None:
        self.problems, self.ridged = problems, problems.ridge is not None
        count = len(problems.allowed)
        self.noise = problems.noise
        self.ridge = np.zeros(count) if problems.ridge is None else problems.ridge
        squares = problems.separations + self.ridge[:, None]
        self.per_length = 1 / np.sqrt(squares + 1e-300)
        self.barred = np.where(problems.allowed, 0, np.inf)
        nearest = (squares + self.barred).argmin(axis=1)
        self.constant = squares[np.arange(count), nearest] + 1e-300
        if start is None:
            self.units, self.weights = nearest[:, None], np.ones((count, 1))
        else:
            size = np.count_nonzero(start, axis=1).max()
            self.units = np.argpartition(-start, size - 1, axis=1)[:, :size].copy()
            self.weights = np.take_along_axis(start, self.units, axis=1)
        self.used = self.weights > 0
        self.rows = problems.gaps(self.units)
        which, places = np.nonzero(self.used)
        self.barred[which, self.units[which, places]] = np.inf
        both = self.used[:, None] & self.used[..., None]
        gram = (self.rows @ self.rows.mT + self.constant[:, None, None]) * both
        diagonal = np.einsum("bss->bs", gram)
        diagonal += DAMPING * diagonal + self.ridge[:, None] + ~self.used
        self.inverse = np.linalg.inv(gram) * both
        self.blocked = np.full(count, start is not None)
        self.steps_unchanged = np.zeros(count, dtype=int)

    def keep(self, some: Array) -> None:
        self.problems = self.problems.only(some)
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                setattr(self, name, value[some])

    def advance(self) -> Array:
        """Add the donor with the steepest descent, and step toward the best mix.

        Returns which problems are done.
        """
        problems, each = self.problems, np.arange(len(self.units))
        residuals = mix(self.weights, self.rows)
        self.misfit = dots(residuals, residuals)
        level = self.misfit + self.ridge * dots(self.weights, self.weights)
        slopes = problems.products(residuals)
        if problems.costs is not None:
            slopes += problems.costs / 2
            level += dots(self.weights, problems.costs[each[:, None], self.units]) / 2
        slopes -= (level + dots(problems.targets, residuals))[:, None]
        slopes *= self.per_length
        slopes += self.barred
        steepest = slopes.argmin(axis=1)
        self.slope = slopes[each, steepest] / np.sqrt(self.constant)
        wanted = self.slope < -1e-12
        entering = wanted & ~self.blocked
        if entering.any():
            self._enter(entering, steepest)

        gradient = apply(self.rows, residuals) + self.ridge[:, None] * self.weights
        if problems.costs is not None:
            gradient += problems.costs[each[:, None], self.units] / 2
        newton, ones = (
            apply(self.inverse, gradient - level[:, None]),
            apply(self.inverse, self.used * 1.0),
        )
        step = ones * (newton.sum(axis=1) / ones.sum(axis=1))[:, None] - newton
        room = np.where(step < 0, self.weights / -step, np.inf)
        first = room.argmin(axis=1)
        length = np.minimum(room[each, first], 1)
        self.weights = np.maximum(self.weights + length[:, None] * step, 0)
        self.blocked, self.error = length < 1, abs(step).max(axis=1)
        if self.blocked.any():
            self._leave(each[self.blocked], first[self.blocked])
        self.steps_unchanged = np.where(wanted | self.blocked, 0, self.steps_unchanged + 1)
        return (self.steps_unchanged > 2) | ((self.steps_unchanged > 0) & (self.error < 1e-9))

    def _enter(self, entering: Array, units: Array) -> None:
        if (self.used.all(axis=1) & entering).any():
            self._widen()
        row = self.problems.gaps(units[:, None])[:, 0]
        column = apply(self.rows, row) + self.constant[:, None]
        change = apply(self.inverse, column)
        diagonal = dots(row, row) + self.constant + self.ridge
        pivot = np.maximum(diagonal - dots(column, change), 0) + DAMPING * diagonal
        which = np.flatnonzero(entering)
        places = which, self.used.argmin(axis=1)[which]
        change[places] = -1
        self.inverse += np.einsum("bs,bt->bst", change, change * (entering / pivot)[:, None])
        self.used[places], self.units[places], self.rows[places] = True, units[which], row[which]
        self.barred[which, units[which]] = np.inf

    def _leave(self, which: Array, places: Array) -> None:
        column = self.inverse[which, places]
        share = column / self.inverse[which, places, places][:, None]
        self.inverse[which] -= np.einsum("bs,bt->bst", column, share)
        self.inverse[which, places] = self.inverse[which, :, places] = 0
        self.used[which, places] = self.weights[which, places] = 0
        self.barred[which, self.units[which, places]] = 0

    def _widen(self) -> None:
        for name, axes in {"units": 1, "weights": 1, "used": 1, "rows": 1, "inverse": 2}.items():
            old = getattr(self, name)
            shape = [size + SPARE * (0 < axis <= axes) for axis, size in enumerate(old.shape)]
            new = np.zeros(shape, old.dtype)
            new[tuple(map(slice, old.shape))] = old
            setattr(self, name, new)

    def certain(self) -> Array:
        """The conditions for a strict optimum, each with a margin over rounding.

        The gradient is level among the donors in use, those are independent, and it rises toward
        every other donor. The gap is then zero, and no other weights tie.
        """
        squares = np.einsum("bsk,bsk->bs", self.rows, self.rows) + self.constant[:, None]
        blur = 1e3 * self.noise
        inflation = np.einsum("bss->bs", self.inverse) * (1e-7 * squares + blur[:, None] ** 2)
        independent = ((inflation > 0) & (inflation < 1) & (self.weights > 1e-9)) | ~self.used
        margin = 1e-8 + blur * np.sqrt(self.misfit) / self.constant
        level = (self.steps_unchanged > 0) & (self.error < 1e-9)
        return level & independent.all(axis=1) & (self.slope > margin)
