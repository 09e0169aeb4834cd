"""What a solver is given besides the formulation, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fairclust.problem.arrays import Array
from fairclust.runtime.budget import Budget
from fairclust.units.formulation import Formulation
from fairclust.units.pricing import Multipliers, Survey
from fairclust.units.program import Pairs


@dataclass(frozen=True, eq=False)
class UnitRelaxation:
    """The optimum with units split and `extras` ignored.

    A unit goes where  costs + amounts @ prices[site] + move_price * moves  is least, unless it is in a list.
    """

    cost: float
    bound: float  # proven by the prices; within the LP's tolerance of `cost`
    multipliers: Array  # (sites, limits), at least 0
    prices: Array  # (sites, amounts)
    move_price: float
    held: Array  # (sites, amounts)
    labels: Array  # (units,) where most of each goes
    imbalance_price: float
    support: Pairs  # where the units near a tie go; the others are at their label
    shares: Array  # of the unit, for each of those pairs
    survey: Survey | None = None  # the pass at these prices that proved the bound

    @property
    def duals(self) -> Multipliers:
        return Multipliers(self.multipliers, self.move_price, self.imbalance_price)


@dataclass(frozen=True, eq=False)
class Outcome:
    """`labels` is None if no plan was found. Then `proven` says that none exists."""

    labels: Array | None  # (units,) a valid plan
    cost: float = np.inf
    lower_bound: float = 0.0
    proven: bool = False  # the plan is optimal
    cut_short: bool = False  # the clock ended the search
    relaxation: UnitRelaxation | None = None  # with `lp_cost` and the prices; None if the solver had no need of it


NONE_EXISTS = Outcome(None, lower_bound=np.inf, proven=True)


def _ignore(outcome: Outcome) -> None:
    pass


@dataclass(frozen=True, eq=False)
class Effort:
    budget: Budget  # its clock is the hard stop; solvers count their own steps
    seed: int = 0
    any_plan: bool = False  # the first valid plan will do, as in diagnosis
    quick: bool = False  # one of many solves, as in choosing centers: about a tenth of the usual steps
    start: Array | None = None  # (units,) a plan to start from, which need not be valid
    improved: Callable[[Outcome], None] = _ignore  # call with each better plan or bound, for progress and Ctrl-C
    patience: float = 1.0  # times the usual steps

    @property
    def scale(self) -> float:
        """Times the usual steps, with `quick` counted."""
        return self.patience * (0.1 if self.quick else 1.0)

    def aside(self, start: Array | None = None, share: float = 1.0, any_plan: bool = False) -> "Effort":
        """For a solve on the way, whose costs mean nothing to the user."""
        return Effort(self.budget, self.seed, any_plan, self.quick, start, patience=share * self.patience)


Solver = Callable[[Formulation, Effort], Outcome]
