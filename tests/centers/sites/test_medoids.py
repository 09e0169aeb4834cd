"""Strict clusters can differ much from the LP's, for which the sites were chosen."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import fairclust

pytestmark = pytest.mark.filterwarnings("ignore:Strict fairness leaves")


@pytest.mark.parametrize(("objective", "cost"), [("kmedian", np.sum), ("kcenter", np.max)])
def test_a_forced_single_cluster_gets_the_best_single_site(objective, cost):
    X = np.r_[np.arange(6), 50, 100 + np.arange(6.0)][:, None]
    groups = np.arange(13) % 2
    result = fairclust.cluster(
        X, groups, n_clusters=2, objective=objective, bounds="exact", strict=True, random_state=0
    )
    assert result.center_indices.tolist() == [6] and result.cost == cost(cdist(X, X), axis=0).min()


def test_a_site_that_reaches_everyone_is_found_when_no_other_set_works():
    table = np.array([[1, np.inf, 9]] * 3 + [[np.inf, 1, 9]] * 3 + [[1, 1, 9]])
    groups = [0, 0, 1, 0, 1, 0, 1]
    options = {"objective": "kmedian", "metric": "precomputed", "bounds": "exact", "random_state": 0}
    assert fairclust.cluster(table, groups, n_clusters=2, **options).lp_cost == 7
    assert fairclust.cluster(table, groups, n_clusters=2, strict=True, **options).cost == 63
