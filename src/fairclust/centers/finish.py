"""From contending sets of centers to the cheapest fair clustering of all rows."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fairclust.assignment.kinds import NoAssignment
from fairclust.assignment.optimum import Fractional
from fairclust.assignment.outcome import Assignment
from fairclust.assignment.passes import nearest_cost
from fairclust.assignment.rounding import fair_witness
from fairclust.assignment.solve import lp_cost, make_whole, solve_relaxation
from fairclust.centers.kmeans.search import recentered
from fairclust.centers.options import SearchOptions
from fairclust.centers.sites.medoids import moved_sites
from fairclust.lp.highs import Undecided
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem
from fairclust.problem.result import as_allocation
from fairclust.runtime.budget import Budget
from fairclust.runtime.progress import say

_POLISH_PAIRS = 3_000_000  # rows times centers, in all rounds of exact re-centering
_FEW_CENTERS = 10  # fewer make a round no quicker
_CHANGED = 0.01  # of the LP's cost: where strictness adds less, the clusters are still the LP's
_TRACE = 1e-7  # people; less is the LP solver's noise
_POLISH_WITHIN = 1.002  # times the best cost; re-centering seldom gains more
_SAME_COST = 1e-12  # relative; sums in another order differ by less
_MOST_ROUNDS, _MOST_STRICT_ROUNDS = 30, 3  # a strict round is a MILP, so it is far dearer
_LEAST_GAIN, _LEAST_STRICT_GAIN = 1e-5, 5e-4  # of the cost, for another round to be worth its time


@dataclass(frozen=True, eq=False)
class SolvedCenters:
    problem: Problem  # with the open sites alone
    indices: Array | None  # of those among the candidates
    assignment: Assignment
    used_by_lp: int = 0  # how many centers the LP gave a person or more, before any was closed

    @property
    def kept(self) -> Array:
        """Marks the sites that hold people, or a part of one in the fractional assignment that proves them fair."""
        return self.assignment.counts.any(1) | (self.assignment.fractional_counts.sum(1) >= _TRACE)

    @property
    def cost(self) -> float:
        return self.assignment.cost + float(self.problem.opening[self.kept].sum())


def opened(problem: Problem, contender: Array) -> tuple[Problem, Array | None]:
    """The assignment problem for a contender, which is either indices into the candidates or coordinates."""
    if contender.ndim == 1:
        return problem.with_sites(contender), contender
    return problem.with_centers(contender), None


def best_of(problem: Problem, contenders: list[Array], search: SearchOptions, deadline: Budget | None) -> SolvedCenters:
    """The cheapest, and never dearer than the plain assignment to the last contender, which is the start.

    Empty centers are closed, unless only that plain assignment keeps the promise. If no contender works, raises what
    the first raised.
    """
    best, plain, failures = None, None, []
    for position, contender in enumerate(contenders):
        say(f"solving for set {position + 1} of {len(contenders)} of centers, on all rows")
        sub, indices = opened(problem, contender)
        to_beat = np.inf if best is None else best.cost
        # The LP bounds the cost of a strict assignment only. Rounding can bring a radius far below the LP's.
        if best is not None and sub.objective.radius and nearest_cost(sub) >= to_beat:
            continue
        try:
            relaxed = solve_relaxation(sub, below=to_beat if deadline else np.inf)
            if deadline and lp_cost(sub, relaxed) >= to_beat:
                continue
            plain = solved = SolvedCenters(sub, indices, make_whole(sub, relaxed, deadline))
            if indices is None and search.max_iter != 0 and solved.cost < _POLISH_WITHIN * to_beat:
                solved = _polished(solved, relaxed, search, deadline)
            solved = _without_traces(solved, deadline)
            if indices is not None and deadline and search.max_iter != 0:
                solved = _relocated(problem, solved, search, deadline)
        except (NoAssignment, Undecided) as failure:
            failures.append(failure)
            continue
        if solved.cost < to_beat:
            best = replace(solved, used_by_lp=int((relaxed.masses.sum(1) >= 1 - _TRACE).sum()))
    if plain is not None and (best is None or plain.cost < best.cost * (1 - _SAME_COST)):
        return plain
    if best is None:
        raise failures[0]
    return best


def _polished(
    solved: SolvedCenters, relaxed: Fractional, search: SearchOptions, deadline: Budget | None
) -> SolvedCenters:
    """Lloyd's steps with the exact assignment. On many rows the smoothed steps have left nothing to gain."""
    pairs = solved.problem.people.rows * max(len(solved.problem.sites), _FEW_CENTERS)
    rounds = min(_POLISH_PAIRS // pairs, _MOST_STRICT_ROUNDS if deadline else _MOST_ROUNDS)
    if not solved.problem.data.in_memory:
        return solved
    if not solved.assignment.counts.any(1).all():  # an empty center is worth a round on any number of rows
        rounds = max(rounds, 1)
    least_gain = _LEAST_STRICT_GAIN if deadline else _LEAST_GAIN
    for _ in range(min(rounds, search.max_iter or _MOST_ROUNDS)):
        before, found = solved, solved.assignment
        allocation = as_allocation(found.labels, found.allocation, len(found.counts))
        centers = recentered(solved.problem.data.table, solved.problem.sites, allocation, search.rng)
        sizes = found.counts.sum(1)
        gain = sizes @ ((centers - solved.problem.sites) ** 2).sum(1)
        if sizes.all() and gain <= least_gain * solved.cost:
            break
        sub = solved.problem.with_centers(centers)
        relaxed = solve_relaxation(sub, relaxed)
        with suppress(Undecided):
            moved = SolvedCenters(sub, None, make_whole(sub, relaxed, deadline))
            solved = moved if moved.cost < solved.cost else solved
        if solved.cost >= before.cost * (1 - least_gain):
            break
    return solved


def _relocated(problem: Problem, solved: SolvedCenters, search: SearchOptions, deadline: Budget) -> SolvedCenters:
    """The sites were chosen for the LP's clusters. Where strictness has changed those much, choose again."""
    for _ in range(_MOST_STRICT_ROUNDS):
        found = solved.assignment
        assert solved.indices is not None
        if found.counts.any(1).sum() == problem.n_clusters and found.cost <= (1 + _CHANGED) * found.lp_cost:
            break
        allocation = as_allocation(found.labels, found.allocation, len(found.counts))
        sites, before = moved_sites(problem, solved.indices, allocation, search.rng), solved
        if set(sites) <= set(solved.indices):
            break
        with suppress(NoAssignment, Undecided):
            sub = problem.with_sites(sites)
            moved = _without_traces(
                SolvedCenters(sub, sites, make_whole(sub, solve_relaxation(sub), deadline)), deadline
            )
            solved = moved if moved.cost < solved.cost else solved
        if solved is before:
            break
    return solved


def _without_traces(solved: SolvedCenters, deadline: Budget | None) -> SolvedCenters:
    """Close the sites that the LP uses but whole people do not, so that `lp_cost` and the witness speak of the rest."""
    found = solved.assignment
    used = found.counts.any(1)
    if used.all() or (not deadline and not solved.kept[~used].any()):
        return solved
    kept = np.flatnonzero(used)
    sub, indices = solved.problem.with_sites(kept), None if solved.indices is None else solved.indices[kept]
    relaxed = solve_relaxation(sub)
    options = []
    if (witness := found.counts[kept] if deadline else fair_witness(found.counts[kept], sub.limits)) is not None:
        same = replace(found.only(kept), lp_cost=lp_cost(sub, relaxed), fractional_counts=witness)
        options.append(SolvedCenters(sub, indices, replace(same, prices=relaxed.prices, max_cost=relaxed.max_cost)))
    if not deadline:  # the LP of the remaining sites rounds differently, and perhaps more cheaply
        options.append(_without_traces(SolvedCenters(sub, indices, make_whole(sub, relaxed, None)), None))
    return min(options, key=lambda option: option.cost)
