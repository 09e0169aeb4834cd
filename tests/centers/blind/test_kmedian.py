import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.spatial.distance import cdist
from selection import blobs, random_metric, selection, subsets

from fairclust.centers.blind import kmedian
from fairclust.centers.blind.kmedian import blind_cost, median_start


@pytest.fixture
def small_samples(monkeypatch):
    for name, value in {"WHOLE_CELLS": 60_000, "SAMPLE_CELLS": 30_000, "POOL": 60}.items():
        monkeypatch.setattr(kmedian, name, value)


@given(st.integers(0, 10**6), st.integers(1, 4), st.booleans())
def test_small_instances_come_out_near_the_optimum(seed, k, opens):
    rng = np.random.default_rng(seed)
    distances, weights = random_metric(rng, 14)[:, :9], rng.integers(1, 9, 14)
    opening = rng.random(9) * 20 * opens
    options = {"metric": "precomputed", "weights": weights, "opening": opening if opens else None}
    problem = selection(distances, "facility" if opens else "kmedian", k, **options)
    costs = {tuple(chosen): distances[:, chosen].min(1) @ weights + opening[chosen].sum() for chosen in subsets(9, k)}
    found = np.sort(median_start(problem, rng))
    assert blind_cost(problem, found) == approx(costs[tuple(found)])
    assert costs[tuple(found)] <= 1.02 * min(costs.values())


@pytest.mark.parametrize(("objective", "options"), [("kmedian", {"k": 4}), ("facility", {"opening": 3000})])
def test_sampling_does_not_overlook_three_far_rows(small_samples, objective, options):
    rng = np.random.default_rng(0)
    middles = [(0, 0), (20, 0), (0, 20), (5000, 5000)]
    X, _ = blobs(rng, middles, [3000, 3000, 3000, 3])
    found = median_start(selection(X, objective, **options), rng)
    assert cdist(X, X[found]).min(1).sum() < 1.01 * cdist(X, middles).min(1).sum()
    assert len(found) == 4


def test_cheap_sites_outgrow_the_first_pool(small_samples):
    rng = np.random.default_rng(0)
    X, which = blobs(rng, [(100 * x, 100 * y) for x in range(10) for y in range(10)], 10)
    assert sorted(which[median_start(selection(X, "facility", opening=30), rng)]) == list(range(100))


def test_many_sites_are_refined_by_region_and_none_is_lost(small_samples):
    rng = np.random.default_rng(0)
    X = rng.random((900, 2))
    problem, start = selection(X, "kmedian", 64), np.arange(64)
    found = kmedian._polish(problem, start, rng)
    grid = (np.indices((8, 8)).reshape(2, -1).T + 0.5) / 8
    assert len(set(found)) == 64
    assert cdist(X, X[found]).min(1).sum() < cdist(X, grid).min(1).sum() < cdist(X, X[start]).min(1).sum()
