"""The few rows and candidates that represent a large input during one round of a search."""

from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from fairclust.assignment.passes import nearest
from fairclust.centers.kmeans.seeding import expanded_squares
from fairclust.problem.arrays import Array
from fairclust.problem.metrics import EUCLIDEAN, Metric
from fairclust.problem.people import Block, PeopleInMemory
from fairclust.problem.problem import Problem
from fairclust.problem.sparse import row_width

MOST_SCANNED = 1 << 14  # candidates that one look-up of neighbours reads
BATCH = 256  # points whose distances are held at once
MANY_FEATURES = 32  # from here a matrix product beats the plain loop
FEATURES_PER_DISTANCE = 16  # so many more double the time of a distance
LEAST_ROWS_PER_COLOUR = 2  # expected in a sample, so that systematic sampling draws one for sure
RINGS = np.array([0.5, 0.75, 0.9, 1.0])  # as fractions of the distance that matters


def with_rows(problem: Problem, rows: Block) -> Problem:
    return problem.with_people(PeopleInMemory(rows, len(problem.people.totals)))


def inhabited(problem: Problem) -> Problem:
    """The same problem without the rows where nobody lives."""
    table = problem.data.table
    if table.weights is None or table.weights.all():
        return problem
    return with_rows(problem, table.take(np.flatnonzero(table.weights)))


def pass_size(problem: Problem, sites: int) -> float:
    """The work of one pass over all rows, in distances between points with few features."""
    return problem.people.rows * sites * (1 + row_width(problem.sites) // FEATURES_PER_DISTANCE)


def ring_sample(problem: Problem, sites: Array, rows: int, rng: np.random.Generator, edge: float = np.inf) -> Problem:
    """About `rows` rows, weighted so that each colour keeps its head count.

    A plain sample misses what decides the choice of centers: outliers, and rare colours in small clusters. So a third
    of this one goes by head count, a third by distance to `sites`, and a third equally to each stratum: a colour in a
    ring around a site. The last ring holds those beyond `edge`, or out of reach.
    """
    table, colours = problem.data.table, len(problem.people.totals)
    if len(table) <= rows:
        return problem
    labels, distances = nearest(problem.with_sites(sites))
    edge = min(edge, distances.max(where=np.isfinite(distances), initial=0.0))
    rings = np.searchsorted(RINGS * edge, distances)
    strata = (table.colours.astype(np.int64) * len(sites) + np.maximum(labels, 0)) * (len(RINGS) + 1) + rings
    people = table.head_counts
    shares = (people, people * np.minimum(distances, edge), people / np.bincount(strata, people)[strata])
    importance = np.sum([share / share.sum() for share in shares if share.any()], axis=0)
    chance = importance * (rows / importance.sum())
    expected = np.maximum(np.bincount(table.colours, np.minimum(chance, 1)), 1e-300)  # rows of each colour
    chance *= np.maximum(LEAST_ROWS_PER_COLOUR / expected, 1)[table.colours]
    chance = np.minimum(chance, 1)

    # Systematic sampling along the strata gives each of them its due to within one row.
    order = np.argsort(strata.astype(np.min_scalar_type(strata.max())), kind="stable")
    steps = np.floor(rng.random() + np.cumsum(chance[order]))
    chosen = np.sort(order[np.diff(steps, prepend=0) > 0])
    picked, weights = table.take(chosen), people[chosen] / chance[chosen]
    weights *= problem.people.totals[picked.colours] / np.bincount(picked.colours, weights, colours)[picked.colours]
    return with_rows(problem, Block(picked.points, picked.colours, weights))


def random_subset(count: int, most: int, rng: np.random.Generator) -> Array:
    """Up to `most` of range(count), in order."""
    return np.arange(count) if count <= most else np.sort(rng.choice(count, most, replace=False))


def measure(metric: Metric, points: Array, sites: Array) -> Array:
    """The points x sites distances. With many features they come from a matrix product, good to about eight digits."""
    if not (points.shape[0] and sites.shape[0]):  # as when every candidate is open
        return np.empty((points.shape[0], sites.shape[0]))
    if metric != EUCLIDEAN or points.shape[1] < MANY_FEATURES or sp.issparse(points) or sp.issparse(sites):
        return metric.distances(points, sites)
    origin = sites[0].astype(float)
    return np.sqrt(expanded_squares(points - origin, sites - origin))


def distances_from(problem: Problem, points: Array, sites: Array) -> Iterator[Array]:
    """Each point's distances to these candidates, without holding them all at once."""
    places = problem.sites[sites]
    for at in range(0, len(points), BATCH):
        yield from measure(problem.data.metric, points[at : at + BATCH], places)


def as_points(problem: Problem, sites: Array) -> Array:
    """Where these candidates lie. A precomputed table tells that only by way of each one's nearest row."""
    points = problem.data.table.points
    return problem.sites[sites] if problem.data.metric.has_coordinates else points[points[:, sites].argmin(axis=0)]


def neighbours(problem: Problem, sites: Array, each: int, rng: np.random.Generator) -> Array:
    """`sites`, and about `each` candidates around each of them: all of the very nearest, and fewer further out."""
    scanned = random_subset(len(problem.sites), MOST_SCANNED, rng)
    furthest = min(max(len(scanned) // len(sites), each), len(scanned))
    found = [sites]
    for gaps in distances_from(problem, as_points(problem, sites), scanned):
        close = np.argpartition(gaps, furthest - 1)[:furthest]
        close = close[np.argsort(gaps[close], kind="stable")]
        luck = rng.exponential(size=furthest) * np.arange(1, furthest + 1)
        found.append(scanned[close[np.argsort(luck)[:each]]])
    return np.unique(np.concatenate(found))


def candidate_pool(sample: Problem, sites: Array, size: int, rng: np.random.Generator) -> Array:
    """About `size` candidates, in order: `sites` and their neighbours, those nearest to some rows, and any others.

    Half are neighbours, since most good moves are short. A third follow the people, and a sixth explore.
    """
    if len(sample.sites) <= size:
        return np.arange(len(sample.sites))
    table, scanned = sample.data.table, random_subset(len(sample.sites), MOST_SCANNED, rng)
    rows = table.points[random_subset(len(table), size // 3, rng)]
    homes = [gaps.argmin() for gaps in distances_from(sample, rows, scanned)]
    around = neighbours(sample, sites, max(size // 2 // len(sites), 2), rng)
    others = random_subset(len(sample.sites), size // 6, rng)
    cheapest = scanned[np.argsort(sample.opening[scanned], kind="stable")[: size // 20]]
    return np.unique(np.concatenate([around, scanned[homes], others, cheapest]))


def site_table(problem: Problem, sites: Array) -> Array:
    """(sites, rows) distances, so that a kernel reads one site's in order."""
    metric, points = problem.data.metric, problem.data.table.points
    if metric.has_coordinates:
        return measure(metric, problem.sites[sites], points)
    return np.ascontiguousarray(points.T[sites], dtype=float)
