"""Selection problems and brute-force answers, for the tests of the search among candidates."""

import itertools

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from fairclust.problem.metrics import read_metric
from fairclust.problem.objectives import read_objective
from fairclust.problem.problem import RawLimits
from fairclust.problem.reading import read_data, selection_problem


def selection(X, objective, k=None, groups=None, metric="euclidean", weights=None, sites=None, opening=None, **rules):
    data = read_data(X, np.zeros(len(X), int) if groups is None else groups, read_metric(metric), weights)
    return selection_problem(data, read_objective(objective), RawLimits(**rules), k, sites, opening)


def random_metric(rng, size):
    """Distances in the plane, or along a random graph with short whole lengths, so with many ties."""
    if rng.random() < 0.5:
        points = rng.normal(size=(size, 2)) ** 3
        return cdist(points, points)
    lengths = rng.integers(1, 6, (size, size)) * (rng.random((size, size)) < 0.2) + 5 * np.eye(size, k=1)
    return shortest_path(lengths, directed=False)


def subsets(count, most):
    return [list(chosen) for size in range(1, most + 1) for chosen in itertools.combinations(range(count), size)]


def blobs(rng, middles, rows):
    """`rows` generated points around each middle, and which middle that is."""
    which = np.repeat(np.arange(len(middles)), rows)
    return np.array(middles, float)[which] + rng.normal(size=(len(which), len(middles[0]))), which
