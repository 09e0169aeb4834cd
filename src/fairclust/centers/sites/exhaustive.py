"""With only a few candidates, every set of them can be ruled in or out."""

from itertools import chain, combinations, islice

import numpy as np

from fairclust.assignment.kinds import NoAssignment
from fairclust.assignment.optimum import fair_optimum
from fairclust.assignment.radius import smallest_radius
from fairclust.centers.blind.kmedian import blind_cost
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem

MOST_SETS, MOST_ROWS = 256, 2500  # about the work of one start of the local search


def best_of_all_sets(problem: Problem, found: Array) -> Array:
    """The set with the least fair LP cost, where there are few enough to try. Otherwise, and in a tie, `found`."""
    count, most = len(problem.sites), problem.n_clusters
    if count > MOST_SETS or problem.people.rows > MOST_ROWS:
        return found
    # One more site can do harm only by its opening cost or its least size.
    sizes = range(1 if problem.opening.any() or problem.limits.min_size.any() else most, most + 1)
    every = chain.from_iterable(combinations(range(count), size) for size in sizes)
    sets = [np.array(sites) for sites in islice(every, MOST_SETS + 1)]
    if len(sets) > MOST_SETS:
        return found
    least = _fair_cost(problem, found, np.inf)
    for bound, at in sorted((blind_cost(problem, sites), at) for at, sites in enumerate(sets)):
        if bound < least and (cost := _fair_cost(problem, sets[at], least)) < least * (1 - 1e-9):
            found, least = sets[at], cost
    return found


def _fair_cost(problem: Problem, sites: Array, below: float) -> float:
    chosen = problem.with_sites(sites)
    if problem.objective.radius:
        return smallest_radius(chosen, below)
    try:
        return fair_optimum(chosen).cost + float(chosen.opening.sum())
    except NoAssignment:
        return np.inf
