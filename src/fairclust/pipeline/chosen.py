"""The way from a checked problem to a clustering: choose centers, solve for each contender, keep the cheapest."""

from dataclasses import replace

import numpy as np

from fairclust.assignment.feasibility import shares_fit, sizes_fit
from fairclust.assignment.infeasible.diagnosis import infeasible, warn_of_strict
from fairclust.assignment.kinds import NoAssignment
from fairclust.assignment.outcome import checked_result, from_allocation
from fairclust.assignment.passes import nearest_cost
from fairclust.assignment.solve import lp_cost, solve_relaxation
from fairclust.assignment.strict.sizes import with_fair_sizes
from fairclust.centers.fallback import with_fewer_centers, with_other_sites
from fairclust.centers.finish import SolvedCenters, best_of, opened
from fairclust.centers.kmeans.search import choose_centers
from fairclust.centers.options import Contenders, SearchOptions
from fairclust.centers.sites.choose import choose_sites
from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.problem.objectives import KMEANS
from fairclust.problem.problem import Problem, RawLimits
from fairclust.problem.result import Clustering
from fairclust.runtime.budget import Budget
from fairclust.runtime.errors import InfeasibleError, warn


def find_clustering(
    problem: Problem, raw_limits: RawLimits, search: SearchOptions, deadline: Budget | None
) -> Clustering:
    """`lower_bound` holds what was proved on the way, if anything."""
    limits, totals = problem.limits, problem.people.totals
    free = problem.objective == KMEANS
    hopeless = not shares_fit(limits) or (free and not sizes_fit(limits, totals.sum()))
    guide = replace(problem, limits=with_fair_sizes(limits, int(totals.sum()))) if deadline and free else problem
    choice = (choose_centers if free else choose_sites)(guide, replace(search, max_iter=0) if hopeless else search)
    proven = _theorem_1(problem, search) if deadline else None
    contenders = _contenders(choice, proven)
    solved = None if proven is None else _as_solved(problem, proven)
    unfair_cost, reason = choice.unfair_cost, "no use was found for more centers"
    try:
        found = best_of(problem, contenders, search, deadline)
        solved = found if solved is None or found.cost <= solved.cost else solved
    except (NoAssignment, Undecided) as failure:
        if solved is None:
            solved = _by_other_sites(problem, raw_limits, contenders[0], search, deadline, failure)
            reason = f"no {'strictly ' if deadline else ''}fair assignment was found for more, within the limits"
            unfair_cost = min(unfair_cost, nearest_cost(solved.problem) + solved.problem.opening.sum())
    used = int(solved.assignment.counts.any(1).sum())
    emptied = 0 if problem.objective.opens else max(solved.used_by_lp - used, 0)
    if deadline is not None:
        warn_of_strict(opened(problem, contenders[0])[0].limits, totals, emptied, deadline)
    if used < problem.n_clusters and not problem.objective.opens and not (deadline and emptied):
        warn(f"Only {used} of the {problem.n_clusters} clusters are in use: {reason}.")
    return checked_result(
        solved.problem,
        solved.assignment,
        unfair_cost=unfair_cost,
        center_indices=solved.indices,
        strict=deadline is not None,
        lower_bound=None if proven is None else proven.lower_bound,
        drop_empty=True,
        needed=solved.kept,
    )


def _by_other_sites(
    problem: Problem,
    raw_limits: RawLimits,
    tried: Array,
    search: SearchOptions,
    deadline: Budget | None,
    failure: Exception,
) -> SolvedCenters:
    """After the `failure` of the contender `tried`: a clustering at fewer or other sites, or else InfeasibleError."""
    sub, free = opened(problem, tried)[0], problem.objective == KMEANS
    no_others = free or len(sub.sites) == len(problem.sites)
    settled = no_others and not sub.limits.min_size.any()  # closing a center helps only by lifting its least size
    hopeless = not shares_fit(problem.limits)
    if not (hopeless or (search.init is not None and search.max_iter == 0)):
        try:
            return (with_fewer_centers if free else with_other_sites)(problem, tried, search, deadline)
        except NoAssignment:
            settled = no_others
        except Undecided:
            pass
    message = infeasible(failure, sub, raw_limits, deadline)
    if not (settled or hopeless or isinstance(failure, Undecided)):
        message = "No set of centers that was tried has a fair assignment. With the best of them: " + message
    raise InfeasibleError(message) from None


def _theorem_1(problem: Problem, search: SearchOptions) -> Clustering | None:
    """Section 3's approximation, where it applies: exact ratios and a radius, with no centers asked to be kept."""
    limits = problem.limits
    exact = (limits.ranges[:, :, 0] == limits.ranges[:, :, 1]).all()
    if not (exact and problem.objective.radius) or (search.init is not None and search.max_iter == 0):
        return None
    from fairclust.paper.exact_fairness import start

    return start(problem)


def _contenders(choice: Contenders, proven: Clustering | None) -> list[np.ndarray]:
    every = choice.contenders + ([] if proven is None or proven.center_indices is None else [proven.center_indices])
    return [one for at, one in enumerate(every) if not any(np.array_equal(one, other) for other in every[:at])]


def _as_solved(problem: Problem, result: Clustering) -> SolvedCenters:
    assert result.center_indices is not None
    sub = problem.with_sites(result.center_indices)
    relaxed = solve_relaxation(sub)
    found = from_allocation(sub, result.allocation, result.counts, lp_cost(sub, relaxed), relaxed.prices)
    return SolvedCenters(sub, result.center_indices, replace(found, max_cost=relaxed.max_cost), len(sub.sites))
