"""The five objectives of the paper, and two for plans that start from today."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from fairclust.problem.arrays import Array
from fairclust.runtime.errors import unknown


@dataclass(frozen=True)
class Objective:
    name: str
    measure: str  # what the cost is, in words
    squared: bool = False  # a person costs the square of the distance
    radius: bool = False  # the cost is the largest distance, not a sum
    opens: bool = False  # each open center costs something, and their number is free

    def costs(self, distances: Array) -> Array:
        return distances**2 if self.squared else distances


KMEANS = Objective("kmeans", "sum of squared distances", squared=True)
KMEDIAN = Objective("kmedian", "total distance")
KCENTER = Objective("kcenter", "largest distance", radius=True)
KSUPPLIER = Objective("ksupplier", "largest distance", radius=True)
FACILITY = Objective("facility", "total distance plus opening costs", opens=True)
OBJECTIVES = (KMEANS, KMEDIAN, KCENTER, KSUPPLIER, FACILITY)
# With these two, rows stay whole, and total distance only breaks ties.
MOVED = Objective("moved", "people moved")
IMBALANCE = Objective("imbalance", "people outside the ranges")
BESIDE_TRAVEL = (MOVED, IMBALANCE)


def read_objective(name: Any, allowed: Iterable[Objective] = OBJECTIVES) -> Objective:
    choices = {objective.name: objective for objective in allowed}
    if not isinstance(name, str) or name not in choices:
        raise unknown("objective", name, choices)
    return choices[name]
