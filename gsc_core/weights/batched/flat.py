"""Which method takes which flat problems."""

import numpy as np
from scipy.optimize import nnls

from gsc_core.geometry.stacks import Array, lengths
from gsc_core.weights.batched.problems import Problems
from gsc_core.weights.batched.sparse import sparse_weights
from gsc_core.weights.batched.spread import WIDEST, spread_weights

FEWEST = 6  # fewer problems than this are quicker one by one
SMALL = 100_000  # numbers in all the problems; a call of `nnls` costs as much as 400 more


@np.errstate(all="ignore")  # what overflows or divides by zero is not certified
def flat_weights(problems: Problems, start: Array | None = None) -> tuple[Array, Array]:
    """The weights, and whether each problem's are certified. `start` are weights near them."""
    can_spread = problems.shared and problems.costs is None and problems.rows.shape[1] <= WIDEST
    if can_spread and problems.ridge is not None:
        return spread_weights(problems)
    if start is None and problems.costs is None and problems.ridge is None:
        start = _first_guess(problems)
    weights, sure = sparse_weights(problems, start)
    if can_spread and not sure.all():
        reach = np.sqrt((weights * problems.separations).sum(axis=1))
        exact = ~sure & (lengths(problems.residuals(weights)) < 1e-9 * reach)
        if exact.any():
            weights[exact], sure[exact] = spread_weights(problems.only(exact))
    return weights, sure


def _first_guess(problems: Problems) -> Array | None:
    """Starting weights from a loop of `nnls`, which for small problems saves many steps.

    They need not be optimal, and on tied problems may not be: `sparse_weights` goes on from them.
    """
    (count, units), size = problems.allowed.shape, problems.rows.shape[-1]
    if count * (units * size + 400) > SMALL:
        return None
    apart = np.sqrt(np.where(problems.allowed, problems.separations, np.inf))
    systems = np.empty((count, size + 1, units))
    systems[:, :-1] = problems.rows.mT - problems.targets[..., None]
    systems[:, -1] = apart.min(axis=1, keepdims=True)
    systems /= apart[:, None]
    target = np.append(np.zeros(size), 1)
    try:
        shares = np.array([nnls(system, target)[0] for system in systems]) / apart
    except (ValueError, RuntimeError):  # a donor that equals the target, or too many steps
        return None
    return shares / shares.sum(axis=1, keepdims=True)
