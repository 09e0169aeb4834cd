"""The colour-blind start for k-center and k-supplier."""

import numpy as np

from fairclust.assignment.passes import nearest
from fairclust.centers.blind.cover import find_cover
from fairclust.centers.sites.shortlist import candidate_pool, measure, pass_size, with_rows
from fairclust.problem.arrays import Array
from fairclust.problem.problem import Problem

WHOLE_ROWS = 1500  # up to here every row is in the core
LARGEST_CORE, POOL = 3000, 2000  # rows and candidates: a table of 48 MB
OUTERMOST = 16  # rows of each cluster that join the core in a round
FIRST_STEP = 0.08  # the share by which the radius is asked to fall; it halves with each failure
LAST_STEP = 1e-9  # any gain at all, beyond rounding error
FAILURES = 8  # end the search; the last two ask only for LAST_STEP
ROUND_PAIRS = 300_000_000  # rows x centers x rounds
ROUNDS = (60, 300)  # the least lets the core fill, and the most ends a search that gains only crumbs


def farthest_first(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    """Up to `count` sites: again and again, the candidate nearest to the row that is farthest from those open.

    Where the rows are candidates, this is Gonzalez's algorithm (factor 2). Otherwise it is Hochbaum and Shmoys's
    (factor 3): a row more than 3r from the open sites shares no site within r with the rows that opened them, so at
    the optimal r there are at most `count` such rows. Taking the farthest first serves every r at once.
    """
    table, metric = problem.data.table, problem.data.metric
    gaps, row = np.full(len(table), np.inf), int(rng.integers(len(table)))
    sites: list[int] = []
    for _ in range(2 * count):  # a row whose nearest candidate is open already takes a turn, and opens nothing
        own = problem.sites is table.points
        site = row if own else int(metric.distances(table.points[[row]], problem.sites).argmin())
        if site not in sites:
            sites.append(site)
            gaps = np.minimum(gaps, nearest(problem.with_sites(np.array([site])))[1])
        gaps[row] = 0
        row = int(gaps.argmax())
        if len(sites) == count or gaps[row] == 0:
            break
    return np.array(sites)


def center_start(problem: Problem, rng: np.random.Generator) -> Array:
    """Farthest-first, and then ever smaller covers. Each is measured on all points, so the factor holds."""
    table = problem.data.table
    best = sites = farthest_first(problem, problem.n_clusters, rng)
    labels, distances = nearest(problem.with_sites(sites))
    radius, failures = distances.max(), 0
    core = np.arange(len(table) if len(table) <= WHOLE_ROWS else 0)  # the rows that the cover is made for
    pool = None
    for _ in range(int(np.clip(ROUND_PAIRS / pass_size(problem, problem.n_clusters), *ROUNDS))):
        if radius == 0 or failures == FAILURES:
            break
        step = FIRST_STEP / 2**failures if failures < FAILURES - 2 else LAST_STEP
        target = radius * (1 - step)
        added = np.setdiff1d(_outermost(labels, distances, target), core)
        if len(core) + len(added) > LARGEST_CORE:
            core, pool = core[np.argsort(-distances[core], kind="stable")[: LARGEST_CORE // 2]], None
        core = np.concatenate([core, added])
        if pool is None:
            pool = candidate_pool(with_rows(problem, table.take(core)), np.union1d(sites, best), POOL, rng)
            reach = np.empty((0, len(pool)))
        if len(reach) < len(core):
            fresh = measure(problem.data.metric, table.points[core[len(reach) :]], problem.sites[pool])
            reach = np.concatenate([reach, fresh])

        found = find_cover(reach < target, np.searchsorted(pool, sites), problem.n_clusters, rng)
        sites = best if found is None else pool[found]
        labels, distances = nearest(problem.with_sites(sites))
        if distances.max() < radius:
            best, radius = sites, distances.max()
        if found is None:
            failures, pool = failures + 1, None
    return best


def _outermost(labels: Array, distances: Array, target: float) -> Array:
    """The farthest few rows of each cluster, among those at `target` or beyond."""
    beyond = np.flatnonzero(distances >= target)
    beyond = beyond[np.lexsort((-distances[beyond], labels[beyond]))]
    rank = np.arange(len(beyond)) - np.searchsorted(labels[beyond], labels[beyond])
    count = min(OUTERMOST * (labels.max() + 2), LARGEST_CORE // 4)
    return beyond[np.argsort(rank, kind="stable")[:count]]
