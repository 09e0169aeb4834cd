import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog
from selection import selection

from fairclust.centers.sites.savings import fair_savings


@given(st.integers(0, 10**6), st.sampled_from([0.05, 0.3]), st.sampled_from([0, 25]), st.sampled_from([30, 900]))
def test_savings_match_the_linear_program(seed, tolerance, least, most):
    rng = np.random.default_rng(seed)
    colours, weights = np.arange(60) % 3, rng.random(60) + 0.5
    costs, elsewhere = rng.random((4, 60)) + 0.3 * colours, rng.random(60)
    costs[rng.random(costs.shape) < [[0], [0.2], [0.6], [0.9]]] = np.inf
    limits = selection(
        costs.T, "kmedian", 1, colours, "precomputed", bounds=tolerance, min_size=least, capacity=most
    ).limits
    inside, ones = np.eye(3)[colours].T, np.ones((1, 60))
    rows = np.vstack([limits.low[0][:, None] - inside, inside - limits.high[0][:, None], ones, -ones])
    for own, found in zip(costs, fair_savings(elsewhere - costs, weights, colours, limits), strict=True):
        allowed = np.isfinite(own)
        room = np.column_stack([0 * weights, weights * allowed])
        best = linprog(np.where(allowed, own - elsewhere, 0), rows, [0] * 6 + [most, -least], bounds=room)
        assert found == (approx(-best.fun, abs=0.05) if best.success else -np.inf)
