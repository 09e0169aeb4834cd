"""Moving each cluster of a finished assignment to the candidate that serves it best."""

from fractions import Fraction
from typing import Any

import numpy as np

from fairclust.centers.sites.shortlist import random_subset
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem

_MOST_ROWS, _MOST_CANDIDATES = 2000, 1000  # a table of 16 MB, for each cluster


def best_site(problem: Problem, people: Array, rng: np.random.Generator, taken: Array, own: int | None = None) -> int:
    """For a cluster with so many `people` of each row, among the free candidates whose limits it meets, if any.

    `own` is its present site, which it keeps in a tie. Large inputs are measured on samples.
    """
    table, limits = problem.data.table, problem.limits
    counts = np.bincount(table.colours, people, len(problem.people.totals))
    shares = np.array([Fraction(int(held), int(counts.sum())) for held in limits.bounded.members @ counts])
    in_range: Any = ((limits.ranges[:, :, 0] <= shares) & (shares <= limits.ranges[:, :, 1])).all(1)
    fits = in_range[limits.rule] & (limits.min_size <= counts.sum()) & (counts.sum() <= limits.capacity)
    fits[taken] = False
    rows, sites = np.flatnonzero(people), np.flatnonzero(fits)
    rows = rows[random_subset(len(rows), _MOST_ROWS, rng)]
    sites = sites[random_subset(len(sites), _MOST_CANDIDATES, rng)]
    sites = sites if own is None else np.r_[own, sites]
    if not len(sites):
        return 0
    distances = problem.data.metric.distances(table.points[rows], problem.sites[sites])
    weights = people[rows] * (people.sum() / people[rows].sum())
    costs = distances.max(0) if problem.objective.radius else weights @ distances + problem.opening[sites]
    return int(sites[costs.argmin()])


def moved_sites(problem: Problem, sites: Array, allocation: Any, rng: np.random.Generator) -> Array:
    """`allocation` is sparse, rows x `sites`. Sites that it leaves empty are given up."""
    used = np.flatnonzero(allocation.sum(0))
    moved = sites[used]
    for at, column in enumerate(used):
        moved[at] = best_site(problem, allocation[:, [column]].toarray()[:, 0], rng, moved, moved[at])
    return moved
