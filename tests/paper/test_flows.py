import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairclust.assignment.kinds import NoAssignment
from fairclust.paper.flows import ONCE, bisect_threshold, cheapest_matching, columns_of, narrowest_flow


@given(st.lists(st.booleans(), max_size=12))
def test_guessing_ends_on_a_success_just_above_a_failure(below_the_optimum):
    works = [*below_the_optimum, True, True]
    value, found = bisect_threshold(np.arange(len(works)), lambda value: value if works[int(value)] else None)
    assert found == value <= len(below_the_optimum) and (value == 0 or not works[int(value) - 1])


@pytest.mark.parametrize("degree", [(2, 2), (1, 3), (0, 2)])
@pytest.mark.parametrize("seed", range(8))
def test_the_narrowest_flow_has_the_least_radius_and_then_the_least_total(degree, seed):
    costs = np.random.default_rng(seed).integers(0, 9, (6, 3)).astype(float)
    every = [
        one
        for one in itertools.product(range(3), repeat=6)
        if all(degree[0] <= one.count(c) <= degree[1] for c in range(3))
    ]
    paid = costs[range(6), every]
    found = tuple(columns_of(narrowest_flow(costs, ONCE, degree)))
    own = paid[every.index(found)]
    assert (own.max(), own.sum()) == min(zip(paid.max(1), paid.sum(1), strict=True))


@pytest.mark.parametrize("copies", [2, 20])
def test_a_matching_avoids_forbidden_pairs_or_says_that_it_cannot(copies):
    costs = np.column_stack([np.arange(2.0 * copies), np.zeros(2 * copies)])
    costs[-1, 1] = np.inf
    assert np.flatnonzero(cheapest_matching(costs, copies) == 0).tolist() == [*range(copies - 1), 2 * copies - 1]
    costs[1:, 1] = np.inf
    with pytest.raises(NoAssignment):
        cheapest_matching(costs, copies)
