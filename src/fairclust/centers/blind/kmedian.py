"""The colour-blind start for k-median and facility location."""

from dataclasses import replace

import numpy as np

from fairclust.assignment.passes import nearest, nearest_cost
from fairclust.centers.blind.facility import greedy_facilities
from fairclust.centers.blind.kcenter import farthest_first
from fairclust.centers.blind.swaps import BlindInstance, descend, shake_and_descend
from fairclust.centers.sites.shortlist import (
    as_points,
    candidate_pool,
    distances_from,
    neighbours,
    random_subset,
    ring_sample,
    with_rows,
)
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem

WHOLE_CELLS = 9_000_000  # up to this many rows x candidates, nothing is sampled
SAMPLE_CELLS = 4_000_000  # a table of 32 MB, which the swaps read many times
POOL, POOL_PER_SITE = 1000, 3  # candidates in a sample's table
LARGEST_POOL = 4500  # the table is at least square, and 160 MB at this size
ROUGH_SITES = 16  # guide the first sample of facility location, whose number of sites is not yet known
POLISHES = 5  # each draws other rows and neighbours
NEIGHBOURS = 20  # candidates around each site in a polish
REGION = 16  # sites that share a table, which leaves each some hundreds of rows


def blind_cost(problem: Problem, sites: Array) -> float:
    """The objective's value with everyone at the nearest of `sites`, opening costs included."""
    return nearest_cost(problem.with_sites(sites)) + float(problem.opening[sites].sum())


def median_start(problem: Problem, rng: np.random.Generator) -> Array:
    """A local optimum of swaps (factor 5) or, where sites cost something to open, the greedy improved (factor 1.61)."""
    opens = problem.objective.opens
    sites = farthest_first(problem, min(problem.n_clusters, ROUGH_SITES) if opens else problem.n_clusters, rng)
    if problem.people.rows * len(problem.sites) <= WHOLE_CELLS:
        return _solve(problem, np.arange(len(problem.sites)), sites, rng)

    size = 0
    while size < (wanted := min(max(POOL, POOL_PER_SITE * len(sites)), LARGEST_POOL, len(problem.sites))):
        size = min(max(wanted, 2 * size), LARGEST_POOL)
        sample = ring_sample(problem, sites, max(SAMPLE_CELLS // size, size), rng)
        sites = _solve(sample, candidate_pool(sample, sites, size, rng), sites, rng)
    return _polish(problem, sites, rng)


def _solve(problem: Problem, pool: Array, sites: Array, rng: np.random.Generator) -> Array:
    table = BlindInstance.of(problem, pool)
    opened = greedy_facilities(table)[: table.most] if problem.objective.opens else np.searchsorted(pool, sites)
    return pool[shake_and_descend(table, opened, rng)]


def _polish(problem: Problem, sites: Array, rng: np.random.Generator) -> Array:
    """Undo the luck of the first sample: more rows against nearby candidates, each round measured on all points."""
    cost = blind_cost(problem, sites)
    for _ in range(POLISHES):
        if np.isinf(cost):  # someone can reach none of the sites, and the help may lie far away
            found = _refine(
                problem, sites, candidate_pool(ring_sample(problem, sites, POOL, rng), sites, POOL, rng), rng
            )
        else:
            found = _refine_by_region(problem, sites, rng)
        if (own := blind_cost(problem, found)) <= cost:
            sites, cost = found, own
    return sites


def _refine(problem: Problem, sites: Array, pool: Array, rng: np.random.Generator) -> Array:
    table = BlindInstance.of(ring_sample(problem, sites, SAMPLE_CELLS // len(pool), rng), pool)
    return pool[descend(table, np.searchsorted(pool, sites))]


def _refine_by_region(problem: Problem, sites: Array, rng: np.random.Generator) -> Array:
    """With many sites, one table would hold few rows for each. So neighbouring sites get a table of their own."""
    anchors = sites[random_subset(len(sites), len(sites) // REGION + 1, rng)]
    region = np.array([gaps.argmin() for gaps in distances_from(problem, as_points(problem, sites), anchors)])
    row_region = region[nearest(problem.with_sites(sites))[0]]
    found = sites
    for number in np.unique(row_region):
        own, rows = sites[region == number], problem.data.table.take(np.flatnonzero(row_region == number))
        others = np.setdiff1d(found, own)
        part = replace(with_rows(problem, rows), n_clusters=problem.n_clusters - len(others))
        pool = np.setdiff1d(neighbours(problem, own, NEIGHBOURS, rng), others)
        found = np.union1d(others, _refine(part, own, pool, rng))
    return found
