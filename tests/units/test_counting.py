import numpy as np
from pytest import approx

import fairclust
from fairclust.rules import WithOneOf


def test_the_least_imbalance_of_class_lists_is_reached_and_proven():
    """101 pupils, 50 of them girls, make classes of 26, 25, 25 and 25, with 13, 13, 12 and 12 girls at best."""
    friends = WithOneOf({row: [(row + 2) % 101, (row + 7) % 101, (row + 30) % 101] for row in range(101)})
    options = {"bounds": "exact", "objective": "imbalance", "rules": [friends], "random_state": 0}
    result = fairclust.cluster(None, np.arange(101) < 50, n_clusters=4, **options)
    least = 2 * abs(np.array([13, 13, 12, 12]) - np.array([26, 25, 25, 25]) * 50 / 101).sum()
    assert result.cost == approx(least) == approx(result.lower_bound) and result.lp_cost == approx(0, abs=1e-6)
