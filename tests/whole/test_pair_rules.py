import dask.array as da
import numpy as np
import pytest
from pytest import approx
from scipy.spatial.distance import cdist

import fairclust
from fairclust import Counts, InfeasibleError, InputError
from fairclust.rules import Apart, Fixed, MaxDistance, Mean

RNG = np.random.default_rng(0)
X, SITES = RNG.uniform(-1, 1, (200, 2)), np.array([[-0.5, 0], [0.5, 0], [0, 0.6]])
EAST, HEADS, DISTANCES = X[:, 0] + RNG.normal(size=200) > 0, RNG.integers(1, 5, 200), cdist(X, SITES)
LAZY = da.from_array(X, chunks=(70, 2))
ROW = int(DISTANCES[140:].max(1).argmin()) + 140  # in the last block, and within reach of every site


@pytest.mark.parametrize("rows", [X, LAZY], ids=["memory", "dask"])
def test_forbidden_pairs_are_infinitely_far(rows):
    site = int(DISTANCES[ROW].argmax())
    forbidden = DISTANCES > 1.2
    forbidden[ROW] = np.arange(3) != site
    table = np.where(forbidden, np.inf, DISTANCES)
    expected = fairclust.assign(table, None, EAST, weights=HEADS, metric="precomputed", bounds=0.1)
    rules = [MaxDistance(1.2), Fixed({ROW: site})]
    plan = fairclust.assign(rows, SITES, EAST, weights=HEADS, bounds=0.1, rules=rules)
    assert not plan.allocation.toarray()[forbidden].any()
    assert plan.lp_cost == approx(expected.lp_cost) and plan.lower_bound <= plan.cost


def test_kmeans_on_dask_keeps_pair_rules():
    result = fairclust.cluster(LAZY, EAST, n_clusters=3, rules=[Fixed({ROW: 2, 0: 1})], random_state=0)
    assert np.asarray(result.labels)[[ROW, 0]].tolist() == [2, 1]


@pytest.mark.parametrize("rows", [X, LAZY], ids=["memory", "dask"])
def test_a_distance_that_works_is_suggested(rows):
    first = (DISTANCES.min(1) > 0.9).argmax()
    assert 1 < DISTANCES.min(1).max() <= 1.2
    rules = [Fixed({ROW: int(DISTANCES[ROW].argmin())}), MaxDistance(0.9)]
    with pytest.raises(InfeasibleError, match=rf"(?s)no site is left for row {first} under MaxDistance.*than 1.2$"):
        fairclust.assign(rows, SITES, EAST, weights=HEADS, bounds={}, rules=rules)


def test_a_rule_that_is_not_to_blame_is_not_named():
    with pytest.raises(InfeasibleError, match="seats") as error:
        fairclust.assign(X, SITES, EAST, weights=HEADS, capacity=10, rules=[MaxDistance(5)])
    assert "MaxDistance" not in str(error.value)


@pytest.mark.parametrize(
    ("named", "options"),
    [
        ("Apart", {"rules": [Apart([[0, 1]])]}),
        ("Mean", {"rules": [MaxDistance(2), Mean(X[:, 0], within=1)]}),
        ("Counts", {"groups": Counts(np.c_[HEADS, HEADS])}),
        ("current", {"current": np.zeros(200, dtype=int)}),
        ("split=False", {"weights": HEADS, "split": False}),
        ("objective='imbalance'", {"objective": "imbalance"}),
    ],
)
def test_dask_refuses_whole_rows_in_words(named, options):
    with pytest.raises(InputError, match=f"Dask input does not take {named}: .*MaxDistance and Fixed work"):
        fairclust.assign(LAZY, SITES, **{"groups": EAST} | options)
