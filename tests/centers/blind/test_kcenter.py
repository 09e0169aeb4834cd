import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from selection import random_metric, selection, subsets

from fairclust.centers.blind.kcenter import center_start, farthest_first


@pytest.mark.parametrize(("rows", "sites", "factor"), [(slice(9), slice(9), 2), (slice(9), slice(9, 17), 3)])
@given(st.integers(0, 10**6), st.integers(1, 4))
def test_farthest_first_is_within_its_factor_and_the_search_reaches_the_optimum(rows, sites, factor, seed, k):
    rng = np.random.default_rng(seed)
    distances = random_metric(rng, 17)[rows, sites]
    problem = selection(distances, "ksupplier", k, metric="precomputed")
    best = min(distances[:, chosen].min(1).max() for chosen in subsets(distances.shape[1], k))
    first, found = farthest_first(problem, k, rng), center_start(problem, rng)
    assert max(len(first), len(found)) <= k
    assert distances[:, first].min(1).max() <= factor * best + 1e-9
    assert distances[:, found].min(1).max() == best


def test_a_large_square_is_covered_almost_as_by_its_quarters():
    rng = np.random.default_rng(0)
    X = rng.random((6000, 2))
    problem = selection(X, "kcenter", 4)
    first, found = (cdist(X, X[s]).min(1).max() for s in (farthest_first(problem, 4, rng), center_start(problem, rng)))
    assert found < 1.02 * np.sqrt(2) / 4 < 0.8 * first
