"""A pass gives the same bits in NumPy as compiled, so no result depends on what the cache holds."""

import numpy as np
import pytest
import scipy.sparse as sp
from parity import compare_twins

import fairclust


@pytest.mark.parametrize("objective", ["kmeans", "kmedian", "kcenter"])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "haversine", "precomputed"])
@pytest.mark.parametrize("tied", [False, True])
def test_every_pass_of_an_assignment_is_the_same_both_ways(monkeypatch, objective, metric, tied):
    rng = np.random.default_rng(0)
    X, centers = rng.uniform(0, 9, (700, 2)), rng.uniform(0, 9, (6, 2))
    groups = (X[:, 0] + rng.normal(0, 2, len(X))).clip(0, 8) // 3
    if tied:
        X, centers = X.round(), centers.round()
    if metric == "precomputed":
        X, centers = abs(X[:, None] - centers).sum(2), None
        X[:, 1:][rng.random((len(X), 5)) < 0.1] = np.inf
    weights = rng.integers(0, 4, len(X)) if tied else None
    calls = compare_twins(monkeypatch)
    fairclust.assign(X, centers, groups, objective=objective, metric=metric, weights=weights)
    assert {"block_cheapest", "block_pair_costs", "block_around", "block_response", "split_band"} <= set(calls)


@pytest.mark.parametrize("table", [np.asarray, sp.csr_array])
def test_every_pass_of_kmeans_is_the_same_both_ways(monkeypatch, table):
    rng = np.random.default_rng(1)
    X = rng.normal(size=(600, 9)) * (rng.random((600, 9)) < 0.3)
    calls = compare_twins(monkeypatch)
    fairclust.cluster(table(X), X[:, 0] > 0, n_clusters=5, n_init=1, random_state=0)
    assert calls["block_response"] > 10
