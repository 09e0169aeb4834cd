"""The searches among candidates take the same steps in NumPy as compiled."""

import numpy as np
import pytest
from parity import compare_twins

import fairclust
from fairclust.centers.blind.cover import find_cover
from fairclust.centers.blind.swaps import BlindInstance, descend


@pytest.mark.parametrize("seed", range(12))
def test_swaps(monkeypatch, seed):
    rng, calls = np.random.default_rng(seed), compare_twins(monkeypatch)
    costs = (rng.random((40, 90)) * 6).round(seed % 2 * 9)  # half are full of ties
    opening = rng.random(40) * 30 * (seed % 3 == 0)
    table = BlindInstance(costs, rng.integers(1, 4, 90).astype(float), opening, most=seed + 1)
    for start in (1, table.most):
        descend(table, rng.choice(40, start, replace=False), seed)
    assert calls["_descend"] == 2


@pytest.mark.parametrize("seed", range(8))
def test_covers(monkeypatch, seed):
    rng, calls = np.random.default_rng(seed), compare_twins(monkeypatch)
    covers = (rng.random((50, 50)) < 0.25) | np.eye(50, dtype=bool)
    find_cover(covers, np.arange(seed // 2 + 1), seed + 1, rng)
    assert calls["_search"] == 1


@pytest.mark.parametrize("limits", [{}, {"bounds": "exact"}, {"capacity": 25, "min_size": 12}])
def test_savings(monkeypatch, limits):
    rng = np.random.default_rng(0)
    X = rng.random((60, 2))
    costs = abs(X[:, None] - X[:15]).sum(2)
    costs[costs > 1.2] = np.inf
    calls = compare_twins(monkeypatch)
    options = {"objective": "kmedian", "metric": "precomputed", "n_init": 1, "max_iter": 2, "random_state": 0}
    fairclust.cluster(costs, X[:, 0] // 0.34, n_clusters=3, **options, **limits)
    assert calls["_savings"]
