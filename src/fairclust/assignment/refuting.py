"""Where proving that a plan exists takes longer than finding the best one, the proof waits until prices run away."""

from functools import cached_property

import numpy as np

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.feasibility import AllowedPairs, Refuted
from fairclust.assignment.passes import SiteCosts
from fairclust.problem.arrays import Array
from fairclust.problem.people import People

_CUTS = (0.6, 0.3, 0.1, 0.01, 0)  # of the largest multiplier; the highest that refutes names the fewest limits
_HIGH_ROUNDS, _ANY_ROUNDS = 4, 10  # of the exact step, with prices above every cost or not, before the sure check


class LateFeasibility:
    """Raises `NoAssignment` once that is proven."""

    def __init__(self, people: People, travel: SiteCosts, coupling: Coupling) -> None:
        self.people, self.travel, self.coupling = people, travel, coupling
        self._rounds, self._feasible = 0, False

    @cached_property
    def _allowed(self) -> AllowedPairs:
        return AllowedPairs.of_people(self.people, self.travel)

    def before_round(self, multipliers: Array, span: float) -> None:
        """Without a plan, the multipliers of the limits in conflict rise for ever, and soon prove it by themselves."""
        if self._feasible:
            return
        largest = (multipliers * self.coupling.active).max()
        for cut in _CUTS if largest > span else ():
            if self._allowed.refutes(self.coupling, highest := np.maximum(multipliers / largest - cut, 0)):
                raise Refuted(self.coupling, highest)
        self._rounds += 1
        if self._rounds > (_HIGH_ROUNDS if largest > span else _ANY_ROUNDS):
            self._allowed.require(self.coupling)
            self._feasible = True
