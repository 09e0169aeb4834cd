import numpy as np
from pytest import approx
from scipy.spatial.distance import cdist
from selection import selection

from fairclust.centers.sites.shortlist import candidate_pool, measure, ring_sample
from fairclust.problem.metrics import EUCLIDEAN


def test_a_sample_keeps_totals_costs_a_rare_group_and_an_outlier():
    rng = np.random.default_rng(0)
    X, groups, weights = rng.normal(size=(20_000, 2)), rng.integers(0, 2, 20_000), rng.integers(1, 9, 20_000)
    groups[:3], X[7] = 2, (90, 90)
    sites = np.array([10, 11, 12])
    table = ring_sample(selection(X, "kmedian", 3, groups, weights=weights), sites, 1000, rng).data.table
    assert 800 < len(table) < 1100
    assert np.bincount(table.colours, table.weights) == approx(np.bincount(groups, weights))
    assert (table.points == 90).any()
    assert cdist(table.points, X[sites]).min(1) @ table.weights == approx(cdist(X, X[sites]).min(1) @ weights, rel=0.05)


def test_a_pool_holds_the_open_sites_and_the_cheapest():
    rng = np.random.default_rng(0)
    opening = np.r_[0.0, np.full(4999, 9.0)]
    pool = candidate_pool(selection(rng.random((5000, 2)), "facility", opening=opening), np.array([17, 4000]), 100, rng)
    assert {0, 17, 4000} <= set(pool)
    assert len(pool) <= 110


def test_many_features_far_from_the_origin_keep_their_distances():
    points = np.random.default_rng(0).normal(size=(20, 50)) + 1e8
    assert measure(EUCLIDEAN, points, points[:5]) == approx(cdist(points, points[:5]), abs=1e-6)
