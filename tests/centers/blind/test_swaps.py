import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from selection import selection, subsets

from fairclust.centers.blind.swaps import BlindInstance, descend, shake_and_descend


def random_table(rng):
    opening = rng.random(9) * rng.choice([0, 3, 30])
    return BlindInstance(
        rng.integers(0, 9, (9, 14)).astype(float), rng.random(14) + 0.1, opening, int(rng.integers(1, 6))
    )


def cost(table, opened):
    return table.costs[list(opened)].min(0) @ table.weights + table.opening[list(opened)].sum()


@given(st.integers(0, 10**6))
def test_no_single_add_drop_or_swap_improves_a_descent(seed):
    rng = np.random.default_rng(seed)
    table = random_table(rng)
    start = rng.choice(9, rng.integers(1, table.most + 1), replace=False)
    found = descend(table, start, int(rng.integers(9)))
    assert len(set(found)) == len(found) <= table.most
    near = [s for s in subsets(9, table.most) if len(set(s) - set(found)) <= 1 and len(set(found) - set(s)) <= 1]
    assert cost(table, found) <= min(cost(table, other) for other in [*near, start]) + 1e-7


def test_shaking_finds_optima_that_a_descent_misses():
    missed = np.zeros(2, int)
    for seed in range(150):
        rng = np.random.default_rng(seed)
        table = random_table(rng)
        best = min(cost(table, opened) for opened in subsets(9, table.most))
        found = descend(table, np.array([0])), shake_and_descend(table, np.array([0]), rng)
        missed += [cost(table, opened) > best + 1e-7 for opened in found]
    assert missed[0] > 0 == missed[1]


def test_any_distance_is_better_than_a_forbidden_pair():
    distances = np.array([[0, 1e6]] * 5 + [[np.inf, 1e6]])
    table = BlindInstance.of(selection(distances, "kmedian", 1, metric="precomputed"), np.arange(2))
    assert list(descend(table, np.array([0]))) == [1]
