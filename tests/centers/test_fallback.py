"""Input that the first sets of centers do not suit is still solved, wherever fewer or other centers do."""

import numpy as np
import pytest
from instances import blobs

import fairclust

LINE, ONE_RARE = np.arange(8.0)[:, None], list("aabaaaaa")


@pytest.mark.parametrize("objective", ["kmeans", "kmedian", "kcenter"])
def test_strict_opens_fewer_clusters_where_a_least_size_forbids_an_empty_one(objective):
    options = {"bounds": fairclust.Margin(0.1), "min_size": 3, "strict": True, "random_state": 0}
    with pytest.warns(UserWarning, match="Only 1 of the 2 clusters"):
        result = fairclust.cluster(LINE, ONE_RARE, n_clusters=2, objective=objective, **options)
    assert result.counts.tolist() == [[7, 1]]


@pytest.mark.parametrize("objective", ["kmeans", "kmedian"])
def test_as_many_clusters_open_as_a_rare_group_can_serve(objective):
    X, _ = blobs(30)
    with pytest.warns(UserWarning, match="Only 3 of the 5 clusters"):
        result = fairclust.cluster(
            X, np.arange(30) < 3, n_clusters=5, objective=objective, min_size=2, strict=True, random_state=0
        )
    assert result.counts[:, 1].tolist() == [1, 1, 1]


def test_kmeans_opens_fewer_clusters_than_the_least_sizes_could_fill():
    with pytest.warns(UserWarning, match="Only 3 of the 5 clusters"):
        result = fairclust.cluster(*blobs(100), n_clusters=5, min_size=30, random_state=0)
    assert len(result.centers) == 3 and result.counts.sum(1).min() >= 30


def test_kmeans_keeps_the_one_cluster_whose_own_limits_suit():
    limits = {"min_size": [2, 2, 2], "capacity": [3, 8, 3]}
    with pytest.warns(UserWarning, match="Only 1 of the 3 clusters"):
        result = fairclust.cluster(LINE, ONE_RARE, n_clusters=3, strict=True, random_state=0, **limits)
    assert result.counts.tolist() == [[7, 1]]


def test_strict_finds_the_remote_candidates_that_have_room_for_whole_people():
    options = {"candidates": [[1], [4], [6], [90], [99]], "capacity": [3, 3, 3, 4, 4], "bounds": "exact"}
    with pytest.warns(UserWarning, match="2 of the 3|1 of the 3"):
        result = fairclust.cluster(
            LINE, list("aaabaaab"), n_clusters=3, objective="kmedian", strict=True, random_state=0, **options
        )
    assert sorted(result.center_indices) == [3, 4]


def test_none_exists_is_said_only_once_fewer_centers_are_ruled_out():
    options = {"n_clusters": 2, "min_size": 3, "strict": True, "random_state": 0}
    with pytest.raises(fairclust.InfeasibleError, match=r"^No strictly fair assignment exists"):
        fairclust.cluster(LINE, ONE_RARE, capacity=5, **options)
    with pytest.raises(fairclust.InfeasibleError, match=r"^No set of centers that was tried"):
        fairclust.cluster(LINE, ONE_RARE, init=[[0], [7]], max_iter=0, **options)


def test_facility_with_many_features_may_open_every_candidate():
    X, colour = blobs(60, features=32)
    options = {"candidates": X[:2], "opening_cost": 1, "capacity": 35, "random_state": 0}
    assert sorted(fairclust.cluster(X, colour, objective="facility", **options).center_indices) == [0, 1]
