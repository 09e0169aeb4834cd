"""Given sites, the fair assignment of whole people, for any objective."""

import numpy as np

from fairclust.assignment.kinds import NoAssignment
from fairclust.assignment.optimum import Fractional, fair_optimum
from fairclust.assignment.outcome import Assignment
from fairclust.assignment.radius import smallest_radius, with_ties
from fairclust.assignment.rounding import round_flow
from fairclust.assignment.strict.counts import strict_deadline
from fairclust.assignment.strict.search import WholeFlow, strict_flow
from fairclust.problem.problem import Problem
from fairclust.runtime.budget import Budget
from fairclust.runtime.progress import say


def assign_fairly(problem: Problem, strict: bool = False, time_limit: float | None = None) -> Assignment:
    return make_whole(problem, solve_relaxation(problem), strict_deadline(time_limit) if strict else None)


def solve_relaxation(problem: Problem, warm: Fractional | None = None, below: float = np.inf) -> Fractional:
    """The LP's optimum; for a radius objective, the least total distance within the smallest feasible radius.

    A radius that is not `below` the given one counts as infeasible, which spares the search for it.
    """
    if not problem.objective.radius:
        return fair_optimum(problem, warm)
    if np.isinf(radius := smallest_radius(problem, below)):
        raise NoAssignment
    return fair_optimum(problem, max_cost=with_ties(problem, radius))


def lp_cost(problem: Problem, relaxed: Fractional) -> float:
    return relaxed.max_cost if problem.objective.radius else relaxed.cost


def make_whole(problem: Problem, relaxed: Fractional, deadline: Budget | None) -> Assignment:
    """Whole people from the LP's optimum: essentially fair or, given the time to search, strictly fair."""
    band, witness = relaxed.band, relaxed.masses
    plan = WholeFlow(
        band, round_flow(band.unpriced, relaxed.flow, problem.limits, band.fixed, quick=deadline is not None)
    )
    if deadline is not None:
        if problem.limits.violation(plan.counts) > 0:
            plan = strict_flow(problem, relaxed, deadline)
        witness = plan.counts
    say("placing everyone")
    counted, placement = plan.band.place(plan.flow)
    return Assignment(
        labels=placement.labels,
        allocation=placement.allocation,
        counts=counted.counts,
        cost=counted.largest if problem.objective.radius else counted.total,
        lp_cost=lp_cost(problem, relaxed),
        fractional_counts=witness,
        prices=relaxed.prices,
        max_cost=relaxed.max_cost,
    )
