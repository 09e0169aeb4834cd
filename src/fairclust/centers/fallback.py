"""Where no contender has a fair assignment: a MILP finds which sites, or how many, allow one."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fairclust.assignment.coupling import Coupling
from fairclust.assignment.feasibility import AllowedPairs
from fairclust.assignment.kinds import NoAssignment
from fairclust.assignment.passes import SiteCosts
from fairclust.assignment.program import Program
from fairclust.assignment.strict.counts import WholeLimits
from fairclust.centers.finish import SolvedCenters, best_of
from fairclust.centers.kmeans.search import choose_centers
from fairclust.centers.options import SearchOptions
from fairclust.centers.sites.choose import choose_sites
from fairclust.centers.sites.medoids import best_site
from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.runtime.budget import Budget
from fairclust.runtime.progress import say

# These keep the MILP to seconds, since an error is waiting behind it.
_MOST_OTHER_SITES = 40
_MOST_ARCS = 20_000
_MOST_NODES = 500


def with_fewer_centers(problem: Problem, tried: Array, search: SearchOptions, deadline: Budget | None) -> SolvedCenters:
    """k-means with as many centers as the limits allow. Where they lie has no bearing on that.

    Raises NoAssignment if no number of centers will do, and Undecided if that is not known.
    """
    if not problem.limits.min_size.any():  # a center may then stay empty, so closing one gains nothing
        raise Undecided
    slots = _usable(problem.with_centers(tried), problem.n_clusters, deadline)
    fewer = replace(problem, limits=problem.limits.at(slots), opening=problem.opening[slots], n_clusters=len(slots))
    search = replace(search, init=None if search.init is None else search.init[slots])
    return best_of(fewer, choose_centers(fewer, search).contenders, search, deadline)


def with_other_sites(problem: Problem, tried: Array, search: SearchOptions, deadline: Budget | None) -> SolvedCenters:
    """A clustering at other candidates than those `tried`, or at some of them.

    Raises NoAssignment if no set of those that were looked at will do, and Undecided if that is not known.
    """
    pool = _pool(problem, tried)
    try:
        sites = np.sort(pool[_usable(problem.with_sites(pool), problem.n_clusters, deadline)])
    except (NoAssignment, Undecided):
        # Everyone together is as fair as can be, and may suit a site outside the pool.
        site = best_site(problem, problem.data.table.head_counts, search.rng, np.zeros(0, dtype=int))
        with suppress(NoAssignment, Undecided):
            return best_of(problem, [np.array([site])], search, deadline)
        raise
    fewer = problem if problem.objective.opens else replace(problem, n_clusters=len(sites))
    return best_of(problem, choose_sites(fewer, replace(search, init=sites)).contenders, search, deadline)


def _pool(problem: Problem, tried: Array) -> Array:
    """`tried`, then other candidates, taking from each set of limits in turn."""
    others, limits = np.setdiff1d(np.arange(len(problem.sites)), tried), problem.limits
    terms = np.column_stack([limits.rule[others], limits.capacity[others], limits.min_size[others]])
    alike = np.unique(terms, axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(alike, kind="stable")
    rank = np.arange(len(order)) - np.searchsorted(alike[order], alike[order])
    useful = np.flatnonzero((rank < problem.n_clusters) | SiteCosts.of(problem).may_forbid)
    in_turn = useful[np.argsort(rank[useful], kind="stable")]
    return np.r_[tried, others[order[in_turn[:_MOST_OTHER_SITES]]]]


def _usable(problem: Problem, most: int, deadline: Budget | None) -> Array:
    """Up to `most` sites that allow a fair assignment: as many as can be or, if they cost to open, as few."""
    say("looking for a set of centers that the limits allow")
    limits, everyone, count = problem.limits, int(problem.people.totals.sum()), len(problem.sites)
    allowed = AllowedPairs.of(problem, SiteCosts.of(problem))
    if len(allowed.kinds.kind) > _MOST_ARCS or (deadline is not None and deadline.late):
        raise Undecided
    if deadline is None:
        program = Program(allowed.kinds, Coupling.of(limits.without_sizes()), allowed.fixed)
    else:
        program = WholeLimits.of(limits.without_sizes(), everyone).program(allowed.kinds, allowed.fixed)
    earlier_first = np.arange(count) / count**2
    is_open = program.add_switches((1 if problem.objective.opens else -1) + earlier_first)
    program.add(program.add_rows(-np.inf, most), is_open, 1)
    at_start = program.start.sum(1)
    for rows, size in (
        (program.add_rows(-at_start, np.inf), np.maximum(limits.min_size, deadline is not None)),
        (program.add_rows(-np.inf, -at_start), np.minimum(limits.capacity, everyone)),
    ):
        program.add(rows[:, None], program.changes, 1)
        program.add(rows, is_open, -size)
    model = program.model(unit=1, whole=deadline is not None).configure(mip_max_nodes=_MOST_NODES, mip_abs_gap=0.5)
    if deadline is not None:
        model.configure(time_limit=deadline.seconds_left() / 2)  # the assignment itself is still to come
    if (solution := model.solve()) is None:
        raise NoAssignment
    return np.flatnonzero(solution.values[is_open] > 0.5)
