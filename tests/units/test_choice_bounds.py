import numpy as np

import fairclust


def test_closing_a_site_moves_at_least_its_people():
    X = np.random.default_rng(0).uniform(0, 4, 300)
    today, people = X.astype(int), np.arange(300) % 5 + 1
    options = {"candidates": np.arange(4) + 0.5, "objective": "moved", "current": today, "random_state": 0}
    plan = fairclust.cluster(X, None, n_clusters=3, weights=people, **options)
    assert plan.cost == plan.lower_bound == np.bincount(today, people).min()
