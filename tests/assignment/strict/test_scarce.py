import itertools

import numpy as np
import pytest
import reference
from instances import blobs
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

import fairclust


def cheapest_by_counts(costs, rare):
    """Tries every way to deal out the rare people. The others then have only sizes to meet, a transport problem."""
    sites, others, best = costs.shape[1], int((~rare).sum()), np.inf
    each = len(rare) / rare.sum()
    for counts in map(np.array, itertools.product(range(rare.sum() + 1), repeat=sites)):
        if counts.sum() == rare.sum():
            seats = costs[rare][:, np.repeat(np.arange(sites), counts)]
            least, most = np.ceil(counts * each * 0.8) - counts, np.floor(counts * each * 1.25) - counts
            rest = reference.whole_lp(costs[~rare], np.zeros(others, int), [0], [1], capacity=most, min_size=least)
            best = min(best, seats[linear_sum_assignment(seats)].sum() + rest)
    return best


@pytest.mark.parametrize("seed", range(3))
def test_with_four_people_in_a_group_the_search_ends_near_the_optimum(seed):
    X, colour = blobs(800, (0.995, 0.005), seed=seed)
    result = fairclust.assign(X, X[:3], colour, strict=True)
    best = cheapest_by_counts(cdist(X, X[:3]), colour == 1)
    assert result.max_violation == 0 and best * (1 - 1e-9) <= result.cost <= 1.002 * best


def test_kmeans_places_a_remote_center_for_the_size_that_a_rare_group_sets():
    X, colour = blobs(1600, (0.995, 0.005))
    X[np.flatnonzero(colour == 0)[:20]] += 40
    options = {"n_clusters": 3, "random_state": 0, "n_init": 2}
    result = fairclust.cluster(X, colour, strict=True, **options)
    sized = fairclust.cluster(X, colour, min_size=160, **options)
    assert result.max_violation == 0 and result.counts.sum(1).min() == 160 and result.cost < 1.01 * sized.lp_cost
