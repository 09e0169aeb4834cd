"""The way from a checked problem with given centers to a result."""

import numpy as np

from fairclust.assignment.infeasible.diagnosis import infeasible, warn_of_strict
from fairclust.assignment.kinds import NoAssignment
from fairclust.assignment.outcome import checked_result
from fairclust.assignment.solve import make_whole, solve_relaxation
from fairclust.lp.highs import Undecided
from fairclust.problem.problem import Problem, RawLimits
from fairclust.problem.result import Clustering
from fairclust.runtime.budget import Budget
from fairclust.runtime.errors import InfeasibleError


def find_assignment(problem: Problem, raw_limits: RawLimits, deadline: Budget | None) -> Clustering:
    """With a `deadline`, the assignment is strict."""
    try:
        relaxed = solve_relaxation(problem)
        found = make_whole(problem, relaxed, deadline)
    except (NoAssignment, Undecided) as failure:
        raise InfeasibleError(infeasible(failure, problem, raw_limits, deadline)) from None
    if deadline is not None:
        emptied = ~found.counts.any(1) & (relaxed.masses.sum(1) >= 1)
        warn_of_strict(problem.limits, problem.people.totals, int(emptied.sum()), deadline)
    return checked_result(
        problem,
        found,
        unfair_cost=relaxed.nearest.largest if problem.objective.radius else relaxed.nearest.total,
        center_indices=np.arange(len(problem.sites)),
        strict=deadline is not None,
    )
