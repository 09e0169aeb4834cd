"""Sparse rows give what the same rows give when dense, without being made dense."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans

import fairclust
from fairclust.assignment.newcomers import place
from fairclust.certify import restating
from fairclust.problem import people
from fairclust.problem.metrics import METRICS

SCIPY_NAMES = {"euclidean": "euclidean", "manhattan": "cityblock", "cosine": "cosine"}


def documents(rows, words, seed=0):
    """Generated word weights on three topics, and groups that lean to a topic."""
    rng = np.random.default_rng(seed)
    topic = rng.integers(3, size=rows)
    columns = np.column_stack([topic, rng.integers(words, size=(rows, 5))])
    values = rng.random(columns.shape) + np.r_[2, np.zeros(5)]
    X = sp.csr_array((values.ravel(), (np.repeat(np.arange(rows), 6), columns.ravel())), shape=(rows, words))
    return X, np.where(rng.random(rows) < 0.25 + 0.25 * topic, "a", "b")


X, GROUPS = documents(60, 50)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.sampled_from(list(SCIPY_NAMES)), st.sampled_from([0, 1e9]))
def test_distances_are_scipys_even_beside_a_huge_column(seed, name, offset):
    rows = documents(12, 40, seed)[0].toarray()
    rows[:, 7] += offset
    metric, expected = METRICS[name], cdist(rows, rows[:5], SCIPY_NAMES[name])
    packed = metric.read(sp.coo_matrix(rows), "X")
    for points, sites in ((packed, packed[:5]), (packed, rows[:5]), (rows, packed[:5]), (rows, rows[:5])):
        found = metric.distances(points, sites)
        assert found == pytest.approx(expected, rel=1e-9, abs=1e-15) and not found.diagonal().any()


@pytest.mark.parametrize("metric", SCIPY_NAMES)
@pytest.mark.parametrize("objective", ["kmeans", "kmedian", "kcenter"])
def test_assign_reaches_the_optimum_of_the_distance_table(metric, objective):
    table = cdist(X.toarray(), X[:4].toarray(), SCIPY_NAMES[metric])
    expected = fairclust.assign(table, None, GROUPS, metric="precomputed", objective=objective)
    result = fairclust.assign(X, X[:4], GROUPS, metric=metric, objective=objective)
    assert result.lp_cost == pytest.approx(expected.lp_cost) and np.array_equal(result.centers, X[:4].toarray())
    assert np.array_equal(place(result, X[4:], None)[0], table[4:].argmin(1))


@pytest.mark.parametrize(
    "options",
    [
        {"objective": "kmeans", "n_init": 2},
        {"objective": "kmeans", "init": X[:3], "weights": np.arange(60) % 3},
        {"objective": "kmeans", "init": KMeans(3)},
        {"objective": "kmedian", "metric": "cosine", "init": X[:3]},
        {"objective": "kcenter", "strict": True},
        {"objective": "ksupplier", "candidates": X[:9], "metric": "manhattan"},
        {"objective": "facility", "opening_cost": 3, "capacity": 25},
    ],
)
def test_cluster_costs_what_it_does_on_dense_rows(options):
    result, expected = (
        fairclust.cluster(rows, GROUPS, n_clusters=3, random_state=0, **options) for rows in (X, X.toarray())
    )
    assert result.cost == pytest.approx(expected.cost, rel=0.02) and result.centers.shape == (3, 50)


@pytest.mark.parametrize("objective", ["kmeans", "kmedian"])
def test_wide_rows_are_never_dense(objective):
    wide, groups = documents(400, 200_000)
    fairclust.cluster(X, GROUPS, n_clusters=2, objective=objective, n_init=1, random_state=0)  # compiles
    tracemalloc.start()
    try:
        result = fairclust.cluster(wide, groups, n_clusters=2, objective=objective, n_init=1, random_state=0)
        place(result, wide, groups)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * 400 * 200_000 / 10 and result.max_violation < 2


def test_many_rows_go_through_samples_and_blocks(monkeypatch):
    monkeypatch.setattr(people, "BLOCK_ROWS", 4000)
    many, groups = documents(10_000, 40)
    result, expected = (
        fairclust.cluster(rows, groups, n_clusters=3, n_init=1, random_state=0) for rows in (many, many.toarray())
    )
    assert result.cost == pytest.approx(expected.cost, rel=1e-3)
    assert result.cost == pytest.approx(((many.toarray() - result.centers[result.labels]) ** 2).sum())


@pytest.mark.parametrize("estimator", [fairclust.FairKMeans, fairclust.FairKCenter])
def test_estimators_fit_and_predict(estimator):
    model = estimator(3, n_init=1, random_state=0).fit(X, sensitive_features=GROUPS)
    labels = model.predict(X, sensitive_features=GROUPS)
    assert np.array_equal(labels, model.predict(X.toarray(), sensitive_features=GROUPS))
    assert model.transform(X) == pytest.approx(cdist(X.toarray(), model.cluster_centers_))


def test_the_papers_procedures_take_them_or_say_why_not():
    rows, groups, options = X[:12], [0, 1] * 6, {"objective": "kcenter", "n_clusters": 2}
    expected = fairclust.paper.optimum(rows.toarray(), groups, **options).cost
    assert fairclust.paper.optimum(rows, groups, **options).cost == pytest.approx(expected)
    with pytest.raises(fairclust.InputError, match="toarray"):
        fairclust.paper.fairlets(rows, groups, objective="kmeans")


def test_repeated_and_unsorted_entries_add_up_and_the_callers_matrix_is_kept():
    messy = sp.csr_matrix(([1.0, 2, 3, 4], [39, 0, 39, 5], [0, 3, 4]), shape=(2, 40))
    assert fairclust.assign(messy, np.zeros((1, 40)), ["a", "b"]).cost == pytest.approx(np.hypot(2, 4) + 4)
    assert messy.indices.tolist() == [39, 0, 39, 5]


def test_a_bad_cell_is_named():
    bad = X.tolil()
    bad[7, 41] = np.nan
    with pytest.raises(fairclust.InputError, match=r"NaN\) in row 7, column 41"):
        fairclust.assign(bad, X[:2], GROUPS)


@pytest.mark.parametrize(("objective", "metric"), [("kmeans", "euclidean"), ("kmedian", "cosine")])
def test_the_lower_bound_is_below_the_optimum(objective, metric):
    options = {"objective": objective, "metric": metric, "n_clusters": 2}
    result = fairclust.cluster(X[:12], GROUPS[:12], certify=True, random_state=0, **options)
    best = fairclust.paper.optimum(X[:12], GROUPS[:12], **options)
    assert best.cost / 4 < result.lower_bound <= best.cost * (1 + 1e-6)


def test_certify_says_when_the_table_would_be_too_large(monkeypatch):
    monkeypatch.setattr(restating, "MOST_CELLS", 100)
    with pytest.warns(UserWarning, match="only a lower bound of 0"):
        assert fairclust.cluster(X, GROUPS, n_clusters=2, n_init=1, certify=True, random_state=0).lower_bound == 0
