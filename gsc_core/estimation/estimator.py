"""What the rest of the core needs to know of an estimator."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar

from gsc_core.geometry.stacks import Array
from gsc_core.registry import ESTIMATORS
from gsc_core.weights.problem import Solution
from gsc_core.weights.solver import Solver

if TYPE_CHECKING:
    from gsc_core.estimation.batch import Batch, Pool
    from gsc_core.estimation.study import Study


@dataclass(frozen=True, eq=False)
class Estimate:
    """What an estimator found. `synthetic` holds coordinates in a flat space, else points."""

    weights: Array
    solution: Solution
    solver: Solver
    synthetic: Array
    distances: Array
    imbalance: float  # the covariates' part of Q
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Estimator(ABC):
    """A way from a study to its counterfactual. Its fields are its options.

    Attributes:
        name: that of its file in `estimators/`, by which flags and JSON know it.
        mean_of_donors: whether its counterfactual is just the donors' mean under the weights that
            minimise Q.
    """

    name: ClassVar[str]
    mean_of_donors: ClassVar[bool] = False

    @property
    def periods_alike(self) -> bool:
        """Whether its fit is the same in whatever order the periods come.

        The exact guarantees of the permutation test and of jackknife+ rest on that.
        """
        return True

    @abstractmethod
    def __call__(self, study: "Study") -> Estimate: ...

    def shares_work(self, pool: "Pool") -> bool:
        """Whether `together` can make refits among these units."""
        return False

    def together(self, batch: "Batch") -> Array:
        """The `synthetic` of each refit's `Estimate`, found for all of them at once."""
        raise NotImplementedError


def estimator_named(name: str) -> type[Estimator]:
    return ESTIMATORS.load(name)
