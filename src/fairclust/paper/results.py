"""The paper's assignments as the package's one result type, recounted like any other."""

from dataclasses import replace
from typing import Any

import numpy as np

from fairclust.assignment.outcome import checked_result, from_allocation
from fairclust.assignment.passes import nearest_cost
from fairclust.assignment.solve import assign_fairly
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.problem.result import Clustering
from fairclust.runtime.errors import InfeasibleError

SLACK = 1 + 1e-6  # on a proven inequality, for rounding in the distances and in the LP


def unfair_cost_of(problem: Problem) -> float:
    """c-bar: the cost of an assignment problem with everyone at the nearest site, opening costs included."""
    return nearest_cost(problem) + float(problem.opening.sum())


def strict_result(
    problem: Problem,
    allocation: Any,
    indices: Array | None,
    lower_bound: float | None,
    unfair_cost: float | None = None,
) -> Clustering:
    """The result of a strictly fair allocation. The main solver supplies only `lp_cost` and `prices`."""
    colours = np.eye(len(problem.people.totals))[problem.data.table.colours]
    relaxed = assign_fairly(problem)
    found = from_allocation(problem, allocation, allocation.T @ colours, relaxed.lp_cost, relaxed.prices)
    return checked_result(
        problem,
        replace(found, max_cost=relaxed.max_cost),
        unfair_cost=unfair_cost_of(problem) if unfair_cost is None else unfair_cost,
        center_indices=indices,
        strict=True,
        lower_bound=lower_bound,
    )


def no_fair_clustering(problem: Problem) -> InfeasibleError:
    centers = "" if problem.objective.opens else f" with n_clusters={problem.n_clusters}"
    return InfeasibleError(
        f"The forbidden pairs (inf) leave no fair clustering{centers}. "
        "Allow more pairs, more centers or a wider range; fairclust.cluster says what conflicts."
    )
