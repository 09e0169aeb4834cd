import warnings

import numpy as np
import pytest
import reference
from hypothesis import given, settings
from hypothesis import strategies as st
from instances import blobs, plain
from sklearn.cluster import KMeans

import fairclust

X, COLOUR = blobs(1500, (0.6, 0.3, 0.1))


@settings(max_examples=20)
@given(
    st.integers(0, 10**6), st.sampled_from([7, 40, 300]), st.integers(1, 5), st.sampled_from([0, 0.2]), st.booleans()
)
def test_the_result_is_fair_full_and_never_dearer_than_its_start(seed, rows, k, tolerance, weighted):
    X, colour = blobs(rows, seed=seed)
    weights = {"weights": np.arange(rows) % 5 + 1} if weighted else {}
    options = {"n_clusters": k, "bounds": tolerance, "random_state": seed, "n_init": 2} | weights
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Only . of the")
        result, start = (fairclust.cluster(X, colour, max_iter=steps, **options) for steps in (None, 0))
    instance = plain(X, result.centers, colour, tolerance, **weights)
    instance.check(result, "kmeans")
    assert result.counts.sum(1).all() and result.cost <= start.cost
    assert result.lp_cost == pytest.approx(reference.whole_lp(instance.costs("kmeans"), *instance.limits), rel=1e-6)


def test_moving_the_centers_beats_keeping_them():
    blind = KMeans(5, n_init=5, random_state=0).fit(X)
    kept = fairclust.cluster(X, COLOUR, init=blind, max_iter=0)
    assert np.array_equal(kept.centers, blind.cluster_centers_) and kept.unfair_cost == pytest.approx(blind.inertia_)
    assert fairclust.cluster(X, COLOUR, init=blind, random_state=0).cost < 0.99 * kept.cost


def test_one_group_does_as_well_as_scikit_learn_even_with_a_few_far_rows():
    points = np.vstack([blobs(30_000, features=3)[0], [[300, 0, 0]] * 2, [[0, -300, 0]]])
    result = fairclust.cluster(points, np.zeros(len(points)), n_clusters=6, random_state=0)
    assert result.cost <= 1.003 * KMeans(6, n_init=3, random_state=0).fit(points).inertia_
    assert result.cost == pytest.approx(result.unfair_cost, rel=1e-4)


def test_a_center_that_fairness_leaves_empty_is_put_to_use():
    start = np.vstack([X[:3], [500, 500]])
    assert fairclust.assign(X, start, COLOUR, objective="kmeans").counts[3].sum() == 0
    result = fairclust.cluster(X, COLOUR, init=start, random_state=0)
    assert len(result.centers) == 4 and result.counts.sum(1).min() > 100


def test_sizes_are_held():
    sizes = fairclust.cluster(X, COLOUR, n_clusters=4, capacity=380, min_size=370, random_state=0).counts.sum(1)
    assert len(sizes) == 4 and sizes.min() >= 370 and sizes.max() <= 380
    with pytest.raises(fairclust.InfeasibleError, match="1,500 people but 1,200 seats"):
        fairclust.cluster(X, COLOUR, n_clusters=4, capacity=300)


def test_fewer_distinct_points_than_clusters_gives_fewer_clusters_and_a_warning():
    with pytest.warns(UserWarning, match="Only 2 of the 4 clusters"):
        result = fairclust.cluster([0, 0, 5, 5] * 5, list("ab") * 10, n_clusters=4, random_state=0)
    assert result.cost == 0 and set(result.labels) == {0, 1}


def test_the_same_seed_gives_the_same_result_on_any_threads(monkeypatch):
    points, colour = blobs(40_000)
    results = []
    for threads in ("1", "3"):
        monkeypatch.setenv("OMP_NUM_THREADS", threads)
        results.append(fairclust.cluster(points, colour, n_clusters=3, n_init=2, random_state=5))
    assert np.array_equal(results[0].labels, results[1].labels) and results[0].cost == results[1].cost
